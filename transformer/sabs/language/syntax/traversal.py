"""The parts of each node, and rebuilding a node from new parts."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar, assert_never, cast

from sabs.language.syntax import tree as s
from sabs.support.graphs import preorder

_Values = TypeVar("_Values", bound=s.Expr | s.SetExpr)


def operands(expr: s.Expr) -> tuple[s.Expr, ...]:
    match expr:
        case s.Name() | s.Constant():
            return ()
        case s.Binary():
            return (expr.left, expr.right)
        case s.Unary():
            return (expr.operand,)
        case s.Conditional():
            return (expr.condition, expr.then, expr.otherwise)
        case s.Apply():
            return expr.arguments
        case s.At() | s.Takes() | s.EnumValue():
            return ()
        case s.CellOf():
            return (expr.argument,)
        case s.Member():
            return (expr.element, *set_operands(expr.values))
        case _:
            assert_never(expr)


def set_operands(values: s.Expr | s.SetExpr) -> tuple[s.Expr, ...]:
    """The expressions of a set. A single value is its own."""
    match values:
        case s.ValueRange():
            return (values.low, values.high)
        case s.ValueList():
            return tuple([operand for member in values.members for operand in set_operands(member)])
        case s.TableCall():
            return values.arguments
    return (values,)


def map_set_operands(values: _Values, change: Callable[[s.Expr], s.Expr]) -> _Values:
    given: s.Expr | s.SetExpr = values
    changed: s.Expr | s.SetExpr
    match given:
        case s.ValueRange():
            changed = replace(given, low=change(given.low), high=change(given.high))
        case s.ValueList():
            changed = replace(
                given, members=tuple([map_set_operands(each, change) for each in given.members])
            )
        case s.TableCall():
            changed = replace(given, arguments=tuple([change(argument) for argument in given.arguments]))
        case _:
            changed = change(given)
    return cast(_Values, changed)


def map_operands(expr: s.Expr, change: Callable[[s.Expr], s.Expr]) -> s.Expr:
    match expr:
        case s.Name() | s.Constant() | s.At() | s.Takes() | s.EnumValue():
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
        case s.CellOf():
            return replace(expr, argument=change(expr.argument))
        case s.Member():
            return replace(expr, element=change(expr.element), values=map_set_operands(expr.values, change))
        case _:
            assert_never(expr)


def subexpressions(expr: s.Expr) -> Iterator[s.Expr]:
    """The expression and all within it, in text order."""
    return preorder(expr, operands)


def names_in(expr: s.Expr) -> list[str]:
    return [part.name for part in subexpressions(expr) if isinstance(part, s.Name)]


def reads_takes(expr: s.Expr) -> bool:
    return any(isinstance(part, s.Takes) for part in subexpressions(expr))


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
    """The expressions that the action itself evaluates, without those of its parts.

    Among them is the rule of an observer, although that is read inside its `local`.
    """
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
            found = [action.declaration.value, action.declaration.next]
        case s.Call():
            found = list(action.arguments)
        case _:
            assert_never(action)
    return expressions_of(*found)


def expressions_of(*values: s.Expr | s.AnyValue | None) -> list[s.Expr]:
    """Of each value that there is: itself, or the condition of its `any`."""
    conditions = (value.where if isinstance(value, s.AnyValue) else value for value in values)
    return [expr for expr in conditions if expr is not None]
