"""The parts of each node, and rebuilding a node from new parts."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import assert_never

from sabs.language.syntax import tree as s
from sabs.support.graphs import preorder


def operands(expr: s.Expr) -> tuple[s.Expr, ...]:
    match expr:
        case s.Name() | s.Constant() | s.At():
            return ()
        case s.Binary():
            return (expr.left, expr.right)
        case s.Unary():
            return (expr.operand,)
        case s.Conditional():
            return (expr.condition, expr.then, expr.otherwise)
        case s.Apply():
            return expr.arguments
        case _:
            assert_never(expr)


def map_operands(expr: s.Expr, change: Callable[[s.Expr], s.Expr]) -> s.Expr:
    match expr:
        case s.Name() | s.Constant() | s.At():
            return expr
        case s.Binary():
            return replace(expr, left=change(expr.left), right=change(expr.right))
        case s.Unary():
            return replace(expr, operand=change(expr.operand))
        case s.Conditional():
            condition, then, otherwise = change(expr.condition), change(expr.then), change(expr.otherwise)
            return replace(expr, condition=condition, then=then, otherwise=otherwise)
        case s.Apply():
            return replace(expr, arguments=tuple([change(argument) for argument in expr.arguments]))
        case _:
            assert_never(expr)


def subexpressions(expr: s.Expr) -> Iterator[s.Expr]:
    """The expression and all within it, in text order."""
    return preorder(expr, operands)


def names_in(expr: s.Expr) -> list[str]:
    return [part.name for part in subexpressions(expr) if isinstance(part, s.Name)]


def renamed(expr: s.Expr, names: Mapping[str, str]) -> s.Expr:
    if isinstance(expr, s.Name):
        return replace(expr, name=names.get(expr.name, expr.name))
    return map_operands(expr, lambda part: renamed(part, names))


def parts(action: s.Action) -> tuple[s.Action, ...]:
    match action:
        case s.End() | s.Fail() | s.Tell() | s.TellConstraint() | s.Call():
            return ()
        case s.Choice():
            return tuple([arm.body for arm in action.arms])
        case s.If():
            return (action.then, action.otherwise)
        case s.Local() | s.Loop() | s.While():
            return (action.body,)
        case s.Sequence():
            return action.steps
        case s.Parallel():
            return action.branches
        case _:
            assert_never(action)


def map_parts(action: s.Action, change: Callable[[s.Action], s.Action]) -> s.Action:
    """Always a new node, with `change` applied to the parts in text order."""
    match action:
        case s.End() | s.Fail() | s.Tell() | s.TellConstraint() | s.Call():
            return replace(action)
        case s.Choice():
            return replace(action, arms=tuple([replace(arm, body=change(arm.body)) for arm in action.arms]))
        case s.If():
            return replace(action, then=change(action.then), otherwise=change(action.otherwise))
        case s.Local() | s.Loop() | s.While():
            return replace(action, body=change(action.body))
        case s.Sequence():
            return replace(action, steps=tuple([change(step) for step in action.steps]))
        case s.Parallel():
            return replace(action, branches=tuple([change(branch) for branch in action.branches]))
        case _:
            assert_never(action)


def subactions(action: s.Action) -> Iterator[s.Action]:
    """The action and all within it, in text order. Calls are not followed."""
    return preorder(action, parts)


def own_expressions(action: s.Action) -> list[s.Expr]:
    """The expressions that the action itself evaluates, without those of its parts."""
    found: list[s.Expr | s.AnyValue | None]
    match action:
        case s.End() | s.Fail() | s.Loop() | s.Sequence() | s.Parallel():
            found = []
        case s.Tell():
            found = [*(write.value for write in action.writes), action.where]
        case s.TellConstraint():
            found = [action.constraint]
        case s.Choice():
            found = [arm.guard for arm in action.arms]
        case s.If() | s.While():
            found = [action.condition]
        case s.Local():
            found = [action.declaration.value]
        case s.Call():
            found = list(action.arguments)
        case _:
            assert_never(action)
    conditions = (value.where if isinstance(value, s.AnyValue) else value for value in found)
    return [expr for expr in conditions if expr is not None]
