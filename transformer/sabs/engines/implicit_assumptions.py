"""Conditions that hold all along every counterexample, so that the engines may assume them.

A model often keeps its assumptions in a flag that stays false once they fail, and its property reads "flag implies
...". Such a flag is one.
"""

from __future__ import annotations

from dataclasses import replace

from sabs.engines.syntactic_hints import hints_of
from sabs.engines.transition_system import Runs, System
from sabs.language.types import BOOL
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import TRUE, Term, and_, implies, not_

_MOST_CANDIDATES = 400


def with_implicit_assumption(system: System, seconds: float) -> tuple[System, Term]:
    """The system with the same counterexamples and one more assumption, and that assumption."""
    try:
        assumption = _implicit_assumption(system, seconds)
    except UndecidedError:
        assumption = TRUE
    return replace(system, assumed=and_(system.assumed, assumption)), assumption


def _implicit_assumption(system: System, seconds: float) -> Term:
    """A condition on states that holds at each violation, and before each instant at which it holds."""
    flags = [state for state in system.states if state.type is BOOL and state not in system.settled]
    atoms = [*flags, *hints_of(system).comparisons][:_MOST_CANDIDATES]
    kept = [literal for atom in atoms for literal in (atom, not_(atom))]
    runs = Runs(system, from_start=False, seconds=seconds)
    runs.require(system.later, 0)
    for instant in (0, 1):
        if instant and kept:
            runs.tick()
        while kept:
            premise = runs.literal(and_(*kept) if instant else system.any_bad, instant)
            if not runs.check([premise, runs.literal(not_(and_(*kept)), 0)]):
                break
            kept = runs.true_at(0, kept)
    return implies(system.later, and_(*kept)) if kept else TRUE
