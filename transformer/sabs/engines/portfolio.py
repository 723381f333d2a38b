"""Runs the engines side by side until every property is decided."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace

from sabs.engines import budgets
from sabs.engines.bmc import bmc_with_invariants, plain_bmc
from sabs.engines.certification import Engine, Findings, SafetyProblem
from sabs.engines.engine_results import EngineResult, Proved, Refuted, Unknown
from sabs.engines.processor_time import measuring_load
from sabs.engines.proof_schedule import Prover
from sabs.machine.flat_machine import Machine
from sabs.support import limits, progress
from sabs.support.deadlines import share_of
from sabs.support.diagnostics import LimitError
from sabs.support.processes import Ended, Race, Sent, available_cores


def decide_invariants(
    machine: Machine, deadline: float | None = None, cores: int | None = None, shortest: bool = True
) -> dict[str, EngineResult]:
    """An outcome for each invariant, and for `no_fault` if the machine checks it, by `time.monotonic()` = deadline.

    Without `shortest`, any counterexample will do.
    """
    return {
        name: outcome
        for batch in outcomes_in_batches(machine, deadline, cores, shortest)
        for name, outcome in batch.items()
    }


def outcomes_in_batches(
    machine: Machine,
    deadline: float | None = None,
    cores: int | None = None,
    shortest: bool = True,
    is_watched: bool = False,
) -> Iterator[dict[str, EngineResult]]:
    """Each once. Of many properties, those that are settled come while the engines work on the others.

    If it `is_watched`, what is found shows in the progress.
    """
    problem, deadline = SafetyProblem(machine), math.inf if deadline is None else deadline
    results, left = _Results(problem, deadline, shortest, is_watched), dict.fromkeys(problem.names)
    with measuring_load(deadline):
        for _ in _run(problem, results, cores or available_cores()):
            if len(problem.names) >= budgets.MANY_PROPERTIES:
                batch = {name: each for name in left if _is_ready(each := results.of(name))}
                left = {name: None for name in left if name not in batch}
                yield batch
    yield {name: results.of(name) for name in left}


def _is_ready(outcome: EngineResult) -> bool:
    if isinstance(outcome, Refuted):
        return outcome.shortest and len(outcome.trace) <= budgets.EARLY_LENGTH
    return isinstance(outcome, Proved)


def _run(problem: SafetyProblem, results: _Results, cores: int) -> Iterator[None]:
    """It pauses whenever there may be news."""
    prover = Prover(problem)
    if problem.names and len(problem.system.terms) <= budgets.BRIEF_TERMS and not problem.system.is_nonlinear:
        for engine in (plain_bmc(problem, budgets.BRIEF_LENGTH, budgets.BRIEF_SECONDS), prover.run_briefly()):
            for findings in () if results.is_done() else engine:
                results.accept(findings)
    search_at = time.monotonic() + budgets.SEARCH_DELAY * max(0, 3 - cores)
    with Race[Findings]() as race:
        if not results.is_done():
            race.start("proof", prover.run)
            race.start("bmc", lambda: _refute(problem, prover))
        while not results.is_done() and (race.running or search_at < math.inf):
            if time.monotonic() >= search_at or not race.running:
                race.start("search", lambda: _search(problem))
                search_at = math.inf
            event = race.receive(time.monotonic() + budgets.POLL_SECONDS)
            if isinstance(event, Sent):
                results.accept(event.item)
            elif isinstance(event, Ended) and event.error:
                results.note_failure(event.error)
            results.show_depths()
            if results.needs_no_proof():
                race.stop("proof")
            yield


def _refute(problem: SafetyProblem, prover: Prover) -> Engine:
    yield from plain_bmc(problem, limits.RUN_LENGTH, budgets.PLAIN_BMC_SECONDS)
    yield from prover.plain_spacer()
    yield from bmc_with_invariants(problem)


def _search(problem: SafetyProblem) -> Engine:
    from sabs.engines.explicit.explicit_schedule import ExplicitSchedule

    if names := problem.bounds.to_refute():
        yield from ExplicitSchedule(problem, names).run()


class _Results:
    def __init__(self, problem: SafetyProblem, deadline: float, shortest: bool, is_watched: bool) -> None:
        self._is_watched, self._shown = is_watched, dict[str, int]()
        self._problem, self._deadline, self._shortest = problem, deadline, shortest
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
            if self._is_watched:
                progress.state(name, f"has a {'proof' if isinstance(outcome, Proved) else 'counterexample'}")
            if isinstance(outcome, Proved) or not self._shortest:
                self._problem.bounds.close(name)
        if self.needs_no_proof() and self._patience == math.inf:
            soon = share_of(self._deadline, budgets.SHORTEST_PARTS)
            self._patience = min(soon, time.monotonic() + budgets.SHORTEST_SECONDS)

    def show_depths(self) -> None:
        for name in self._problem.bounds.to_refute():
            if (depth := self._problem.bounds.safe_length(name)) != self._shown.get(name):
                progress.reached(name, "depth", depth)
                self._shown[name] = depth

    def note_failure(self, error: Exception) -> None:
        if not isinstance(error, LimitError) and "out of memory" not in str(error):
            raise error
        self._failures.append(error.diagnostic.message if isinstance(error, LimitError) else "out of memory")

    def needs_no_proof(self) -> bool:
        return len(self._found) == len(self._problem.names)

    def is_done(self) -> bool:
        if time.monotonic() >= min(self._deadline, self._patience):
            return True
        outcomes = map(self.of, self._problem.names)
        return self.needs_no_proof() and not any(
            self._shortest and isinstance(outcome, Refuted) and not outcome.shortest for outcome in outcomes
        )

    def of(self, name: str) -> EngineResult:
        found, safe_length = self._found.get(name), self._problem.bounds.safe_length(name)
        if isinstance(found, Refuted):
            return replace(found, shortest=len(found.trace) == safe_length + 1)
        if found is not None:
            return found
        is_late = time.monotonic() >= self._deadline
        causes = ["the time limit was reached" if is_late else "every engine gave up"]
        if self._problem.system.is_nonlinear:
            causes.append("the arithmetic is nonlinear")
        return Unknown("; ".join(dict.fromkeys([*causes, *self._failures])), safe_length)
