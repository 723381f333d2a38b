"""The value of an expression, straight from the syntax tree."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, assert_never

from sabs.interpreter.configurations import Key, Scope
from sabs.interpreter.tick_outcomes import FaultError
from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.types import Value, euclidean_divmod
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
        self._total = total
        self._derived: dict[str, Value | FaultError] = {}
        self._raw: Valuation | None = self if total else None

    def extended(self, values: Mapping[Any, Value]) -> Valuation:
        """With further locals or primed names, which no definition reads."""
        other = Valuation(self.program, {**self.values, **values}, self._total)
        other._derived = self._derived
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
            case _:
                assert_never(expr)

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
        if expr.operator in _DIVISIONS and right == 0:
            if not self._total:
                raise FaultError("division by zero", expr.span)
            return left if expr.operator == "mod" else right
        result = _STRICT[expr.operator](left, right)
        if (
            expr.operator in ("*", "/")
            and max(abs(result.numerator), result.denominator) >> limits.VALUE_BITS
        ):
            raise LimitError(f"this value has more than the limit of {limits.VALUE_BITS} bits", expr.span)
        return result
