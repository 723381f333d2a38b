"""Two-level minimisation: few boxes that cover some points of a finite product, and avoid others."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

# A value of each column, by its position.
Point: TypeAlias = tuple[int, ...]
# Some values of each column. None is all of them.
Box: TypeAlias = tuple[frozenset[int] | None, ...]
# Some values of the target, or the number of the column whose value it takes.
Result: TypeAlias = frozenset[int] | int

# Boxes are grown from only so many points, and for so many results, at a time.
_SEEDS = 6


class Row(NamedTuple):
    box: Box
    result: Result


class Points:
    """Sets of these points are bit masks. Any other point of the product does not matter."""

    def __init__(self, sizes: Sequence[int], points: Iterable[Point]) -> None:
        self._points = list(points)
        self.all = (1 << len(self._points)) - 1
        self._masks = [[0] * size for size in sizes]
        for number, point in enumerate(self._points):
            for masks, value in zip(self._masks, point, strict=True):
                masks[value] |= 1 << number

    def mask(self, truths: Iterable[bool]) -> int:
        return sum(1 << number for number, truth in enumerate(truths) if truth)

    def by_value(self, column: int) -> list[int]:
        return self._masks[column]

    def inside(self, box: Box) -> int:
        found = self.all
        for masks, values in zip(self._masks, box, strict=True):
            found &= -1 if values is None else sum(masks[value] for value in values)
        return found

    def cover(self, wanted: int, avoided: int) -> list[Box]:
        boxes, left = [], wanted
        while left:
            boxes.append(self.best_box(left, avoided))
            left &= ~self.inside(boxes[-1])
        for box in list(boxes):
            rest = 0
            for other in boxes:
                rest |= 0 if other is box else self.inside(other)
            if not wanted & ~rest:
                boxes.remove(box)
        return sorted(boxes, key=lambda box: [values is None for values in box])

    def best_box(self, wanted: int, avoided: int) -> Box:
        """One with many of the wanted points, and few columns."""
        boxes: list[Box] = []
        left = wanted
        while left and len(boxes) < _SEEDS:
            seed = self._points[(left & -left).bit_length() - 1]
            boxes += [self._grown(seed, order, wanted, avoided) for order in (1, -1)]
            left &= ~self.inside(boxes[-1])
        return max(boxes, key=lambda box: ((self.inside(box) & wanted).bit_count(), box.count(None)))

    def _grown(self, seed: Point, order: int, wanted: int, avoided: int) -> Box:
        box: list[frozenset[int] | None] = [frozenset([value]) for value in seed]
        columns = range(len(seed))[::order]
        for column in columns:
            if not self.inside((*box[:column], None, *box[column + 1 :])) & avoided:
                box[column] = None
        for column in columns:
            if box[column] is not None:
                others = self.inside((*box[:column], None, *box[column + 1 :]))
                masks = [mask & others for mask in self._masks[column]]
                needed = [v for v, mask in enumerate(masks) if mask & wanted and not mask & avoided]
                box[column] = _simplest(needed, [not mask & avoided for mask in masks])
        return tuple(box)


def _simplest(needed: list[int], allowed: list[bool]) -> frozenset[int]:
    """One value, else a range that reaches an end, all values but one, any range, or just those needed."""
    low, high = needed[0], needed[-1] + 1
    if len(needed) > 1:
        if allowed.count(False) == 1:
            return frozenset(value for value, is_allowed in enumerate(allowed) if is_allowed)
        for start, stop in ((0, high), (low, len(allowed)), (low, high)):
            if all(allowed[start:stop]):
                return frozenset(range(start, stop))
    return frozenset(needed)


def decision_list(
    sizes: Sequence[int], results: Mapping[Point, frozenset[int]], copyable: Iterable[int]
) -> list[Row]:
    """The first row that has a point gives its result, and the last has every point.

    The target has the type of the `copyable` columns.
    """
    points = Points(sizes, results)
    fitting: dict[Result, int] = {
        column: points.mask(found == {point[column]} for point, found in results.items())
        for column in copyable
    }
    for number, found in enumerate(results.values()):
        fitting[found] = fitting.get(found, 0) | 1 << number
    commonest = sorted(fitting, key=lambda result: -fitting[result].bit_count())[:2]
    everything: Box = (None,) * len(sizes)
    return min(([*_rows(points, fitting, last), Row(everything, last)] for last in commonest), key=len)


def _rows(points: Points, fitting: Mapping[Result, int], last: Result) -> list[Row]:
    rows: list[Row] = []
    left = points.all
    while pending := left & ~fitting[last]:
        open_ = [(result, mask) for result, mask in fitting.items() if pending & mask]
        offers = [
            Row(points.best_box(pending & mask, left & ~mask), result) for result, mask in open_[:_SEEDS]
        ]
        rows.append(max(offers, key=lambda row: (points.inside(row.box) & pending).bit_count()))
        left &= ~points.inside(rows[-1].box)
    return _in_reading_order(points, rows)


def _in_reading_order(points: Points, rows: list[Row]) -> list[Row]:
    """By their first points, where no point lies in both of two rows."""
    ordered: list[tuple[int, Row]] = []
    for row in rows:
        mask, place = points.inside(row.box), len(ordered)
        while place and not (above := ordered[place - 1][0]) & mask and above & -above > mask & -mask:
            place -= 1
        ordered.insert(place, (mask, row))
    return [row for _, row in ordered]
