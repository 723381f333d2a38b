"""Boxes as conditions on the columns."""

from collections.abc import Iterable, Sequence

from sabs.abstraction.domains.observables import Observable
from sabs.abstraction.may_must.abstract_values import one_of
from sabs.abstraction.tables.boxes import Box, Points
from sabs.smt import terms as t
from sabs.smt.terms import Term


def inside(box: Box, columns: Sequence[Observable]) -> Term:
    return t.and_(*_tests(box, columns))


def separating(points: Points, columns: Sequence[Observable], true: int, false: int) -> Term:
    """A short condition that is true at some points, and false at others."""
    cases, exceptions = points.cover(true, false), points.cover(false, true)
    if _length(cases) <= _length(exceptions):
        return t.or_(*[inside(box, columns) for box in cases])
    return t.and_(*[t.or_(*map(t.not_, _tests(box, columns))) for box in exceptions])


def _tests(box: Box, columns: Sequence[Observable]) -> list[Term]:
    return [one_of(column.literals, values) for column, values in zip(columns, box, strict=True) if values]


def _length(boxes: Iterable[Box]) -> int:
    return sum(len(box) - box.count(None) for box in boxes)
