"""Breadth-first and random search take turns. Running the system reaches far deeper than unrolling it."""

from __future__ import annotations

import time
from collections.abc import Iterator

from sabs.engines import budgets
from sabs.engines.certification import Engine, Findings, SafetyProblem
from sabs.engines.explicit.explicit_search import BreadthFirstSearch
from sabs.engines.explicit.random_runs import RandomWalker, Violation
from sabs.engines.explicit.random_search import random_search, shorten
from sabs.engines.implicit_assumptions import with_implicit_assumption
from sabs.smt.terms import implies, postorder
from sabs.support import limits

_LARGEST_DIAGRAM = 20_000


class ExplicitSchedule:
    def __init__(self, problem: SafetyProblem, names: list[str]) -> None:
        self._problem, self._bounds, self._names = problem, problem.bounds, names
        sliced = problem.sliced(names)
        self._system, self._assumption = with_implicit_assumption(sliced, budgets.SEARCH_ASSUMPTION_SECONDS)
        self._walker = RandomWalker(self._system)
        self._bfs = BreadthFirstSearch(self._walker)

    def run(self) -> Engine:
        bounds, bfs, names = self._bounds, self._bfs, self._names
        breadth = bfs.run()
        most = limits.RUN_LENGTH
        walks = random_search(self._walker, lambda: min(max(map(bounds.known_length, names)), most))
        while wanted := bounds.to_refute():
            for violation in _for(budgets.SEARCH_TURN_SECONDS, breadth):
                yield self._report("search", violation)
            for name in names:
                bounds.note_safe(name, min(bfs.length, bounds.known_length(name) - 1))
            if bfs.is_complete:
                yield self._prove()
                return
            if any(bounds.safe_length(name) < most for name in wanted):
                for violation in _for(budgets.SEARCH_TURN_SECONDS, walks):
                    if self._improved(violation):
                        shorter = _for(budgets.SHORTENING_SECONDS, shorten(self._walker, violation))
                        yield self._report("random search", [violation, *shorter][-1])
            elif bfs.has_ended:
                return
            if time.process_time() > budgets.EAGER_SECONDS:
                time.sleep(budgets.PAUSE_SECONDS)

    def _improved(self, violation: Violation) -> list[str]:
        violated = [name for bit, name in enumerate(self._system.bad) if violation.bad >> bit & 1]
        return [name for name in violated if violation.visit.instant + 1 < self._bounds.known_length(name)]

    def _report(self, engine: str, violation: Violation) -> Findings:
        if not (names := self._improved(violation)):
            return {}
        found = self._problem.check_trace(engine, names, violation.trace(self._system))
        assert found, "a run of the slice is one of the machine"
        return found

    def _prove(self) -> Findings:
        names = [name for name in self._bounds.to_prove() if name in self._names]
        reached = self._bfs.reached()
        if not names or len(postorder([reached])) > _LARGEST_DIAGRAM:
            return {}
        return self._problem.check_proof("search", names, [implies(self._assumption, reached)], 1)


def _for(seconds: float, steps: Iterator[Violation | None]) -> Iterator[Violation]:
    until = time.process_time() + seconds
    for violation in steps:
        if violation:
            yield violation
        if time.process_time() > until:
            return
