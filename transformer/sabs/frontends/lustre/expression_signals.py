"""Checks the types of expressions, and turns them into scalar signals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol, assert_never

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.records_and_arrays import (
    ArrayShape,
    Bundle,
    Data,
    RecordShape,
    Shape,
    TupleShape,
    alike,
    data_of,
    layout,
    part_of,
    scalars_of,
    shape_of,
    size_of,
    tuple_of,
)
from sabs.frontends.lustre.signal_graph import Graph, Signal
from sabs.frontends.lustre.unsupported_constructs import Unsupported, refuse_if_unsupported
from sabs.language.intervals import fits
from sabs.language.syntax.tree import DIVISIONS
from sabs.language.types import BOOL, INT, REAL, IntType, Type, widened
from sabs.support import limits
from sabs.support.diagnostics import did_you_mean


class Scope(Protocol):
    """What an expression may refer to: a call of a node, or the constants alone."""

    def lookup(self, name: s.Name) -> Data: ...
    def flattened(self, expr: s.Field | s.Element) -> Data | None: ...
    def shape(self, type_: s.TypeExpr) -> Shape: ...
    def describe(self, shape: Shape) -> str: ...
    def call(self, call: s.Call) -> Data: ...
    def pre(self, signal: Signal, place: s.Place) -> Signal: ...
    def unguarded(self, delayed: Signal, place: s.Place) -> None: ...
    def arrow(self, first: Signal, later: Signal, place: s.Place) -> Signal: ...
    def fault(self, condition: Signal, cause: str, place: s.Place) -> None: ...


@dataclass
class EvaluationContext:
    """The conditions under which the part at hand is evaluated. None stands for "first instant"."""

    conditions: list[tuple[Signal | None, bool]] = field(default_factory=list)
    # The conjunction of each prefix of `conditions`, made when a fault needs it.
    conjunctions: list[Signal] = field(default_factory=list)
    guarded: bool = False


class ExpressionSignals:
    def __init__(self, graph: Graph, scope: Scope) -> None:
        self._graph = graph
        self._scope = scope
        self._depth = 0
        self.context = EvaluationContext()

    def value(self, expr: s.Expr) -> Data:
        if type(expr) is s.Name:
            return self._scope.lookup(expr)
        self._depth += 1
        if self._depth > limits.NESTING:
            message = f"this expression is nested deeper than the limit of {limits.NESTING:,} levels"
            raise self._graph.error(message, expr.place, "give some of its parts equations of their own")
        data = self._compound(expr)
        self._depth -= 1
        return data

    def always(self, expr: s.Expr) -> Data:
        """The value of an expression that is evaluated at every instant, wherever it stands."""
        outer, self.context = self.context, EvaluationContext()
        data = self.value(expr)
        self.context = outer
        return data

    def scalar(self, data: Data, type_: Type, place: s.Place) -> Signal:
        self.expect(data, type_, place)
        assert isinstance(data, Signal)
        return data

    def expect(self, data: Data, shape: Shape, place: s.Place) -> None:
        found = shape_of(data)
        if not alike(found, shape):
            mixed = any(a == REAL and isinstance(b, IntType) for a, b in ((found, shape), (shape, found)))
            hint = "ints and reals never mix: write 1.0, `real(i)` or `floor(r)`" if mixed else None
            describe = self._scope.describe
            raise self._graph.error(f"expected {describe(shape)}, found {describe(found)}", place, hint)

    def expect_within(self, scalars: Sequence[Signal], types: Sequence[Type], place: s.Place) -> None:
        for scalar, type_ in zip(scalars, types, strict=True):
            if not fits(scalar.type, type_):
                message = f"expected a value in the subrange {type_}, found one of type {scalar.type}"
                hint = "Kind 2 would prove the range; here, declare `int` and state the range as a property"
                raise Unsupported(message, self._graph.span(place), hint)

    def assignable(self, expr: s.Expr, shape: Shape) -> Sequence[Signal]:
        data = self.value(expr)
        self.expect(data, shape, expr.place)
        self.expect_within(scalars_of(data), [type_ for _, type_ in layout(shape)], expr.place)
        return scalars_of(data)

    def _compound(self, expr: s.Expr) -> Data:
        match expr:
            case s.Binary():
                return self._binary(expr)
            case s.Prefix():
                return self._prefix(expr)
            case s.Literal():
                return self._graph.const(expr.value, expr.place)
            case s.Conditional():
                condition = self._condition(expr.condition)
                then = self._under(condition, True, expr.then)
                otherwise = self._under(condition, False, expr.otherwise)
                self.expect(otherwise, shape_of(then), expr.otherwise.place)
                return self._choose(condition, then, otherwise, expr.place)
            case s.Call():
                return self._scope.call(expr)
            case s.Group():
                return self._group(expr)
            case s.Record():
                return self._record(expr)
            case s.Field():
                return self._scope.flattened(expr) or self._field(expr)
            case s.Element():
                return self._scope.flattened(expr) or self._element(expr)
            case s.Name():
                return self._scope.lookup(expr)
            case s.Extension():
                raise AssertionError("JKind's parser makes none")
            case _:
                assert_never(expr)

    def _condition(self, expr: s.Expr) -> Signal:
        data = self.value(expr)
        return data if type(data) is Signal and data.type is BOOL else self.scalar(data, BOOL, expr.place)

    def _number(self, expr: s.Expr) -> Signal:
        data = self.value(expr)
        return data if type(data) is Signal and data.type is REAL else self.scalar(data, INT, expr.place)

    def _under(self, condition: Signal | None, holds: bool, expr: s.Expr) -> Data:
        """The value of a part that is evaluated only where the condition is `holds`."""
        context = self.context
        context.conditions.append((condition, holds))
        data = self.value(expr)
        context.conditions.pop()
        del context.conjunctions[len(context.conditions) :]
        return data

    def _fault_if(self, condition: Signal, cause: str, place: s.Place) -> None:
        graph, made = self._graph, self.context.conjunctions
        for signal, holds in self.context.conditions[len(made) :]:
            signal = signal or self._scope.arrow(graph.const(True, place), graph.const(False, place), place)
            signal = signal if holds else graph.make("not", (signal,), place)
            made.append(graph.make("and", (made[-1], signal), place) if made else signal)
        self._scope.fault(
            graph.make("and", (made[-1], condition), place) if made else condition, cause, place
        )

    def _choose(self, condition: Signal, then: Data, otherwise: Data, place: s.Place) -> Data:
        pairs = zip(scalars_of(then), scalars_of(otherwise), strict=True)
        return data_of(shape_of(then), [self._graph.make("if", (condition, a, b), place) for a, b in pairs])

    def _prefix(self, expr: s.Prefix) -> Data:
        place, operator, operand = expr.place, expr.operator, expr.operand
        match operator:
            case "pre":
                data = self.always(operand)
                self._graph.spend(len(scalars_of(data)), place)
                delayed = [self._scope.pre(scalar, place) for scalar in scalars_of(data)]
                for scalar in () if self.context.guarded else delayed:
                    self._scope.unguarded(scalar, place)
                return data_of(shape_of(data), delayed)
            case "not":
                signal = self._condition(operand)
            case "-":
                return self._graph.make("neg", (self._number(operand),), place)
            case "real" | "floor":
                signal = self.scalar(self.value(operand), INT if operator == "real" else REAL, operand.place)
            case _:
                assert_never(operator)
        return self._graph.make(operator, (signal,), place)

    def _binary(self, expr: s.Binary) -> Data:
        graph, place, operator, left, right = self._graph, expr.place, expr.operator, expr.left, expr.right
        if operator in ("and", "or", "xor", "=>"):
            a = self._condition(left)
            data = self.value(right) if operator == "xor" else self._under(a, operator != "or", right)
            b = self.scalar(data, BOOL, right.place)
            return graph.make("implies" if operator == "=>" else operator, (a, b), place)
        if operator == "->":
            return self._arrow(expr)
        if operator in ("=", "<>"):
            one, other = self.value(left), self.value(right)
            self.expect(other, shape_of(one), right.place)
            pairs = zip(scalars_of(one), scalars_of(other), strict=True)
            tests = [graph.make("==" if operator == "=" else "!=", pair, place) for pair in pairs]
            return graph.join("and" if operator == "=" else "or", tests, place)
        a = self._number(left)
        b = self.scalar(self.value(right), widened(a.type), right.place)
        if operator in DIVISIONS:
            if (operator == "/") != (a.type is REAL):
                hint = "write `div`, as Kind 2 reads it" if operator == "/" else "`/` divides reals"
                raise Unsupported(
                    f"`{operator}` does not take {widened(a.type)} operands", graph.span(place), hint
                )
            if b.constant is None:
                zero = (
                    graph.const(0, place)
                    if operator != "/"
                    else graph.make("real", (graph.const(0, place),), place)
                )
                self._fault_if(graph.make("==", (b, zero), place), "this divides by zero", place)
            elif b.constant == 0:
                raise graph.error("this divisor is zero", right.place)
        return graph.make(operator, (a, b), place)

    def _arrow(self, expr: s.Binary) -> Data:
        first = self._under(None, True, expr.left)
        guarded, self.context.guarded = self.context.guarded, True
        later = self._under(None, False, expr.right)
        self.context.guarded = guarded
        self.expect(later, shape_of(first), expr.right.place)
        pairs = zip(scalars_of(first), scalars_of(later), strict=True)
        return data_of(shape_of(first), [self._scope.arrow(a, b, expr.place) for a, b in pairs])

    def _group(self, expr: s.Group) -> Data:
        items = [self.value(item) for item in expr.items]
        size = sum(len(scalars_of(item)) for item in items)
        self._graph.spend(size, expr.place)
        if not expr.is_array:
            return tuple_of(items)
        element = shape_of(items[0])
        if isinstance(element, TupleShape):
            raise self._graph.error("an array cannot hold tuples", expr.place)
        for item, written in zip(items, expr.items, strict=True):
            self.expect(item, element, written.place)
        scalars = [scalar for item in items for scalar in scalars_of(item)]
        return Bundle(array_shape(self._graph, element, len(items), expr.place), scalars)

    def _record(self, expr: s.Record) -> Data:
        shape = self._scope.shape(expr.type)
        if not isinstance(shape, RecordShape):
            raise self._graph.error(f"`{expr.type.text}` is not a record type", expr.type.place)
        given: dict[str, Sequence[Signal]] = {}
        for name, value in expr.fields:
            if name.text in given:
                raise self._graph.error(f"the field `{name.text}` is given twice", name.place)
            given[name.text] = self.assignable(value, self._locate(shape, name)[1])
        for missing in shape.fields:
            if missing not in given:
                raise self._graph.error(f"the field `{missing}` of `{shape.name}` is missing", expr.place)
        self._graph.spend(shape.size, expr.place)
        return Bundle(shape, [scalar for name in shape.fields for scalar in given[name]])

    def _locate(self, shape: RecordShape, name: s.Name) -> tuple[int, Shape]:
        if name.text not in shape.fields:
            self._refuse_by_name(name.place)
            hint = did_you_mean(name.text, shape.fields)
            raise self._graph.error(f"`{shape.name}` has no field `{name.text}`", name.place, hint)
        return shape.fields[name.text]

    def _refuse_by_name(self, place: s.Place) -> None:
        refuse_if_unsupported(self._graph.span(place))

    def _field(self, expr: s.Field) -> Data:
        record = self.value(expr.record)
        if isinstance(record, Signal) or not isinstance(record.shape, RecordShape):
            found = self._scope.describe(shape_of(record))
            raise self._graph.error(f"expected a record, found {found}", expr.record.place)
        return self._field_of(record, expr.field, expr.update, expr.place)

    def _field_of(self, record: Bundle, name: s.Name, update: s.Expr | None, place: s.Place) -> Data:
        assert isinstance(record.shape, RecordShape)
        offset, shape = self._locate(record.shape, name)
        if update is None:
            return part_of(record, offset, shape)
        return self._replace(record, offset, self.assignable(update, shape), place)

    def _replace(self, whole: Bundle, offset: int, part: Sequence[Signal], place: s.Place) -> Bundle:
        self._graph.spend(whole.shape.size, place)
        return Bundle(whole.shape, [*whole.scalars[:offset], *part, *whole.scalars[offset + len(part) :]])

    def _element(self, expr: s.Element) -> Data:
        graph, place, array = self._graph, expr.place, self.value(expr.array)
        if isinstance(array, Signal) or not isinstance(array.shape, ArrayShape):
            found = self._scope.describe(shape_of(array))
            is_record = expr.update is not None and isinstance(shape_of(array), RecordShape)
            hint = "the update of a record is `r{f := v}`" if is_record else None
            raise graph.error(f"expected an array, found {found}", expr.array.place, hint)
        element, length, width = array.shape.element, array.shape.length, size_of(array.shape.element)
        index = self.scalar(self.value(expr.position), INT, expr.position.place)
        update = None if expr.update is None else self.value(expr.update)
        if update is not None:
            self.expect(update, element, (expr.update or expr).place)
        if isinstance(index.constant, int):
            if not 0 <= index.constant < length:
                message = f"the index {index.constant} is outside the array, which has 0 to {length - 1}"
                raise graph.error(message, expr.position.place)
            if update is None:
                return part_of(array, index.constant * width, element)
            return self._replace(array, index.constant * width, scalars_of(update), place)
        if not fits(index.type, IntType(0, length - 1)):
            below = graph.make("<", (index, graph.const(0, place)), place)
            above = graph.make(">=", (index, graph.const(length, place)), place)
            self._fault_if(graph.make("or", (below, above), place), "this index is outside the array", place)
        cases = [
            (graph.make("==", (index, graph.const(i, place)), place), part_of(array, i * width, element))
            for i in range(length)
        ]
        if update is not None:
            updated = [self._choose(hit, update, old, place) for hit, old in cases]
            return Bundle(array.shape, [scalar for item in updated for scalar in scalars_of(item)])
        result = cases.pop()[1]
        for hit, item in reversed(cases):
            result = self._choose(hit, item, result, place)
        return result


def array_shape(graph: Graph, element: Shape, length: int, place: s.Place) -> ArrayShape:
    return ArrayShape(element, length, limited_size(graph, size_of(element) * length, place))


def limited_size(graph: Graph, size: int, place: s.Place) -> int:
    if size > limits.LUSTRE_ARRAY:
        raise graph.error(f"this array or record is past the limit of {limits.LUSTRE_ARRAY:,} scalars", place)
    return size
