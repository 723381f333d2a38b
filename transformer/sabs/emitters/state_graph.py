"""The reachable states of a finite machine, breadth first. z3 finds them, so inputs may be many."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

from sabs.language.types import Value
from sabs.machine.cone_of_influence import safety_conditions
from sabs.machine.flat_machine import Machine
from sabs.smt.solver import Solver
from sabs.smt.terms import Substitution, Term, and_, const, eq, not_, var

# The values of the machine's states, in their order.
State: TypeAlias = tuple[Value, ...]


@dataclass(slots=True)
class StateNode:
    """`edges` give, for each successor, the inputs that have only one value on the way there."""

    initial: bool = False
    labels: list[str] = field(default_factory=list)
    violated: list[str] = field(default_factory=list)
    edges: dict[State, dict[Term, Value]] = field(default_factory=dict)
    complete: bool = True


class StateGraph:
    """Stops at so many states or edges. `complete` tells whether that cut anything off."""

    def __init__(self, machine: Machine, most_states: int, most_edges: int) -> None:
        self._machine = machine
        next_inputs = {v: var(f"next {v.name}", v.type) for v in machine.inputs}
        self._next_exists = list(map(Substitution({**machine.states, **next_inputs}), machine.assumptions))
        self._solver = Solver()
        self._solver.add(*machine.assumptions)
        with self._solver.scope(*machine.initial):
            first = self._solutions(machine.states, most_states + 1)
        self.nodes = {state: StateNode(initial=True) for state in first[:most_states]}
        self.complete = len(first) <= most_states

        order = list(self.nodes)
        for state in order:
            node = self.nodes[state]
            with self._solver.scope(*_equations(machine.states, state)):
                node.labels = [label for label, term in machine.labels.items() if self._solver.check([term])]
                conditions = safety_conditions(machine).items()
                node.violated = [name for name, term in conditions if self._solver.check([not_(term)])]
                for target, inputs in self._successors(min(most_states, most_edges) + 1):
                    if target not in self.nodes and len(order) < most_states and most_edges:
                        self.nodes[target] = StateNode()
                        order.append(target)
                    if target in self.nodes and most_edges:
                        node.edges[target] = inputs
                        most_edges -= 1
                    else:
                        node.complete = self.complete = False

    def _successors(self, most: int) -> list[tuple[State, dict[Term, Value]]]:
        machine = self._machine
        with self._solver.scope(not_(machine.fault), *machine.constraints, *self._next_exists):
            return [
                (state, self._forced_inputs(state))
                for state in self._solutions(machine.states.values(), most)
            ]

    def _solutions(self, terms: Collection[Term], most: int) -> list[State]:
        found: list[State] = []
        with self._solver.scope():
            while len(found) < most and self._solver.check():
                model = self._solver.model()
                found.append(tuple(model[term] for term in terms))
                self._solver.add(not_(and_(*_equations(terms, found[-1]))))
        return sorted(found)

    def _forced_inputs(self, target: State) -> dict[Term, Value]:
        inputs = self._machine.inputs
        forced: dict[Term, Value] | None = None
        with self._solver.scope(*_equations(self._machine.states.values(), target)):
            while inputs and forced != {} and self._solver.check():
                model = self._solver.model()
                forced = {v: model[v] for v in (forced or inputs) if not forced or forced[v] == model[v]}
                self._solver.add(not_(and_(*_equations(forced, forced.values()))))
        return forced or {}


def _equations(terms: Iterable[Term], values: Iterable[Value]) -> list[Term]:
    return [eq(term, const(value, term.type)) for term, value in zip(terms, values, strict=True)]
