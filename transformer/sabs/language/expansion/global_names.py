"""The globals and the types of the text, each expanded when it is first needed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

from sabs.language.checked_program import BUILT_IN_TYPES
from sabs.language.checks.expression_resolution import enum_types
from sabs.language.expansion import scalars as x
from sabs.language.expansion.budget import Budget
from sabs.language.expansion.bundles import Bundle, Data, data_of, scalars_of, shape_of, shown
from sabs.language.expansion.scalars import UNKNOWN, Scalar
from sabs.language.expansion.scopes import GLOBAL, Scope
from sabs.language.shapes import ArrayShape, Composite, RecordShape, Shape, layout, size_of
from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import FUNCTIONS, Namer
from sabs.language.types import INT, IntType, Type, Value, finite_values, widened
from sabs.support import limits
from sabs.support.diagnostics import InputError, did_you_mean
from sabs.support.graphs import show_cycle

if TYPE_CHECKING:
    from sabs.language.expansion.expressions import Expressions


_Item = TypeVar("_Item", bound=s.Node)


class Globals:
    def __init__(self, program: s.Program, expressions: Expressions) -> None:
        self._expressions = expressions
        self.budget = Budget(program, self._constant_so_far)
        self.enums = enum_types(program)
        self.functions: dict[str, f.FunctionItem | s.DomainItem | s.TableItem] = {}
        self._types: dict[str, f.TypeItem | s.EnumItem | s.DomainItem] = {}
        self.items: dict[str, s.ConstItem | s.DefItem | s.VarItem | s.EnumItem | s.DomainItem] = {}
        self._data: dict[str, Data] = {}
        self._shapes: dict[str, Shape] = {}
        self._open: dict[tuple[str, str], None] = {}
        # The expanded value of each constant and def.
        self.values: dict[str, Data] = {}
        # For each name that the expansion makes, the user's.
        self.spellings: dict[str, str] = {}
        nodes = list(f.nodes_in(program))
        self.local_names = {name for node in nodes for name in _declared(node)}
        for item in program.items:
            self._declare(item)
        self._namer = Namer([*self.items, *self.local_names])

    def _declare(self, item: f.Item) -> None:
        if isinstance(item, f.TypeItem | s.EnumItem | s.DomainItem):
            _add(self._types, item.name, item, "the type ")
        if isinstance(item, f.FunctionItem | s.DomainItem | s.TableItem):
            _add(self.functions, item.name, item, "the function ")
            if item.name in FUNCTIONS:
                raise InputError(f"`{item.name}` is a built-in function", item.span, "choose another name")
        if isinstance(item, s.EnumItem | s.DomainItem):
            for name in self.enums[item.name].values:
                is_shared = isinstance(item, s.DomainItem) and isinstance(self.items.get(name), s.DomainItem)
                if not is_shared:
                    _add(self.items, name, item)
                self._data[name] = x.constant(
                    s.Name(name), UNKNOWN if is_shared else self.enums[item.name], name
                )
        elif isinstance(item, s.ConstItem | s.DefItem | s.VarItem):
            for name in item.declaration.names if isinstance(item, s.VarItem) else [item.name]:
                _add(self.items, name, item)

    def scalar_name(self, spelling: str) -> str:
        name = self._namer.fresh(spelling)
        self.spellings[name] = spelling
        return name

    def variables(self, name: str, shape: Shape, naming: Callable[[str], str], node: s.Node) -> Data:
        """`naming` gets the user's spelling of each scalar."""
        self.budget.declare(size_of(shape), node)
        return data_of(
            shape, [x.variable(naming(name + path), type_, node.span) for path, type_ in layout(shape)]
        )

    def data(self, name: str) -> Data | None:
        if name not in self._data and (item := self.items.get(name)) is not None:
            assert isinstance(item, s.ConstItem | s.DefItem | s.VarItem)
            with self.defining("name", name, item):
                self._data[name] = (
                    self._variable(name, item) if isinstance(item, s.VarItem) else self._named(item)
                )
        return self._data.get(name)

    def _variable(self, name: str, item: s.VarItem) -> Data:
        shape = self.shape(item.declaration.type, GLOBAL)
        return self.variables(name, shape, self.scalar_name if isinstance(shape, Composite) else str, item)

    def _named(self, item: s.ConstItem | s.DefItem) -> Data:
        value = self.values[item.name] = self._expressions.data(item.value, GLOBAL)
        shape, is_constant = shape_of(value), isinstance(item, s.ConstItem)
        if isinstance(value, Bundle) and is_constant:
            what = f"each part of `{item.name}`"
            return Bundle(value.shape, [x.literal(constant(each, what), each.type) for each in value.scalars])
        names = [item.name]
        if isinstance(value, Bundle):
            self.budget.declare(len(value.scalars), item)
            names = [self.scalar_name(item.name + path) for path, _ in layout(shape)]
        scalars = [
            Scalar(
                s.Name(name),
                each.type,
                each.interval,
                each.value if is_constant else None,
                False,
                each.may_fault,
            )
            for name, each in zip(names, scalars_of(value), strict=True)
        ]
        return data_of(shape, scalars)

    def _constant_so_far(self, name: str) -> Value | None:
        data = self._data.get(name)
        return data.value if isinstance(data, Scalar) else None

    @contextmanager
    def defining(self, namespace: str, name: str, item: s.Node) -> Iterator[None]:
        if (key := (namespace, name)) in self._open:
            loop = [each for _, each in list(self._open)[list(self._open).index(key) :]]
            hint = "a function cannot be recursive" if namespace == "function" else None
            raise InputError(f"these are defined in a cycle: {show_cycle(loop)}", item.span, hint)
        if len(self._open) >= limits.EXPANSION_DEPTH:
            message = f"definitions rest on each other more deeply than the limit of {limits.EXPANSION_DEPTH}"
            raise InputError(message, item.span)
        self._open[key] = None
        try:
            yield
        finally:
            del self._open[key]

    def shape(self, type_: f.TypeExpr, scope: Scope) -> Shape:
        if isinstance(type_, s.TypeName):
            return self.named_shape(type_.name, type_)
        if isinstance(type_, s.TypeRange):
            low, high = (self._number(each, scope, "a bound") for each in (type_.low, type_.high))
            if low > high:
                raise InputError(
                    f"the range {low}..{high} is empty", type_.span, "the lower bound comes first"
                )
            return IntType(low, high)
        assert isinstance(type_, f.ArrayType)
        shape = self.shape(type_.element, scope)
        for written in reversed(type_.lengths):
            if isinstance(written, s.Name) and written.name in self._types and written.name not in self.items:
                hint = "an array has the indices 0 to n - 1: write its length n"
                raise InputError(f"a length is a number, but `{written.name}` is a type", written.span, hint)
            if (length := self._number(written, scope, "a length")) < 1:
                raise InputError(f"an array has at least one element, but this is {length}", written.span)
            shape = ArrayShape(shape, length, length * size_of(shape))
            self.budget.allow(shape.size, type_)
        return shape

    def scalar_type(self, type_: s.TypeExpr, what: str) -> Type:
        if isinstance(shape := self.shape(type_, GLOBAL), Composite):
            raise InputError(f"{what} is a single value, but this is {shown(shape)}", type_.span)
        return shape

    def named_shape(self, name: str, node: s.Node) -> Shape:
        if (plain := BUILT_IN_TYPES.get(name) or self.enums.get(name)) is not None:
            return plain
        if name not in self._shapes:
            if not isinstance(item := self._types.get(name), f.TypeItem):
                hint = did_you_mean(name, [*BUILT_IN_TYPES, *self._types])
                hint = (
                    f"for the numbers below it, write `0..{name} - 1`"
                    if isinstance(self.items.get(name), s.ConstItem)
                    else hint
                )
                raise InputError(f"unknown type `{name}`", node.span, hint)
            with self.defining("type", name, item):
                given = item.type
                is_record = isinstance(given, f.RecordType)
                self._shapes[name] = self._record(name, given) if is_record else self.shape(given, GLOBAL)
        return self._shapes[name]

    def _record(self, name: str, type_: f.TypeExpr) -> RecordShape:
        assert isinstance(type_, f.RecordType)
        fields: dict[str, tuple[int, Shape]] = {}
        size = 0
        for each in plain_parameters(type_.fields, "a field"):
            fields[each.name] = size, (shape := self.shape(each.type, GLOBAL))
            size += size_of(shape)
        self.budget.allow(size, type_)
        return RecordShape(name, fields, size)

    def range_of(self, binder: f.Binder, scope: Scope) -> tuple[Type, Sequence[Value], int]:
        """The type, the values and their number. Unlike a type, it may be empty, and read any constant in scope."""
        given = binder.range
        if isinstance(given, s.TypeRange):
            low, high = (self._number(each, scope, "a bound", scope) for each in (given.low, given.high))
            return INT, range(low, high + 1), max(0, high + 1 - low)
        shape = self.shape(given, scope)
        if isinstance(shape, Composite) or (values := finite_values(shape)) is None:
            hint = "write a range such as `0..N - 1`, a name for one, an enum or `bool`"
            raise InputError(f"an index cannot go through {shown(shape)}", given.span, hint)
        size = values.stop - values.start if isinstance(values, range) else len(values)
        return widened(shape), values, size

    def _number(self, expr: s.Expr, scope: Scope, what: str, seen: Scope | None = None) -> int:
        seen = seen or Scope(scope.indices, scope.indices)
        number = self._expressions.scalar(expr, seen._replace(is_foreign=False))
        if number.type is not INT:
            raise InputError(f"{what} must be an int", expr.span)
        return int(constant(number._replace(expr=expr), what))


def constant(scalar: Scalar, what: str) -> Value:
    if scalar.value is None:
        hint = "it may read numbers, constants and bound indices, and may not divide by zero"
        raise InputError(f"{what} must be a constant, and this is not", scalar.expr.span, hint)
    return scalar.value


def plain_parameters(parameters: Sequence[s.Parameter], what: str) -> Sequence[s.Parameter]:
    for each in parameters:
        if each.by_reference or each.tracks is not None:
            raise InputError(f"{what} has just a name and a type", each.span)
    refuse_twice([(each.name, each) for each in parameters])
    return parameters


def refuse_twice(declared: Sequence[tuple[str, s.Node]]) -> None:
    seen = set()
    for name, node in declared:
        if name in seen:
            raise InputError(f"`{name}` is declared twice here", node.span)
        seen.add(name)


def _add(table: dict[str, _Item], name: str, item: _Item, what: str = "") -> None:
    if name in table:
        place = f", on line {span.line}" if (span := table[name].span) else ""
        raise InputError(f"{what}`{name}` is already declared{place}", item.span)
    table[name] = item


def _declared(node: s.Node) -> Sequence[str]:
    if isinstance(node, s.Procedure):
        return [each.name for each in node.parameters]
    return node.declaration.names if isinstance(node, s.Local) else ()
