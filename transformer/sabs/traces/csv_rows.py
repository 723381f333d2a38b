"""The rows of a CSV text, with the place of each cell."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from sabs.support.diagnostics import InputError
from sabs.support.spans import Source, Span

QUOTE_HINT = 'a cell with a quote in it is written like "5"" wide"'
_INVISIBLE = "\ufeff\u200b"


@dataclass(frozen=True, slots=True)
class CsvField:
    text: str
    span: Span
    is_multiline: bool = False


@dataclass(frozen=True, slots=True)
class Line:
    """A row, or a comment. A quoted cell may carry a row over several lines of the text."""

    fields: list[CsvField]
    span: Span
    is_comment: bool = False

    @property
    def is_empty(self) -> bool:
        return not any(field.text for field in self.fields)


def lines_of(
    source: Source, delimiter: str, is_comment: Callable[[list[CsvField]], bool], start: int = 0
) -> Iterator[Line]:
    """`is_comment` is asked of each line that starts with `#`. A quote in a comment opens nothing."""
    text = source.text
    # Python's `csv` tells neither places nor stray quotes, and cannot leave out a comment.
    padding, plain = "" if delimiter == "\t" else " *+", f"[^\n{re.escape(delimiter)}]*+"
    cell = re.compile(f'{padding}(?:(?P<quoted>"(?:[^"]|"")*+)(?P<closed>")?)?(?P<rest>{plain})')

    def as_line(cells: list[re.Match[str]]) -> Line:
        fields = [_field(source, each) for each in cells]
        span = Span(source, cells[0].start(), cells[-1].end())
        return Line(fields, span, fields[0].text.startswith("#") and is_comment(fields))

    while start < len(text):
        line_end = text.find("\n", start)
        cells = _cells(text, cell, start, len(text) if line_end < 0 else line_end)
        line = as_line(cells)
        if _is_open(cells[-1]):
            longer = _cells(text, cell, start, len(text))
            stray = next(filter(_has_stray_quote, longer), None)
            if stray and not (line.is_comment and len(cells) > 1):
                at = stray.start("quoted")
                raise InputError(
                    "this quote is not closed at the end of a cell", Span(source, at, at + 1), QUOTE_HINT
                )
            # A spreadsheet saves a comment of several lines as one quoted cell.
            if not stray and (len(cells) == 1 or not (line.is_comment and as_line(longer).is_comment)):
                line = as_line(longer)
        yield line
        start = line.span.end + 1


def _cells(text: str, cell: re.Pattern[str], start: int, end: int) -> list[re.Match[str]]:
    cells = []
    while match := cell.match(text, start, end):
        cells.append(match)
        if match.end() == end or text[match.end()] == "\n":
            break
        start = match.end() + 1
    return cells


def _field(source: Source, cell: re.Match[str]) -> CsvField:
    written = (cell["quoted"] or "")[1:].replace('""', '"') + cell["rest"]
    text = written.strip().strip(_INVISIBLE).strip()
    is_multiline = "\n" in written
    start = cell.start() if is_multiline else max(source.text.find(text, *cell.span()), cell.start())
    return CsvField(text, Span(source, start, start + len(text)), is_multiline)


def _is_open(cell: re.Match[str]) -> bool:
    return bool(cell["quoted"] and not cell["closed"])


def _has_stray_quote(cell: re.Match[str]) -> bool:
    """It would swallow the rows up to the next one."""
    return _is_open(cell) or ("\n" in (cell["quoted"] or "") and bool(cell["rest"].strip()))
