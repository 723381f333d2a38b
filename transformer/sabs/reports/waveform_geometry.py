"""The geometry of a run's waveforms. The report's template draws it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from sabs.language.types import BoolType
from sabs.reports.result_text import instants_to_show
from sabs.traces.run_table import Row, value_text
from sabs.verification.results import Counterexample

ROW = 28
_MARGIN = 5
_SLANT = 3
_CHARACTER = 7.3
_NARROWEST, _WIDEST = 44, 150
_PAGE = 900
# A run that is longer, or a program that is wider, is cut: a page with all of it would be of no use.
_MOST_INSTANTS = 160
_MOST_SIGNALS = 300


@dataclass(frozen=True, slots=True)
class Segment:
    """A stretch in which a signal that is no Boolean keeps its value."""

    outline: str
    centre: float
    label: str
    value: str


@dataclass(frozen=True, slots=True)
class Waveform:
    name: str
    top: int
    # For a Boolean: its line, and the area under it.
    line: str = ""
    area: str = ""
    segments: tuple[Segment, ...] = ()


@dataclass(frozen=True, slots=True)
class Waveforms:
    step: int
    # The instant of each column; None stands for those that are left out.
    columns: tuple[int | None, ...]
    signals: tuple[Waveform, ...]
    # The first column of the loop, or else that of the violation.
    marked: int
    instants_left_out: int
    signals_left_out: int

    @property
    def width(self) -> int:
        return self.step * len(self.columns)

    @property
    def height(self) -> int:
        return ROW * (len(self.signals) + 1)


def waveforms(found: Counterexample) -> Waveforms:
    table, length, loop = found.table, found.length, found.loop
    shown = instants_to_show(found, _MOST_INSTANTS)
    columns = [i if i in shown else None for i in range(length) if i in shown or i - 1 in shown]
    names = [name for name in table.columns if name not in table.first_values]

    def along(text: Callable[[Row], str]) -> list[str | None]:
        return [None if instant is None else text(table.rows[instant]) for instant in columns]

    texts = [(name, along(partial(_value_text, name))) for name in names[:_MOST_SIGNALS]]
    if table.has_labels:
        texts.append(("at", along(lambda row: row.at)))
    if any(row.told for row in table.rows):
        texts.append(("(told)", along(lambda row: ", ".join(row.told))))
    bits = {
        name
        for name, values in texts
        if isinstance(table.columns.get(name), BoolType) and value_text(None) not in values
    }
    stretches = [each for name, values in texts if name not in bits for each in _stretches(values, 1)]
    needed = max(
        math.ceil((len(text) * _CHARACTER + 4 * _SLANT + 1) / (right - left))
        for text, left, right in [(str(length), 0, 1), *stretches]
    )
    step = min(max(needed, _PAGE // len(columns), _NARROWEST), _WIDEST)
    signals = [
        (_bit if name in bits else _bus)(name, values, ROW * number, step)
        for number, (name, values) in enumerate(texts, 1)
    ]
    marked = columns.index(length - 1 if loop is None else loop)
    return Waveforms(
        step, tuple(columns), tuple(signals), marked, length - len(shown), max(len(names) - _MOST_SIGNALS, 0)
    )


def _value_text(name: str, row: Row) -> str:
    return value_text(row.values[name])


def _stretches(values: Sequence[str | None], step: int) -> list[tuple[str, int, int]]:
    """Each value with its left and right end."""
    found, left = [], 0
    for value, same in groupby(values):
        right = left + step * len(list(same))
        if value is not None:
            found.append((value, left, right))
        left = right
    return found


def _bit(name: str, values: Sequence[str | None], top: int, step: int) -> Waveform:
    high, low = top + _MARGIN + 1, top + ROW - _MARGIN - 1
    line, area, end = [], [], None
    for value, left, right in _stretches(values, step):
        is_true = value == value_text(True)
        line.append(f"{'L' if left == end else 'M'}{left} {high if is_true else low}H{right}")
        area += [f"M{left} {low}V{high}H{right}V{low}Z"] * is_true
        end = right
    return Waveform(name, top, "".join(line), "".join(area))


def _bus(name: str, values: Sequence[str | None], top: int, step: int) -> Waveform:
    high, middle, low = top + _MARGIN - 1, top + ROW // 2, top + ROW - _MARGIN + 1
    segments = []
    for value, left, right in _stretches(values, step):
        outline = (
            f"M{left} {middle}L{left + _SLANT} {high}H{right - _SLANT}"
            f"L{right} {middle}L{right - _SLANT} {low}H{left + _SLANT}Z"
        )
        room = int((right - left - 4 * _SLANT) / _CHARACTER)
        label = value if len(value) <= room else f"{value[: room - 1]}…"
        # The page opens at the end of the run, from where the middle of a long stretch is out of sight.
        centre = max((left + right) / 2, right - _PAGE / 2)
        segments.append(Segment(outline, centre, label, value))
    return Waveform(name, top, segments=tuple(segments))
