"""The value of an expression, straight from the syntax tree."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Container, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias, assert_never

from sabs.interpreter.configurations import Key, Scope
from sabs.interpreter.tick_outcomes import FaultError
from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.types import BOOL, EnumType, Type, Value, contains, euclidean_divmod
from sabs.support import limits
from sabs.support.diagnostics import LimitError

_STRICT: dict[str, Callable[..., Any]] = {
    "xor": operator.ne, "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le,
    ">": operator.gt, ">=": operator.ge, "+": operator.add, "-": operator.sub, "*": operator.mul,
    "/": operator.truediv, "not": operator.not_,
    "div": lambda a, b: euclidean_divmod(a, b)[0],
    "mod": lambda a, b: euclidean_divmod(a, b)[1],
    "abs": abs, "min": min, "max": max, "floor": math.floor, "real": Fraction,
}  # fmt: skip
_DIVISIONS = frozenset({"/", "div", "mod"})

# A set, as ranges from one value to another in the order of an enum, or of numbers. Bools come one by one.
_Ranges: TypeAlias = list[tuple[Any, Any, EnumType | None]]


def primed(name: str) -> str:
    return f"{name}'"


class Valuation:
    """One instant. A variable that `values` lacks has its raw initial value, as at instant 0.

    When `total`, dividing by zero gives 0 and leaves the dividend as the remainder.
    """

    def __init__(self, program: CheckedProgram, values: Mapping[Any, Value], total: bool = False) -> None:
        self.program = program
        self.values: Mapping[Key, Value] = values
        self.labels: Sequence[str] = ()
        # The labels of the steps that the tick from this instant takes.
        self.taken: Container[str] = ()
        self._total = total
        self._derived: dict[str, Value | FaultError] = {}
        self._raw: Valuation | None = self if total else None

    def extended(self, values: Mapping[Any, Value]) -> Valuation:
        """With further locals or primed names, which no definition reads."""
        other = Valuation(self.program, {**self.values, **values}, self._total)
        other._derived, other.labels, other.taken = self._derived, self.labels, self.taken
        return other

    def evaluate(self, expr: s.Expr, scope: Scope) -> Any:
        match expr:
            case s.Name():
                if expr.primed and primed(expr.name) in self.values:
                    return self.values[primed(expr.name)]
                cell = scope.get(expr.name)
                return self.values[cell.key] if cell else self.read(expr.name)
            case s.Constant():
                return expr.value
            case s.Binary():
                return self._binary(expr, scope)
            case s.Unary():
                operand = self.evaluate(expr.operand, scope)
                return -operand if expr.operator == "-" else _STRICT[expr.operator](operand)
            case s.Conditional():
                return self.evaluate(
                    expr.then if self.evaluate(expr.condition, scope) else expr.otherwise, scope
                )
            case s.Apply():
                return self.apply(expr, scope)
            case s.At():
                return expr.label in self.labels
            case s.Takes():
                return expr.label in self.taken
            case s.EnumValue():
                return expr.value
            case s.CellOf():
                domain = expr.definition or self.program.functions[expr.domain]
                assert isinstance(domain, s.Domain)
                inside = Valuation(self.program, {domain.parameter: self.evaluate(expr.argument, scope)})
                cells = zip(domain.type.values, domain.conditions, strict=False)
                return next(
                    (cell for cell, test in cells if inside.evaluate(test, {})), domain.type.values[-1]
                )
            case s.Member():
                element = self.evaluate(expr.element, scope)
                return _is_within(element, self.ranges(expr.values, scope))
            case _:
                assert_never(expr)

    def ranges(self, values: s.Expr | s.SetExpr, scope: Scope, type_: Type = BOOL) -> _Ranges:
        """A value of the set that is outside the bounds of the type is a fault."""
        enum = None
        match values:
            case s.ValueList():
                return [each for member in values.members for each in self.ranges(member, scope, type_)]
            case s.TableCall():
                table = values.definition or self.program.functions[values.table]
                assert isinstance(table, s.Table)
                arguments = tuple([self.evaluate(argument, scope) for argument in values.arguments])
                for (name, wanted), value in zip(table.parameters.items(), arguments, strict=True):
                    if not self._total and not contains(wanted, value):
                        message = f"`{values.table}` would get {value} for `{name}`, outside {wanted}"
                        raise FaultError(message, values.span)
                return _looked_up(self.program, table, arguments, self._total)
            case s.ValueRange():
                low, high, enum = (
                    self.evaluate(values.low, scope),
                    self.evaluate(values.high, scope),
                    values.type,
                )
            case _:
                low = high = self.evaluate(values, scope)
        if not self._total and not (contains(type_, low) and contains(type_, high)) and low <= high:
            outside = high if contains(type_, low) else low
            raise FaultError(f"this row would give {outside}, outside {type_}", values.span)
        return [(low, high, enum)]

    def apply(self, expr: s.Apply, scope: Scope) -> Any:
        return _STRICT[expr.function](*[self.evaluate(argument, scope) for argument in expr.arguments])

    def passes(self, condition: s.Expr, scope: Scope) -> bool:
        """An `assume`, `init` or `where` rules out only what makes it false."""
        try:
            return bool(self.evaluate(condition, scope))
        except FaultError:
            return True

    def read(self, name: str) -> Value:
        """A global name."""
        if name in self.values:
            return self.values[name]
        if name not in self._derived:
            try:
                self._derived[name] = self._derive(name)
            except FaultError as error:
                self._derived[name] = error
        value = self._derived[name]
        if isinstance(value, FaultError):
            raise value.with_traceback(None)
        return value

    def _derive(self, name: str) -> Any:
        program = self.program
        if name in program.definitions:
            return self.evaluate(program.definitions[name], {})
        if name in program.variables:
            initial = program.variables[name].initial
            assert initial is not None and not isinstance(initial, s.AnyValue)
            self._raw = self._raw or Valuation(program, self.values, total=True)
            return self._raw.evaluate(initial, {})
        return program.constants.get(name, name)

    def _binary(self, expr: s.Binary, scope: Scope) -> Any:
        left = self.evaluate(expr.left, scope)
        if expr.operator == "and":
            return left and self.evaluate(expr.right, scope)
        if expr.operator == "or":
            return left or self.evaluate(expr.right, scope)
        if expr.operator == "implies":
            return not left or self.evaluate(expr.right, scope)
        right = self.evaluate(expr.right, scope)
        if isinstance(left, str) and expr.operator in s.ORDERINGS:
            assert isinstance(expr, s.EnumOrder)
            left, right = expr.type.values.index(left), expr.type.values.index(right)
        if expr.operator in _DIVISIONS and right == 0:
            if not self._total:
                raise FaultError(
                    expr.cause if isinstance(expr, s.Undefined) else "division by zero", expr.span
                )
            return left if expr.operator == "mod" else right
        result = _STRICT[expr.operator](left, right)
        if (
            expr.operator in ("*", "/")
            and max(abs(result.numerator), result.denominator) >> limits.VALUE_BITS
        ):
            raise LimitError(f"this value has more than the limit of {limits.VALUE_BITS} bits", expr.span)
        return result


def _is_within(value: Value, ranges: _Ranges) -> bool:
    return any(
        low <= value <= high
        if enum is None
        else value in enum.values[enum.values.index(low) : enum.values.index(high) + 1]
        for low, high, enum in ranges
    )


@lru_cache(maxsize=2**16)
def _looked_up(program: CheckedProgram, table: s.Table, arguments: tuple[Value, ...], total: bool) -> _Ranges:
    inside = Valuation(program, dict(zip(table.parameters, arguments, strict=True)), total)
    for row in table.rows:
        pairs = zip(row.patterns, arguments, strict=True)
        if all(pattern is None or _is_within(value, inside.ranges(pattern, {})) for pattern, value in pairs):
            return inside.ranges(row.result, {}, table.result)
    return []
