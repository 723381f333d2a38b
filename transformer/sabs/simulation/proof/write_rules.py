"""When an abstract thread's writes keep every abstract variable equal to what it tracks."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from sabs.language import syntax as s
from sabs.language.rivals import Rivals
from sabs.language.types import BOOL, Type
from sabs.simulation.proof.continuations import Location, StackFrame
from sabs.simulation.proof.theory import Theory
from sabs.simulation.proof.thread_steps import ThreadSteps
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TRUE, Term

_MOST_WITNESSES = 64


class Update(NamedTuple):
    """A concrete tell's writes, or in a constraint store its constraint. A variable may be written twice."""

    tell: StackFrame | None = None
    writes: tuple[tuple[Term, Term], ...] = ()
    constraint: Term = TRUE


class WriteRules:
    """A variable that tracks one concrete variable gets the value that goes with this tell's: whichever tell
    wins a race, its counterpart can win too. One that tracks several must get its true next value, whatever
    the other threads write.
    """

    def __init__(self, theory: Theory, abstract: ThreadSteps, any_value: Callable[[Type], Term]) -> None:
        self._theory = theory
        self._abstract = abstract
        self._any_value = any_value
        self._trackers: dict[Term, list[Location]] = {}
        for name, variable in theory.pair.abstract.variables.items():
            location = Location(t.var(name, variable.type), theory.meanings[name], is_global=True)
            for read in t.variables(location.value):
                self._trackers.setdefault(read, []).append(location)

    def follows(self, update: Update, head: StackFrame | None, locals_: Sequence[Location]) -> Term:
        """That the abstract tell `head`, or no tell at all, can follow the update."""
        if self._theory.pair.abstract.constraint_store:
            return self._entails(update.constraint, head)
        given: dict[Term, list[Term]] = {}
        for variable, value in update.writes:
            given.setdefault(variable, []).append(value)
        own = {variable: self._one_of(values) for variable, values in given.items()}
        after_own, finals = t.Substitution(own), dict[Term, Term]()

        def after(location: Location) -> Term:
            read = t.variables(location.value)
            if not location.is_global or len(read) < 2 or own.keys().isdisjoint(read):
                return after_own(location.value)
            for variable in read:
                if variable not in finals:
                    finals[variable] = self._one_of(
                        [own.get(variable, variable), *self._theirs(update, variable)]
                    )
            return t.Substitution(finals)(location.value)

        touched = [each for variable in own for each in self._trackers.get(variable, ())]
        touched += [each for each in locals_ if not own.keys().isdisjoint(t.variables(each.value))]
        writes = head.action.writes if head and isinstance(head.action, s.Tell) else ()
        targets = [self._abstract.location(write.target, head) for write in writes if head]
        wanted = {location: after(location) for location in (*targets, *touched)}
        written = set(targets)
        # Leaving a variable alone is right only if its value stays and no other thread's write can show instead.
        unwritten = [
            self._stays(update, each, wanted[each]) for each in dict.fromkeys(touched) if each not in written
        ]
        if head is None:
            return t.and_(*unwritten)
        options = [
            [wanted[target]]
            if len(written) == len(targets)
            else self._candidates(target, wanted[target], given)
            for write, target in zip(writes, targets, strict=True)
            if write.value is None
        ]
        ways = []
        for picks in itertools.islice(itertools.product(*options), _MOST_WITNESSES):
            values = self._abstract.told(head, picks)
            hits: dict[Location, list[Term]] = {}
            for target, value in zip(targets, values.terms, strict=True):
                hits.setdefault(target, []).append(t.eq(value, wanted[target]))
            inside = [
                t.within(value, target.key.type) for target, value in zip(targets, values.terms, strict=True)
            ]
            ways.append(
                t.and_(t.not_(values.fault), values.where, *inside, *[t.or_(*each) for each in hits.values()])
            )
        return t.and_(*unwritten, t.or_(*ways))

    def _stays(self, update: Update, location: Location, wanted: Term) -> Term:
        if not location.is_global or any(self._theirs(update, each) for each in t.variables(location.value)):
            return FALSE
        return t.eq(location.value, wanted)

    @staticmethod
    def _candidates(target: Location, wanted: Term, given: dict[Term, list[Term]]) -> list[Term]:
        """A tell that writes one variable under two names may need the loser's value for its `where`."""
        losers = [
            t.Substitution({variable: value})(target.value)
            for variable in t.variables(target.value)
            for value in given.get(variable, ())
        ]
        return list(dict.fromkeys([wanted, *losers]))

    def _theirs(self, update: Update, variable: Term) -> list[Term]:
        assert update.tell is not None and isinstance(update.tell.action, s.Tell)
        rivals = self._rivals.of(update.tell.action, variable.name)
        return [
            self._theory.concrete.value(rival) if rival else self._any_value(variable.type)
            for rival in rivals
        ]

    def _one_of(self, values: Sequence[Term]) -> Term:
        result = values[0]
        for value in values[1:]:
            result = t.ite(self._any_value(BOOL), value, result)
        return result

    def _entails(self, constraint: Term, head: StackFrame | None) -> Term:
        """Decided here and now, for all solutions at once."""
        theory, told = self._theory, TRUE
        if head is not None and isinstance(head.action, s.TellConstraint):
            told = theory.abstract.value(head.action.constraint, head.scope)
        return t.const(
            theory.is_valid(t.eq(constraint, told) if theory.same_store else t.implies(constraint, told))
        )

    @cached_property
    def _rivals(self) -> Rivals:
        return Rivals(self._theory.pair.reference)
