"""CF-GKAT programs as the readers write them: each step knows its line.

Actions and tests are opaque. Two are the same when their keys are; `text` is only shown.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

FAULT = ("fault",)  # The key of the action that stops a program.


@dataclass(frozen=True, eq=False, slots=True)
class Test:
    """With `equals`, the test that `key` has that value: it excludes those for other values."""

    key: Hashable
    text: str
    line: int
    equals: Hashable | None = None
    negated: bool = False


@dataclass(frozen=True, eq=False, slots=True)
class Constant:
    value: bool


@dataclass(frozen=True, eq=False, slots=True)
class Is:
    """An indicator variable has a value. Each starts as None."""

    variable: Hashable
    value: Hashable


@dataclass(frozen=True, eq=False, slots=True)
class Not:
    operand: Condition


@dataclass(frozen=True, eq=False, slots=True)
class And:
    left: Condition
    right: Condition


@dataclass(frozen=True, eq=False, slots=True)
class Or:
    left: Condition
    right: Condition


@dataclass(frozen=True, eq=False, slots=True)
class After:
    """Does `effect`, then tests. `And` and `Or` reach it from the left, and only when they must."""

    effect: Statement
    condition: Condition


Condition = Test | Constant | Is | Not | And | Or | After


@dataclass(frozen=True, eq=False, slots=True)
class Action:
    key: Hashable
    text: str
    line: int


@dataclass(frozen=True, eq=False, slots=True)
class Assign:
    variable: Hashable
    value: Hashable


@dataclass(frozen=True, eq=False, slots=True)
class Block:
    statements: tuple[Statement, ...]


SKIP = Block(())


@dataclass(frozen=True, eq=False, slots=True)
class If:
    condition: Condition
    then: Statement
    otherwise: Statement = SKIP


@dataclass(frozen=True, eq=False, slots=True)
class Loop:
    """Repeats `body; step` until a jump leaves it. `Continue` goes to `step`."""

    body: Statement
    step: Statement
    line: int


@dataclass(frozen=True, eq=False, slots=True)
class Break:
    pass


@dataclass(frozen=True, eq=False, slots=True)
class Continue:
    pass


@dataclass(frozen=True, eq=False, slots=True)
class Return:
    line: int


@dataclass(frozen=True, eq=False, slots=True)
class Reject:
    """A failed assertion: the run does not count."""

    line: int


@dataclass(frozen=True, eq=False, slots=True)
class Label:
    """Stands once in its program, and is known by its identity."""

    line: int


@dataclass(frozen=True, eq=False, slots=True)
class Goto:
    label: Label


Statement = Action | Assign | Block | If | Loop | Break | Continue | Return | Reject | Label | Goto
_Part = TypeVar("_Part", bound=Statement | Condition)


def block(*statements: Statement) -> Block:
    return Block(statements)


def while_loop(condition: Condition, body: Statement, line: int, step: Statement = SKIP) -> Loop:
    return Loop(If(condition, body, Break()), step, line)


def any_of(conditions: Iterable[Condition]) -> Condition:
    result: Condition = Constant(False)
    for condition in conditions:
        result = Or(result, condition)
    return result


def may_fault(test: Test, operand: Hashable) -> Condition:
    """The test, in a program that stops with a fault where the operand cannot be evaluated."""
    faults = Test(("faults", operand), f"`{test.text}` faults", test.line)
    stop = block(Action(FAULT, f"a fault in `{test.text}`", test.line), Return(test.line))
    return After(If(faults, stop), test)


def within(part: _Part, scope: Hashable) -> _Part:
    """The same program, with actions and tests that differ from those outside the scope."""
    match part:
        case Action() | Test() if part.key != FAULT:
            return replace(part, key=(scope, part.key))
        case Block():
            return replace(part, statements=tuple([within(each, scope) for each in part.statements]))
        case If() | Loop() | Not() | And() | Or() | After():
            inner = {name: getattr(part, name) for name in part.__match_args__ if name != "line"}
            return replace(part, **{name: within(each, scope) for name, each in inner.items()})
    return part


def conditional(condition: Condition, then: Condition, otherwise: Condition) -> Condition:
    """`then if condition else otherwise`, which evaluates the condition once."""
    result = ("conditional",)
    true, false = Assign(result, True), Assign(result, None)
    return After(If(condition, If(then, true, false), If(otherwise, true, false)), Is(result, True))
