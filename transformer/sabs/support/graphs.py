"""Searches and orders of directed graphs.

None recurses, so a graph may be of any depth. Each follows the order of the roots and successors that it is
given, because that order shows in what sabs writes. `graphlib` sorts level by level instead.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias, TypeVar

_Node = TypeVar("_Node")
_Successors: TypeAlias = Callable[[_Node], Iterable[_Node]]

_MOST_SHOWN = 12


def preorder(root: _Node, children: Callable[[_Node], Sequence[_Node]]) -> Iterator[_Node]:
    """The nodes of a tree, each before its children."""
    pending = [root]
    while pending:
        yield (node := pending.pop())
        pending += reversed(children(node))


def reachable(roots: Sequence[_Node], successors: Callable[[_Node], Sequence[_Node]]) -> dict[_Node, int]:
    """Depth first, each node with the number of times that it is a root or a successor."""
    uses: dict[_Node, int] = {}
    pending = list(reversed(roots))
    while pending:
        if (node := pending.pop()) in uses:
            uses[node] += 1
        else:
            uses[node] = 1
            pending += reversed(successors(node))
    return uses


def shortest_path(
    starts: Iterable[_Node], successors: _Successors[_Node], is_goal: Callable[[_Node], bool]
) -> list[_Node]:
    """Both ends included. A goal must be reachable."""
    parents: dict[_Node, _Node | None] = dict.fromkeys(starts)
    pending = list(parents)
    for node in pending:
        if is_goal(node):
            path = [node]
            while (parent := parents[path[-1]]) is not None:
                path.append(parent)
            return path[::-1]
        for after in successors(node):
            if after not in parents:
                parents[after] = node
                pending.append(after)
    raise AssertionError("no goal is reachable")


def dependency_order(
    roots: Iterable[_Node], reads: _Successors[_Node], refuse: Callable[[list[_Node]], Exception]
) -> list[_Node]:
    """Each node after those that it reads, and otherwise in the given order. `refuse` gets a cycle."""
    done: dict[_Node, None] = {}
    path: dict[_Node, int] = {}
    stack = [iter(roots)]
    while stack:
        for node in stack[-1]:
            if node not in done:
                if node in path:
                    raise refuse(list(path)[path[node] :])
                path[node] = len(path)
                stack.append(iter(reads(node)))
                break
        else:
            stack.pop()
            if path:
                done[path.popitem()[0]] = None
    return list(done)


def topological_order(graph: Mapping[_Node, Sequence[_Node]]) -> list[_Node]:
    """Each node before its successors, which follow as soon as they may. What a cycle reaches is left out."""
    entries = Counter(after for afters in graph.values() for after in afters)

    def freed(node: _Node) -> list[_Node]:
        entries.subtract(graph[node])
        return [after for after in dict.fromkeys(graph[node]) if not entries[after]]

    return [node for root in [node for node in graph if not entries[node]] for node in preorder(root, freed)]


def components(roots: Iterable[_Node], successors: _Successors[_Node]) -> list[list[_Node]]:
    """The strongly connected components that the roots reach, each after those that it reaches.

    By Gabow, "Path-based depth-first search for strong and biconnected components".
    """
    groups: list[list[_Node]] = []
    seen: set[_Node] = set()
    # The position of each node that has no group yet, and the positions at which a group may begin.
    unplaced: dict[_Node, int] = {}
    beginnings = [-1]
    stack = [(-2, iter(roots))]
    while stack:
        for node in stack[-1][1]:
            if node not in seen:
                seen.add(node)
                beginnings.append(unplaced.setdefault(node, len(unplaced)))
                stack.append((unplaced[node], iter(successors(node))))
                break
            while node in unplaced and beginnings[-1] > unplaced[node]:
                beginnings.pop()
        else:
            if stack.pop()[0] == beginnings[-1]:
                groups.append([unplaced.popitem()[0] for _ in range(len(unplaced) - beginnings.pop())])
    return groups


def show_cycle(cycle: list[str]) -> str:
    names = [*cycle, cycle[0]]
    if len(names) > _MOST_SHOWN:
        half = _MOST_SHOWN // 2
        names[half:-half] = [f"({len(names) - 2 * half} more)"]
    return " -> ".join(names)
