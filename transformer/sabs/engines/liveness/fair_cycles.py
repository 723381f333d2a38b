"""A run through an explicit graph that violates a formula: a fair cycle in its product with the monitor."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple, TypeAlias

from sabs.language.state_formulas import state_parts
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import operands
from sabs.language.types import BOOL, Value
from sabs.machine.flat_machine import Fairness, Machine
from sabs.machine.ltl_monitors import monitor
from sabs.smt import terms as t
from sabs.smt.from_syntax import OPERATIONS
from sabs.smt.terms import TRUE, Term
from sabs.support.graphs import components, shortest_path

# The successors of each node. Those of node 0 are the instants 0.
Graph: TypeAlias = Sequence[Collection[int]]
_Values: TypeAlias = tuple[Value, ...]


class _Node(NamedTuple):
    instant: int
    monitor: _Values
    # The fairness conditions that the tick into this node met.
    met: frozenset[int]


def has_cycle(graph: Graph) -> bool:
    try:
        TopologicalSorter(dict(enumerate(graph))).prepare()
    except CycleError:
        return True
    return False


def violating_lasso(
    formula: s.Expr, graph: Graph, seen: Mapping[int, _Values], fair_items: int = 0
) -> tuple[list[int], list[int]] | None:
    """A stem and a loop. `seen` has the values of the `state_parts` at each node that has a successor.

    After these come the condition and the `when` of each fair item, in the tick that leads to the node.
    """
    watcher = _Watcher(formula, fair_items)
    starts = [_Node(instant, watcher.start, frozenset()) for instant in graph[0] if instant in seen]
    edges: dict[_Node, list[_Node]] = {}
    pending = list(starts)
    for node in pending:
        if node not in edges:
            moves = watcher.moves(node.monitor, seen[node.instant])
            edges[node] = [
                _Node(after, *move) for move in moves for after in graph[node.instant] if after in seen
            ]
            pending += edges[node]
    fair = [
        group
        for group in map(set, components(starts, edges.__getitem__))
        if all(any(condition in node.met for node in group) for condition in watcher.conditions)
        and any(after in group for node in group for after in edges[node])
    ]
    if not fair:
        return None
    *stem, first = shortest_path(starts, edges.__getitem__, set().union(*fair).__contains__)
    group = next(group for group in fair if first in group)
    loop = [first]

    def within(node: _Node) -> list[_Node]:
        return [after for after in edges[node] if after in group]

    for condition in watcher.conditions:
        if not any(condition in node.met for node in loop):
            loop += shortest_path(
                within(loop[-1]), within, {n for n in group if condition in n.met}.__contains__
            )
    loop += shortest_path(within(loop[-1]), within, first.__eq__)[:-1]
    return [node.instant for node in stem], [node.instant for node in loop]


class _Watcher:
    """The monitor of a formula over the values of its parts."""

    def __init__(self, formula: s.Expr, fair_items: int) -> None:
        parts = {id(part): t.var(f"part {number}", BOOL) for number, part in enumerate(state_parts(formula))}
        fairness = tuple(
            Fairness(t.var(f"fair {n}", BOOL), t.var(f"when {n}", BOOL)) for n in range(fair_items)
        )
        self._parts = (*parts.values(), *itertools.chain(*fairness))
        self._fair = monitor(
            Machine({}, self._parts, formulas={"f": _shape(formula, parts)}, fairness=fairness), "f"
        )
        machine = self._fair.machine
        self.start = tuple(state in machine.initial for state in machine.states)
        self.conditions = range(len(self._fair.fairness))
        self.moves = cache(self._moves)

    def _moves(self, state: _Values, seen: _Values) -> list[tuple[_Values, frozenset[int]]]:
        machine = self._fair.machine
        found: dict[tuple[_Values, frozenset[int]], None] = {}
        variables = [*machine.states, *self._parts, *[choice.variable for choice in machine.choices]]
        for guesses in itertools.product((False, True), repeat=len(machine.choices)):
            evaluate = t.evaluator(dict(zip(variables, (*state, *seen, *guesses), strict=True)))
            if all(evaluate(each) is TRUE for each in machine.constraints):
                met = frozenset(
                    each for each in self.conditions if evaluate(self._fair.fairness[each]) is TRUE
                )
                found[tuple(evaluate(term).value for term in machine.states.values()), met] = None
        return list(found)


def _shape(formula: s.Expr, parts: Mapping[int, Term]) -> Term:
    if id(formula) in parts:
        return parts[id(formula)]
    build = OPERATIONS[formula.operator] if isinstance(formula, s.Unary | s.Binary) else t.ite
    return build(*[_shape(operand, parts) for operand in operands(formula)])
