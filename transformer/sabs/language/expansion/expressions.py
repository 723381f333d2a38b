"""Expands expressions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, TypeVar, assert_never

from sabs.language.expansion import scalars as x
from sabs.language.expansion.bundles import (
    Bundle,
    Data,
    Part,
    alike,
    conformed,
    data_of,
    scalars_of,
    shape_of,
    shown,
)
from sabs.language.expansion.global_names import Globals, refuse_twice
from sabs.language.expansion.member_labels import MemberLabels, spelled
from sabs.language.expansion.scalars import UNKNOWN, Scalar
from sabs.language.expansion.scopes import GLOBAL, Scope
from sabs.language.shapes import ArrayShape, RecordShape, layout
from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import FUNCTIONS, PAST_OPERATORS
from sabs.language.syntax.traversal import map_set_operands, set_operands
from sabs.language.types import BOOL, INT, REAL, Type
from sabs.support.diagnostics import InputError, counted, did_you_mean

_Values = TypeVar("_Values", bound=s.Expr | s.SetExpr)


class Expressions:
    def __init__(self, program: s.Program, labels: MemberLabels) -> None:
        self.labels = labels
        self.globals = Globals(program, self)
        self.budget = self.globals.budget
        # The functions that have been called, and what they gave for constant arguments.
        self.called: set[str] = set()
        self._results: dict[tuple[object, ...], Data] = {}
        # In options, a local may go by its bare name.
        self.allows_bare_locals = False

    def expr(self, expr: s.Expr, scope: Scope) -> s.Expr:
        """A scalar, for the expanded program."""
        before = self.budget.spent
        return self.placed(self.scalar(expr, scope), expr, self.budget.spent - before)

    def placed(self, scalar: Scalar, node: s.Node, paid: int = 0) -> s.Expr:
        """Later passes go through a shared node each time."""
        self.budget.spend(max(scalar.size - paid, 0), node)
        return scalar.expr

    def values(self, values: _Values, scope: Scope) -> _Values:
        """A set, or a single value."""
        return map_set_operands(values, lambda each: self.expr(each, scope))

    def scalar(self, expr: s.Expr, scope: Scope) -> Scalar:
        if isinstance(data := self.data(expr, scope), Bundle):
            hint = "select one with `[i]`" if isinstance(data.shape, ArrayShape) else "select a field"
            raise InputError(
                f"a single value is needed here, but this is {shown(data.shape)}", expr.span, hint
            )
        return data

    def _typed(self, expr: s.Expr, scope: Scope, types: Sequence[Type], what: str) -> Scalar:
        scalar = self.scalar(expr, scope)
        if scalar.type not in types and scalar.type is not UNKNOWN:
            wanted = "bool" if BOOL in types else "a number"
            raise InputError(f"{what} must be {wanted}, but this is {scalar.type}", expr.span)
        return scalar

    def data(self, expr: f.Expr, scope: Scope) -> Data:
        self.budget.spend(1, expr)
        span = expr.span
        match expr:
            case s.Name() if not expr.primed and isinstance(found := self._named(expr, scope), Scalar):
                return found.at(span)
            case s.Binary():
                return self._binary(expr, scope)
            case s.Constant():
                return x.constant(expr, x.type_of(expr.value), expr.value)
            case s.Name(primed=True):
                return self._primed(s.Name(expr.name, span=span), expr, scope)
            case s.Name() | f.Index() | f.Field():
                return self.read(self.part(expr, scope), expr)
            case f.Primed():
                return self._primed(expr.target, expr, scope)
            case s.Unary():
                return x.unary(expr.operator, self.scalar(expr.operand, scope), span)
            case s.Conditional():
                return self._conditional(expr, scope)
            case s.CellOf():
                return self._call(expr.domain, (expr.argument,), expr, scope)
            case s.Apply():
                return self._call(expr.function, expr.arguments, expr, scope)
            case s.Member():
                return self._member(expr, scope)
            case s.At() | s.Takes() | f.MemberLabel():
                return self._label(expr, scope)
            case s.EnumValue():
                return x.constant(expr, self.globals.enums.get(expr.enum, UNKNOWN), expr.value)
            case f.Quantified():
                what = f"the body of `{expr.kind}`"
                bodies = (
                    self._typed(expr.body, each, [BOOL], what) for each in self.each(expr.binder, scope)
                )
                return x.chain("and" if expr.kind == "forall" else "or", bodies, span)
            case f.Comprehension():
                return self._comprehension(expr, scope)
            case f.ArrayValue():
                return self._array([(self.data(each, scope), each) for each in expr.elements], expr)
            case f.RecordValue():
                return self._record(expr, scope)
            case _:
                assert_never(expr)

    def each(self, binder: f.Binder, scope: Scope) -> Iterator[Scope]:
        """The scope for each value of the indices. The first name is the outermost."""
        refuse_twice([(name, binder) for name in binder.names])
        type_, values, size = self.globals.range_of(binder, scope)
        self.budget.allow_values(size, binder)

        def scopes() -> Iterator[Scope]:
            for row in product([x.literal(value, type_) for value in values], repeat=len(binder.names)):
                yield scope.with_indices(dict(zip(binder.names, row, strict=True)))

        return self.budget.rounds(scopes(), size ** len(binder.names), binder)

    # Names, elements and fields

    def _named(self, name: s.Name, scope: Scope) -> Data | None:
        """None for a field, and for what is unknown."""
        text = name.name
        if (found := scope.names.get(text)) is not None:
            return found
        if scope.is_foreign:
            is_constant = isinstance(self.globals.items.get(text), s.ConstItem)
            found = self.globals.data(text) if is_constant else None
            return Scalar(name, UNKNOWN) if found is None else found
        return self.globals.data(text)

    def part(self, expr: f.Expr, scope: Scope, roots: Mapping[str, Data] | None = None) -> Part:
        """`roots` go before the scope, but not in an index."""
        match expr:
            case f.Index():
                array, number = self.part(expr.array, scope, roots), self.scalar(expr.index, scope)
                if scope.is_foreign and array.shape is UNKNOWN:
                    return self._foreign(array, f"[{self._foreign_index(number)}]", expr)
                return array.element(number, scope.settled, expr.array)
            case f.Field():
                record = self.part(expr.record, scope, roots)
                if scope.is_foreign and record.shape is UNKNOWN:
                    return self._foreign(record, f".{expr.name}", expr)
                return record.field(expr.name, expr)
            case s.Name(text, primed=False):
                found = (roots or {}).get(text) or self._named(expr, scope)
                return self._dotted(expr, scope, roots or {}) if found is None else Part.of(found)
        return Part.of(self.data(expr, scope))

    def read(self, part: Part, node: s.Node) -> Data:
        self.budget.spend(part.cost, node)
        return part.read(node)

    def _dotted(self, name: s.Name, scope: Scope, roots: Mapping[str, Data]) -> Part:
        root, _, rest = name.name.partition(".")
        found = (roots.get(root) or self._named(s.Name(root), scope)) if rest else None
        enum = self.globals.enums.get(root) if rest else None
        if found is not None:
            shape = shape_of(found)
            if enum is None or (isinstance(shape, RecordShape) and rest in shape.fields):
                return Part.of(found).field(rest, name)
        if enum is not None:
            # The checker explains a value that the enum lacks.
            value = s.EnumValue(root, rest, span=name.span)
            return Part.of(x.constant(value, enum, rest) if rest in enum.values else Scalar(value, enum))
        if self.allows_bare_locals and root in self.globals.local_names and not rest:
            return Part.of(Scalar(name, UNKNOWN))
        hint = did_you_mean(root, [*scope.names, *self.globals.items, "true", "false"])
        if isinstance(self.globals.functions.get(root), f.FunctionItem):
            hint = f"it is a function: write `{root}(...)`"
        elif root in scope.receivers:
            hint = f"the value that it receives is `{root}'`"
        raise InputError(f"unknown name `{name.name}`", name.span, hint)

    def _foreign(self, whole: Part, path: str, node: s.Node) -> Part:
        """The other program knows this spelling."""
        if not isinstance(name := whole.whole[whole.offset].expr, s.Name):
            raise InputError("after `tracks`, only a name has elements and fields", node.span)
        return Part.of(Scalar(s.Name(name.name + path, span=node.span), UNKNOWN))

    def _foreign_index(self, number: Scalar) -> str:
        if number.value is None or number.type is REAL:
            hint = "name the element with a `def` of the concrete program, and track that"
            raise InputError("after `tracks`, an index must be a constant int", number.expr.span, hint)
        return spelled(number.value)

    def _primed(self, target: s.Expr, node: s.Node, scope: Scope) -> Data:
        part = self.part(target, scope, scope.receivers)
        around: list[f.Expr] = [target]
        while isinstance(inner := around[-1], f.Index | f.Field):
            around.append(inner.array if isinstance(inner, f.Index) else inner.record)
        primed = next((each for written, each in scope.primed if written is None or written in around), {})
        return self.read(part._replace(whole=_Primed(part.whole, primed, node, bool(scope.primed))), node)

    # Operators

    def _binary(self, expr: s.Binary, scope: Scope) -> Scalar:
        operator, span = expr.operator, expr.span
        if operator not in ("==", "!="):
            left = self.scalar(expr.left, scope)
            if left.is_derived and (outcome := x.decided(operator, left)) is not None:
                return x.literal(outcome, BOOL, span)
            return x.binary(operator, left, self.scalar(expr.right, scope), span)
        one, other = self.data(expr.left, scope), self.data(expr.right, scope)
        if isinstance(one, Scalar) and isinstance(other, Scalar):
            return x.binary(operator, one, other, span)
        pairs = self._paired(one, other, f"the two sides of `{operator}`", expr)
        tests = [x.binary(operator, a, b, span) for a, b in pairs]
        return x.chain("and" if operator == "==" else "or", tests, span)

    def _paired(self, one: Data, other: Data, what: str, node: s.Node) -> Iterator[tuple[Scalar, Scalar]]:
        a, b = shape_of(one), shape_of(other)
        if not alike(a, b):
            raise InputError(f"{what} must have one type, but are {shown(a)} and {shown(b)}", node.span)
        return zip(scalars_of(one), scalars_of(other), strict=True)

    def _conditional(self, expr: s.Conditional, scope: Scope) -> Data:
        test = self.scalar(expr.condition, scope)
        if test.is_derived and test.type is BOOL:
            return self.data(expr.then if test.value else expr.otherwise, scope)
        then, otherwise = self.data(expr.then, scope), self.data(expr.otherwise, scope)
        if isinstance(then, Scalar) and isinstance(otherwise, Scalar):
            return x.conditional(test, then, otherwise, expr.span)
        pairs = self._paired(then, otherwise, "the branches of `if`", expr)
        return data_of(shape_of(then), [x.conditional(test, a, b, expr.span) for a, b in pairs])

    def _member(self, expr: s.Member, scope: Scope) -> Scalar:
        element, given = self.scalar(expr.element, scope), expr.values
        members = given.members if isinstance(given, s.ValueList) else [given]
        ranges = [[self.scalar(each, scope) for each in set_operands(member)] for member in members]
        expanded = (each.expr for bounds in ranges for each in bounds)
        return x.member(element, map_set_operands(given, lambda _: next(expanded)), ranges, expr.span)

    def _label(self, expr: s.At | s.Takes | f.MemberLabel, scope: Scope) -> Scalar:
        kind = expr.kind if isinstance(expr, f.MemberLabel) else "at" if isinstance(expr, s.At) else "takes"
        indices = (
            [self.scalar(each, scope) for each in expr.indices] if isinstance(expr, f.MemberLabel) else []
        )
        if scope.is_foreign:
            label = expr.label + "".join(f"[{self._foreign_index(each)}]" for each in indices)
            return Scalar((s.At if kind == "at" else s.Takes)(label, span=expr.span), BOOL)
        found = self.labels.condition(kind, expr.label, indices, expr.span)
        self.budget.spend(found.size, expr)
        return found

    # Functions

    def _call(self, name: Any, arguments: Sequence[s.Expr], call: s.CellOf | s.Apply, scope: Scope) -> Data:
        function = self.globals.functions.get(name)
        if isinstance(function, f.FunctionItem):
            if len(arguments) != len(function.parameters):
                wanted = counted(len(function.parameters), "argument")
                raise InputError(f"`{name}` takes {wanted}, but got {len(arguments)}", call.span)
            return self.result(function, [(self.data(each, scope), each) for each in arguments], scope)
        if function is None and name not in FUNCTIONS and name not in PAST_OPERATORS and not scope.is_foreign:
            known = sorted({*FUNCTIONS, *PAST_OPERATORS, *self.globals.functions})
            hint = did_you_mean(name, known) or f"the functions are {', '.join(known)}"
            hint = f"write `{name}(e for i in R)`" if name in ("sum", "count") else hint
            hint = f"an element of an array is `{name}[i]`" if name in self.globals.items else hint
            raise InputError(f"there is no function `{name}`", call.span, hint)
        scalars = [self.scalar(each, scope) for each in arguments]
        if isinstance(call, s.Apply):
            return x.applied(name, scalars, call.span)
        type_ = BOOL if function is None and name in PAST_OPERATORS else self.globals.enums.get(name, UNKNOWN)
        return x.opaque(replace(call, argument=scalars[0].expr), type_, scalars)

    def result(
        self, function: f.FunctionItem, arguments: Sequence[tuple[Data, s.Node]], outer: Scope
    ) -> Data:
        given = [data for data, _ in arguments if isinstance(data, Scalar) and data.is_derived]
        if len(given) < len(arguments):
            return self._result(function, arguments, outer.is_foreign)
        key = (function.name, outer.is_foreign, *[(each.value, id(each.type)) for each in given])
        if key not in self._results:
            self._results[key] = self._result(function, arguments, outer.is_foreign)
        return self._results[key]

    def _result(
        self, function: f.FunctionItem, arguments: Sequence[tuple[Data, s.Node]], is_foreign: bool
    ) -> Data:
        names: dict[str, Data] = {}
        faults = []
        for parameter, (given, node) in zip(function.parameters, arguments, strict=True):
            shape = self.globals.shape(parameter.type, GLOBAL)
            what = f"the argument `{parameter.name}` of `{function.name}`"
            scalars = conformed(given, shape, what, node)
            names[parameter.name] = data_of(shape, scalars)
            for each, (_, type_) in zip(scalars, layout(shape), strict=True):
                faults.append(x.faults_outside(each, type_, f"{what} is outside {type_}"))
        self.called.add(function.name)
        with self.globals.defining("function", function.name, function):
            result = self.data(function.value, Scope(names, is_foreign=is_foreign))
        if not any(faults):
            return result
        fault = x.chain("or", filter(None, faults), function.span)
        return data_of(shape_of(result), [x.after(fault, each) for each in scalars_of(result)])

    # Values

    def _comprehension(self, expr: f.Comprehension, scope: Scope) -> Data:
        scopes, body, span = self.each(expr.binder, scope), expr.body, expr.span
        if expr.kind == "sum":
            return x.chain(
                "+", (self._typed(body, each, [INT, REAL], "a term of `sum`") for each in scopes), span
            )
        if expr.kind == "count":
            tests = (self._typed(body, each, [BOOL], "what `count` counts") for each in scopes)
            one, zero = x.literal(1, INT), x.literal(0, INT)
            terms = (
                (one if c.value else zero) if c.is_derived else x.conditional(c, one, zero, span)
                for c in tests
            )
            return x.chain("+", terms, span)
        if len(expr.binder.names) > 1:
            hint = "an array of arrays is `[[e for j in R] for i in R]`"
            raise InputError("an array has one index", expr.binder.span, hint)
        return self._array([(self.data(body, each), body) for each in scopes], expr)

    def _array(self, elements: Sequence[tuple[Data, s.Node]], node: s.Node) -> Bundle:
        if not elements:
            raise InputError("an array has at least one element, but this range is empty", node.span)
        shapes = [shape_of(data) for data, _ in elements]
        shape = next((each for each in shapes if each is not UNKNOWN), UNKNOWN)
        what = "like the first, this element"
        scalars = [each for data, written in elements for each in conformed(data, shape, what, written)]
        self.budget.allow(len(scalars), node)
        return Bundle(ArrayShape(shape, len(elements), len(scalars)), scalars)

    def _record(self, expr: f.RecordValue, scope: Scope) -> Bundle:
        if not isinstance(shape := self.globals.named_shape(expr.type, expr), RecordShape):
            raise InputError(f"`{expr.type}` is no record", expr.span)
        given: dict[str, Sequence[Scalar]] = {}
        for each in expr.fields:
            if each.name in given:
                raise InputError(f"the field `{each.name}` is given twice", each.span)
            wanted = Part((), shape).field(each.name, each).shape
            given[each.name] = conformed(
                self.data(each.value, scope), wanted, f"`{each.name}`", each.value, scope.fills
            )
        if missing := [name for name in shape.fields if name not in given]:
            raise InputError(f"this `{expr.type}` lacks the field `{missing[0]}`", expr.span)
        return Bundle(shape, [each for name in shape.fields for each in given[name]])


class _Primed(Sequence[Scalar]):
    """The scalars of a variable as a `where` sees them. Only those that are looked at must be written."""

    def __init__(
        self, whole: Sequence[Scalar], primed: Mapping[str, Scalar], node: s.Node, fits: bool
    ) -> None:
        self._whole, self._primed, self._node, self._fits = whole, primed, node, fits

    def __len__(self) -> int:
        return len(self._whole)

    def __getitem__(self, index: Any) -> Any:
        name = self._whole[index].expr
        if not isinstance(name, s.Name) or name.name not in self._primed:
            hint = "a prime repeats a target" if self._fits else "a prime stands only after `where`"
            raise InputError("this is not a value that is being written here", self._node.span, hint)
        return self._primed[name.name]
