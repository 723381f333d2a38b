"""Bounded model checking, which finds shortest counterexamples."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Sequence
from dataclasses import replace

from sabs.smt.solver import UndecidedError
from sabs.smt.terms import Term, not_, or_
from sabs.source import limits
from sabs.verification.engines.system import Runs, System
from sabs.verification.engines.task import Engine, Task

# Most counterexamples are found by then. The others are worth some preparation.
_PLAIN_SECONDS = 0.25


def check_bounded(task: Task) -> Engine:
    with contextlib.suppress(UndecidedError):
        yield from _unroll(task, task.system, (), time.process_time() + _PLAIN_SECONDS)
    if names := task.board.to_refute():
        from sabs.verification.engines.ageing import bound_lengths

        system, lemmas = bound_lengths(task.sliced(names), task.board)
        yield from _unroll(task, system, lemmas, None)


def _unroll(task: Task, system: System, lemmas: Sequence[Term], until: float | None) -> Engine:
    board, runs = task.board, Runs(system, from_start=True, lemmas=lemmas)
    # In nonlinear arithmetic z3 may stay at one length for ever, while the next is easy.
    if until is not None or system.is_nonlinear:
        runs.limit_time(2.0)
    while names := [name for name in board.to_refute() if board.safe_length(name) < limits.RUN_LENGTH]:
        length = runs.last + 1
        if length > limits.RUN_LENGTH or (until is not None and time.process_time() > until):
            return
        if all(board.known_length(name) <= length for name in names):
            return
        due = [name for name in names if board.safe_length(name) < length < board.known_length(name)]
        try:
            yield from _check_length(
                task, replace(system, bad={name: system.bad[name] for name in due}), runs
            )
        except UndecidedError:
            if until is not None or not system.is_nonlinear:
                raise
        runs.tick()


def _check_length(task: Task, system: System, runs: Runs) -> Engine:
    bad, last = dict(system.bad), runs.last
    while bad and runs.check([runs.literal(or_(*bad.values()), last)]):
        names = [
            name for name, holds in zip(bad, runs.values(list(bad.values()), [last])[0], strict=True) if holds
        ]
        found = task.refuted("bmc", names, runs.trace())
        if not found:
            raise UndecidedError("z3 gave a counterexample that is none")
        yield found
        bad = {name: term for name, term in bad.items() if name not in found}
    for name, term in bad.items():
        runs.require(not_(term), last)
        if task.board.safe_length(name) >= last:
            task.board.note_safe(name, last + 1)
