"""The work on one text. It runs in a child process, so that it never holds up the editor and can be killed."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Literal, NamedTuple

from sabs.editor.names import Names
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.loading import load, load_analyses, self_contained
from sabs.frontends.registry import FRONT_ENDS, detect_language
from sabs.reports.result_text import headline, instants_to_show, remarks
from sabs.support.columns import aligned
from sabs.support.diagnostics import Diagnostic, SabsError, diagnostic_of
from sabs.support.spans import Source, Span
from sabs.verification.results import PropertyResult
from sabs.verification.verify_request import VerifyRequest

_LONGEST_TABLE = 30
_NICENESS = 5


class Finding(NamedTuple):
    kind: Literal["error", "warning", "verifying", "holds", "violated", "unknown"]
    diagnostic: Diagnostic
    # The counterexample, or the run that reaches a goal, as a table.
    run: str = ""


class Included(NamedTuple):
    # None if it could not be read.
    text: str | None
    # The `include` of the document that leads to the file.
    entry: Span


class Checked(NamedTuple):
    findings: tuple[Finding, ...] = ()
    # With the files that it includes. None if it has an error.
    source: Source | None = None
    # Where each property stands, by the user's name for it.
    places: Mapping[str, Span | None] = {}
    # By real path.
    included: Mapping[str, Included] = {}


@cache
def warm_up(language: str) -> None:
    """Loads what each child would otherwise load again for itself."""
    front_end = FRONT_ENDS[language]
    load(Source(f"empty{front_end.endings[0]}", front_end.smallest_program))
    import_module(f"sabs.editor.{language}_names")


def check(source: Source, language: str, read: Callable[[str], Source]) -> Iterator[Checked | Names]:
    """`language` may be a dialect, and `read` gives an included file."""
    included: dict[str, Included] = {}
    analyses: list[Loaded] = []

    def include(path: str, name: Span) -> Source:
        outer = included.get(os.path.realpath(name.source.name))
        included[path] = Included(None, outer.entry if outer else name)
        found = read(path)
        included[path] = included[path]._replace(text=found.text)
        return found

    try:
        source = self_contained(source, language, include)
        analyses = load_analyses(source, language)
    except SabsError as error:
        yield Checked((Finding("error", error.diagnostic),), included=included)
    else:
        warnings = tuple([Finding("warning", each) for each in analyses[0].program.warnings])
        yield Checked(warnings, source, dict(place for each in analyses for place in _places(each)), included)
    with contextlib.suppress(SabsError):
        uses_in = import_module(f"sabs.editor.{detect_language(source, language)}_names").uses_in
        yield Names(source, uses_in(source, analyses[0] if analyses else None))


def _places(loaded: Loaded) -> Iterator[tuple[str, Span | None]]:
    spans = loaded.analysis.spans if loaded.analysis else {}
    for name, each in loaded.program.properties.items():
        yield loaded.user_property(name), spans.get(name, each.span)


def verify(
    source: Source, request: VerifyRequest, places: Mapping[str, Span | None]
) -> Iterator[list[Finding]]:
    """What `sabs verify` would say of the text."""
    from sabs.verification.suite.file_jobs import verify_one

    os.nice(_NICENESS)
    result = verify_one(source, request)
    findings = [Finding("warning", each) for each in result.warnings]
    if result.error is not None:
        # Such as a library without properties, which is no mistake.
        is_mild = isinstance(result.error, SabsError) and not result.properties
        findings.append(Finding("unknown" if is_mild else "error", diagnostic_of(result.error)))
    yield [*findings, *(_verdict(each, places.get(each.name)) for each in result.properties)]


def _verdict(result: PropertyResult, place: Span | None) -> Finding:
    run = []
    if (found := result.run) is not None:
        run = aligned(*found.table.text(True, instants_to_show(found, _LONGEST_TABLE)))
        run += filter(None, [found.table.first_values_text()])
        place = place or (found.fault.span if found.fault else None)
    lines = [f"{result.name}: {result.verdict} ({headline(result)})", *remarks(result)]
    return Finding(result.verdict, Diagnostic("\n".join(lines), first_line(place)), "\n".join(run))


def first_line(span: Span | None) -> Span | None:
    return span and Span(span.source, span.start, span.start + len(span.text.partition("\n")[0]))
