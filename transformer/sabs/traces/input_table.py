"""The table that `sabs run --inputs` follows: writing one for a run, and reading one as guides."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from sabs.frontends.loaded_program import Loaded
from sabs.interpreter.guided_run import Run
from sabs.interpreter.nondeterminism import IDLE, Guide
from sabs.interpreter.tick_outcomes import Decision
from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax.tree import AnyValue
from sabs.language.types import INT, Type, Value
from sabs.support.diagnostics import Diagnostic, InputError, did_you_mean
from sabs.support.file_reading import encoding_warnings
from sabs.support.spans import Source, Span
from sabs.traces.csv_rows import CsvField
from sabs.traces.run_table import user_text, value_text
from sabs.traces.spreadsheet import Sheet, read_sheet

# No variable can have these names.
_INSTANT, _CHOICES, _INTERLEAVED = "(instant)", "(choices)", "(interleaved choices)"
_FAULT, _IDLE = "fault", "idle"
_COUNTERS = (_INSTANT, "instant", "tick", "step", "cycle")
_IGNORED = ("", "#", "time", "at", "labels", "told", "comment", "unnamed: 0")
_CHOICE = re.compile(
    r"(?P<kind>arm|thread)=(?P<index>\S+)|(?P<named>any|race):(?P<name>[^\s=]+)=(?P<value>\S+)"
)


def free_variables(program: CheckedProgram) -> list[str]:
    """Those whose initial value is open."""
    variables = () if program.constraint_store else program.variables.values()
    return [each.name for each in variables if each.initial is None or isinstance(each.initial, AnyValue)]


def replay_csv(loaded: Loaded, run: Run) -> str:
    """What the program leaves open and nothing else: inputs, free initial values, and each tick's choices."""
    program = loaded.program
    free = free_variables(program)
    headings = _headings(loaded)
    spellings = program.syntax.spellings.of_choices()
    choices = [
        " ".join(_choice_text(*taken, spellings) for taken in moment.decisions) for moment in run.moments
    ]
    if run.fault and choices:
        choices[-1] = f"{choices[-1]} {_FAULT}".strip()
    last = [_INTERLEAVED] if run.interleaved else [_CHOICES] * any(choices)
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow([_INSTANT, *[headings[name] for name in (*program.inputs, *free)], *last])
    for number, moment in enumerate(run.moments):
        values = [moment.values[name] for name in (*program.inputs, *([] if number else free))]
        cells = [user_text(loaded, value) for value in values]
        writer.writerow(
            [number, *cells, *[""] * (len(free) if number else 0), *[choices[number]] * len(last)]
        )
    return file.getvalue()


def _choice_text(decision: Decision, value: Value, spellings: Mapping[str, str]) -> str:
    if decision.name is not None:
        return f"{decision.kind}:{spellings.get(decision.name, decision.name)}={value_text(value)}"
    return f"{decision.kind}={_IDLE if value == IDLE else int(value) + 1}"


def _headings(loaded: Loaded) -> dict[str, str]:
    """By the program's name. One that the user has no name for stands in braces."""
    program = loaded.program
    names = (*program.inputs, *program.variables, *program.definitions)
    return {name: loaded.names.get(name, f"{{{name}}}") for name in names}


@dataclass(frozen=True, slots=True)
class Script:
    """One guide for each row, and one more if the last row's tick is to fault."""

    guides: list[Guide]
    rows: list[Span]
    interleaved: bool
    warnings: list[Diagnostic]


def read_script(loaded: Loaded, source: Source) -> Script:
    headings = _Headings(loaded)
    enum_values = [loaded.user_name(value) for value in loaded.program.enum_values]
    sheet = read_sheet(source, lambda heading: headings.key(heading) is not None, enum_values)
    columns, skipped = headings.columns(sheet.header)
    warnings = [*encoding_warnings(source), *sheet.doubts, *skipped]
    if not sheet.rows:
        raise InputError(f"{source.name} has a header and no row", sheet.header[0].span)
    rows = [
        {key: row[at] for key, at in columns.items() if at < len(row) and row[at].text} for row in sheet.rows
    ]
    _check_counter(sheet, [row.pop(_INSTANT, None) for row in rows])
    if missing := [name for name in loaded.program.inputs if not all(name in row for row in rows)]:
        names = ", ".join(f"`{loaded.user_name(name)}`" for name in missing)
        warnings.append(Diagnostic(f"the table leaves {names} open, so the seed decides there"))
    return Script(
        _guides(loaded, sheet, rows),
        [Span(source, row[0].span.start, row[-1].span.end) for row in sheet.rows],
        _INTERLEAVED in columns,
        warnings,
    )


class _Headings:
    def __init__(self, loaded: Loaded) -> None:
        self._inputs = loaded.program.inputs
        self._ours = {theirs: name for name, theirs in _headings(loaded).items()}
        self._folded = {heading: [_INSTANT] for heading in _COUNTERS}
        self._folded |= {heading: [heading] for heading in (_CHOICES, _INTERLEAVED)}
        alike: dict[str, list[str]] = {}
        for theirs, name in self._ours.items():
            alike.setdefault(theirs.casefold(), []).append(name)
        self._folded |= alike

    def key(self, heading: str) -> str | None:
        """The program's name for the column, or one of our own headings. Case counts only where it must."""
        alike = self._folded.get(heading.casefold(), [])
        return self._ours.get(heading) or (alike[0] if len(alike) == 1 else None)

    def columns(self, header: list[CsvField]) -> tuple[dict[str, int], list[Diagnostic]]:
        columns: dict[str, int] = {}
        for index, field in enumerate(header):
            if (key := self.key(field.text)) and columns.setdefault(key, index) != index:
                raise InputError(f"there are two columns for `{field.text}`", field.span)
        warnings = []
        for field in header:
            if self.key(field.text) is None and field.text.casefold() not in _IGNORED:
                message = f"the program has nothing named `{field.text}`"
                hint = did_you_mean(
                    field.text, [each for each, name in self._ours.items() if name not in columns]
                )
                # It may be a slip for a column that is missing.
                if hint or not columns or not all(name in columns for name in self._inputs):
                    raise InputError(
                        message, field.span, hint or "the header names inputs, variables or definitions"
                    )
                warnings.append(Diagnostic(f"{message}, so this column is skipped", field.span))
        return columns, warnings


def _check_counter(sheet: Sheet, fields: list[CsvField | None]) -> None:
    """Rows out of order, or with gaps, would silently stand for other instants."""
    first = None
    for offset, field in enumerate(fields):
        if field is not None:
            number = int(sheet.value(field, "instant", INT)) - offset
            first = number if first is None else first
            if number != first:
                hint = "give one row for each instant, in order"
                raise InputError(f"expected instant {first + offset}, not {field.text}", field.span, hint)


def _guides(loaded: Loaded, sheet: Sheet, rows: list[dict[str, CsvField]]) -> list[Guide]:
    program = loaded.program
    types: dict[str, Type] = {
        name: each.type for name, each in (*program.variables.items(), *program.inputs.items())
    }
    types |= program.definition_types
    guides = []
    decide, faults = None, False
    ours = {theirs: name for name, theirs in program.syntax.spellings.of_choices().items()}
    for row in rows:
        choices = row.pop(_CHOICES, None) or row.pop(_INTERLEAVED, None)
        values = {
            name: sheet.value(field, loaded.user_name(name), types[name], loaded.user_name)
            for name, field in row.items()
            if field.text != "?"
        }
        # A row that gives a variable says that the run gets this far.
        reached = any(name in program.variables for name in values)
        guides.append(Guide(values, decide, faults=False if reached else None))
        decide, faults = _read_choices(sheet, choices, ours) if choices else (None, False)
    return [*guides, Guide(decide=decide, faults=True)] if faults else guides


def _read_choices(
    sheet: Sheet, cell: CsvField, ours: Mapping[str, str]
) -> tuple[Callable[[Decision], Value | None], bool]:
    given: dict[tuple[str, str | None], list[CsvField]] = {}
    words = cell.text.split()
    for word in words:
        if match := _CHOICE.fullmatch(word):
            key = (match["kind"] or match["named"], ours.get(match["name"], match["name"]))
            given.setdefault(key, []).append(CsvField(match["index"] or match["value"], cell.span))
        elif word != _FAULT:
            hint = "choices look like arm=2, any:x=5, race:x=1, thread=3, thread=idle and fault"
            raise InputError(f"`{word}` is no choice", cell.span, hint)

    def decide(decision: Decision) -> Value | None:
        fields = given.get((decision.kind, decision.name), [])
        if decision.number >= len(fields):
            return None
        field = fields[decision.number]
        if decision.name is not None:
            return sheet.value(field, decision.name, decision.type)
        return IDLE if field.text == _IDLE else int(sheet.value(field, decision.kind, INT)) - 1

    return decide, _FAULT in words
