"""Hash-consed CF-GKAT terms: equal parts of both programs become one object, without their lines."""

from __future__ import annotations

from collections.abc import Generator, Hashable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, TypeVar, assert_never

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.boolean_guards import FALSE, TRUE, Guard, Guards

_Result = TypeVar("_Result")
_Recursive = Generator[Any, Any, _Result]  # Yields each of its recursive calls to `_run`.


class TermKind(Enum):
    ACTION = auto()  # value: its number
    ASSIGN = auto()  # value: the variable and what it gets
    SEQUENCE = auto()
    IF = auto()  # value: a guard
    IF_INDICATOR = auto()  # value: the variable and what it is compared with
    LOOP = auto()  # parts: the body and the step
    AFTER_BODY = auto()  # The right side of the paper's unfolding, e ◁ loop. parts: the loop
    AFTER_STEP = auto()
    BREAK = auto()
    CONTINUE = auto()
    RETURN = auto()
    REJECT = auto()
    LABEL = auto()
    GOTO = auto()  # value: its label

    __hash__ = object.__hash__  # Enum's own is written in Python, and this one is on the hot path.


@dataclass(frozen=True, eq=False, slots=True)
class GkatTerm:
    kind: TermKind
    value: Any
    parts: tuple[GkatTerm, ...]
    length: int  # Of the longest way through it, passing each loop once.
    has_label: bool


class Terms:
    def __init__(self, guards: Guards) -> None:
        self._guards = guards
        self._table: dict[tuple[TermKind, Hashable, tuple[GkatTerm, ...]], GkatTerm] = {}
        self._actions: dict[Hashable, int] = {}
        self._not_boolean: set[p.Condition] = set()

    def make(self, kind: TermKind, value: Hashable = None, *parts: GkatTerm) -> GkatTerm:
        key = (kind, value, parts)
        term = self._table.get(key)
        if term is None:
            if kind in (TermKind.AFTER_BODY, TermKind.AFTER_STEP):
                length = 1 + (parts[0].parts[1].length + 1 if kind is TermKind.AFTER_BODY else 0)
            elif kind in (TermKind.IF, TermKind.IF_INDICATOR):
                length = 1 + max(parts[0].length, parts[1].length)
            else:
                length = (3 if kind is TermKind.LOOP else 1) + sum(part.length for part in parts)
            has_label = kind is TermKind.LABEL or any(part.has_label for part in parts)
            term = self._table[key] = GkatTerm(kind, value, parts, length, has_label)
        return term

    def of(self, program: p.Statement) -> GkatTerm:
        return _run(self._statement(program))

    def _statement(self, statement: p.Statement) -> _Recursive[GkatTerm]:
        match statement:
            case p.Action():
                return self.make(TermKind.ACTION, self._actions.setdefault(statement.key, len(self._actions)))
            case p.Block():
                parts = []
                for part in statement.statements:
                    parts.append((yield self._statement(part)))
                return self.make(TermKind.SEQUENCE, None, *parts)
            case p.If():
                then = yield self._statement(statement.then)
                otherwise = yield self._statement(statement.otherwise)
                return (yield from self._branch(statement.condition, then, otherwise))
            case p.Loop():
                body = yield self._statement(statement.body)
                return self.make(TermKind.LOOP, None, body, (yield self._statement(statement.step)))
            case p.Assign():
                return self.make(TermKind.ASSIGN, (statement.variable, statement.value))
            case p.Break():
                return self.make(TermKind.BREAK)
            case p.Continue():
                return self.make(TermKind.CONTINUE)
            case p.Return():
                return self.make(TermKind.RETURN)
            case p.Reject():
                return self.make(TermKind.REJECT)
            case p.Label():
                return self.make(TermKind.LABEL, statement)
            case p.Goto():
                return self.make(TermKind.GOTO, statement.label)
            case _:
                assert_never(statement)

    def _branch(self, condition: p.Condition, then: GkatTerm, otherwise: GkatTerm) -> _Recursive[GkatTerm]:
        """A conditional. Effects and indicators in the condition become nested ones that share their branches."""
        guard = yield self._guard(condition)
        if guard is not None:
            # One spelling for `if b` and `if not b`.
            return self.make(
                TermKind.IF, guard & ~1, *((otherwise, then) if guard & 1 else (then, otherwise))
            )
        term: GkatTerm
        match condition:
            case p.Is():
                term = self.make(
                    TermKind.IF_INDICATOR, (condition.variable, condition.value), then, otherwise
                )
            case p.Not():
                term = yield self._branch(condition.operand, otherwise, then)
            case p.And():
                second = yield self._branch(condition.right, then, otherwise)
                term = yield self._branch(condition.left, second, otherwise)
            case p.Or():
                second = yield self._branch(condition.right, then, otherwise)
                term = yield self._branch(condition.left, then, second)
            case p.After():
                effect = yield self._statement(condition.effect)
                rest = yield self._branch(condition.condition, then, otherwise)
                term = self.make(TermKind.SEQUENCE, None, effect, rest)
        return term

    def _guard(self, condition: p.Condition) -> _Recursive[Guard | None]:
        """None if the condition is more than a Boolean expression over tests."""
        if condition in self._not_boolean:
            return None
        match condition:
            case p.Test():
                return self._guards.of_test(condition)
            case p.And() | p.Or():
                left = yield self._guard(condition.left)
                right = yield self._guard(condition.right)
                if left is not None and right is not None:
                    join = self._guards.both if isinstance(condition, p.And) else self._guards.either
                    return join(left, right)
            case p.Not():
                operand: Guard | None = yield self._guard(condition.operand)
                if operand is not None:
                    return operand ^ 1
            case p.Constant():
                return TRUE if condition.value else FALSE
        self._not_boolean.add(condition)
        return None


def _run(call: _Recursive[_Result]) -> _Result:
    """Runs a recursion on a stack of its own."""
    calls: list[_Recursive[Any]] = [call]
    result: Any = None
    while calls:
        try:
            calls.append(calls[-1].send(result))
            result = None
        except StopIteration as finished:
            calls.pop()
            result = finished.value
    return result  # type: ignore[no-any-return]
