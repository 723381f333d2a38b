"""A few concrete runs, far deeper than all of them can be taken. Those that reach new values go on."""

from __future__ import annotations

import contextlib
import itertools
import time
from collections.abc import Hashable, Iterator
from dataclasses import replace
from random import Random

from sabs.interpreter.instants import Step
from sabs.interpreter.nondeterminism import Guide
from sabs.interpreter.random_values import Sampler
from sabs.simulation.runs.subset_construction import Follower, RunPrefix
from sabs.support.diagnostics import LimitError

_RUNS = 4
_TRIES = 2
_FAILED_WAYS = 40
# Ticks without a new value, after which the runs start again; and such starts, after which the search ends.
_PATIENCE = 20


class SampledSearch:
    def __init__(self, follower: Follower) -> None:
        self._follower = follower
        self._random = Random(0)
        self._guide = Guide(offer=Sampler(follower.pair.concrete, self._random), random=self._random)
        self._seen: set[Hashable] = set()
        self.deepest = 0

    def search(self, ticks: float, steps: int, deadline: float) -> RunPrefix | None:
        vain_starts, last_step = 0, self._follower.steps + steps
        while vain_starts < _PATIENCE:
            before = len(self._seen)
            for node in self._runs(ticks):
                if node.is_mismatch:
                    return node
                if self._follower.steps >= last_step or time.monotonic() > deadline:
                    return None
            vain_starts = vain_starts + 1 if len(self._seen) == before else 0
        return None

    def _runs(self, ticks: float) -> Iterator[RunPrefix]:
        level: list[RunPrefix | None] = [None] * _RUNS
        vain_ticks = 0
        while level and vain_ticks < _PATIENCE:
            arrived: dict[Hashable, RunPrefix] = {}
            for node in (node for parent in level for node in self._children(parent)):
                yield node
                self.deepest = max(self.deepest, node.tick)
                if node.instant and node.is_followed and node.tick < ticks:
                    arrived.setdefault((node.instant, node.followers), node)
            features = {node: self._features(node) for node in arrived.values()}
            news = {node: len(each - self._seen) for node, each in features.items()}
            level = [*sorted(self._guide.ordered(news), key=lambda node: -news[node])[:_RUNS]]
            self._seen.update(*[features[node] for node in level if node])
            vain_ticks = 0 if any(news.values()) else vain_ticks + 1

    def _children(self, parent: RunPrefix | None) -> Iterator[RunPrefix]:
        """One of them keeps the inputs as they are, since a timeout needs that for long."""
        program, instant = self._follower.pair.concrete, parent.instant if parent else None
        guides = [self._guide] * _TRIES
        if instant and program.inputs:
            inputs = dict(zip(program.inputs, instant.store[len(program.variables) :], strict=True))
            guides.append(replace(self._guide, values=inputs))
        for guide in guides:
            with contextlib.suppress(LimitError):
                attempts = itertools.islice(self._follower.concrete.attempts(instant, guide), _FAILED_WAYS)
                if step := next((each for each in attempts if isinstance(each, Step)), None):
                    yield self._follower.extend(parent, step)

    def _features(self, node: RunPrefix) -> set[Hashable]:
        assert node.instant is not None
        instant, program = node.instant, self._follower.pair.concrete
        state = instant.store[: len(instant.store) - len(program.inputs)]
        return {
            *enumerate((*state, *instant.locals)),
            self._follower.concrete.labels(instant),
            *(each.store[: len(self._follower.pair.abstract.variables)] for each in node.followers.instants),
        }
