"""Values that are not scalar. A value is the list of its scalars, in the order of its shape."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from sabs.frontends.lustre.signal_graph import Signal
from sabs.language.shapes import ArrayShape as ArrayShape
from sabs.language.shapes import Composite
from sabs.language.shapes import RecordShape as RecordShape
from sabs.language.shapes import Shape as Shape
from sabs.language.shapes import TupleShape as TupleShape
from sabs.language.shapes import layout as layout
from sabs.language.shapes import size_of as size_of
from sabs.language.types import IntType


@dataclass(frozen=True, eq=False, slots=True)
class Bundle:
    shape: Composite
    scalars: Sequence[Signal]


Data: TypeAlias = Signal | Bundle


def shape_of(data: Data) -> Shape:
    return data.type if isinstance(data, Signal) else data.shape


def scalars_of(data: Data) -> Sequence[Signal]:
    return (data,) if isinstance(data, Signal) else data.scalars


def data_of(shape: Shape, scalars: Sequence[Signal]) -> Data:
    return Bundle(shape, scalars) if isinstance(shape, Composite) else scalars[0]


def part_of(data: Bundle, offset: int, shape: Shape) -> Data:
    return data_of(shape, data.scalars[offset : offset + size_of(shape)])


def tuple_of(items: Sequence[Data]) -> Data:
    if len(items) == 1:
        return items[0]
    scalars = [scalar for item in items for scalar in scalars_of(item)]
    return Bundle(TupleShape(tuple(map(shape_of, items)), len(scalars)), scalars)


def items_of(data: Data) -> list[Data]:
    """The items of a tuple; anything else is its own only item."""
    if isinstance(data, Signal) or not isinstance(data.shape, TupleShape):
        return [data]
    items, offset = [], 0
    for shape in data.shape.items:
        items.append(part_of(data, offset, shape))
        offset += size_of(shape)
    return items


def alike(a: Shape, b: Shape) -> bool:
    """Equal but for the bounds of subranges."""
    if a is b:
        return True
    if isinstance(a, ArrayShape) and isinstance(b, ArrayShape):
        return a.length == b.length and alike(a.element, b.element)
    if isinstance(a, TupleShape) and isinstance(b, TupleShape):
        return len(a.items) == len(b.items) and all(map(alike, a.items, b.items))
    return isinstance(b, IntType) if isinstance(a, IntType) else a == b
