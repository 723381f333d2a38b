"""How soon a violation can come at the earliest, from invariants that speak of the time.

That a counter is at most the number of instants so far is hard for z3 to find in an unrolling, and easy to guess.
"""

from __future__ import annotations

import contextlib
from dataclasses import replace

from sabs.language.types import INT
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import TRUE, Term, add, and_, const, eq, lt, not_, var
from sabs.source import limits
from sabs.verification.engines.explicit.random_runs import Walker
from sabs.verification.engines.implicit_assumptions import focused
from sabs.verification.engines.invariants.houdini import guess_invariants
from sabs.verification.engines.invariants.invariant_templates import timed_forms
from sabs.verification.engines.shared_bounds import NEVER, Board
from sabs.verification.engines.transition_system import Runs, System

_AGE = var("instants so far", INT)
_SECONDS = 5.0


def bound_lengths(system: System, board: Board) -> tuple[System, list[Term]]:
    """Notes safe lengths. Returns a system with the same shortest counterexamples, and lemmas true of those."""
    system = focused(system, _SECONDS)[0]
    states = {**system.states, _AGE: add(_AGE, const(1))}
    aged = replace(system, states=states, initial=and_(system.initial, eq(_AGE, const(0))))
    try:
        walker = Walker(aged)
        forms = timed_forms(walker)
        so_far = not_(system.any_bad) if len(system.bad) == 1 else TRUE
        lemmas = guess_invariants(walker, forms, 0, so_far, _SECONDS)
    except UndecidedError:
        return system, []
    with contextlib.suppress(UndecidedError):
        runs = Runs(aged, from_start=False, lemmas=lemmas, seconds=_SECONDS)
        for name, bad in system.bad.items():
            board.note_safe(name, _earliest(runs, bad))
    return aged, lemmas


def _earliest(runs: Runs, bad: Term) -> int:
    """The least age at which the lemmas allow a violation."""

    def comes_before(age: int) -> bool:
        return runs.check([runs.literal(bad, 0), runs.literal(lt(_AGE, const(age)), 0)])

    if not comes_before(NEVER):
        return limits.RUN_LENGTH
    low, high = 0, 1
    while not comes_before(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if comes_before(middle) else (middle, high)
    return low
