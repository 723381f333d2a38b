"""Every concrete run beside its followers, breadth first, while the choices are few enough to go through."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence

from sabs.interpreter.instants import Instant, Step
from sabs.interpreter.nondeterminism import NO_GUIDE
from sabs.interpreter.tick_outcomes import Fault
from sabs.language.syntax.tree import FairItem
from sabs.simulation.runs.fair_steps import Demand, demands
from sabs.simulation.runs.subset_construction import Follower, RunPrefix
from sabs.simulation.runs.tick_enumeration import all_attempts
from sabs.support import progress
from sabs.support.diagnostics import LimitError

_MOST_WAYS = 2_500

Related = tuple[Instant | None, Instant | None]


class ExhaustiveSearch:
    def __init__(self, follower: Follower) -> None:
        self._follower = follower
        # All runs of so many ticks are followed.
        self.covered = -1
        self.is_exhausted = False
        # Why the search cannot go on.
        self.obstacle: str | None = None
        self._successors: dict[Instant | None, list[Step]] = {}
        self._seen: dict[tuple[Instant, frozenset[Instant], bool], RunPrefix] = {}
        self._nodes = self._breadth_first()

    def search(self, ticks: float, steps: float, deadline: float) -> RunPrefix | None:
        """A shortest mismatch. Each call goes on from where the last one stopped."""
        try:
            while not self.is_exhausted and not self.obstacle and self.covered < ticks:
                if self._follower.steps >= steps or time.monotonic() > deadline:
                    return None
                if (node := next(self._nodes, None)) and node.is_mismatch:
                    return node
        except LimitError as error:
            self.obstacle = error.diagnostic.message
        return None

    def simulation(self, fair: Sequence[Demand] = ()) -> list[tuple[Instant, Instant]] | None:
        """Once exhausted: the greatest simulation among the pairs that were met, if it relates every start.

        Following each run is less: it lets an abstract choice depend on what the concrete run does later.
        """
        related: dict[Related, None] = dict.fromkeys(
            (key[0], each) for key, node in reversed(self._seen.items()) for each in node.followers.instants
        )
        related[None, None] = None
        while failed := [pair for pair in list(related) if not self._keep(pair, related, fair)]:
            if (None, None) in failed:
                return None
        return [(ours, theirs) for ours, theirs in related if ours and theirs]

    def fair_simulation(self) -> list[tuple[Instant, Instant]] | FairItem | None:
        """One whose steps discharge each abstract `fair` item. Else the first item that none does."""
        related, met = self.simulation(), list[Demand]()
        for number, item in enumerate(self._follower.pair.abstract.fairness if related is not None else ()):
            for demand in demands(self._follower, number):
                if (related := self.simulation([*met, demand])) is not None:
                    met.append(demand)
                    break
            else:
                return item
        return related

    def _keep(self, pair: Related, related: dict[Related, None], fair: Sequence[Demand]) -> bool:
        follower, (concrete, abstract) = self._follower, pair

        def is_followed(step: Step) -> bool:
            if isinstance(outcome := step.outcome, Fault):
                return abstract is not None and follower.can_fault(abstract, outcome)
            if outcome.initial_fault:
                return follower.can_fault_at_once
            found = follower.matches(abstract, step)
            if not fair or concrete is None:
                return any((outcome, each) in related for each in found.instants)
            return any(
                (outcome, each) in related
                and each in found.instants
                and all(demand(concrete, step, fairness) for demand in fair)
                for each, fairness in found.fairness
            )

        if not all(map(is_followed, self._successors[concrete])):
            del related[pair]
        return pair in related

    def _breadth_first(self) -> Iterator[RunPrefix | None]:
        """None ends a level."""
        level: list[RunPrefix | None] = [None]
        while level:
            following: list[RunPrefix | None] = []
            for parent in level:
                for step in self._steps(parent.instant if parent else None):
                    node = self._follower.extend(parent, step)
                    if not node.is_followed and not node.is_mismatch:
                        raise LimitError("the abstract program has too many choices to try them all")
                    yield node
                    if node.instant is not None:
                        key = (node.instant, frozenset(node.followers.instants), node.followers.is_whole)
                        following += [node] if self._seen.setdefault(key, node) is node else []
            level = following
            self.covered += 1
            progress.reached(progress.SIMULATION, "depth", self.covered)
            self.is_exhausted = not level
            yield None

    def _steps(self, instant: Instant | None) -> list[Step]:
        if instant not in self._successors:
            attempts = all_attempts(self._follower.concrete, instant, NO_GUIDE, _MOST_WAYS)
            if attempts is None:
                raise LimitError("the concrete program has too many choices to try them all")
            self._successors[instant] = [each for each in attempts if isinstance(each, Step)]
        return self._successors[instant]
