"""What the head of a thread does in a tick, as terms. The same for the concrete and the abstract side."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from sabs.language import syntax as s
from sabs.language.types import Type, finite_values, size_of
from sabs.simulation.proof.continuations import (
    Binder,
    Continuations,
    Environment,
    Location,
    Stack,
    StackFrame,
)
from sabs.simulation.proof.theory import Theory
from sabs.smt import terms as t
from sabs.smt.lowering import Lowering
from sabs.smt.terms import FALSE, TRUE, Term

_MOST_GUESSES = 256


class Position(NamedTuple):
    """If the tick is `spent`, the stack is what stands at the next instant."""

    stack: Stack
    spent: bool = False


class Values(NamedTuple):
    """What a tell writes or a binder gives, in order."""

    terms: list[Term]
    where: Term
    fault: Term


class ThreadSteps(Continuations):
    def __init__(self, theory: Theory, lowering: Lowering) -> None:
        super().__init__(lowering)
        self._theory = theory

    def enter(self, action: s.Action, environment: Environment, rest: Stack, spent: bool = False) -> Position:
        return Position(self.start(action, environment, rest), spent or self.takes_no_tick(action))

    def branches(self, stack: Stack) -> tuple[list[tuple[Term, Position]], Term] | None:
        """The ways on from a conditional or choice, waiting included, and when its guards fault."""
        head, rest = stack[0], stack[1:]
        action, environment = head.action, head.environment
        if isinstance(action, s.If | s.While):
            test, fault = self._theory.guard(self.lowering, action.condition, head.scope)
            if isinstance(action, s.If):
                then, otherwise = (
                    self.enter(each, environment, rest) for each in (action.then, action.otherwise)
                )
            else:
                then, otherwise = (
                    self.enter(action.body, environment, stack),
                    Position(self.settled(rest), True),
                )
            return [(test, then), (t.not_(test), otherwise)], fault
        if not isinstance(action, s.Choice):
            return None
        guards = [self._theory.guard(self.lowering, arm.guard, head.scope) for arm in action.arms]
        ways = [
            (guard.value, self.enter(arm.body, environment, rest, spent=not arm.instantaneous))
            for arm, guard in zip(action.arms, guards, strict=True)
        ]
        waits = t.not_(t.or_(*[guard.value for guard in guards]))
        return [*ways, (waits, Position(stack, True))], t.or_(*[guard.fault for guard in guards])

    def told(self, head: StackFrame, picks: Sequence[Term]) -> Values:
        """`picks` has a value for each `any`, in order."""
        assert isinstance(head.action, s.Tell)
        writes, picked = head.action.writes, iter(picks)
        given = [
            (write.target, self.location(write.target, head).key.type, write.value or next(picked))
            for write in writes
        ]
        return self._values(head, given, [(head.action.where, [write.target for write in writes])])

    def received(self, head: StackFrame, binder: Binder, picks: Sequence[Term]) -> Values:
        picked = iter(picks)
        given = [
            (r.name, r.type, next(picked) if isinstance(r.value, s.AnyValue) else r.value)
            for r in binder.receivers
        ]
        names = [receiver.name for receiver in binder.receivers]
        wheres = [
            (receiver.value.where, names if binder.is_local else [receiver.name])
            for receiver in (binder.receivers[:1] if binder.is_local else binder.receivers)
            if isinstance(receiver.value, s.AnyValue)
        ]
        return self._values(head, given, wheres)

    def open_types(self, head: StackFrame) -> list[Type]:
        """The type of each `any` of a tell or binder."""
        if isinstance(head.action, s.Tell):
            return [self.location(w.target, head).key.type for w in head.action.writes if w.value is None]
        binder = self.binder(head)
        return [r.type for r in (binder.receivers if binder else ()) if isinstance(r.value, s.AnyValue)]

    def bound(self, binder: Binder, locations: Sequence[Location], rest: Stack) -> Position:
        made = tuple(
            (receiver.name, each) for receiver, each in zip(binder.receivers, locations, strict=True)
        )
        return self.enter(binder.body, (*binder.environment, *made), rest, spent=binder.takes_the_tick)

    def can_fault(self, side: Position, may_enter: Callable[[Stack], bool]) -> Term:
        """A condition under which some choices lead to a fault in this tick."""
        stack = side.stack
        if side.spent or not self.program.may_fault or not may_enter(stack):
            return FALSE
        head = stack[0]
        if isinstance(head.action, s.Fail):
            return TRUE
        if isinstance(head.action, s.Parallel):
            return t.or_(*[self.can_fault(Position(thread), may_enter) for thread in self.threads(head)])
        if isinstance(head.action, s.Tell):
            return t.or_(*[self.told(head, picks).fault for picks in guesses(self.open_types(head))])
        if (branches := self.branches(stack)) is not None:
            ways, fault = branches
            return t.or_(fault, *[t.and_(when, self.can_fault(way, may_enter)) for when, way in ways])
        binder, found = self.binder(head), []
        if binder and self.program.constraint_store and not all(r.same_as for r in binder.receivers):
            # A logic local gets no value to guess, and what the store knows changes in its scope.
            unknown = [t.var(f"logic {id(head)} {r.name}", r.type) for r in binder.receivers]
            picks = [
                v for r, v in zip(binder.receivers, unknown, strict=True) if isinstance(r.value, s.AnyValue)
            ]
            made = list(map(Location, unknown, self.received(head, binder, picks).terms))
            return t.const(self._theory.is_valid(self.can_fault(self.bound(binder, made, ()), may_enter)))
        for picks in guesses(self.open_types(head)) if binder else ():
            assert binder is not None
            values = self.received(head, binder, picks)
            made = [
                Location(t.var("guessed", r.type), v)
                for r, v in zip(binder.receivers, values.terms, strict=True)
            ]
            inner = self.can_fault(self.bound(binder, made, ()), may_enter)
            found.append(t.or_(values.fault, t.and_(values.where, inner)))
        return t.or_(*found)

    def _values(
        self,
        head: StackFrame,
        given: Sequence[tuple[str, Type, s.Expr | Term]],
        wheres: Sequence[tuple[s.Expr | None, Sequence[str]]],
    ) -> Values:
        scope, terms, faults, conditions = head.scope, {}, [], list[Term]()
        for name, type_, value in given:
            terms[name], fault = (
                (value, FALSE) if isinstance(value, Term) else self.lowering.stored(value, type_, scope)
            )
            faults.append(fault)
        for where, names in wheres:
            if where is not None:
                condition, fault = self.lowering.lower(
                    where, scope | {f"{name}'": terms[name] for name in names}
                )
                # An argument's `where` is evaluated only once those before it have a value.
                faults.append(t.and_(*conditions, fault))
                conditions.append(condition)
        return Values(
            list(terms.values()), t.and_(*conditions), self._theory.fault(self.lowering, t.or_(*faults))
        )


def guesses(types: Sequence[Type]) -> Iterator[Sequence[Term]]:
    """All values of the types if they are few, and else some."""
    few = math.prod(size_of(type_) or _MOST_GUESSES + 1 for type_ in types) <= _MOST_GUESSES
    options = [
        [t.const(value, type_) for value in (finite_values(type_) or (0, 1))[: _MOST_GUESSES if few else 2]]
        for type_ in types
    ]
    return itertools.islice(itertools.product(*options), _MOST_GUESSES)
