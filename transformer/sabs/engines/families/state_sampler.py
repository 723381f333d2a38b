"""Many different reachable states, quickly. The habits of `RandomWalker` suit deep bugs, but repeat themselves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import compress

from sabs.engines import budgets
from sabs.engines.explicit.compiled_step import Values
from sabs.engines.explicit.random_runs import RandomWalker, Visit
from sabs.engines.transition_system import Runs
from sabs.language.types import size_of
from sabs.smt.terms import const, eq

_STARTS = 48
# Drawing the inputs costs more than a tick, so each habit draws so many sets of them once.
_HABITS, _DRAWS = 96, 16
_SHARES = (0.05, 0.3, 0.5, 0.7, 0.95)
_STRETCH, _STRETCHES, _RESTART = 12, 8, 0.08
# Where the drawn inputs do not meet the assumptions, `RandomWalker` looks for some, which is so much slower.
_SLOWER = 100
# Beyond the first few, only so many samples are kept that agree in all finite variables.
_MOST_ALIKE, _FEW = 2, 15_000


class StateSampler:
    def __init__(self, walker: RandomWalker) -> None:
        self._walker, self._random, self.system = walker, walker.random, walker.system
        self.states: dict[Values, None] = {}
        # A bit for each of `System.bad` that some run has violated.
        self.violated = self._patience = 0
        self.starts = (
            [each.state for each in walker.starts]
            if len(self.system.resets) == len(self.system.states)
            else self._varied_starts()
        )
        self._is_finite = [size_of(state.type) is not None for state in walker.system.states]
        # How many states had the same finite part, and the first of each kind.
        self._alike: Counter[Values] = Counter()
        self._firsts: list[Values] = []
        self._habits = [self._habit() for _ in range(_HABITS)]

    def walk(self, ticks: int, start: Values | None = None) -> list[Values]:
        """The states that are new. A run that ends goes on from a start, or from any sample with few like it."""
        known, rng, state = len(self.states), self._random, start
        self._patience = ticks // _SLOWER
        for count in range(ticks // _STRETCH if self.starts else 0):
            if self._patience < 0:
                break
            if count % _STRETCHES == 0 or rng.random() < 0.3:
                habit = rng.choice(self._habits)
            if state is None or (count and rng.random() < _RESTART):
                state = rng.choice(self._firsts if self._firsts and rng.random() < 0.7 else self.starts)
            state = self._stretch(state, habit)
        return list(self.states)[known:]

    def _stretch(self, start: Values, habit: Sequence[Values]) -> Values | None:
        walker, state = self._walker, start
        for free in self._random.choices(habit, k=_STRETCH):
            if state not in self.states:
                self._keep(state)
            try:
                bad, following = walker.step(state, free) or (0, None)
            except OverflowError:
                return None
            self.violated |= bad
            if following is None:
                self._patience -= 1
                visits = walker.safe_walk(Visit(state, None, (None,) * len(free), 0), 1)
                if len(visits) < 2:
                    return None
                following = visits[1].state
            state = following
        return None if state == start else state

    def _keep(self, state: Values) -> None:
        self._alike[finite := tuple(compress(state, self._is_finite))] += 1
        if self._alike[finite] == 1:
            self._firsts.append(state)
        if self._alike[finite] <= _MOST_ALIKE or len(self.states) < _FEW:
            self.states[state] = None

    def _habit(self) -> list[Values]:
        free, usual = self._walker.system.free, self._random.choice((None, *_SHARES[1:]))
        shares = [
            usual if usual and self._random.random() < 0.8 else self._random.choice(_SHARES) for _ in free
        ]
        draw = self._walker.draw
        return [tuple([draw(*each, ()) for each in zip(free, shares, strict=True)]) for _ in range(_DRAWS)]

    def _varied_starts(self) -> list[Values]:
        """Each has as many of some random values as the initial condition allows."""
        system = self._walker.system
        runs, found = Runs(system, from_start=True, seconds=budgets.START_SECONDS), []
        open_ = [state for state in system.states if state not in system.resets]
        for _ in range(_STARTS):
            wishes = [runs.literal(eq(x, const(self._walker.draw(x, 0.5, ()), x.type)), 0) for x in open_]
            while not runs.check(wishes):
                if not (core := runs.core()):
                    return []
                wishes.remove(self._random.choice(core))
            found.append(tuple(runs.values(list(system.states), [0])[0]))
        return found
