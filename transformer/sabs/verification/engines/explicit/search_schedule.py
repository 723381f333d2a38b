"""Runs the system itself, without z3, which reaches far deeper than an unrolling does."""

from __future__ import annotations

import time
from collections.abc import Iterator

from sabs.smt.terms import implies, postorder
from sabs.source import limits
from sabs.verification.engines.certification import Engine, Findings, Task
from sabs.verification.engines.explicit.explicit_search import Enumeration
from sabs.verification.engines.explicit.random_runs import Violation, Walker
from sabs.verification.engines.explicit.random_search import roam, shorten
from sabs.verification.engines.implicit_assumptions import focused

_TURN_SECONDS = 0.15
_SHORTENING_SECONDS = 1.0
# After this much work it gives way to the other engines, and pauses between its turns.
_EAGER_SECONDS = 1.5
_PAUSE_SECONDS = 0.4
_LARGEST_DIAGRAM = 20_000


def search(task: Task) -> Engine:
    if names := task.board.to_refute():
        yield from _Search(task, names).run()


class _Search:
    def __init__(self, task: Task, names: list[str]) -> None:
        self._task, self._board, self._names = task, task.board, names
        self._system, self._focus = focused(task.sliced(names), 2.0)
        self._walker = Walker(self._system)
        self._enumeration = Enumeration(self._walker)

    def run(self) -> Engine:
        board, enumeration = self._board, self._enumeration
        breadth = enumeration.run()
        depth = roam(self._walker, lambda: min(max(map(board.known_length, self._names)), limits.RUN_LENGTH))
        while wanted := board.to_refute():
            for violation in _for_a_turn(breadth):
                yield self._report("search", violation)
            for name in self._names:
                board.note_safe(name, min(enumeration.length, board.known_length(name) - 1))
            if enumeration.is_complete:
                yield self._prove()
                return
            if any(board.safe_length(name) < limits.RUN_LENGTH for name in wanted):
                for violation in _for_a_turn(depth):
                    if self._improved(violation):
                        shorter = _for_a_turn(shorten(self._walker, violation), _SHORTENING_SECONDS)
                        yield self._report("random search", [violation, *shorter][-1])
            elif enumeration.has_ended:
                return
            if time.process_time() > _EAGER_SECONDS:
                time.sleep(_PAUSE_SECONDS)

    def _improved(self, violation: Violation) -> list[str]:
        violated = [name for bit, name in enumerate(self._system.bad) if violation.bad >> bit & 1]
        return [name for name in violated if violation.visit.instant + 1 < self._board.known_length(name)]

    def _report(self, engine: str, violation: Violation) -> Findings:
        if not (names := self._improved(violation)):
            return {}
        found = self._task.refuted(engine, names, violation.trace(self._system))
        assert found, "a run of the slice is one of the machine"
        return found

    def _prove(self) -> Findings:
        names = [name for name in self._board.to_prove() if name in self._names]
        reached = self._enumeration.reached()
        if not names or len(postorder([reached])) > _LARGEST_DIAGRAM:
            return {}
        return self._task.proved("search", names, [implies(self._focus, reached)], 1)


def _for_a_turn(steps: Iterator[Violation | None], seconds: float = _TURN_SECONDS) -> Iterator[Violation]:
    until = time.process_time() + seconds
    for violation in steps:
        if violation:
            yield violation
        if time.process_time() > until:
            return
