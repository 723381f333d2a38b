"""Bounded model checking, which finds shortest counterexamples."""

from __future__ import annotations

import contextlib
import time

from sabs.smt.solver import UndecidedError
from sabs.smt.terms import not_, or_
from sabs.source import limits
from sabs.verification.engines.certification import Engine, Task
from sabs.verification.engines.shared_bounds import Board
from sabs.verification.engines.transition_system import Runs, System

_NONLINEAR_SECONDS = 2.0


def check_deeply(task: Task) -> Engine:
    """First spends a little on invariants that make long unrollings easier."""
    if names := task.board.to_refute():
        from sabs.verification.engines.invariants.depth_bounds import bound_lengths

        system, lemmas = bound_lengths(task.sliced(names), task.board)
        runs = Runs(system, from_start=True, lemmas=lemmas)
        while _may_go_on(task.board, runs, limits.RUN_LENGTH):
            # In nonlinear arithmetic z3 may stay at one length for ever, while the next is easy.
            if system.is_nonlinear:
                runs.limit_time(_NONLINEAR_SECONDS)
            try:
                yield from _check_length(task, system, runs)
            except UndecidedError:
                if not system.is_nonlinear:
                    raise
            runs.tick()


def check_briefly(task: Task, longest: int, seconds: float) -> Engine:
    runs, deadline = Runs(task.system, from_start=True), time.process_time() + seconds
    with contextlib.suppress(UndecidedError):
        while (left := deadline - time.process_time()) > 0:
            runs.limit_time(left)
            yield from _check_length(task, task.system, runs)
            if runs.last + 1 >= longest or not _may_go_on(task.board, runs, longest):
                return
            runs.tick()


def _may_go_on(board: Board, runs: Runs, longest: int) -> bool:
    return any(
        max(board.safe_length(name), runs.last) + 1 < min(board.known_length(name), longest + 1)
        for name in board.to_refute()
    )


def _check_length(task: Task, system: System, runs: Runs) -> Engine:
    board, last = task.board, runs.last
    bad = {
        n: term for n, term in system.bad.items() if board.safe_length(n) <= last < board.known_length(n) - 1
    }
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
        if board.safe_length(name) >= last:
            board.note_safe(name, last + 1)
