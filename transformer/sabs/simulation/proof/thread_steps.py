"""What the head of a thread does in a tick, as terms. The same for the concrete and the abstract side."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from sabs.language.syntax import tree as s
from sabs.language.types import Type, finite_values, size_of
from sabs.simulation.proof.continuations import Continuations, Location, Position, Stack, Wheres
from sabs.simulation.proof.theory import Theory
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.terms import FALSE, TRUE, Term

_MOST_GUESSES = 256


class Way(NamedTuple):
    when: Term
    then: Position
    # The label that it takes. Waiting takes none.
    label: str | None


class Branches(NamedTuple):
    """The ways on from a conditional or choice, waiting included, and when its guards fault."""

    ways: list[Way]
    fault: Term


class Values(NamedTuple):
    """What a tell writes or a binder gives, in order."""

    terms: list[Term]
    where: Term
    fault: Term


class ThreadSteps(Continuations):
    def __init__(self, theory: Theory, lowering: Lowering) -> None:
        super().__init__(lowering)
        self._theory = theory

    def branches(self, at: Position) -> Branches | None:
        action = at.action
        if not isinstance(action, s.If | s.While | s.Choice):
            return None
        head, rest, outer = at.stack[0], at.stack[1:], at.stack[0].environment
        tests = [arm.guard for arm in action.arms] if isinstance(action, s.Choice) else [action.condition]
        guards = [self._theory.guard(self.lowering, test, head.scope) for test in tests]
        # One way for each guard, and a last one for when none holds.
        if isinstance(action, s.If):
            ways = [self.enter(action.then, outer, rest), self.enter(action.otherwise, outer, rest)]
        elif isinstance(action, s.While):
            ways = [self.enter(action.body, outer, at.stack), Position(self.settled(rest), spent=True)]
        else:
            ways = [self.enter(arm.body, outer, rest, spent=not arm.instantaneous) for arm in action.arms]
            ways.append(Position(at.stack, spent=True))
        whens = [guard.value for guard in guards]
        labels = [*[action.label] * len(whens), None if isinstance(action, s.Choice) else action.label]
        found = map(Way, [*whens, t.not_(t.or_(*whens))], ways, labels)
        return Branches([each for each in found if each.when is not FALSE], t.or_(*[g.fault for g in guards]))

    def values(self, at: Position, picks: Sequence[Term] | None = None) -> Values:
        """`picks` has a value for each `any`, in order. By default they are new unknowns."""
        assignments, wheres = self._assignments(at)
        picked, scope, terms, faults, conditions = iter(picks or ()), at.stack[0].scope, {}, [], list[Term]()
        for name, type_, value in assignments:
            if value is None:
                terms[name] = self._theory.any_value(type_) if picks is None else next(picked)
            else:
                terms[name], fault = self.lowering.stored(value, type_, scope)
                faults.append(fault)
        for where, names in wheres:
            if where is not None:
                condition, fault = self.lowering.lower(where, scope | {f"{n}'": terms[n] for n in names})
                # An argument's `where` is evaluated only once those before it have a value.
                faults.append(t.and_(*conditions, fault))
                conditions.append(condition)
        fault = self._theory.fault(self.lowering, t.or_(*faults))
        return Values(list(terms.values()), t.and_(*conditions), fault)

    def constraint(self, at: Position) -> Term:
        """What a tell adds to a store."""
        if isinstance(at.action, s.TellConstraint):
            return self.lowering.value(at.action.constraint, at.stack[0].scope)
        return TRUE

    def told_of(self, at: Position, made: Sequence[Location]) -> Term:
        """What a binder adds to a store about its locals, besides their types."""
        pairs, scope = zip(made, self._assignments(at)[0], strict=True), at.stack[0].scope
        return t.and_(*[t.eq(each.value, self.lowering.value(e, scope)) for each, (_, _, e) in pairs if e])

    def head_fault(self, at: Position) -> Term:
        """That the head itself faults, with new unknowns for its picks."""
        if isinstance(at.action, s.Fail):
            return TRUE
        return (self.branches(at) or self.values(at)).fault if self.program.may_fault else FALSE

    def can_fault(self, at: Position, may_enter: Callable[[Stack], bool]) -> Term:
        """A condition under which some choices lead to a fault in this tick."""
        if at.spent or not self.program.may_fault or not may_enter(at.stack):
            return FALSE
        if isinstance(at.action, s.Fail):
            return TRUE
        if isinstance(at.action, s.Parallel):
            return t.or_(*[self.can_fault(Position(each), may_enter) for each in self.threads(at.stack[0])])
        if (branches := self.branches(at)) is not None:
            ways = [t.and_(when, self.can_fault(way, may_enter)) for when, way, _ in branches.ways]
            return t.or_(branches.fault, *ways)
        assignments = self._assignments(at)[0]

        def faults(values: Values) -> Term:
            keys = [t.var("guessed", type_) for _, type_, _ in assignments]
            body = self.binder(at) and self.bound(at, list(map(Location, keys, values.terms)))
            return t.or_(
                values.fault, t.and_(values.where, self.can_fault(body, may_enter)) if body else FALSE
            )

        if self._theory.is_store and assignments:
            # A logic local has no value to guess, and what is known in its scope stays there.
            return t.const(self._theory.is_valid(faults(self.values(at))))
        picks = guesses([type_ for _, type_, value in assignments if value is None])
        return t.or_(*[faults(self.values(at, each)) for each in picks])

    def _assignments(self, at: Position) -> tuple[list[tuple[str, Type, s.Expr | None]], Wheres]:
        """Of a tell or binder. None is `any`."""
        if isinstance(tell := at.action, s.Tell):
            pairs, names = zip(tell.writes, self.targets(at), strict=True), [w.target for w in tell.writes]
            return [(w.target, each.key.type, w.value) for w, each in pairs], [(tell.where, names)]
        binder = self.binder(at)
        return ([r[:3] for r in binder.receivers], binder.wheres) if binder else ([], [])


def guesses(types: Sequence[Type]) -> Iterator[Sequence[Term]]:
    """All values of the types if they are few, and else some."""
    few = math.prod(size_of(type_) or _MOST_GUESSES + 1 for type_ in types) <= _MOST_GUESSES
    options = [
        [t.const(value, type_) for value in (finite_values(type_) or (0, 1))[: _MOST_GUESSES if few else 2]]
        for type_ in types
    ]
    return itertools.islice(itertools.product(*options), _MOST_GUESSES)
