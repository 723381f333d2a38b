"""A run in its author's names, as plain data."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from sabs.language.syntax.tree import TellConstraint
from sabs.language.types import Type, Value
from sabs.traces.places import Places

if TYPE_CHECKING:
    from sabs.frontends.loaded_program import Loaded
    from sabs.interpreter.guided_run import Moment, Run

CHANGED = "*"
_WIDE = 16


@dataclass(frozen=True, slots=True)
class Row:
    # None where a definition faults, or a constraint store leaves the value open.
    values: Mapping[str, Value | None]
    labels: tuple[str, ...]
    # The same for people, with a line in place of each automatic label.
    places: tuple[str, ...]
    # The constraints that were told in the tick before.
    told: tuple[str, ...] = ()

    @property
    def at(self) -> str:
        return " ".join(self.places) or "-"


@dataclass(frozen=True, slots=True)
class RunTable:
    columns: Mapping[str, Type]
    rows: tuple[Row, ...]
    # The columns that matter only at instant 0, where they hold the arbitrary first value of a `pre`.
    first_values: tuple[str, ...] = ()
    has_labels: bool = True

    def trace(self) -> list[dict[str, object]]:
        """For JSON."""
        return [{name: json_value(value) for name, value in row.values.items()} for row in self.rows]

    def text(
        self, mark_changes: bool = False, only: Container[int] | None = None
    ) -> tuple[list[str], list[list[str]]]:
        """A header and rows, of all instants or `only` some. A short, wide run is turned to a row for each name."""
        names = [name for name in self.columns if name not in self.first_values]
        table = [["instant", *names]]
        for number, row in enumerate(self.rows):
            before = self.rows[number - 1] if number and mark_changes else row
            cells = [value_text(row.values[n]) + CHANGED * (row.values[n] != before.values[n]) for n in names]
            table.append([str(number), *cells])
        labels = ["at", *[row.at for row in self.rows]]
        told = ["told", *[", ".join(row.told) for row in self.rows]]
        for column in [labels] * self.has_labels + [told] * any(told[1:]):
            for cells, cell in zip(table, column, strict=True):
                cells.append(cell)
        if only is not None:
            table[1:] = [
                cells if number in only else ["..."] * len(cells)
                for number, cells in enumerate(table[1:])
                if number in only or number - 1 in only
            ]
        if len(names) > max(_WIDE, len(table) - 1):
            table = [list(cells) for cells in zip(*table, strict=True)]
        return table[0], table[1:]

    def first_values_text(self) -> str | None:
        if not self.first_values or not self.rows:
            return None
        values = ", ".join(f"{name} = {value_text(self.rows[0].values[name])}" for name in self.first_values)
        return f"before instant 0: {values}"


def tabulate(loaded: Loaded, run: Run) -> RunTable:
    program = loaded.program
    hidden = [name for name in loaded.first_values if name not in loaded.columns]
    types = {name: each.type for name, each in (*program.variables.items(), *program.inputs.items())}
    types |= program.definition_types
    shown = {name: loaded.user_name(name) for name in (*loaded.columns, *hidden)}
    places = Places(program)

    def row(moment: Moment, told: tuple[str, ...]) -> Row:
        values = {theirs: moment.values[ours] for ours, theirs in shown.items()}
        named = {name: None if value is None else loaded.user_value(value) for name, value in values.items()}
        return Row(named, tuple(map(program.spelled_label, moment.labels)), places(moment.labels), told)

    told = (
        _told(run, program.syntax.spellings.within) if program.constraint_store else [()] * len(run.moments)
    )
    return RunTable(
        {theirs: types[ours] for ours, theirs in shown.items()},
        tuple(map(row, run.moments, told)),
        tuple([shown[name] for name in hidden]),
        has_labels=loaded.has_control_flow,
    )


def _told(run: Run, spelled: Callable[[str], str]) -> list[tuple[str, ...]]:
    from sabs.traces.term_text import one_line

    ticks = [[event.thread.action for event in moment.events] for moment in run.moments[:-1]]
    told = [
        [spelled(one_line(each.constraint)) for each in tick if isinstance(each, TellConstraint)]
        for tick in ticks
    ]
    return [(), *map(tuple, told)]


def value_text(value: Value | None) -> str:
    """A real is a decimal where that is exact, and else a fraction."""
    if value is None:
        return "?"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, Fraction) and "e" not in (decimal := _decimal(value) or "e"):
        return decimal
    return str(value)


def user_text(loaded: Loaded, value: Value | None) -> str:
    return value_text(None if value is None else loaded.user_value(value))


def json_value(value: Value | None) -> object:
    if not isinstance(value, Fraction):
        return value
    if value.denominator == 1:
        return value.numerator
    return float(value) if _decimal(value) else str(value)


def _decimal(value: Fraction) -> str | None:
    if value.denominator == 1:
        return f"{value}.0"
    if abs(value) < 2**53 and Fraction(text := repr(float(value))) == value:
        return text
    return None
