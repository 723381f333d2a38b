"""Warnings that a fault may end runs, so that a verdict says less than it seems to."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from sabs.frontends.loaded_program import Loaded
from sabs.language.checked_program import NO_FAULT
from sabs.smt.from_syntax import Lowering
from sabs.smt.solver import Solver
from sabs.support.diagnostics import Diagnostic, counted, diagnostic_of, first_few
from sabs.support.processes import Ended, Race
from sabs.support.spans import Span
from sabs.verification.results import Progress, PropertyResult, Stopped

# Works on `no_fault` until a deadline.
_Search: TypeAlias = Callable[[float], Iterable[Progress]]

# The verdicts that were asked for wait for this search.
_SEARCH_SECONDS = 10.0
# z3's own steps for one site, and the processor seconds for all of them.
_EFFORT = 200_000
_SITE_SECONDS = 2.0


def site_warnings(loaded: Loaded, seconds: float = _SITE_SECONDS) -> list[Diagnostic]:
    """For Lustre's divisions and indices, except those whose guards, types and assertions rule a fault out."""
    if not loaded.program.fault_sites:
        return []
    lowering, solver = Lowering(loaded.program), Solver(min(seconds, _SITE_SECONDS), _EFFORT)
    solver.add(*[lowering.lower(each).passes for each in loaded.program.assumptions])
    end = time.process_time() + min(seconds, _SITE_SECONDS)
    found: set[Diagnostic] = set()
    for site, condition in loaded.program.fault_sites:
        if site in found or time.process_time() > end or solver.may_hold([lowering.value(condition)]):
            found.add(site)
    effect = "a fault ends the run; Kind 2 and JKind go on with an unspecified value"
    hint = "`no_fault` says whether that happens; an `if` or an `assert` can rule it out"
    return first_few(Diagnostic(f"if {site.message}, {effect}", site.span, hint) for site in found)


def with_fault_warnings(
    loaded: Loaded, events: Iterable[Progress], search: _Search | None, deadline: float
) -> Iterator[Progress]:
    """`search` is None if the events have a verdict on `no_fault`, or the text allows no fault."""
    sites = None
    for event in events:
        if search and isinstance(event, PropertyResult) and event.verdict == "holds":
            answer, search = _decide(search, min(_SEARCH_SECONDS, (deadline - time.monotonic()) / 2)), None
            if answer.verdict != "holds":
                if sites is None:
                    yield from (sites := site_warnings(loaded, (deadline - time.monotonic()) / 4))
                # Before the verdict, since the job may be stopped at any moment after it.
                yield _cut_short(loaded, answer, sites[0].span if len(sites) == 1 else None)
        yield event
        run = event.counterexample if isinstance(event, PropertyResult) else None
        if run and run.fault and sites is None:
            yield from (sites := site_warnings(loaded, (deadline - time.monotonic()) / 4))


def _cut_short(loaded: Loaded, answer: PropertyResult, site: Span | None) -> Diagnostic:
    limit = '"holds" speaks only of the instants up to a fault'
    if any(each.kind == "ltl" for each in loaded.program.properties.values()):
        limit += ", and for ltl only of the runs without one"
    if (run := answer.counterexample) is not None and run.fault is not None:
        message = f"a fault can end a run at instant {run.length - 1} ({run.fault.message}), so {limit}"
        return Diagnostic(message, run.fault.span, f"`--property {NO_FAULT}` shows the run")
    safe = f"; none does within {counted(answer.safe_length, 'instant')}" * bool(answer.safe_length)
    message = f"it was not decided whether a fault can end a run ({answer.reason}{safe}), and {limit}"
    return Diagnostic(message, site, f"`--property {NO_FAULT}` gives that question the whole time limit")


def _decide(search: _Search, seconds: float) -> PropertyResult:
    """In a process of its own, so that it cannot cost a verdict."""
    start = time.monotonic()
    reason, safe_length = "time ran out", 0
    with Race[Progress]() as race:
        race.start("the search for a fault", lambda: search(start + seconds * 0.9))
        while event := race.receive(start + seconds):
            item = event if isinstance(event, Ended) else event.item
            if isinstance(item, Ended | Stopped) and item.error is not None:
                reason = diagnostic_of(item.error).message
            elif isinstance(item, PropertyResult):
                if item.verdict != "unknown":
                    return item
                reason, safe_length = item.reason or reason, max(safe_length, item.safe_length)
    return PropertyResult(NO_FAULT, "unknown", "", reason=reason, safe_length=safe_length)
