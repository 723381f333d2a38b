"""Types that are not scalar. A value of one is the list of its scalars, in the order of its shape."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from sabs.language.types import Type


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
    """Only Lustre has tuples."""

    items: tuple[Shape, ...]
    size: int


Composite: TypeAlias = RecordShape | ArrayShape | TupleShape
Shape: TypeAlias = Type | Composite


def size_of(shape: Shape) -> int:
    return shape.size if isinstance(shape, Composite) else 1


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
