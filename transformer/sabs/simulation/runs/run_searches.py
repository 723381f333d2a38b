"""The method of runs: three searches for a concrete run that no abstract run follows, and what they covered."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

from sabs.simulation.runs.exhaustive_search import ExhaustiveSearch
from sabs.simulation.runs.sampled_search import SampledSearch
from sabs.simulation.runs.subset_construction import Follower, RunPrefix
from sabs.simulation.runs.symbolic_search import SymbolicSearch
from sabs.support import limits
from sabs.support.deadlines import share_of

# Enough for most small programs, and quickly spent on a large one.
_FIRST_STEPS = 3_000


@dataclass(frozen=True, slots=True)
class Coverage:
    mismatch: RunPrefix | None
    # All runs of so many ticks are followed: -1 if not even every start, and infinity if all runs.
    covered: float
    # Whether z3 covered them, rather than the interpreter one by one.
    is_solved: bool
    # The ticks of the longest sampled run.
    sampled: int
    # Why no more was covered.
    obstacle: str


class SearchSchedule:
    def __init__(self, follower: Follower) -> None:
        self.exhaustive = ExhaustiveSearch(follower)
        self._solved = None if follower.is_store else SymbolicSearch(follower)
        self._sampled = SampledSearch(follower)

    def compare(self, ticks: int | None, deadline: float) -> Coverage:
        """Without `ticks`, within the default budget."""
        exhaustive, solved = self.exhaustive, self._solved
        depth = math.inf if ticks is None else ticks

        def solve(ticks: float, deadline: float) -> RunPrefix | None:
            return solved.search(ticks, deadline) if solved and self._covered < ticks else None

        def enumerate_(steps: float, deadline: float) -> RunPrefix | None:
            return exhaustive.search(depth, steps, deadline) if self._covered < depth else None

        def sample(deadline: float) -> RunPrefix | None:
            is_open = self._covered < depth
            return self._sampled.search(depth, limits.SIMCHECK_SAMPLES, deadline) if is_open else None

        def go_on(ticks: float) -> RunPrefix | None:
            """With the search that got further, and with the other if that one is stuck."""
            is_ahead = not solved or solved.obstacle or exhaustive.covered > solved.covered
            found = enumerate_(math.inf, deadline) if is_ahead else None
            return found or solve(ticks, deadline) or enumerate_(math.inf, deadline)

        mismatch = (
            enumerate_(_FIRST_STEPS, share_of(deadline, 4))
            or solve(min(depth, limits.SIMCHECK_SOLVED_TICKS), share_of(deadline, 2))
            or enumerate_(limits.SIMCHECK_STEPS, share_of(deadline, 2))
            or sample(deadline if ticks is None else share_of(deadline, 2))
            or (None if ticks is None else go_on(ticks))
        )
        is_solved = self._covered > self._enumerated
        stuck = exhaustive.obstacle and (solved.obstacle if solved else exhaustive.obstacle)
        is_late = ticks is not None or time.monotonic() > deadline
        obstacle = stuck or ("the time ran out" if is_late else "the default budget ends there")
        return Coverage(mismatch, self._covered, is_solved, self._sampled.deepest, obstacle)

    @property
    def _enumerated(self) -> float:
        return math.inf if self.exhaustive.is_exhausted else self.exhaustive.covered

    @property
    def _covered(self) -> float:
        solved = self._solved
        return max(
            self._enumerated, -1 if not solved else math.inf if solved.is_exhausted else solved.covered
        )
