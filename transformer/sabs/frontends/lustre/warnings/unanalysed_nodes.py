"""Warnings for the properties that are left out because only one node is the main one."""

from collections import defaultdict
from collections.abc import Iterator

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.call_graph import called_from, main_mark
from sabs.frontends.lustre.name_tables import Declarations
from sabs.support.diagnostics import Diagnostic
from sabs.support.graphs import reachable


def unanalysed_warnings(declarations: Declarations, main: s.Node) -> Iterator[Diagnostic]:
    nodes, span = declarations.nodes, declarations.graph.span
    analysed = called_from(main, declarations)
    is_marked = main_mark(main) is not None
    kind2 = "" if is_marked else "; Kind 2 analyses every node that no other calls"
    hint = f"{'move `--%MAIN;`' if is_marked else 'put `--%MAIN;`'} into the node to be analysed"
    properties = {
        name: found
        for name, node in nodes.items()
        if (found := [each for each in node.body or () if isinstance(each, s.Property)])
    }
    for name, found in properties.items():
        if name not in analysed:
            these = "this property" if len(found) == 1 else f"this property and {len(found) - 1} more"
            message = (
                f"{these} of `{name}` {'is' if len(found) == 1 else 'are'} not checked: "
                f"the main node is `{main.name.text}`, which does not call it{kind2}"
            )
            yield Diagnostic(message, span(found[0].place), hint)
    if is_marked:
        return
    # A property that is checked for the main node's calls may fail for those of another top node.
    callers = defaultdict(list)
    for name, node in nodes.items():
        for call in node.calls:
            callers[call.node.text].append(name)
    above = reachable([name for name in properties if name in analysed], callers.__getitem__)
    for name, node in nodes.items():
        if name in above and not callers[name] and node is not main and name not in properties:
            message = (
                f"properties are not checked for the calls in `{name}`: "
                f"the main node is `{main.name.text}`{kind2}"
            )
            yield Diagnostic(message, span(node.name.place), hint)
