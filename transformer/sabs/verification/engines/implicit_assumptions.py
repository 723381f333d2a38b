"""Narrows a system to the states from which a violation may still come.

A model often keeps its assumptions in a flag that stays false once they fail, and its property reads "flag implies
...". Such a flag is true all along every counterexample, so the engines may assume it.
"""

from __future__ import annotations

from sabs.language.types import BOOL
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import TRUE, Term, and_, implies, not_
from sabs.verification.engines.syntactic_hints import vocabulary_of
from sabs.verification.engines.transition_system import Runs, System

_MOST_CANDIDATES = 400


def focused(system: System, seconds: float) -> tuple[System, Term]:
    """The system with the same counterexamples and one more assumption, and that assumption."""
    try:
        focus = _find_focus(system, seconds)
    except UndecidedError:
        focus = TRUE
    return system.assuming(focus), focus


def _find_focus(system: System, seconds: float) -> Term:
    """A condition on states that holds at each violation, and before each instant at which it holds."""
    flags = [state for state in system.states if state.type is BOOL and state not in system.settled]
    atoms = [*flags, *vocabulary_of(system).comparisons][:_MOST_CANDIDATES]
    kept = [literal for atom in atoms for literal in (atom, not_(atom))]
    runs = Runs(system, from_start=False, seconds=seconds)
    runs.require(system.later, 0)

    def drop_while(condition: Term | None, instant: int) -> None:
        while kept:
            premise = runs.literal(and_(*kept) if condition is None else condition, instant)
            if not runs.check([premise, runs.literal(not_(and_(*kept)), 0)]):
                return
            kept[:] = [
                literal for literal, holds in zip(kept, runs.values(kept, [0])[0], strict=True) if holds
            ]

    drop_while(system.any_bad, 0)
    if kept:
        runs.tick()
        drop_while(None, 1)
    return implies(system.later, and_(*kept)) if kept else TRUE
