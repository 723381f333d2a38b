"""Tables as spreadsheets and people save them: the header, the cells and their places, and values."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from sabs.language.types import BoolType, EnumType, IntType, Type, Value, contains
from sabs.support.diagnostics import Diagnostic, InputError, counted, did_you_mean
from sabs.support.spans import Source
from sabs.traces.csv_rows import QUOTE_HINT, CsvField, Line, lines_of

_DELIMITERS = (",", ";", "\t", "|")
_TITLE_ROWS = 20
_TRUE = ("true", "1", "t", "yes", "y", "on", "wahr", "vrai", "verdadero", "vero", "waar")
_FALSE = ("false", "0", "f", "no", "n", "off", "falsch", "faux", "falso", "onwaar")
_NUMBER = re.compile(
    r"[+-]?(?:\d+/0*[1-9]\d*|(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?)", re.ASCII | re.IGNORECASE
)
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+")
# In other languages an error is capitals that end in a mark, as in #WERT! and #¿NOMBRE?, or is like #N/A.
_ERROR_CELL = re.compile(
    r"#[¡¿]?[^\W\da-z][^\sa-z]*[!?]|#(?:NV|NA|YOK|HIÁNYZIK|NENÍ_K_DISPOZICI|GETTING_DATA)|Err:\d+"
    r"|#(?i:[^\W\d]\.?/[^\W\d]\.?|div/0!|name\?|null!|num!|ref!|value!)|#N/A .*"
)
# What a column shows that is too narrow. A line of nothing else may also be a comment.
_OVERFLOW = re.compile(r"#+")


@dataclass(frozen=True, slots=True)
class Sheet:
    header: list[CsvField]
    rows: list[list[CsvField]]
    # The mark that is surely a decimal one in this file, also in `1.234` or `1,234`.
    decimal_mark: str
    # For each place where a row may have been lost.
    doubts: list[Diagnostic]

    def value(self, field: CsvField, name: str, type_: Type, enum_value: Callable[[str], str] = str) -> Value:
        """`enum_value` gives the name by which the user knows each value of an enum."""
        if _ERROR_CELL.fullmatch(field.text) or _OVERFLOW.fullmatch(field.text):
            hint = "mend the formula in the spreadsheet, or write ? to leave the value open"
            raise _wrong(field, name, "a value", hint)
        if isinstance(type_, BoolType):
            if field.text.casefold() not in (*_TRUE, *_FALSE):
                raise _wrong(field, name, "true or false")
            return field.text.casefold() in _TRUE
        if isinstance(type_, EnumType):
            values = {enum_value(value): value for value in type_.values}
            alike = [value for text, value in values.items() if text.casefold() == field.text.casefold()]
            if field.text not in values and len(alike) != 1:
                raise _wrong(field, name, f"one of {', '.join(values)}", did_you_mean(field.text, values))
            return values.get(field.text) or alike[0]
        number = self._number(field, name, whole=isinstance(type_, IntType))
        if not isinstance(type_, IntType):
            return number
        if number.denominator != 1:
            raise _wrong(field, name, "a whole number")
        if not contains(type_, number.numerator):
            raise _wrong(field, name, f"a value of type {type_}")
        return number.numerator

    def _number(self, field: CsvField, name: str, whole: bool) -> Fraction:
        text = field.text.replace("\u2212", "-")
        if not _NUMBER.fullmatch(text):
            raise _wrong(
                field, name, "a number", "write it like -1234.5 or 1/3, without a thousands separator"
            )
        if _MAY_BE_THOUSANDS.fullmatch(text) and (whole or text[-4] != self.decimal_mark):
            joined, decimal = text[:-4] + text[-3:], f"{text[:-4]}.{text[-3:]}0"
            raise InputError(
                f"`{field.text}` can be read in two ways", field.span, f"write {joined} or {decimal}"
            )
        return Fraction(text.replace(",", "."))


def _wrong(field: CsvField, name: str, wanted: str, hint: str | None = None) -> InputError:
    return InputError(f"`{name}` needs {wanted}, not `{field.text}`", field.span, hint)


def read_sheet(source: Source, is_heading: Callable[[str], bool], enum_values: Collection[str] = ()) -> Sheet:
    """`is_heading` tells the columns that are read. The others hold free text."""
    delimiter, titles, header = _find_header(source, is_heading)
    width = len(header.fields)
    words = {*_TRUE, *_FALSE, "?", *(value.casefold() for value in enum_values)}
    read = [at for at, field in enumerate(header.fields) if is_heading(field.text)]

    def is_value(text: str) -> bool:
        return text.casefold() in words or bool(
            _NUMBER.fullmatch(text.replace("\u2212", "-")) or _ERROR_CELL.fullmatch(text)
        )

    def is_comment(fields: list[CsvField]) -> bool:
        if 0 in read:
            first = fields[0].text
            return not (_ERROR_CELL.fullmatch(first) or (_OVERFLOW.fullmatch(first) and len(fields) == width))
        cells = [fields[at].text for at in read if at < len(fields)]
        return not any(is_value(cell) or _OVERFLOW.fullmatch(cell) for cell in cells)

    # With a single column, a comma can only be a decimal one.
    lines = list(lines_of(source, ";" if width == 1 else delimiter, is_comment, header.span.end + 1))
    rows = [line.fields for line in lines if not line.is_comment and not line.is_empty]
    for row in rows:
        if extra := next((field for field in row[width:] if field.text), None):
            hint = "with decimal commas, separate the columns by semicolons" if delimiter == "," else None
            raise InputError(f"this row has more than the header's {width} columns", extra.span, hint)
    commas = delimiter != "," and any(_DECIMAL_COMMA.fullmatch(field.text) for row in rows for field in row)
    doubts = [
        *_values_above(titles, header, is_value),
        *_doubtful_comments(lines, has_free_text_first=0 not in read),
        *_rows_like_comments(lines),
        *_empty_rows(lines, width),
        *_swallowed_rows([header.fields, *rows], delimiter, is_value),
        *_unnamed_values(header.fields, rows, is_value),
    ]
    return Sheet(header.fields, rows, "," if commas and delimiter == ";" else "" if commas else ".", doubts)


def _find_header(source: Source, is_heading: Callable[[str], bool]) -> tuple[str, list[Line], Line]:
    """The early row with the most known headings, under the delimiter that finds the most, and the rows above."""

    def rows(delimiter: str) -> Iterator[Line]:
        lines = lines_of(source, delimiter, lambda fields: fields[0].text != "#" or len(fields) == 1)
        return (line for line in lines if not line.is_comment and not line.is_empty)

    candidates = []
    for delimiter in _DELIMITERS:
        with contextlib.suppress(InputError):
            for index, row in enumerate(islice(rows(delimiter), _TITLE_ROWS)):
                filled = [field for field in row.fields if field.text]
                known = sum(is_heading(field.text) for field in filled)
                candidates.append(((known, known == len(filled), -index, len(row.fields)), delimiter, index))
    if not candidates:
        list(rows(","))
        raise InputError(
            f"{source.name} is empty", hint="the first row names the inputs, and each other is an instant"
        )
    score, delimiter, index = max(candidates, key=lambda candidate: candidate[0])
    if not score[0]:
        _, delimiter, index = max(candidates, key=lambda candidate: candidate[0][2:])
    *titles, header = islice(rows(delimiter), index + 1)
    return delimiter, titles, header


def _once(lines: list[Line], message: str, hint: str) -> Iterator[Diagnostic]:
    if lines:
        others = f", like {counted(len(lines) - 1, 'later one')}" if len(lines) > 1 else ""
        yield Diagnostic(message + others, lines[0].span, hint)


def _values_above(titles: list[Line], header: Line, is_value: Callable[[str], bool]) -> Iterator[Diagnostic]:
    lost = [line for line in titles if any(is_value(field.text) for field in line.fields)]
    message = f"the header is taken to be line {header.span.line}, so this row is skipped"
    return _once(lost, message, "instants come below the header; start any other line with `# `")


def _doubtful_comments(lines: list[Line], has_free_text_first: bool) -> Iterator[Diagnostic]:
    """`# words` is no value, but it may be the free text of a row."""

    def is_plain(first: CsvField, *others: CsvField) -> bool:
        return bool(re.match(r"#+(\s|$)", first.text)) and not (has_free_text_first and others)

    doubtful = [line for line in lines if line.is_comment and not is_plain(*line.fields)]
    hint = "a row needs a value, or ? for an open one; start a comment with `# `"
    return _once(doubtful, "this line is skipped as a comment", hint)


def _rows_like_comments(lines: list[Line]) -> Iterator[Diagnostic]:
    """With free text in the first column, a row that was commented out still has its values."""
    rows = [line for line in lines if not line.is_comment and re.match(r"#\s", line.fields[0].text)]
    hint = "to leave a row out, delete it; to keep it, drop the space after `#`"
    return _once(rows, "this line has values, so it is an instant and no comment", hint)


def _empty_rows(lines: list[Line], width: int) -> Iterator[Diagnostic]:
    """An empty row before the last may be meant as an instant, unless the whole table is double-spaced."""
    lines = [line for line in lines if not line.is_comment]
    while lines and lines[-1].is_empty:
        lines.pop()
    is_spaced = len(lines) > 2 and all(line.is_empty != bool(at % 2) for at, line in enumerate(lines))
    empty = [line for line in lines if line.is_empty and (width == 1 or len(line.fields) > 1)]
    hint = "for an instant that is left open, write ? in a cell"
    return _once([] if is_spaced else empty, "this empty row is no instant, and is skipped", hint)


def _swallowed_rows(
    rows: list[list[CsvField]], delimiter: str, is_value: Callable[[str], bool]
) -> Iterator[Diagnostic]:
    """Two stray quotes, such as ditto marks, make one cell of all that lies between them."""
    for field in (field for row in rows for field in row if field.is_multiline):
        parts = field.text.replace(delimiter, "\n").split("\n")
        if delimiter in field.text and any(is_value(part.strip()) for part in parts):
            message = "this quoted cell goes on over lines that look like rows, and they are no instants"
            yield Diagnostic(message, field.span, QUOTE_HINT)


def _unnamed_values(
    header: list[CsvField], rows: list[list[CsvField]], is_value: Callable[[str], bool]
) -> Iterator[Diagnostic]:
    """They may have been pushed out of their column. The first column is where programs number their rows."""
    unnamed = [at for at, field in enumerate(header) if at and not field.text]
    cells = (row[at] for row in rows for at in unnamed if at < len(row))
    if field := next((field for field in cells if is_value(field.text)), None):
        yield Diagnostic("this column has no heading, so its values are skipped", field.span)
