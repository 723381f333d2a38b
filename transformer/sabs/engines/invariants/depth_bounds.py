"""How soon a violation can come at the earliest, from invariants that speak of the time.

That a counter is at most the number of instants so far is hard for z3 to find in an unrolling, and easy to guess.
"""

from __future__ import annotations

import bisect
import contextlib
from dataclasses import replace

from sabs.engines import budgets
from sabs.engines.explicit.random_runs import RandomWalker
from sabs.engines.implicit_assumptions import with_implicit_assumption
from sabs.engines.invariants.houdini import houdini
from sabs.engines.shared_bounds import NEVER, SharedBounds
from sabs.engines.transition_system import Runs, System
from sabs.language.types import INT
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import TRUE, Term, add, and_, const, eq, lt, not_, var
from sabs.support import limits

_DEPTH = var("instants so far", INT)


def bound_depths(system: System, bounds: SharedBounds) -> tuple[System, list[Term]]:
    """Notes safe lengths. Returns a system with the same shortest counterexamples, and lemmas true of those."""
    seconds = budgets.DEPTH_BOUND_SECONDS
    system = with_implicit_assumption(system, seconds)[0]
    states = {**system.states, _DEPTH: add(_DEPTH, const(1))}
    counting = replace(system, states=states, initial=and_(system.initial, eq(_DEPTH, const(0))))
    so_far = not_(system.any_bad) if len(system.bad) == 1 else TRUE
    if (lemmas := houdini(RandomWalker(counting), "timed", seconds, so_far)) is None:
        return system, []
    with contextlib.suppress(UndecidedError):
        runs = Runs(counting, from_start=False, lemmas=lemmas, seconds=seconds)
        for name, bad in system.bad.items():
            bounds.note_safe(name, _earliest(runs, bad))
    return counting, lemmas


def _earliest(runs: Runs, bad: Term) -> int:
    """The least depth at which the lemmas allow a violation."""

    def comes_before(depth: int) -> bool:
        return runs.check([runs.literal(bad, 0), runs.literal(lt(_DEPTH, const(depth)), 0)])

    if not comes_before(NEVER):
        return limits.RUN_LENGTH
    low, high = 0, 1
    while not comes_before(high):
        low, high = high, 2 * high
    return bisect.bisect_left(range(high), True, low + 1, key=comes_before) - 1
