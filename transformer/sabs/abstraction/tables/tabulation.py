"""All combinations of values that some terms can have at once, found by z3."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from sabs.abstraction.domains.observables import Observable
from sabs.abstraction.tables.boxes import Point
from sabs.language.types import BOOL
from sabs.smt import terms as t
from sabs.smt.solver import Solver, UndecidedError, is_nonlinear
from sabs.smt.terms import Term

_EFFORT = 300_000
MOST_POINTS = 1200
# A table with more entries would be of no use to a reader.
_MOST_ENTRIES = 400


class Table(NamedTuple):
    """The values that the target can have, for each combination of the columns' values that can occur."""

    columns: Sequence[Observable]
    results: dict[Point, frozenset[int]]

    @property
    def sizes(self) -> list[int]:
        return [len(column.values) for column in self.columns]

    def without_idle_columns(self) -> "Table":
        """The last columns are the first to go."""
        table = self
        for column in reversed(range(len(self.columns))):
            merged: dict[Point, frozenset[int]] = {}
            results = table.results.items()
            if all(merged.setdefault(p[:column] + p[column + 1 :], found) == found for p, found in results):
                table = Table([*table.columns[:column], *table.columns[column + 1 :]], merged)
        return table


def united(tables: Sequence[Table]) -> Table:
    """Of tables with the same columns."""
    results: dict[Point, frozenset[int]] = {}
    for table in tables:
        for point, found in table.results.items():
            results[point] = results.get(point, found) | found
    return Table(tables[0].columns, dict(sorted(results.items())))


def product_size(columns: Iterable[Observable]) -> int:
    return math.prod(len(column.values) for column in columns)


class Tabulator:
    def __init__(self) -> None:
        self.questions = 0
        self._known: dict[Hashable, list[Point] | None] = {}

    def table(self, target: Observable, columns: Sequence[Observable], context: Term) -> Table | None:
        """Where the context holds. None if the table is too large, or z3 does not know."""
        if product_size(columns) > MOST_POINTS:
            return None
        # Generated programs repeat a few shapes under many names.
        parts = t.postorder([*(each.meaning for each in (*columns, target)), context])
        # A product of variables counts as any number: z3 has a time limit there, and tables must be repeatable.
        unknowns = [part for part in parts if part.op == "var" or is_nonlinear(part)]
        rename = t.Substitution({part: t.var(f"shape {n}", part.type) for n, part in enumerate(unknowns)})
        renamed = [each._replace(meaning=rename(each.meaning)) for each in (*columns, target)]
        shape = (rename(context), *((each.meaning, each.values) for each in renamed))
        if shape not in self._known:
            self._known[shape] = self._combinations(renamed, rename(context))
        if (combinations := self._known[shape]) is None:
            return None
        results: dict[Point, set[int]] = {}
        for each in combinations:
            results.setdefault(each[:-1], set()).add(each[-1])
        return Table(columns, {point: frozenset(found) for point, found in results.items()})

    def _combinations(self, columns: Sequence[Observable], context: Term) -> list[Point] | None:
        solver, found = Solver(effort=_EFFORT), list[Point]()
        flags = [_flags(solver, number, column) for number, column in enumerate(columns)]
        sizes = list(map(len, flags))
        # One number for a whole solution is much quicker to read than a value for each column.
        code = t.add(
            *[
                t.ite(flag, t.const(at * math.prod(sizes[:number])), t.const(0))
                for number, some in enumerate(flags)
                for at, flag in enumerate(some)
            ]
        )
        solver.add(context)
        try:
            while len(found) <= _MOST_ENTRIES:
                self.questions += 1
                if not solver.check():
                    return sorted(found)
                whole = solver.model()[code]
                assert isinstance(whole, int)
                found.append(tuple(whole // math.prod(sizes[:at]) % size for at, size in enumerate(sizes)))
                solver.add(
                    t.or_(*[t.not_(each[value]) for each, value in zip(flags, found[-1], strict=True)])
                )
        except UndecidedError:
            pass
        return None


def _flags(solver: Solver, number: int, column: Observable) -> list[Term]:
    """For each value, that the column has it. Comparing a long chain of cases with each would swamp z3."""
    meaning, none_yet = column.meaning, t.TRUE
    cases: dict[object, list[Term]] = {value: [] for value in column.values}
    while meaning.op == "ite" and meaning.type is not BOOL:
        test, then, otherwise = meaning.args
        if then.op != "const":
            test, then, otherwise = t.not_(test), otherwise, then
        if then.op != "const" or then.value not in cases:
            break
        cases[then.value].append(t.and_(none_yet, test))
        meaning, none_yet = otherwise, t.and_(none_yet, t.not_(test))
    flags = [t.var(f"column {number} is {at}", BOOL) for at in range(len(column.values))]
    for flag, value in zip(flags, column.values, strict=True):
        last = t.and_(none_yet, t.eq(meaning, t.const(value, meaning.type)))
        solver.add(t.eq(flag, t.or_(*cases[value], last)))
    return flags
