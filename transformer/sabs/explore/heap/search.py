"""Runs every path. Nothing is kept of a path but its choices, so any part can go to another process."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

from sabs.explore.heap.cases import Exploration, Gap, HeapCase
from sabs.explore.heap.execution import Execution, Subject
from sabs.explore.heap.paths.path_conditions import PathSolver
from sabs.explore.heap.paths.symbolic_path import Branch, Stop, running
from sabs.explore.heap.program.class_schema import Schema
from sabs.explore.heap.program.global_objects import GlobalObjects
from sabs.explore.heap.program.global_snapshots import Snapshot
from sabs.explore.heap.program.target_function import find_target, split_target
from sabs.explore.heap.program.user_program import UserProgram
from sabs.explore.heap.runtime.importer import Importer
from sabs.explore.heap.search_request import SearchRequest
from sabs.support import limits
from sabs.support.diagnostics import LimitError
from sabs.support.processes import Race, Sent

_PARTS_PER_JOB = 12
# After the time limit, for a path or a process to end by itself.
_GRACE_SECONDS = 3.0


@dataclass
class _Findings:
    cases: dict[tuple[int, ...], HeapCase] = field(default_factory=dict)
    gaps: dict[Gap, None] = field(default_factory=dict)
    warnings: dict[Gap, None] = field(default_factory=dict)
    depth_reached: bool = False
    has_failure: bool = False
    changes_globals: bool = False

    def wants(self, key: tuple[int, ...], fails: bool) -> bool:
        """Of the ways through a case's postcondition, one that fails is kept."""
        return key not in self.cases or (fails and self.cases[key].failure is None)

    def merge(self, other: _Findings) -> None:
        self.cases |= {key: case for key, case in other.cases.items() if self.wants(key, bool(case.failure))}
        self.gaps |= other.gaps
        self.warnings |= other.warnings
        self.depth_reached |= other.depth_reached
        self.has_failure |= other.has_failure
        self.changes_globals |= other.changes_globals


@contextlib.contextmanager
def prepared(request: SearchRequest) -> Iterator[Subject]:
    """Within it, paths can be run."""
    program = UserProgram(split_target(request.target)[0])
    with _recursion_limit(request.loop_bound), Importer(program).loaded():
        schema = Schema(program)
        state = Snapshot(program.modules.values())
        running.lasting_iterators = state.iterators
        target = find_target(program, schema, request)
        yield Subject(request, program, schema, target, state, GlobalObjects(schema, target))


def explore(request: SearchRequest) -> tuple[Subject, Exploration]:
    deadline = time.monotonic() + request.seconds
    with _alarm(request.seconds + _GRACE_SECONDS), prepared(request) as subject:
        search = _Search(subject, deadline)
        findings = (
            search.in_parallel() if request.jobs > 1 and hasattr(os, "fork") else search.run([Branch()])
        )
    warnings = dict.fromkeys((*subject.target.assumptions, *subject.existing.assumptions))
    return subject, Exploration(
        tuple(case for _, case in sorted(findings.cases.items())),
        _in_order(findings.gaps),
        tuple(warnings | dict.fromkeys(_in_order(findings.warnings))),
        findings.depth_reached,
        findings.changes_globals,
    )


def _in_order(gaps: dict[Gap, None]) -> tuple[Gap, ...]:
    return tuple(
        sorted(gaps, key=lambda gap: (gap.place.file, gap.place.line, gap.message) if gap.place else ())
    )


class _Search:
    def __init__(self, subject: Subject, deadline: float) -> None:
        self._subject = subject
        self._request = subject.request
        self._deadline = deadline

    def run(self, pending: list[Branch], until: int | None = None) -> _Findings:
        """Depth first; or breadth first `until` so many branches are pending."""
        findings, solver = _Findings(), PathSolver()
        while pending and (until is None or len(pending) < until) and not self._is_over(findings):
            branch = min(pending, key=lambda each: len(each.script)) if until else pending[-1]
            pending.pop(pending.index(branch) if until else -1)
            execution = Execution(self._subject, branch, solver, self._deadline)
            execution.run()
            pending += execution.path.branches
            if execution.key is not None and findings.wants(execution.key, bool(execution.failure)):
                with contextlib.suppress(Stop):
                    findings.cases[execution.key] = execution.case()
                    findings.has_failure |= bool(execution.failure)
            findings.gaps |= dict.fromkeys(execution.path.gaps)
            findings.warnings |= dict.fromkeys(execution.path.assumptions)
            findings.depth_reached |= execution.inputs.depth_reached
            findings.changes_globals |= self._subject.initial_state.restore()
        return findings

    def _is_over(self, findings: _Findings) -> bool:
        """To be asked while work is left."""
        if self._request.first_failure and findings.has_failure:
            findings.gaps[Gap("the search stopped at the first failure")] = None
        elif time.monotonic() > self._deadline:
            message = f"the time limit of {self._request.seconds:g} s was reached"
            findings.gaps[Gap(message, hint="lower -k or --loop-bound, or raise --timeout")] = None
        else:
            return False
        return True

    def in_parallel(self) -> _Findings:
        pending = [Branch()]
        findings = self.run(pending, until=_PARTS_PER_JOB * self._request.jobs)
        if not pending or self._is_over(findings):
            return findings
        pending.sort(key=lambda branch: branch.script)
        # A process for each part, so that the values found do not depend on who took which.
        waiting, done = enumerate(pending), dict[str, _Findings]()
        with Race[_Findings]() as race:
            for number in range(len(pending)):
                while (part := done.pop(f"part {number}", None)) is None:
                    for index, branch in islice(waiting, self._request.jobs - len(race.running)):
                        race.start(f"part {index}", partial(map, self.run, [[branch]]))
                    event = race.receive(max(self._deadline, time.monotonic()) + _GRACE_SECONDS / 2)
                    if event is None:
                        self._is_over(findings)
                        return findings
                    if isinstance(event, Sent):
                        done[event.name] = event.item
                    elif isinstance(event.error, LimitError):
                        done[event.name] = _Findings(gaps={Gap(event.error.diagnostic.message): None})
                    elif event.error:
                        raise event.error
                findings.merge(part)
                if number + 1 < len(pending) and self._request.first_failure and self._is_over(findings):
                    break
        return findings


@contextlib.contextmanager
def _recursion_limit(loop_bound: int) -> Iterator[None]:
    """For recursion that passes no hook, such as `==` on a cycle of dataclasses."""
    limit = sys.getrecursionlimit()
    running.call_depth = sum(1 for _ in traceback.walk_stack(None)) + limits.CALL_DEPTH + 4 * loop_bound
    sys.setrecursionlimit(running.call_depth + limits.NESTING)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


@contextlib.contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    """For code that hangs where no step is counted: during its import, or inside a library."""
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def ring(*_: object) -> None:
        raise _Overdue

    handler = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds, 1)
    try:
        yield
    except _Overdue:
        raise LimitError(
            "the time limit was reached, and the code did not return", hint="raise --timeout"
        ) from None
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)


class _Overdue(KeyboardInterrupt):
    """Like an interrupt, it is no outcome of the user's code."""
