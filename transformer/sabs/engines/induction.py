"""The step of k-induction (Sheeran, Singh and Stålmarck), for several properties at once."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Collection, Iterable

from sabs.engines.transition_system import Runs, System
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import Term, and_, not_, or_


class Induction:
    def __init__(self, system: System, lemmas: Iterable[Term], tuned: bool = True) -> None:
        self._bad = system.bad
        self._runs = Runs(system, from_start=False, lemmas=lemmas, tuned=tuned)
        self._runs.tick()

    def advance(
        self, wanted: Callable[[], Collection[str]], deepest: int, seconds: float
    ) -> tuple[list[str], int] | None:
        """The most properties that are k-inductive together, at the least k not tried yet, if any are."""
        runs, deadline = self._runs, time.process_time() + seconds
        with contextlib.suppress(UndecidedError):
            while runs.last <= deepest and (names := [name for name in wanted() if name in self._bad]):
                names, k = self._survivors(names, deadline), runs.last
                runs.tick()
                if names:
                    return names, k
        return None

    def is_done(self, deepest: int) -> bool:
        return self._runs.last > deepest

    def _survivors(self, names: list[str], deadline: float) -> list[str]:
        runs = self._runs
        while names:
            if (left := deadline - time.process_time()) <= 0:
                raise UndecidedError("out of time")
            runs.limit_time(left)
            bad = [self._bad[name] for name in names]
            before = [runs.literal(and_(*map(not_, bad)), instant) for instant in range(runs.last)]
            if not runs.check([*before, runs.literal(or_(*bad), runs.last)]):
                break
            true = runs.true_at(runs.last, bad)
            names = [name for name in names if self._bad[name] not in true]
        return names
