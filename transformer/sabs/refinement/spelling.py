"""Predicates and ranks as their program's author would write them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from sabs.abstraction.text.naming import ConstantNames
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import map_operands
from sabs.language.types import Value
from sabs.smt.terms import Term
from sabs.smt.to_syntax import Raising, variable_name

# The same bound on whole numbers, and how far its constant is away.
_OTHER_FORM: dict[str, tuple[s.BinaryOperator, int]] = {
    "<=": ("<", 1), "<": ("<=", -1), ">=": (">", -1), ">": (">=", 1),
}  # fmt: skip


class Spelling:
    """`x < LIMIT` for `x <= 499`, and `LIMIT - x` for `-x + 500`."""

    def __init__(self, constants: Mapping[str, Value]) -> None:
        self._constants = ConstantNames(constants)

    def __call__(self, term: Term, variable: Callable[[Term], s.Expr] = variable_name) -> s.Expr:
        return self._constants(self._rearranged(Raising({}, variable)(term)))

    def _rearranged(self, expr: s.Expr) -> s.Expr:
        match expr := map_operands(expr, self._rearranged):
            case s.Binary("+", s.Unary("-", taken), right):
                return s.Binary("-", right, taken)
            case s.Binary(operator, _, s.Constant(int(bound))) if operator in _OTHER_FORM:
                other, step = _OTHER_FORM[operator]
                if self._constants.has(bound + step) and not self._constants.has(bound):
                    return replace(expr, operator=other, right=s.Constant(bound + step))
        return expr
