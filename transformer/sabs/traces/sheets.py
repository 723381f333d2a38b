"""Tables as spreadsheets and people save them: the header, the cells and their places, and values."""

from __future__ import annotations

import contextlib
import csv
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice

from sabs.language.types import BoolType, EnumType, IntType, Type, Value, contains
from sabs.source.diagnostics import InputError, did_you_mean
from sabs.source.records import record
from sabs.source.spans import Source, Span

_DELIMITERS = (",", ";", "\t", "|")
_TITLE_ROWS = 20
_TRUE = ("true", "1", "t", "yes", "y", "on", "wahr", "vrai", "verdadero", "vero", "waar")
_FALSE = ("false", "0", "f", "no", "n", "off", "falsch", "faux", "falso", "onwaar")
_NUMBER = re.compile(
    r"[+-]?(?:\d+/0*[1-9]\d*|(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?)", re.ASCII | re.IGNORECASE
)
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+")
_INVISIBLE = "\ufeff\u200b"


@record
class Field:
    text: str
    span: Span


@record
class Sheet:
    header: list[Field]
    rows: list[list[Field]]
    # The mark that is surely a decimal one in this file, also in `1.234` or `1,234`.
    decimal_mark: str

    def value(self, field: Field, name: str, type_: Type, enum_value: Callable[[str], str] = str) -> Value:
        """`enum_value` gives the name by which the user knows each value of an enum."""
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

    def _number(self, field: Field, name: str, whole: bool) -> Fraction:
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


def _wrong(field: Field, name: str, wanted: str, hint: str | None = None) -> InputError:
    return InputError(f"`{name}` needs {wanted}, not `{field.text}`", field.span, hint)


def read_sheet(source: Source, is_heading: Callable[[str], bool]) -> Sheet:
    """The header is the early row with the most known headings, under the delimiter that finds the most."""
    candidates = []
    for delimiter in _DELIMITERS:
        with contextlib.suppress(InputError):
            for index, row in enumerate(islice(_rows(source, delimiter), _TITLE_ROWS)):
                filled = [field for field in row if field.text]
                known = sum(is_heading(field.text) for field in filled)
                candidates.append(
                    ((known, known == len(filled), -index, len(row)), delimiter, index, len(row))
                )
    if not candidates:
        list(_rows(source, ","))
        raise InputError(
            f"{source.name} is empty", hint="the first row names the inputs, and each other is an instant"
        )
    score, delimiter, index, width = max(candidates, key=lambda candidate: candidate[0])
    if not score[0]:
        _, delimiter, index, width = max(candidates, key=lambda candidate: (-candidate[2], candidate[3]))
    # With a single column, a comma can only be a decimal one.
    header, *rows = list(_rows(source, ";" if width == 1 else delimiter))[index:]
    for row in rows:
        if extra := next((field for field in row[len(header) :] if field.text), None):
            hint = "with decimal commas, separate the columns by semicolons" if delimiter == "," else None
            raise InputError(f"this row has more than the header's {len(header)} columns", extra.span, hint)
    commas = delimiter != "," and any(_DECIMAL_COMMA.fullmatch(field.text) for row in rows for field in row)
    return Sheet(header, rows, "," if commas and delimiter == ";" else "" if commas else ".")


def _rows(source: Source, delimiter: str) -> Iterator[list[Field]]:
    """All but empty rows and `#` comments."""
    lines = source.text.split("\n")
    reader = csv.reader(
        (f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=delimiter != "\t"
    )
    start = read = 0
    try:
        for texts in reader:
            end = start + sum(len(line) + 1 for line in lines[read : reader.line_num])
            row, position = [], start
            for text in texts:
                text = text.strip().strip(_INVISIBLE).strip()
                found = source.text.find(text, position, end)
                position = max(found, position)
                row.append(Field(text, Span(source, position, position + len(text))))
                position += len(text) if found >= 0 else 0
            if any(field.text for field in row) and not re.match(r"#\s*\S", row[0].text):
                yield row
            start, read = end, reader.line_num
    except csv.Error as error:
        raise InputError(f"cannot read the table: {error}", source.span_at(reader.line_num)) from None
