"""Runs a program on given atoms. It shares nothing with the derivatives, and so checks each witness."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import assert_never

from sabs.equivalence import cf_gkat as p

Outcome = p.Action | p.Return | p.Reject | p.Loop | p.Label  # The last two: it goes round there for ever.


@dataclass(frozen=True, eq=False, slots=True)
class _Next:
    """A statement, what follows it, and where `break` and `continue` lead."""

    statement: p.Statement
    following: _Point | None
    jumps: tuple[_Point | None, _Point | None] = (None, None)


@dataclass(frozen=True, eq=False, slots=True)
class _Branch:
    condition: p.Condition
    then: _Point
    otherwise: _Point


_Point = _Next | _Branch


class GuardedRun:
    """The program must end in a `Return`."""

    def __init__(self, program: p.Statement) -> None:
        self._point: _Point | None = _Next(program, None)
        self._indicators: dict[Hashable, Hashable] = {}
        self._labels: dict[p.Label, _Next] = {}
        pending = [_Next(program, None)]
        while pending:
            point = pending.pop()
            if isinstance(point.statement, p.Label):
                self._labels[point.statement] = point
            pending += _parts(point)

    def step(self, holds: Callable[[p.Test], bool]) -> Outcome:
        """Goes on to the next action, or to what ends the run."""
        passed = set()
        while True:
            point = self._point
            assert point is not None
            if isinstance(point, _Branch):
                self._point = self._branch(point, holds)
                continue
            statement = point.statement
            if isinstance(statement, p.Loop | p.Label):
                visit = (statement, frozenset(self._indicators.items()))
                if visit in passed:
                    return statement
                passed.add(visit)
            self._point = self._after(point)
            if isinstance(statement, p.Action | p.Return | p.Reject):
                return statement

    def _after(self, point: _Next) -> _Point | None:
        match statement := point.statement:
            case p.Block() | p.Loop():
                return next(iter(_parts(point)), point.following)
            case p.If():
                return _Branch(statement.condition, *_parts(point))
            case p.Assign():
                self._indicators[statement.variable] = statement.value
                return point.following
            case p.Break():
                return point.jumps[0]
            case p.Continue():
                return point.jumps[1]
            case p.Goto():
                return self._labels[statement.label]
            case p.Action() | p.Label() | p.Return() | p.Reject():
                return point.following
            case _:
                assert_never(statement)

    def _branch(self, point: _Branch, holds: Callable[[p.Test], bool]) -> _Point:
        then, otherwise = point.then, point.otherwise
        match condition := point.condition:
            case p.Test():
                return then if holds(condition) else otherwise
            case p.Constant():
                return then if condition.value else otherwise
            case p.Is():
                return then if self._indicators.get(condition.variable) == condition.value else otherwise
            case p.Not():
                return _Branch(condition.operand, otherwise, then)
            case p.And():
                return _Branch(condition.left, _Branch(condition.right, then, otherwise), otherwise)
            case p.Or():
                return _Branch(condition.left, then, _Branch(condition.right, then, otherwise))
            case p.After():
                return _Next(condition.effect, _Branch(condition.condition, then, otherwise))
            case _:
                assert_never(condition)


def _parts(point: _Next) -> list[_Next]:
    """The points at which the statements inside this one start."""
    match statement := point.statement:
        case p.Block():
            parts: list[_Next] = []
            for part in reversed(statement.statements):
                parts.append(_Next(part, parts[-1] if parts else point.following, point.jumps))
            return parts[::-1]
        case p.If():
            return [
                _Next(part, point.following, point.jumps) for part in (statement.then, statement.otherwise)
            ]
        case p.Loop():
            step = _Next(statement.step, point, (point.following, None))
            return [_Next(statement.body, step, (point.following, step)), step]
        case _:
            return []
