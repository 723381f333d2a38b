"""Bounded model checking, which finds shortest counterexamples."""

from __future__ import annotations

import contextlib
import time

from sabs.engines import budgets
from sabs.engines.certification import Engine, SafetyProblem
from sabs.engines.shared_bounds import SharedBounds
from sabs.engines.transition_system import Runs, System
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import not_, or_
from sabs.support import limits


def bmc_with_invariants(problem: SafetyProblem) -> Engine:
    """First spends a little on invariants that make long unrollings easier."""
    if names := problem.bounds.to_refute():
        from sabs.engines.invariants.depth_bounds import bound_depths

        system, lemmas = bound_depths(problem.sliced(names), problem.bounds)
        runs = Runs(system, from_start=True, lemmas=lemmas)
        while _may_go_on(problem.bounds, runs, limits.RUN_LENGTH):
            if system.is_nonlinear:
                runs.limit_time(budgets.NONLINEAR_LENGTH_SECONDS)
            try:
                yield from _check_length(problem, system, runs)
            except UndecidedError:
                if not system.is_nonlinear:
                    raise
            runs.tick()


def plain_bmc(problem: SafetyProblem, longest: int, seconds: float) -> Engine:
    runs, deadline = Runs(problem.system, from_start=True), time.process_time() + seconds
    with contextlib.suppress(UndecidedError):
        while (left := deadline - time.process_time()) > 0:
            runs.limit_time(left)
            yield from _check_length(problem, problem.system, runs)
            if runs.last + 1 >= longest or not _may_go_on(problem.bounds, runs, longest):
                return
            runs.tick()


def _may_go_on(bounds: SharedBounds, runs: Runs, longest: int) -> bool:
    return any(
        max(bounds.safe_length(name), runs.last) + 1 < min(bounds.known_length(name), longest + 1)
        for name in bounds.to_refute()
    )


def _check_length(problem: SafetyProblem, system: System, runs: Runs) -> Engine:
    bounds, last = problem.bounds, runs.last
    names = [name for name in system.bad if bounds.safe_length(name) <= last < bounds.known_length(name) - 1]
    bad = {name: system.bad[name] for name in names}
    while bad and runs.check([runs.literal(or_(*bad.values()), last)]):
        true = runs.true_at(last, list(bad.values()))
        found = problem.check_trace("bmc", [name for name in bad if bad[name] in true], runs.trace())
        if not found:
            raise UndecidedError("z3 gave a counterexample that is none")
        yield found
        bad = {name: term for name, term in bad.items() if name not in found}
    for name, term in bad.items():
        runs.require(not_(term), last)
        if bounds.safe_length(name) >= last:
            bounds.note_safe(name, last + 1)
