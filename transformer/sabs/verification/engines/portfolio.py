"""Runs the engines side by side until every property is decided."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from sabs.machine.model import Machine
from sabs.source import limits
from sabs.source.diagnostics import LimitError
from sabs.source.processes import Ended, Race, Sent, available_cores
from sabs.verification.engines.bounded import check_briefly, check_deeply
from sabs.verification.engines.outcomes import Outcome, Proved, Refuted, Unknown
from sabs.verification.engines.pacing import paced
from sabs.verification.engines.proving import Prover
from sabs.verification.engines.task import Engine, Findings, Task

# Forking costs more than most machines take, so one of at most this many terms first gets a brief try here.
_SMALL = 10_000
_BRIEF_SECONDS = 0.1
# Most of the others are decided by then, so on two cores the third engine starts no sooner.
_SEARCH_DELAY = 0.45
_PLAIN_BMC_SECONDS = 0.12
_PLAIN_SPACER_SECONDS = 0.35
# A counterexample that may not be shortest waits for a shorter one this long, or half of the time that is left.
_SHORTENING_SECONDS = 10.0
_POLL_SECONDS = 0.02


def decide_invariants(
    machine: Machine, deadline: float | None = None, cores: int | None = None, shortest: bool = True
) -> dict[str, Outcome]:
    """An outcome for each invariant, and for `no_fault` if the machine checks it, by `time.monotonic()` = deadline.

    Without `shortest`, any counterexample will do.
    """
    task = Task(machine)
    referee = _Referee(task, math.inf if deadline is None else deadline, shortest)
    with paced(math.inf if deadline is None else deadline):
        _run(task, referee, cores or available_cores())
    return {name: referee.outcome(name) for name in task.names}


def _run(task: Task, referee: _Referee, cores: int) -> None:
    prover = Prover(task)
    if task.names and task.system.size <= _SMALL and not task.system.is_nonlinear:
        for engine in (check_briefly(task, 3, _BRIEF_SECONDS), prover.run_briefly(_BRIEF_SECONDS)):
            for findings in () if referee.is_done() else engine:
                referee.accept(findings)
    search_at = time.monotonic() + _SEARCH_DELAY * max(0, 3 - cores)
    with Race[Findings]() as race:
        if not referee.is_done():
            race.start("proof", prover.run)
            race.start("bmc", lambda: _refute(task, prover))
        while not referee.is_done() and (race.running or search_at < math.inf):
            if time.monotonic() >= search_at or not race.running:
                race.start("search", lambda: _search(task))
                search_at = math.inf
            event = race.receive(time.monotonic() + _POLL_SECONDS)
            if isinstance(event, Sent):
                referee.accept(event.item)
            elif isinstance(event, Ended) and event.error:
                referee.note_failure(event.error)
            if referee.needs_no_proof():
                race.stop("proof")


def _refute(task: Task, prover: Prover) -> Engine:
    yield from check_briefly(task, limits.RUN_LENGTH, _PLAIN_BMC_SECONDS)
    # By now the property more likely holds, so this core tries to prove it too.
    yield from prover.try_spacer(_PLAIN_SPACER_SECONDS)
    yield from check_deeply(task)


def _search(task: Task) -> Engine:
    from sabs.verification.engines.searching import search

    return search(task)


class _Referee:
    def __init__(self, task: Task, deadline: float, shortest: bool) -> None:
        self._task = task
        self._deadline = deadline
        self._shortest = shortest
        self._found: Findings = {}
        self._patience = math.inf
        self._failures: list[str] = []

    def accept(self, findings: Findings) -> None:
        for name, outcome in findings.items():
            earlier = self._found.get(name)
            if earlier is not None and type(earlier) is not type(outcome):
                raise AssertionError(f"`{name}` was both proved and refuted")
            if isinstance(outcome, Refuted) and isinstance(earlier, Refuted):
                outcome = min(earlier, outcome, key=lambda each: len(each.trace))
            self._found[name] = outcome
            if isinstance(outcome, Proved) or not self._shortest:
                self._task.board.close(name)
        if self.needs_no_proof() and self._patience == math.inf:
            now = time.monotonic()
            self._patience = now + min(_SHORTENING_SECONDS, (self._deadline - now) / 2)

    def note_failure(self, error: Exception) -> None:
        if not isinstance(error, LimitError) and "out of memory" not in str(error):
            raise error
        self._failures.append(error.diagnostic.message if isinstance(error, LimitError) else "out of memory")

    def needs_no_proof(self) -> bool:
        return len(self._found) == len(self._task.names)

    def is_done(self) -> bool:
        if time.monotonic() >= min(self._deadline, self._patience):
            return True
        outcomes = map(self.outcome, self._task.names)
        return self.needs_no_proof() and not any(
            self._shortest and isinstance(outcome, Refuted) and not outcome.shortest for outcome in outcomes
        )

    def outcome(self, name: str) -> Outcome:
        found, safe_length = self._found.get(name), self._task.board.safe_length(name)
        if isinstance(found, Refuted):
            return replace(found, shortest=len(found.trace) == safe_length + 1)
        if found is not None:
            return found
        causes = (
            ["the time limit was reached"] if time.monotonic() >= self._deadline else ["every engine gave up"]
        )
        if self._task.system.is_nonlinear:
            causes.append("the arithmetic is nonlinear")
        return Unknown("; ".join(dict.fromkeys([*causes, *self._failures])), safe_length)
