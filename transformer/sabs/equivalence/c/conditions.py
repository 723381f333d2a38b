"""C conditions as tests, with an action before each that may have effects."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from pycparser import c_ast

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.c.expressions import SMALL, Expressions, Shared, can_fault, is_boolean
from sabs.equivalence.c.file_splitting import Function
from sabs.equivalence.c.integer_constants import COMPARISONS, ZERO, Integer, Node
from sabs.equivalence.c.pycparser_driver import Parsed, walk
from sabs.equivalence.c.scopes import Names, Symbol, text_of
from sabs.equivalence.indicator_variables import Indicators
from sabs.equivalence.reader_interface import Reading
from sabs.support.diagnostics import InputError
from sabs.support.spans import Span

_MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<=", "==": "==", "!=": "!="}


@dataclass(frozen=True, slots=True)
class Context:
    function: Function
    parsed: Parsed
    definition: Node
    names: Names
    expressions: Expressions
    shared: Shared
    reading: Reading

    def nodes(self) -> Iterator[Node]:
        return walk(self.definition.body)

    def span(self, node: Node) -> Span:
        return self.parsed.token(node).span(self.function.file.source)

    def error(self, message: str, node: Node, hint: str | None = None) -> InputError:
        return InputError(message, self.span(node), hint)


class Conditions(ABC):
    def __init__(self, context: Context, indicators: Indicators) -> None:
        self._context = context
        self._expressions = context.expressions
        self._indicators = indicators

    @abstractmethod
    def _effect(self, node: Node) -> p.Statement:
        """An expression whose value is dropped."""

    def _condition(self, node: Node) -> p.Condition:
        match node:
            case c_ast.UnaryOp(op="!"):
                return p.Not(self._condition(node.expr))
            case c_ast.BinaryOp(op="&&" | "||"):
                return (p.And if node.op == "&&" else p.Or)(*map(self._condition, (node.left, node.right)))
            case c_ast.TernaryOp():
                return p.conditional(*map(self._condition, (node.cond, node.iftrue, node.iffalse)))
            case c_ast.ExprList():
                return p.After(p.block(*map(self._effect, node.exprs[:-1])), self._condition(node.exprs[-1]))
        if constant := self._expressions.constant(node):
            return p.Constant(constant.value != 0)
        if is_boolean(node):
            return self._comparison(node.left, node.op, node.right, node)
        return self._comparison(node, "!=", ZERO, node)

    def _comparison(self, left: Node, operator: str, right: Node, whole: Node) -> p.Condition:
        if self._is_fixed(left) and not self._is_fixed(right):
            left, operator, right = right, _MIRRORED[operator], left
        constant = self._expressions.constant(right)
        if is_boolean(left) and constant and constant.value in (0, 1) and operator in ("==", "!="):
            condition = self._condition(left)
            return condition if constant.value == (operator == "==") else p.Not(condition)
        if self._is_fixed(right):
            effect, subject = self._evaluated(left)
            if subject is not left:
                whole = subject if whole is left else c_ast.BinaryOp(operator, subject, right, whole.coord)
            condition = self._test(subject, operator, right, whole)
            return condition if effect is None else p.After(effect, condition)
        test = self._opaque_test(left, operator, right, whole)
        self._escape(whole)
        if not self._expressions.has_effects(whole):
            return self._with_faults(test, whole)
        # `f() < g()` and `g() > f()` are one test, but a compiler makes their calls in another order.
        is_mirrored = operator in (">", "<=") and all(map(self._expressions.has_effects, (left, right)))
        return p.After(p.Action((test.key, is_mirrored), text_of(whole), test.line), test)

    def _evaluated(self, node: Node) -> tuple[p.Statement | None, Node]:
        """The effects of an expression, and what then stands for its value."""
        target = None
        match node:
            case c_ast.Assignment():
                target = node.lvalue
            case c_ast.UnaryOp(op="++" | "--"):
                target = node.expr
        if isinstance(target, c_ast.ID) and not self._expressions.has_effects(target):
            return self._effect(node), target
        return (self._action(node) if self._expressions.has_effects(node) else None), node

    def _test(self, subject: Node, operator: str, other: Node, whole: Node) -> p.Condition:
        """Compares a value that has been evaluated."""
        test = self._opaque_test(subject, operator, other, whole)
        variable, constant = self._indicator(subject), self._expressions.constant(other)
        if variable and constant and self._compares_by_value(variable, constant):
            holds = COMPARISONS[operator]
            return self._indicators.where(variable, lambda value: holds(value, constant.value), test)
        self._escape(subject)
        self._escape(other)
        return test if self._expressions.has_effects(subject) else self._with_faults(test, subject)

    def _opaque_test(self, left: Node, operator: str, right: Node, whole: Node) -> p.Test:
        expressions, shared = self._expressions, self._context.shared
        first, second, constant = expressions.key(left), expressions.key(right), expressions.constant(right)
        # A comparison converts its operands, which leaves only these values alone.
        is_small = constant is not None and 0 <= constant.value < SMALL
        is_int = constant is not None and constant == Integer(constant.value) and abs(constant.value) < SMALL
        key: Hashable
        equals: Hashable = None
        negated = operator in ("!=", ">=", "<=")
        if operator in ("==", "!="):
            second = expressions.value_key(right) if is_small else second
            if second in shared.cases.get(first, ()):
                key, equals = ("case", first), second
            elif is_small or is_int:
                key, equals = ("value", first), second
            else:
                operands = [first, second]
                key = ("==", *(operands if expressions.has_effects(whole) else sorted(operands)))
        elif constant and is_small and is_int and first in shared.integers:
            key, negated = ("below", first, constant.value + (operator in ("<=", ">"))), operator[0] == ">"
        elif not negated or (shared.is_ordered(first) and shared.is_ordered(second)):
            key = ("<", first, second) if operator in ("<", ">=") else ("<", second, first)
        else:
            key, negated = ("<=", first, second) if operator == "<=" else ("<=", second, first), False
        return p.Test(key, text_of(whole), self._line(whole), equals, negated)

    def _compares_by_value(self, variable: Symbol, constant: Integer) -> bool:
        if variable.type.kind == "signed" and not constant.unsigned:
            return True
        values = self._indicators.values.get(variable, ())
        return constant.value >= 0 and all(isinstance(value, int) and value >= 0 for value in values)

    def _is_fixed(self, node: Node) -> bool:
        """Is it a constant, or by its capitals the name of one from a header?"""
        if self._expressions.constant(node):
            return True
        if isinstance(node, c_ast.UnaryOp) and node.op == "-":
            return self._is_fixed(node.expr)
        return isinstance(node, c_ast.ID) and node.name.isupper() and not self._expressions.symbol(node)

    def _with_faults(self, test: p.Test, node: Node) -> p.Condition:
        if not can_fault(node):
            return test
        self._context.shared.has_faults = True
        return p.may_fault(test, self._expressions.key(node)) if self._context.reading.faults else test

    def _action(self, node: Node) -> p.Action:
        self._escape(node)
        return p.Action(self._expressions.key(node), text_of(node), self._line(node))

    def _indicator(self, node: Node) -> Symbol | None:
        symbol = self._expressions.symbol(node)
        return symbol if symbol in self._indicators else None

    def _escape(self, node: Node) -> None:
        self._indicators.escaped.update(map(self._expressions.symbol, walk(node)))

    def _line(self, node: Node) -> int:
        return self._context.function.file.line_at(self._context.parsed.token(node).start)
