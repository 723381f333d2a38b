"""Runs the system itself, without z3, which reaches far deeper than an unrolling does."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator

from sabs.smt.solver import UndecidedError
from sabs.smt.terms import implies, postorder
from sabs.source import limits
from sabs.verification.engines.enumerating import Enumeration
from sabs.verification.engines.focus import focused
from sabs.verification.engines.roaming import roam, shorten
from sabs.verification.engines.task import Engine, Task
from sabs.verification.engines.walking import Violation, Walker

_TURN_SECONDS = 0.15
# After this much work it gives way to the other engines, for three times as long as it runs.
_EAGER_SECONDS = 1.2
_LARGEST_DIAGRAM = 20_000


def search(task: Task) -> Engine:
    if not (names := task.board.to_refute()):
        return
    system, focus = focused(task.sliced(names), 2.0)
    board, walker = task.board, Walker(system)

    def lengths() -> tuple[int, int]:
        wanted = board.to_refute()
        least = min([board.safe_length(name) for name in wanted], default=0)
        return least, min(max([board.known_length(name) for name in wanted], default=0), limits.RUN_LENGTH)

    def improved(violation: Violation) -> list[str]:
        length = violation.visit.instant + 1
        violated = [name for bit, name in enumerate(system.bad) if violation.bad >> bit & 1]
        return [name for name in violated if length < board.known_length(name)]

    enumeration = Enumeration(walker)
    breadth: Iterator[Violation | None] | None = enumeration.run()
    depth = roam(walker, lengths)
    while board.to_refute():
        if breadth is not None:
            until = time.process_time() + _TURN_SECONDS
            for violation in breadth:
                if violation and (better := improved(violation)):
                    yield task.refuted("search", better, violation.trace(system))
                if time.process_time() > until:
                    break
            else:
                breadth = None
            for name in system.bad:
                board.note_safe(name, min(enumeration.length, board.known_length(name) - 1))
            if len(enumeration.seen) > limits.SEARCH_STATES or enumeration.length >= limits.RUN_LENGTH:
                breadth = None
        if enumeration.is_complete:
            names = [name for name in board.to_prove() if name in system.bad]
            reached = enumeration.reached()
            if names and len(postorder([reached])) <= _LARGEST_DIAGRAM:
                with contextlib.suppress(UndecidedError):
                    yield task.proved("search", names, [implies(focus, reached)], 1)
            return
        for violation in _for_a_turn(depth):
            if improved(violation):
                violation = [violation, *_for_a_turn(shorten(walker, violation))][-1]
                yield task.refuted("random search", improved(violation), violation.trace(system))
        if time.process_time() > _EAGER_SECONDS:
            time.sleep(6 * _TURN_SECONDS)


def _for_a_turn(steps: Iterator[Violation | None]) -> Iterator[Violation]:
    until = time.process_time() + _TURN_SECONDS
    for violation in steps:
        if violation:
            yield violation
        if time.process_time() > until:
            return
