"""The analyses of a file in Kind 2's dialect, as the results of one file."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from sabs.frontends.loaded_program import Loaded
from sabs.support.diagnostics import Diagnostic, InputError, LimitError, did_you_mean
from sabs.verification.results import FileResult, Origin, Progress, PropertyResult, Stopped
from sabs.verification.time_slicing import Failed, Task, share
from sabs.verification.verify_request import VerifyRequest

# The work on one program until a deadline. It first sends a `FileResult` in which every property is unknown.
Verifier: TypeAlias = Callable[[Loaded, VerifyRequest, float], Iterator[Progress]]

_MOST_LISTED = 20
# Equal parts of the time may be too short for any of many analyses to get started.
_SHORTEST_TURN_SECONDS = 5.0


def verify_analyses(
    analyses: Sequence[Loaded], request: VerifyRequest, deadline: float, verify: Verifier
) -> Iterator[Progress]:
    try:
        requests = _requests(analyses, request)
        undecided = {loaded: _undecided(verify(loaded, its, deadline)) for loaded, its in requests.items()}
    except InputError:
        yield from analyses[0].program.warnings
        raise
    yield _joined(undecided, analyses[0].program.warnings)
    settled: set[str] = set()
    tasks = []
    for loaded, result in undecided.items():
        names = tuple([each.name for each in result.properties])
        work = partial(_analyse, loaded, requests[loaded], names, settled, len(undecided) > 1, verify)
        tasks.append(Task(work, names))
    warned: set[Diagnostic] = set()
    turn = min(request.seconds / 3, _SHORTEST_TURN_SECONDS)
    shared = share(tasks, deadline, request.grace_seconds, settled, turn)
    for event in tasks[0].work(deadline) if len(tasks) == 1 else shared:
        if isinstance(event, Failed):
            yield Stopped(event.task.names, event.error)
        elif isinstance(event, Diagnostic):
            yield from {event} - warned
            warned.add(event)
        else:
            if isinstance(event, PropertyResult) and event.verdict != "unknown":
                settled.add(event.name)
            yield event


def _undecided(events: Iterator[Progress]) -> FileResult:
    return next(each for each in events if isinstance(each, FileResult))


def _requests(analyses: Sequence[Loaded], request: VerifyRequest) -> dict[Loaded, VerifyRequest]:
    """For each analysis that has one of the properties asked for."""
    owned = {
        loaded: [loaded.user_property(name) for name in loaded.program.properties] for loaded in analyses
    }
    wanted = {
        loaded: [
            name for name in request.properties if loaded.program_property(name) in loaded.program.properties
        ]
        for loaded in analyses
    }
    known = [name for names in owned.values() for name in names]
    for name in request.properties:
        if not any(name in names for names in wanted.values()):
            listed = ", ".join([*known[:_MOST_LISTED], *["..."] * (len(known) > _MOST_LISTED)])
            raise InputError(
                f"there is no property `{name}`",
                hint=did_you_mean(name, known) or f"the properties are {listed}",
            )
    chosen = [loaded for loaded in analyses if wanted[loaded] or not request.properties]
    # The options name the variables of one program, and the report has room for one.
    *others, chief = sorted(chosen, key=lambda loaded: bool(loaded.analysis and loaded.analysis.has_body))
    if request.steers_abstraction and any(loaded.analysis and loaded.analysis.has_body for loaded in others):
        message = "--domain, --predicate, --ranking and --flatten are for one node, but several are analysed"
        raise InputError(message, hint="pick one with --main")
    plain = replace(request, domains=(), predicates=(), rankings=(), flatten=False, shows_abstraction=False)
    return {
        loaded: replace(request if loaded is chief else plain, properties=tuple(wanted[loaded]))
        for loaded in chosen
    }


def _joined(undecided: dict[Loaded, FileResult], warnings: tuple[Diagnostic, ...]) -> FileResult:
    properties, origins = [], {}
    formulas: dict[str, str] = {}
    for loaded, result in undecided.items():
        assert loaded.analysis is not None
        formulas |= result.formulas
        for each in result.properties:
            properties.append(_as_asked(loaded, each))
            span = loaded.analysis.spans.get(loaded.program_property(each.name))
            origins[each.name] = Origin(loaded.analysis.node, span)
            formulas |= {each.name: span.text} if span else {}
    return replace(
        result, properties=tuple(properties), warnings=warnings, formulas=formulas, origins=origins
    )


def _analyse(
    loaded: Loaded,
    request: VerifyRequest,
    names: Sequence[str],
    settled: set[str],
    is_one_of_several: bool,
    verify: Verifier,
    deadline: float,
) -> Iterator[Progress]:
    """If a counterexample gives a function two results, the next round has a program that remembers further back."""
    analysis, memory, may_hurry = loaded.analysis, -1, bool(loaded.applications)
    assert analysis is not None
    pending = [name for name in names if name not in settled]
    while pending and (now := time.monotonic()) < deadline:
        gaps = []
        # A hard property must not keep the others from their next round.
        end = (now + deadline) / 2 if may_hurry and len(pending) > 1 else deadline
        for event in verify(loaded, replace(request, properties=tuple(pending)), end):
            if isinstance(event, PropertyResult):
                if event.verdict != "unknown" and event.name in pending:
                    pending.remove(event.name)
                gaps += [] if event.inconsistent_over is None else [event.inconsistent_over]
                yield _as_asked(loaded, replace(event, memory=None if memory < 0 else memory))
            elif isinstance(event, Diagnostic) and is_one_of_several:
                part = "" if analysis.has_body else "the contract of "
                yield replace(event, message=f"in {part}`{analysis.node}`: {event.message}")
            elif not isinstance(event, FileResult):
                yield event
        request, may_hurry = replace(request, shows_abstraction=False), bool(gaps)
        if gaps:
            try:
                longer = max(*gaps, 2 * memory, memory + 1)
                loaded, memory = analysis.remembering(longer), longer
            except LimitError as error:
                yield Diagnostic(f"some counterexamples stay inconsistent: {error.diagnostic.message}")
                may_hurry = False
        if end == deadline and not may_hurry:
            return


def _as_asked(loaded: Loaded, result: PropertyResult) -> PropertyResult:
    """A goal is reachable if the invariant that denies it is violated."""
    shows_run = loaded.reachability.get(loaded.program_property(result.name))
    if shows_run is None:
        return result
    result = replace(result, is_reachability=True, shows_witness=shows_run)
    if result.verdict == "violated":
        return replace(result, verdict="holds", counterexample=None, witness=result.counterexample)
    return replace(result, verdict="violated") if result.verdict == "holds" else replace(result, hint=None)
