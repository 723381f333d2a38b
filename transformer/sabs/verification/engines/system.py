"""A machine as the engines see it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sabs.language.checked import NO_FAULT
from sabs.machine.model import Machine
from sabs.smt.terms import FALSE, TRUE, Term, and_, not_, operands_of, variables
from sabs.smt.unrolling import Unrolling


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

    @cached_property
    def variables(self) -> list[Term]:
        roots = (
            *self.states,
            *self.states.values(),
            self.initial,
            self.assumed,
            self.ticks,
            *self.bad.values(),
        )
        return variables(*roots)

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
            else:
                found[conjunct.args[0] if conjunct.op == "not" else conjunct] = (
                    FALSE if conjunct.op == "not" else TRUE
                )
        return {state: found[state] for state in self.states if state in found}


def system_of(machine: Machine) -> System:
    bad = {name: not_(invariant) for name, invariant in machine.invariants.items()}
    if machine.checks_faults:
        bad[NO_FAULT] = machine.fault
    ticks = and_(not_(machine.fault), *machine.constraints)
    return System(machine.states, and_(*machine.initial), and_(*machine.assumptions), ticks, bad)


class Runs(Unrolling):
    """The runs of a system, from its start or from anywhere, with `lemmas` true at every instant."""

    def __init__(self, system: System, from_start: bool, lemmas: Iterable[Term] = (), **options: Any) -> None:
        super().__init__(system.states, system.variables, system.resets if from_start else {}, **options)
        self._system = system
        self._always = and_(system.assumed, *lemmas)
        if from_start:
            self.require(system.initial, 0)
        self.require(self._always, 0)

    def tick(self) -> None:
        """Runs that end at the last instant are dropped, so ask about that instant first."""
        self.require(self._system.ticks, self.last)
        self.advance()
        self.require(self._always, self.last)
