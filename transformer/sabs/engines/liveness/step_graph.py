"""A fair machine as a graph: its control in the nodes, and a polyhedron of its numbers on each edge.

The edges come from the machine's relation, so they are the same whether a step was written as a choice or not.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from sabs.engines.liveness.polyhedra import (
    Form,
    Implicant,
    Row,
    distinct,
    eliminated,
    row,
    substituted,
    unknowns,
)
from sabs.language.types import size_of, widened
from sabs.machine.cone_of_influence import slice_machine
from sabs.machine.flat_machine import Machine
from sabs.machine.ltl_monitors import FairMachine
from sabs.machine.term_mapping import roots_of, variables_of
from sabs.smt import terms as t
from sabs.smt.linear_forms import is_number
from sabs.smt.solver import Solver, UndecidedError
from sabs.smt.terms import TRUE, Term

# A constant for each of the control variables.
Control: TypeAlias = tuple[Term, ...]

# For one question to z3.
EFFORT = 5_000_000
_MOST_STEPS = 1500
_FEW_VALUES, _MOST_VALUES = 4, 256
# Decision diagrams count through so many values at once.
_COUNTABLE = 2**10


class Step(NamedTuple):
    """`rows` and `update` read the numbers before the tick, and unknowns of their own. The start has no `source`."""

    source: Control | None
    target: Control
    rows: Sequence[Row]
    update: Mapping[Term, Form]
    # The fairness conditions that it meets.
    met: frozenset[int]


def control_variables(machine: Machine) -> list[Term]:
    """The states that are no numbers, have very few values, or are only ever told apart."""
    computed: set[Term] = set()
    for term in reversed(t.postorder(roots_of(machine))):
        if term.op not in ("eq", "ite") or (term.op == "ite" and term in computed):
            computed.update(term.args)
    return [
        state
        for state in machine.states
        if not is_number(state)
        or 0 < (size_of(state.type) or 0) <= (_FEW_VALUES if state in computed else _MOST_VALUES)
    ]


def has_many_numbers(machine: Machine, name: str) -> bool:
    sizes = [size_of(variable.type) for variable in variables_of(slice_machine(machine, [name]))]
    return any(size is None or size > _COUNTABLE for size in sizes)


def tick_of(machine: Machine) -> Term:
    return t.and_(*machine.assumptions, *machine.constraints, t.not_(machine.fault))


def require_time(deadline: float) -> None:
    if time.monotonic() > deadline:
        raise UndecidedError("the time ran out")


class StepGraph:
    """Raises `UndecidedError` if it is too large. A step updates only the numbers that are `live` after it."""

    def __init__(self, fair: FairMachine, deadline: float) -> None:
        self.fair, self._deadline = fair, deadline
        machine = fair.machine
        self.control = control_variables(machine)
        self.numbers = dict.fromkeys(state for state in machine.states if state not in self.control)
        start = t.and_(*machine.initial, *machine.assumptions)
        steps = list(self._steps(None, start, {state: state for state in machine.states}, []))
        self.live: dict[Control, dict[Term, None]] = {}
        for step in steps:
            if step.target not in self.live:
                self.live[step.target] = {}
                here = t.Substitution(dict(zip(self.control, step.target, strict=True)))
                after = {state: here(value) for state, value in machine.states.items()}
                steps += self._steps(step.target, here(tick_of(machine)), after, [*map(here, fair.fairness)])
            if len(steps) > _MOST_STEPS:
                raise UndecidedError("the program has too many cases")
        self._find_live(steps)
        self.leaving: dict[Control | None, list[Step]] = {each: [] for each in (None, *self.live)}
        for step in steps:
            update = {number: step.update[number] for number in self.live[step.target]}
            self.leaving[step.source].append(step._replace(update=update))

    def condition(self, control: Control) -> Term:
        return t.and_(*map(t.eq, self.control, control))

    def _steps(
        self, source: Control | None, tick: Term, after: Mapping[Term, Term], fairness: Sequence[Term]
    ) -> Iterator[Step]:
        solver, seen = Solver(effort=EFFORT), set[object]()
        variables = t.variables(tick, *after.values(), *fairness)
        solver.add(tick)
        for _ in range(_MOST_STEPS):
            require_time(self._deadline)
            if not solver.check():
                return
            model = solver.model()
            case = Implicant({variable: model[variable] for variable in variables})
            for term in (tick, *fairness, *[after[each] for each in self.control]):
                case.fix(term)
            update = {number: case.form(after[number]) for number in self.numbers}
            solver.add(t.not_(t.and_(*case.literals)))
            rows, update = self._linear(case.rows, update)
            target = tuple([case.evaluate(after[each]) for each in self.control])
            met = frozenset(n for n, each in enumerate(fairness) if case.evaluate(each) is TRUE)
            key = (
                target,
                met,
                frozenset(x.term for x in rows),
                *[frozenset(x.items()) for x in update.values()],
            )
            if key not in seen:
                seen.add(key)
                yield Step(source, target, rows, update, met)
        raise UndecidedError("the program has too many cases")

    def _linear(self, rows: list[Row], update: dict[Term, Form]) -> tuple[list[Row], dict[Term, Form]]:
        """Each operation that is not linear becomes an unknown, and the unknowns that equations give go."""
        keys = dict.fromkeys(key for form in (*[x.form for x in rows], *update.values()) for key in form)
        names: dict[Term, Form] = {
            key: {t.var(f"operation {n}", widened(key.type)): 1} for n, key in enumerate(keys) if key.args
        }
        if names:
            rows = [row(substituted(each.form, names), each.relation) for each in rows]
        rows, solved = eliminated(distinct(rows), lambda key: key not in self.numbers)
        return rows, {key: substituted(substituted(form, names), solved) for key, form in update.items()}

    def _find_live(self, steps: Sequence[Step]) -> None:
        known = -1
        while known < (known := sum(map(len, self.live.values()))):
            for step in reversed(steps):
                if step.source is not None:
                    read = [*[x.form for x in step.rows], *[step.update[x] for x in self.live[step.target]]]
                    self.live[step.source] |= {
                        x: None for f in read for x in unknowns(f) if x in self.numbers
                    }
        self.live = {at: {x: None for x in self.numbers if x in live} for at, live in self.live.items()}
