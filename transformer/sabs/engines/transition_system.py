"""A machine as a transition system, and its unrolling."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

from sabs.engines.processor_time import wall_seconds
from sabs.language.checked_program import NO_FAULT
from sabs.language.types import REAL, Value
from sabs.machine.flat_machine import Machine
from sabs.machine.term_mapping import fairness_terms
from sabs.smt.solver import Work, is_nonlinear
from sabs.smt.terms import FALSE, TRUE, Term, and_, eq, not_, operands_of, or_, postorder
from sabs.smt.unrolling import Unrolling
from sabs.support import limits

# z3's older simplex is about twice as fast on unrollings.
_FOR_LINEAR_RUNS = {"arith__solver": 2}


@dataclass(frozen=True, eq=False)
class System:
    """`assumed` holds at each instant, and `ticks` at each that has a successor.

    A `bad` term marks a violation. Only that of `no_fault` reads choices.
    """

    states: Mapping[Term, Term]
    initial: Term
    assumed: Term
    ticks: Term
    bad: Mapping[str, Term]
    # An input that only a formula reads is new at each instant too, and belongs in a trace.
    formulas: tuple[Term, ...] = ()
    # If there is one, it pays for every question about the system, and no time limit applies.
    work: Work | None = None

    @cached_property
    def terms(self) -> list[Term]:
        conditions = (self.initial, self.assumed, self.ticks, *self.bad.values(), *self.formulas)
        return postorder([*self.states, *self.states.values(), *conditions])

    @cached_property
    def variables(self) -> list[Term]:
        return [term for term in self.terms if term.op == "var"]

    @cached_property
    def is_nonlinear(self) -> bool:
        return any(map(is_nonlinear, self.terms))

    @cached_property
    def has_reals(self) -> bool:
        return any(variable.type == REAL for variable in self.variables)

    @cached_property
    def free(self) -> list[Term]:
        """Inputs and choices."""
        return [variable for variable in self.variables if variable not in self.states]

    @cached_property
    def resets(self) -> dict[Term, Term]:
        """The states that start at a constant."""
        found = {}
        for conjunct in operands_of("and", self.initial):
            if conjunct.op == "eq" and conjunct.args[1].op == "const":
                found[conjunct.args[0]] = conjunct.args[1]
            elif conjunct.op == "not":
                found[conjunct.args[0]] = FALSE
            else:
                found[conjunct] = TRUE
        return {state: found[state] for state in self.states if state in found}

    @cached_property
    def settled(self) -> dict[Term, Term]:
        """The states that have one value from instant 1 on, such as the flag behind Lustre's arrow."""
        return {state: value for state, value in self.states.items() if value.op == "const"}

    @cached_property
    def later(self) -> Term:
        """True from instant 1 on, and perhaps at instant 0."""
        return and_(*[eq(state, value) for state, value in self.settled.items()])

    @cached_property
    def any_bad(self) -> Term:
        return or_(*self.bad.values())


def system_of(machine: Machine, work: Work | None = None) -> System:
    bad = {name: not_(invariant) for name, invariant in machine.invariants.items()}
    if machine.checks_faults:
        bad[NO_FAULT] = machine.fault
    ticks = and_(not_(machine.fault), *machine.constraints)
    initial, assumed = and_(*machine.initial), and_(*machine.assumptions)
    formulas = (*machine.formulas.values(), *fairness_terms(machine))
    return System(machine.states, initial, assumed, ticks, bad, formulas, work)


class Runs(Unrolling):
    """The runs of a system, from its start or from anywhere, with `lemmas` true at every instant."""

    def __init__(
        self,
        system: System,
        from_start: bool,
        lemmas: Iterable[Term] = (),
        seconds: float | None = None,
        tuned: bool = True,
    ) -> None:
        options = {"max_memory": limits.SOLVER_MEGABYTES}
        options |= _FOR_LINEAR_RUNS if tuned and not system.is_nonlinear else {}
        fixed = system.resets if from_start else {}
        seconds = seconds if system.work is None else None
        super().__init__(system.states, system.variables, fixed, seconds=seconds, work=system.work, **options)
        self._system = system
        self._always = and_(system.assumed, *lemmas)
        if from_start:
            self.require(system.initial, 0)
        self.require(self._always, 0)

    def limit_time(self, seconds: float) -> None:
        """In processor time."""
        super().limit_time(wall_seconds(seconds))

    def tick(self) -> None:
        """Runs that end at the last instant are dropped, so ask about that instant first."""
        self.require(self._system.ticks, self.last)
        self.advance()
        self.require(self._always, self.last)

    def true_at(self, instant: int, conditions: Sequence[Term]) -> list[Term]:
        """After a check that was true: those of the conditions that are."""
        return list(compress(conditions, self.values(conditions, [instant])[0]))

    def trace(self) -> list[dict[Term, Value]]:
        """After a check that was true."""
        rows = self.values(self._system.variables, range(self.last + 1))
        return [dict(zip(self._system.variables, row, strict=True)) for row in rows]
