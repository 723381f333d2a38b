"""A type is a shape, by which expressions are checked, and a condition, which is assumed or has to be proved."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, assert_never

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.expression_signals import array_shape, limited_size
from sabs.frontends.lustre.kind2.expansion import Expansion
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.records_and_arrays import (
    ArrayShape,
    Bundle,
    Data,
    RecordShape,
    Shape,
    TupleShape,
    part_of,
    size_of,
)
from sabs.frontends.lustre.signal_graph import Signal
from sabs.frontends.lustre.unsupported_constructs import Unsupported
from sabs.language.types import BOOL, INT, EnumType, IntType

if TYPE_CHECKING:
    from sabs.frontends.lustre.kind2.expressions import Evaluator


class UnknownSize(Unsupported):
    """The node may still be called with a constant for the size."""


def shape_of_type(at: Evaluator, type_: k.TypeExpr) -> Shape:
    expansion = at.expansion
    match type_:
        case s.Name():
            if type_.text not in expansion.shapes:
                if type_.text not in expansion.declarations.types:
                    expansion.declarations.unknown("type", type_, expansion.declarations.types)
                definition = expansion.declarations.types[type_.text]
                expansion.shapes[type_.text] = _defined_shape(at.within(expansion.globals), definition)
            return expansion.shapes[type_.text]
        case k.Subrange():
            return INT
        case k.ArrayType():
            element = shape_of_type(at, type_.element)
            return array_shape(expansion.graph, element, array_length(at, type_.length), type_.place)
        case k.TupleType():
            return tuple_shape(expansion, [shape_of_type(at, item) for item in type_.items], type_.place)
        case k.Refinement():
            return shape_of_type(at, type_.base)
        case _:
            assert_never(type_)


def _defined_shape(at: Evaluator, definition: k.TypeDefinition) -> Shape:
    assert not isinstance(definition.type, s.EnumType)
    if definition.type is None:
        # Equality cannot tell an abstract type from the integers.
        return INT
    if not isinstance(definition.type, k.RecordType):
        return shape_of_type(at, definition.type)
    fields: dict[str, Shape] = {}
    for name, type_, _ in definition.type.fields:
        if name.text in fields:
            raise at.expansion.graph.error(f"`{name.text}` is declared twice", name.place)
        fields[name.text] = shape_of_type(at, type_)
    return _record_shape(at.expansion, definition.name.text, fields, definition.name.place)


def _record_shape(expansion: Expansion, name: str, fields: dict[str, Shape], place: s.Place) -> RecordShape:
    placed, size = {}, 0
    for field, shape in fields.items():
        placed[field] = size, shape
        size += size_of(shape)
    return RecordShape(name, placed, limited_size(expansion.graph, size, place))


def tuple_shape(expansion: Expansion, items: Sequence[Shape], place: s.Place) -> RecordShape:
    """A record whose fields are numbers. Tuples of alike items are one type."""
    name = f"[{', '.join([describe(expansion, item) for item in items])}]"
    if name not in expansion.shapes:
        fields = {
            str(number): INT if isinstance(item, IntType) else item for number, item in enumerate(items)
        }
        expansion.shapes[name] = _record_shape(expansion, name, fields, place)
    shape = expansion.shapes[name]
    assert isinstance(shape, RecordShape)
    return shape


def array_length(at: Evaluator, expr: s.Expr) -> int:
    length = at.scalar(at.value(expr), INT, expr.place).constant
    if not isinstance(length, int):
        span = at.expansion.graph.span(expr.place)
        hint = "give the constant a value, or analyse a node that calls this one with a constant"
        raise UnknownSize("arrays of unknown size are not supported: this has no fixed value", span, hint)
    if length < 1:
        raise at.expansion.graph.error("an array needs at least one element", expr.place)
    return length


def describe(expansion: Expansion, shape: Shape) -> str:
    match shape:
        case RecordShape():
            return shape.name
        case ArrayShape():
            return f"{describe(expansion, shape.element)}^{shape.length}"
        case TupleShape():
            return f"({', '.join([describe(expansion, item) for item in shape.items])})"
        case EnumType():
            return expansion.user_names[shape.name]
        case _:
            return "int" if isinstance(shape, IntType) else str(shape)


def parts_of(data: Data) -> list[Data]:
    """The elements of an array, or the fields of a record."""
    assert isinstance(data, Bundle)
    shape = data.shape
    if isinstance(shape, ArrayShape):
        return [part_of(data, index * size_of(shape.element), shape.element) for index in range(shape.length)]
    assert isinstance(shape, RecordShape)
    return [part_of(data, offset, field) for offset, field in shape.fields.values()]


def membership(at: Evaluator, type_: k.TypeExpr, data: Data, is_claim: bool = False) -> Signal | None:
    """That a value of the type's shape lies in the type. None if the type restricts nothing."""
    expansion, place = at.expansion, type_.place
    conditions: list[Signal | None]
    match type_:
        case s.Name():
            definition = expansion.declarations.types.get(type_.text)
            if definition is None or definition.type is None or isinstance(definition.type, s.EnumType):
                return None
            outside = at.within(expansion.globals)
            if not isinstance(definition.type, k.RecordType):
                return membership(outside, definition.type, data, is_claim)
            fields = zip(definition.type.fields, parts_of(data), strict=True)
            conditions = [membership(outside, field.type, part, is_claim) for field, part in fields]
        case k.Subrange():
            assert isinstance(data, Signal)
            low, high = (end and at.scalar(at.always(end), INT, end.place) for end in (type_.low, type_.high))
            ends = [end.constant for end in (low, high) if end and isinstance(end.constant, int)]
            if ends != sorted(ends):
                raise expansion.graph.error(f"the subrange from {ends[0]} to {ends[1]} is empty", place)
            pairs = [(one, other) for one, other in ((low, data), (data, high)) if one and other]
            conditions = [expansion.graph.make("<=", pair, place) for pair in pairs]
        case k.ArrayType():
            first, *others = parts_of(data)
            if (condition := membership(at, type_.element, first, is_claim)) is None:
                return None
            conditions = [condition, *[membership(at, type_.element, part, is_claim) for part in others]]
        case k.TupleType():
            items = zip(type_.items, parts_of(data), strict=True)
            conditions = [membership(at, item, part, is_claim) for item, part in items]
        case k.Refinement():
            inside = at.within(at.names.inner({type_.variable.text: data}))
            predicate = type_.predicate
            holds = (
                inside.claim(predicate)
                if is_claim
                else inside.scalar(inside.always(predicate), BOOL, predicate.place)
            )
            conditions = [membership(at, type_.base, data, is_claim), holds]
        case _:
            assert_never(type_)
    return expansion.all_of(conditions, place) if any(conditions) else None
