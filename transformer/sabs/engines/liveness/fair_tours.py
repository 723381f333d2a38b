"""Long fair stretches, put together from short pieces.

With n fairness conditions a loop may need n ticks, and to rule out each shorter one is a pigeonhole problem for bounded
model checking. A tour instead goes greedily from one condition to the next.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sabs.engines import budgets
from sabs.engines.liveness.step_graph import require_time
from sabs.engines.transition_system import Runs, system_of
from sabs.language.types import Value
from sabs.machine.ltl_monitors import FairMachine
from sabs.machine.term_mapping import variables_of
from sabs.smt import terms as t
from sabs.smt.terms import TRUE, Term

_Instant = dict[Term, Value]
_LONGEST_PIECE, _TOURS = 8, 4


class TourSearch:
    def __init__(
        self, fair: FairMachine, control: Sequence[Term], steady: Sequence[Term], deadline: float
    ) -> None:
        """A stretch ends with the `control` that it began with. A piece keeps the `steady` states if it can."""
        self._fair, self._control, self._steady, self._deadline = fair, control, steady, deadline
        self._system = replace(system_of(fair.machine), formulas=fair.fairness)
        self._defaults = {v: t.default(v).value for v in variables_of(fair.machine)}
        self._runs: dict[int, Runs] = {}

    def stretches(self) -> Iterator[tuple[list[_Instant], int]]:
        """Runs from the start, each with the instant from which it is fair and leads back to the same control."""
        run: list[_Instant] = []
        if not self._extend(run, t.or_(*self._fair.fairness), [TRUE]):
            return
        for _ in range(_TOURS):
            loop = len(run) - 1
            if not self._tour(run):
                return
            back = _same(self._control, run[loop])
            if t.evaluator(run[-1])(back) is TRUE or self._extend(run, TRUE, [back]):
                yield list(run), loop

    def _tour(self, run: list[_Instant]) -> bool:
        unmet = list(self._fair.fairness)
        while unmet:
            start = len(run) - 1
            if not self._extend(run, t.or_(*unmet), [_same(self._steady, run[-1]), TRUE]):
                return False
            for now in map(t.evaluator, run[start:-1]):
                unmet = [each for each in unmet if now(each) is not TRUE]
        return True

    def _extend(self, run: list[_Instant], in_last_tick: Term, at_end: Sequence[Term]) -> bool:
        """By a shortest piece. The last instant of a run has only its states settled."""
        for ticks in range(1, _LONGEST_PIECE + 1):
            runs = self._unrolled(ticks)
            states = self._fair.machine.states
            first = _same(list(states), run[-1]) if run else self._system.initial
            given = [
                *[runs.literal(each, 0) for each in t.operands_of("and", first)],
                runs.literal(in_last_tick, ticks - 1),
            ]
            for wish in at_end:
                require_time(self._deadline)
                runs.limit_time(min(self._deadline - time.monotonic(), budgets.STRETCH_SECONDS))
                if runs.check([*given, runs.literal(wish, ticks)]):
                    rows = runs.values(self._system.variables, range(ticks + 1))
                    run[-1:] = [
                        self._defaults | dict(zip(self._system.variables, row, strict=True)) for row in rows
                    ]
                    return True
        return False

    def _unrolled(self, ticks: int) -> Runs:
        """With one more tick, so that no piece ends in a dead end."""
        if ticks not in self._runs:
            runs = self._runs[ticks] = Runs(self._system, from_start=False)
            for _ in range(ticks + 1):
                runs.tick()
        return self._runs[ticks]


def _same(states: Sequence[Term], instant: _Instant) -> Term:
    return t.and_(*[t.eq(each, t.const(instant[each], each.type)) for each in states])
