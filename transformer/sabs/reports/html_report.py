"""One page with verdicts, waveforms and sources. It has no script and loads nothing."""

from __future__ import annotations

from collections.abc import Sequence

from pygments.token import Comment, Keyword, Name, Number, Operator, is_token_subtype

from sabs.frontends.registry import FRONT_ENDS
from sabs.reports import result_text
from sabs.reports.waveform_geometry import ROW, waveforms
from sabs.support.diagnostics import diagnostic_of, printable
from sabs.support.templating import render
from sabs.verification.results import AbstractText, FileResult
from sabs.verification.verify_request import VerifyRequest

_CLASSES = (
    (Comment, "comment"),
    (Keyword, "keyword"),
    (Operator.Word, "keyword"),
    (Number, "number"),
    (Name.Label, "label"),
)
# A browser takes seconds to lay out the colours of a longer text.
_MOST_COLOURED = 200_000


def report_html(results: Sequence[FileResult], request: VerifyRequest) -> str:
    return render(
        "report.html.j2",
        results=results,
        request=request,
        describing=result_text,
        diagnostic_of=diagnostic_of,
        printable=printable,
        waveforms=waveforms,
        row=ROW,
        lines=_lines,
        abstractions=_abstractions,
    )


def _abstractions(result: FileResult) -> list[tuple[AbstractText, list[str]]]:
    """Each with the properties that it was used for."""
    used: dict[AbstractText, list[str]] = {}
    for each in result.properties:
        if each.abstraction is not None:
            used.setdefault(each.abstraction, []).append(each.name)
    if not used and result.default_abstraction is not None:
        used[result.default_abstraction] = []
    return list(used.items())


def _lines(text: str, language: str | None) -> list[list[tuple[str, str]]]:
    """Each line as pieces of text, with their CSS classes."""
    text = printable(text.expandtabs(4)).removesuffix("\n")
    if language is None or len(text) > _MOST_COLOURED:
        return [[("", line)] for line in text.split("\n")]
    lines: list[list[tuple[str, str]]] = [[]]
    for token, value in FRONT_ENDS[language].new_lexer().get_tokens(text):
        style = next((name for kind, name in _CLASSES if is_token_subtype(token, kind)), "")
        first, *others = value.split("\n")
        lines[-1].append((style, first))
        lines += [[(style, other)] for other in others]
    return lines
