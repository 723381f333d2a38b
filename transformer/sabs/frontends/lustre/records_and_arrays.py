"""Types and values that are not scalar. A value is the list of its scalars, in the order of its shape."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from sabs.frontends.lustre.signal_graph import Signal
from sabs.language.types import IntType, Type


@dataclass(frozen=True, eq=False, slots=True)
class RecordShape:
    name: str
    # Each field with its offset.
    fields: dict[str, tuple[int, Shape]]
    size: int


@dataclass(frozen=True, eq=False, slots=True)
class ArrayShape:
    element: Shape
    length: int
    size: int


@dataclass(frozen=True, eq=False, slots=True)
class TupleShape:
    items: tuple[Shape, ...]
    size: int


_Composite: TypeAlias = RecordShape | ArrayShape | TupleShape
Shape: TypeAlias = Type | _Composite


@dataclass(frozen=True, eq=False, slots=True)
class Bundle:
    shape: _Composite
    scalars: Sequence[Signal]


Data: TypeAlias = Signal | Bundle


def shape_of(data: Data) -> Shape:
    return data.type if isinstance(data, Signal) else data.shape


def scalars_of(data: Data) -> Sequence[Signal]:
    return (data,) if isinstance(data, Signal) else data.scalars


def data_of(shape: Shape, scalars: Sequence[Signal]) -> Data:
    return Bundle(shape, scalars) if isinstance(shape, _Composite) else scalars[0]


def size_of(shape: Shape) -> int:
    return shape.size if isinstance(shape, _Composite) else 1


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


def layout(shape: Shape) -> list[tuple[str, Type]]:
    """Each scalar's path, such as `.f[2]`, and type. No variable is a tuple."""
    assert not isinstance(shape, TupleShape)
    if isinstance(shape, RecordShape):
        fields = shape.fields.items()
        return [(f".{name}{path}", type_) for name, (_, field) in fields for path, type_ in layout(field)]
    if isinstance(shape, ArrayShape):
        inner = layout(shape.element)
        return [(f"[{index}]{path}", type_) for index in range(shape.length) for path, type_ in inner]
    return [("", shape)]


def alike(a: Shape, b: Shape) -> bool:
    """Equal but for the bounds of subranges."""
    if a is b:
        return True
    if isinstance(a, ArrayShape) and isinstance(b, ArrayShape):
        return a.length == b.length and alike(a.element, b.element)
    if isinstance(a, TupleShape) and isinstance(b, TupleShape):
        return len(a.items) == len(b.items) and all(map(alike, a.items, b.items))
    return isinstance(b, IntType) if isinstance(a, IntType) else a == b
