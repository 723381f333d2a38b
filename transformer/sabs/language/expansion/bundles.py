"""Arrays and records as lists of scalars, and the parts of them that indices and fields select."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from sabs.language.expansion import scalars as x
from sabs.language.expansion.scalars import UNKNOWN, Scalar
from sabs.language.shapes import ArrayShape, Composite, RecordShape, Shape, layout, size_of
from sabs.language.syntax import tree as s
from sabs.language.types import INT, EnumType, IntType, Type, widened
from sabs.support.diagnostics import InputError, did_you_mean


class Bundle(NamedTuple):
    shape: Composite
    scalars: Sequence[Scalar]


Data: TypeAlias = Scalar | Bundle


def shape_of(data: Data) -> Shape:
    return data.type if isinstance(data, Scalar) else data.shape


def scalars_of(data: Data) -> Sequence[Scalar]:
    return (data,) if isinstance(data, Scalar) else data.scalars


def data_of(shape: Shape, scalars: Sequence[Scalar]) -> Data:
    return Bundle(shape, scalars) if isinstance(shape, Composite) else scalars[0]


def shown(shape: Shape) -> str:
    lengths = ""
    while isinstance(shape, ArrayShape):
        lengths, shape = f"{lengths}[{shape.length}]", shape.element
    name = shape.name if isinstance(shape, RecordShape) else str(shape)
    return f"({name}){lengths}" if lengths and ".." in name else name + lengths


def alike(a: Shape, b: Shape) -> bool:
    """Equal but for the bounds of ranges."""
    if isinstance(a, ArrayShape) and isinstance(b, ArrayShape):
        return a.length == b.length and alike(a.element, b.element)
    if isinstance(a, Composite) or isinstance(b, Composite):
        return a is b
    return a is UNKNOWN or b is UNKNOWN or widened(a) == widened(b)


def conformed(data: Data, shape: Shape, what: str, node: s.Node, fills: bool = False) -> Sequence[Scalar]:
    """The scalars for a place of that shape. If it `fills`, one element will do for all of an array."""
    given = shape_of(data)
    if fills and (filled := _filled(scalars_of(data), given, shape)) is not None:
        return filled
    if not alike(given, shape):
        is_fill = not fills and _filled(scalars_of(data), given, shape) is not None
        hint = "only an initial value fills an array: write `[e for i in R]`" if is_fill else None
        raise InputError(f"{what} must be {shown(shape)}, but this is {shown(given)}", node.span, hint)
    scalars = scalars_of(data)
    if any(each.type is UNKNOWN for each in scalars):
        return [_as_cell(each, type_) for each, (_, type_) in zip(scalars, layout(shape), strict=True)]
    return scalars


def _filled(scalars: Sequence[Scalar], given: Shape, shape: Shape) -> Sequence[Scalar] | None:
    if alike(given, shape):
        return scalars
    if not isinstance(shape, ArrayShape):
        return None
    inner = _filled(scalars, given, shape.element)
    return None if inner is None else [*inner] * shape.length


def _as_cell(scalar: Scalar, type_: Type) -> Scalar:
    """The place that tells which domain a bare cell belongs to may be gone after the expansion."""
    if scalar.type is not UNKNOWN or not isinstance(type_, EnumType):
        return scalar
    if isinstance(scalar.expr, s.Conditional):
        expr = scalar.expr
        then, otherwise = (
            _as_cell(Scalar(each, UNKNOWN), type_).expr for each in (expr.then, expr.otherwise)
        )
        return scalar._replace(
            expr=s.Conditional(expr.condition, then, otherwise, span=expr.span), type=type_
        )
    if isinstance(scalar.expr, s.Name) and (scalar.value or scalar.expr.name) in type_.values:
        return x.literal(str(scalar.value or scalar.expr.name), type_, scalar.expr.span)
    return scalar


class OpenIndex(NamedTuple):
    """An index whose value shows only in a run, or lies outside its array."""

    number: Scalar
    length: int

    @property
    def values(self) -> range:
        """Those that it may have without a fault."""
        low, high = self.number.interval
        return range(int(max(low, 0)), int(min(high, self.length - 1)) + 1)

    @property
    def fault(self) -> Scalar | None:
        bounds = IntType(0, self.length - 1)
        return x.faults_outside(self.number, bounds, f"this index is outside {bounds}")

    @property
    def key(self) -> tuple[s.Expr, int]:
        return self.number.expr, self.length


# The values of the open indices of a tell, within one of its cases.
Settled: TypeAlias = Mapping[tuple[s.Expr, int], int]


class Part(NamedTuple):
    """Its scalars start at `offset` in those of the whole, and each open index moves them by so many."""

    whole: Sequence[Scalar]
    shape: Shape
    offset: int = 0
    open: tuple[tuple[OpenIndex, int], ...] = ()

    @staticmethod
    def of(data: Data) -> Part:
        return Part(scalars_of(data), shape_of(data))

    def element(self, number: Scalar, settled: Settled, node: s.Node) -> Part:
        if not isinstance(array := self.shape, ArrayShape):
            hint = "an array of ranges needs a type name: `type Id = 0..3`, and then `Id[4]`"
            is_bound = self.whole[self.offset].value is not None and array is INT
            raise InputError(
                f"only an array has an index, but this is {shown(array)}",
                node.span,
                hint if is_bound else None,
            )
        if number.type is not INT and number.type is not UNKNOWN:
            raise InputError(f"an index must be int, but this is {number.type}", number.expr.span)
        index, stride = OpenIndex(number, array.length), size_of(array.element)
        value = settled.get(index.key) if settled and number.value is None else number.value
        if isinstance(value, int) and 0 <= value < array.length:
            return Part(self.whole, array.element, self.offset + value * stride, self.open)
        return Part(self.whole, array.element, self.offset, (*self.open, (index, stride)))

    def field(self, name: str, node: s.Node) -> Part:
        if not isinstance(record := self.shape, RecordShape):
            raise InputError(f"only a record has the field `{name}`, but this is {shown(record)}", node.span)
        if name not in record.fields:
            hint = did_you_mean(name, record.fields) or f"its fields are {', '.join(record.fields)}"
            raise InputError(f"`{record.name}` has no field `{name}`", node.span, hint)
        offset, shape = record.fields[name]
        return Part(self.whole, shape, self.offset + offset, self.open)

    @property
    def cost(self) -> int:
        """How many scalars reading it goes through."""
        cost = size_of(self.shape)
        for index, _ in self.open:
            cost *= len(index.values) + 1
        return cost

    def read(self, node: s.Node) -> Data:
        offsets = range(self.offset, self.offset + size_of(self.shape))
        return data_of(self.shape, [self._selected(offset, 0, node) for offset in offsets])

    def _selected(self, offset: int, depth: int, node: s.Node) -> Scalar:
        if depth == len(self.open):
            return self.whole[offset].at(node.span)
        index, stride = self.open[depth]
        values = index.values or range(1)
        options = [self._selected(offset + value * stride, depth + 1, node) for value in values]
        result = x.cases(index.number, values[0], options)
        if (fault := index.fault) is None or (len(options) > 1 and not _may_leave(index)):
            return result._replace(value=None, is_derived=False)
        raw = options[0] if values[0] == 0 else self._selected(offset, depth + 1, node)
        return x.conditional(fault, raw, result, node.span)


def _may_leave(index: OpenIndex) -> bool:
    return index.number.interval.low < 0 or index.number.interval.high >= index.length
