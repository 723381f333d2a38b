"""The types, constants and nodes of a file. Each may be declared after its use."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import NoReturn, TypeVar, assert_never

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.expression_signals import ExpressionSignals, array_shape, limited_size
from sabs.frontends.lustre.records_and_arrays import (
    ArrayShape,
    Data,
    RecordShape,
    Shape,
    TupleShape,
    data_of,
    size_of,
)
from sabs.frontends.lustre.signal_graph import Graph, Signal
from sabs.frontends.lustre.unsupported_constructs import refuse_if_unsupported
from sabs.language.syntax.identifiers import Namer
from sabs.language.types import BOOL, INT, REAL, EnumType, IntType, Value
from sabs.support import limits
from sabs.support.diagnostics import did_you_mean

_T = TypeVar("_T")


class Declarations:
    """Also the scope of constant expressions. Enums and their values bear their sabs names from the start."""

    def __init__(self, file: s.File, graph: Graph, namer: Namer) -> None:
        self.graph = graph
        self.nodes: dict[str, s.Node] = {}
        self.enums: list[EnumType] = []
        # The user's name for each enum and each enum value.
        self.user_names: dict[str, str] = {}
        self._namer = namer
        self._types: dict[str, s.TypeDefinition] = {}
        self._constants: dict[str, s.Constant] = {}
        self._shapes: dict[str, Shape] = {"bool": BOOL, "int": INT, "real": REAL}
        self._values: dict[str, Data] = {}
        self._open: dict[tuple[str, str], None] = {}
        for declaration in file.declarations:
            self._declare(declaration)
        for definition in self._types.values():
            self.shape(definition.name)
        for constant in self._constants.values():
            self.lookup(constant.name)

    def place_of(self, constant: str) -> s.Place | None:
        """From its name to the end of its value."""
        found = self._constants.get(constant)
        return None if found is None else (found.name.place[0], found.value.place[1])

    def scalar_constants(self) -> dict[str, Value]:
        scalars = {name: data.constant for name, data in self._values.items() if isinstance(data, Signal)}
        return {name: value for name, value in scalars.items() if value is not None}

    def _declare(self, declaration: s.Declaration) -> None:
        name = declaration.name
        match declaration:
            case s.Node():
                self.refuse_twice(name, self.nodes)
                self.nodes[name.text] = declaration
            case s.Constant():
                self.refuse_twice(name, self._constants, self._values)
                self._constants[name.text] = declaration
            case s.TypeDefinition():
                self.refuse_twice(name, self._types, self._shapes)
                self._types[name.text] = declaration
                if isinstance(declaration.type, s.EnumType):
                    self._declare_enum(name, declaration.type.values)
            case _:
                assert_never(declaration)

    def _declare_enum(self, name: s.Name, values: list[s.Name]) -> None:
        ours = [self._namer.fresh(each.text) for each in (name, *values)]
        self.user_names.update(zip(ours, [each.text for each in (name, *values)], strict=True))
        self._shapes[name.text] = enum = EnumType(ours[0], tuple(ours[1:]))
        self.enums.append(enum)
        for value, our in zip(values, enum.values, strict=True):
            self.refuse_twice(value, self._constants, self._values)
            self._values[value.text] = self.graph.const(our, value.place, enum)

    def refuse_twice(self, name: s.Name, *tables: Mapping[str, object]) -> None:
        for table in tables:
            if name.text in table:
                raise self.graph.error(f"`{name.text}` is declared twice", name.place)

    def unknown(self, kind: str, name: s.Name, known: Iterable[str]) -> NoReturn:
        refuse_if_unsupported(self.graph.span(name.place))
        raise self.graph.error(f"unknown {kind} `{name.text}`", name.place, did_you_mean(name.text, known))

    def _resolve(self, kind: str, name: s.Name, work: Callable[[], _T]) -> _T:
        if (kind, name.text) in self._open:
            path = [text for _, text in self._open]
            cycle = " -> ".join([*path[path.index(name.text) :], name.text])
            raise self.graph.error(f"the {kind} `{name.text}` is defined by itself: {cycle}", name.place)
        if len(self._open) >= limits.LUSTRE_DEPTH:
            message = f"this {kind} rests on a chain of more than {limits.LUSTRE_DEPTH:,} later declarations"
            raise self.graph.error(message, name.place, "declare each before its use")
        self._open[kind, name.text] = None
        result = work()
        self._open.popitem()
        return result

    def shape(self, type_: s.TypeExpr) -> Shape:
        match type_:
            case s.Name():
                if type_.text not in self._shapes:
                    if type_.text not in self._types:
                        self.unknown("type", type_, [*self._shapes, *self._types])
                    definition = self._types[type_.text]
                    self._shapes[type_.text] = self._resolve("type", type_, lambda: self._define(definition))
                return self._shapes[type_.text]
            case s.Subrange():
                low, high = self._integer(type_.low), self._integer(type_.high)
                if low > high:
                    raise self.graph.error(f"the subrange from {low} to {high} is empty", type_.place)
                return IntType(low, high)
            case s.ArrayType():
                length = self._integer(type_.length)
                if length < 1:
                    raise self.graph.error("an array needs at least one element", type_.length.place)
                return array_shape(self.graph, self.shape(type_.element), length, type_.place)
            case _:
                assert_never(type_)

    def _define(self, definition: s.TypeDefinition) -> Shape:
        assert not isinstance(definition.type, s.EnumType)
        if not isinstance(definition.type, s.RecordType):
            return self.shape(definition.type)
        fields: dict[str, tuple[int, Shape]] = {}
        size = 0
        for name, type_ in definition.type.fields:
            self.refuse_twice(name, fields)
            shape = self.shape(type_)
            fields[name.text] = (size, shape)
            size += size_of(shape)
        return RecordShape(
            definition.name.text, fields, limited_size(self.graph, size, definition.name.place)
        )

    def _integer(self, expr: s.Expr) -> int:
        expressions = ExpressionSignals(self.graph, self)
        value = expressions.scalar(expressions.value(expr), INT, expr.place).constant
        assert isinstance(value, int)
        return value

    def lookup(self, name: s.Name, variables: Iterable[str] = ()) -> Data:
        if name.text not in self._values:
            if name.text not in self._constants:
                self.unknown("name", name, [*variables, *self._values, *self._constants])
            constant = self._constants[name.text]
            self._values[name.text] = self._resolve("constant", name, lambda: self._evaluate(constant))
        return self._values[name.text]

    def _evaluate(self, constant: s.Constant) -> Data:
        expressions = ExpressionSignals(self.graph, self)
        if constant.type is None:
            data = expressions.value(constant.value)
        else:
            shape = self.shape(constant.type)
            data = data_of(shape, expressions.assignable(constant.value, shape))
        if isinstance(data, Signal):
            return self.graph.make("named", (data,), constant.name.place, constant.name.text)
        return data

    def describe(self, shape: Shape) -> str:
        match shape:
            case RecordShape():
                return shape.name
            case ArrayShape():
                return f"{self.describe(shape.element)}[{shape.length}]"
            case TupleShape():
                return f"({', '.join([self.describe(item) for item in shape.items])})"
            case EnumType():
                return self.user_names[shape.name]
            case _:
                return "int" if isinstance(shape, IntType) else str(shape)

    def flattened(self, expr: s.Field | s.Element) -> None:
        """Only variables have names such as `a[0]`."""

    def call(self, call: s.Call) -> NoReturn:
        raise self.graph.error("a constant cannot call a node", call.place)

    def pre(self, signal: Signal, place: s.Place) -> NoReturn:
        raise self.graph.error("a constant cannot use `pre`", place)

    def unguarded(self, delayed: Signal, place: s.Place) -> None:
        """`pre` has refused it."""

    def arrow(self, first: Signal, later: Signal, place: s.Place) -> NoReturn:
        raise self.graph.error("a constant cannot use `->`", place)

    def fault(self, condition: Signal, cause: str, place: s.Place) -> NoReturn:
        raise AssertionError("every divisor and index in a constant is evident")
