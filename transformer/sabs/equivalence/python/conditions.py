"""Python conditions as tests, with an action before each that may have effects."""

from __future__ import annotations

import ast
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.indicator_variables import Indicators
from sabs.equivalence.python.expressions import (
    Literal,
    Shared,
    can_fault,
    is_blinded,
    is_boolean,
    is_number,
    literal,
    mentioned_names,
    text_of,
)
from sabs.equivalence.python.file_splitting import Function
from sabs.equivalence.reader_interface import Reading

_ORDERS: dict[type, Callable[[Any, Any], bool]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


@dataclass(frozen=True, slots=True)
class Context:
    function: Function
    meanings: Mapping[str, Hashable]  # Of the names that are not just globals.
    numbers: frozenset[str]  # The names that are known to hold one.
    unbound: set[str]  # The variables that may have no value when they are read.
    shared: Shared
    reading: Reading

    def key(self, node: object) -> int:
        return self.shared.key(node, self.meanings)


class Conditions(ABC):
    def __init__(self, context: Context, indicators: Indicators) -> None:
        self._context = context
        self._indicators = indicators

    @abstractmethod
    def _is_protected(self) -> bool:
        """Does the function go on if this raises an exception?"""

    @abstractmethod
    def _act(self, key: Hashable, text: str, line: int) -> p.Statement:
        """An action that may raise an exception."""

    def _condition(self, node: ast.expr) -> p.Condition:
        match node:
            case ast.Constant(value=value):
                return p.Constant(bool(value))
            case ast.UnaryOp(op=ast.Not()):
                return p.Not(self._condition(node.operand))
            case ast.BoolOp():
                return reduce(
                    p.And if isinstance(node.op, ast.And) else p.Or, map(self._condition, node.values)
                )
            case ast.IfExp():
                return p.conditional(*map(self._condition, (node.test, node.body, node.orelse)))
            case ast.NamedExpr():
                return p.After(self._assignment(node.target, node.value), self._condition(node.target))
            case ast.Compare(left=ast.NamedExpr() as first):
                rest = ast.copy_location(ast.Compare(first.target, node.ops, node.comparators), node)
                return p.After(self._assignment(first.target, first.value), self._condition(rest))
        if found := self._indicator_test(node):
            return self._indicators.where(found[0], found[1], self._opaque(node))
        self._escape(node)
        return self._opaque(node)

    def _opaque(self, node: ast.expr) -> p.Condition:
        context, positive = self._context, node
        match node:
            case ast.Compare(ops=[ast.IsNot() | ast.NotIn() as negative]):
                positive = ast.Compare(
                    node.left, [ast.Is() if isinstance(negative, ast.IsNot) else ast.In()], node.comparators
                )
        test = p.Test(context.key(positive), text_of(node), node.lineno, negated=positive is not node)
        if context.shared.has_effects(node) or (self._is_protected() and not is_blinded(node)):
            return p.After(self._act(test.key, test.text, test.line), test)
        if not can_fault(node, context.numbers) and context.unbound.isdisjoint(mentioned_names(node)):
            return test
        context.shared.has_faults = True
        return p.may_fault(test, self._fault_key(positive)) if context.reading.faults else test

    def _fault_key(self, node: ast.expr) -> Hashable:
        """`x < 1` raises exactly when `x >= 9` does."""
        if isinstance(node, ast.Compare) and len(node.ops) == 1 and type(node.ops[0]) in _ORDERS:
            operands = (node.left, *node.comparators)
            return frozenset(
                "number" if is_number(each, self._context.numbers) else self._context.key(each)
                for each in operands
            )
        return self._context.key(node)

    def _indicator_test(self, node: ast.expr) -> tuple[str, Callable[[Literal], bool]] | None:
        match node:
            case ast.Name(id=name) if name in self._indicators:
                return name, lambda held: bool(held.value)
            case ast.Compare(left=ast.Name(id=name), ops=[relation], comparators=[other]) if (
                name in self._indicators
            ):
                holds = self._relation(name, relation, other)
                negated = isinstance(relation, ast.NotEq | ast.IsNot | ast.NotIn)
                return (name, lambda held: holds(held) != negated) if holds else None
        return None

    def _relation(self, name: str, relation: ast.cmpop, other: ast.expr) -> Callable[[Literal], bool] | None:
        """Without its negation. None unless the answer is sure, and no exception."""
        constant = literal(other)
        match relation, other:
            case ast.In() | ast.NotIn(), ast.Tuple(elts=items) | ast.List(elts=items) | ast.Set(elts=items):
                constants = [item.value for item in map(literal, items) if item]
                return (lambda held: held.value in constants) if len(constants) == len(items) else None
            case ast.Eq() | ast.NotEq(), _ if constant:
                return lambda held: bool(held.value == constant.value)
            case ast.Is() | ast.IsNot(), _ if constant and constant.type not in (int, str):
                return lambda held: held == constant
        held_types = {
            held.type for held in self._indicators.values.get(name, ()) if isinstance(held, Literal)
        }
        if type(relation) in _ORDERS and constant and held_types | {constant.type} <= {int, bool}:
            return lambda held: _ORDERS[type(relation)](held.value, constant.value)
        return None

    def _assignment(self, target: ast.expr, value: ast.expr) -> p.Statement:
        if isinstance(value, ast.IfExp):
            branches = [self._assignment(target, branch) for branch in (value.body, value.orelse)]
            return p.If(self._condition(value.test), *branches)
        if isinstance(target, ast.Name) and target.id in self._indicators:
            if constant := literal(value):
                return self._indicators.assign(target.id, constant)
            if is_boolean(value):
                branches = [self._indicators.assign(target.id, Literal(bool, bit)) for bit in (True, False)]
                return p.If(self._condition(value), *branches)
        return self._action(ast.copy_location(ast.Assign([target], value), target))

    def _action(self, node: ast.expr | ast.stmt) -> p.Statement:
        self._escape(node)
        return self._act(self._context.key(node), text_of(node), node.lineno)

    def _escape(self, node: ast.AST) -> None:
        self._indicators.escaped.update(mentioned_names(node))
