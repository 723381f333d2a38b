"""A run as a value change dump, with one instant for each unit of time."""

import io
import math
import re
import sys
from fractions import Fraction

from vcd import VCDWriter
from vcd.writer import Variable

from sabs.language.types import BoolType, IntType, RealType, Type, Value
from sabs.traces.table import RunTable

_BRACKETS = str.maketrans("[", "_", "]")


def vcd_text(table: RunTable) -> str:
    file = io.StringIO()
    writer = VCDWriter(file, timescale="1 s", date="")
    taken: set[str] = set()

    def signal(name: str, type_: Type | None, values: list[Value | None]) -> Variable:  # type: ignore[type-arg]
        identifier = _word(name)
        while identifier in taken:
            identifier += "_"
        taken.add(identifier)
        if isinstance(type_, IntType):
            bits = max([31, *[value.bit_length() for value in values if isinstance(value, int)]]) + 1
            return writer.register_var("main", identifier, "integer", size=bits)
        if isinstance(type_, BoolType):
            return writer.register_var("main", identifier, "wire", size=1)
        return writer.register_var("main", identifier, "real" if isinstance(type_, RealType) else "string")

    columns: list[tuple[str, Type | None, list[Value | None]]] = [
        (name, type_, [row.values[name] for row in table.rows]) for name, type_ in table.columns.items()
    ]
    if table.has_labels:
        columns.append(("at", None, [",".join(row.labels) or "-" for row in table.rows]))
    signals = [signal(*column) for column in columns]
    for time in range(len(table.rows)):
        for variable, (_, type_, values) in zip(signals, columns, strict=True):
            writer.change(variable, time, _level(values[time], type_))
    writer.close(len(table.rows))
    return file.getvalue()


def _word(text: str) -> str:
    """VCD ends a word at white space, starts its keywords with `$`, and reads `[2]` as a bit."""
    return re.sub(r"[\s$\\\x00-\x1f\x7f]", "_", text).translate(_BRACKETS)


def _level(value: Value | None, type_: Type | None) -> int | float | str:
    if value is None:
        return math.nan if isinstance(type_, RealType) else "x"
    if isinstance(value, Fraction):
        return float(value) if abs(value) <= sys.float_info.max else math.inf if value > 0 else -math.inf
    return _word(value) if isinstance(value, str) else value
