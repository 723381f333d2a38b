"""The call graph: which node is the main one, and whether expanding it can end."""

from collections.abc import Collection

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.name_tables import Declarations
from sabs.frontends.lustre.signal_graph import Graph
from sabs.frontends.lustre.unsupported_constructs import Unsupported
from sabs.support import limits
from sabs.support.diagnostics import InputError, did_you_mean
from sabs.support.graphs import reachable

_MOST_LISTED = 10


def main_node(declarations: Declarations, chosen: str | None) -> s.Node:
    """The chosen node, else the one that holds `--%MAIN`, else the last one."""
    nodes = [node for node in declarations.nodes.values() if node.body is not None]
    if not nodes:
        end = len(declarations.graph.source.text.rstrip())
        raise declarations.graph.error("this Lustre file has no node", (end, end))
    marks = {node.name.text: mark for node in nodes if (mark := main_mark(node))}
    if len(marks) > 1:
        first, second, *_ = marks
        message = f"several main nodes are not supported: `{first}` is already the main node"
        hint = "Kind 2 analyses each in turn; keep one mark at a time, or give --from kind2"
        raise Unsupported(message, declarations.graph.span(marks[second].place), hint)
    if chosen is not None:
        if chosen not in (names := [node.name.text for node in nodes]):
            raise no_such_node(chosen, names)
        return declarations.nodes[chosen]
    return declarations.nodes[next(iter(marks))] if marks else nodes[-1]


def no_such_node(name: str, nodes: Collection[str]) -> InputError:
    listed = ", ".join(list(nodes)[-_MOST_LISTED:])
    hint = did_you_mean(name, nodes) or (f"the last nodes are {listed}" if nodes else None)
    return InputError(f"there is no node `{name}` for --main", hint=hint)


def main_mark(node: s.Node) -> s.Main | None:
    return next((each for each in node.body or () if isinstance(each, s.Main) and each.marks), None)


def called_from(main: s.Node, declarations: Declarations) -> set[str]:
    """Its own name, and those of all the nodes under it."""
    nodes = declarations.nodes
    return set(reachable([main.name.text], lambda name: [call.node.text for call in nodes[name].calls]))


def spelling(call: s.Call, graph: Graph) -> object:
    """Equal for calls that are written alike, unless they are too long to be worth comparing."""
    start, end = call.place
    return graph.source.text[start:end] if end - start < 200 else start


def check_calls(declarations: Declarations, main: s.Node) -> None:
    """Refuses unknown and recursive nodes, and, before any work is spent on it, too large an expansion."""
    graph = declarations.graph
    # The number of calls under each node, and their depth.
    measures: dict[str, tuple[int, int]] = {}
    path: dict[str, None] = {}
    too_deep = f"calls are nested deeper than the limit of {limits.LUSTRE_DEPTH:,} levels"

    def measure(name: s.Name) -> tuple[int, int]:
        if name.text in measures:
            return measures[name.text]
        if name.text not in declarations.nodes:
            declarations.unknown("node", name, declarations.nodes)
        if name.text in path:
            cycle = " -> ".join([*list(path)[list(path).index(name.text) :], name.text])
            raise graph.error(f"the node `{name.text}` calls itself: {cycle}", name.place)
        if len(path) > limits.LUSTRE_DEPTH:
            raise graph.error(too_deep, name.place)
        path[name.text] = None
        calls = declarations.nodes[name.text].calls
        distinct = {spelling(call, graph): measure(call.node) for call in calls}
        path.popitem()
        count = sum(count + 1 for count, _ in distinct.values())
        measures[name.text] = count, max([depth + 1 for _, depth in distinct.values()], default=0)
        return measures[name.text]

    for node in declarations.nodes.values():
        measure(node.name)
    count, depth = measures[main.name.text]
    if depth > limits.LUSTRE_DEPTH:
        raise graph.error(too_deep, main.name.place)
    if count > limits.LUSTRE_CALLS:
        message = f"`{main.name.text}` expands to more than the limit of {limits.LUSTRE_CALLS:,} node calls"
        raise graph.error(message, main.name.place)
