"""The rules of docs/internals/simulation-proof.md that keep each abstract variable at what it tracks."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from sabs.language.syntax import tree as s
from sabs.language.types import BOOL
from sabs.language.write_conflicts import Rivals
from sabs.simulation.proof.continuations import Location, Position
from sabs.simulation.proof.theory import Theory
from sabs.simulation.proof.thread_steps import ThreadSteps
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, Term

_MOST_PICKS = 64


class Update(NamedTuple):
    """The concrete tell of this tick, if any, and what it writes. A variable may be written twice."""

    tell: Position = Position((), spent=True)
    writes: tuple[tuple[Term, Term], ...] = ()
    # Its `where` is not met. Only the labels matter then, to the faults of rules.
    is_impossible: bool = False


class WriteRules:
    def __init__(self, theory: Theory, abstract: ThreadSteps) -> None:
        self._theory, self._abstract = theory, abstract
        self._trackers: dict[Term, list[Location]] = {}
        for name, variable in theory.pair.abstract.variables.items():
            location = Location(t.var(name, variable.type), theory.meanings[name], is_global=True)
            for read in t.variables(location.value) if variable.next is None else ():
                self._trackers.setdefault(read, []).append(location)

    def follows(self, update: Update, abstract: Position, trackers: Sequence[Location]) -> Term:
        """Write for the targets of the abstract tell, if there is one, and Keep for all else that is touched."""
        written, targets = dict(update.writes).keys(), self._abstract.targets(abstract)
        touched = [each for variable in written for each in self._trackers.get(variable, ())]
        touched += [each for each in trackers if not written.isdisjoint(t.variables(each.value))]
        due, others = self.due(update, [*targets, *touched]), dict.fromkeys(touched).keys() - targets
        kept = [self.keep(update, each, value) for each, value in due.items() if each in others]
        return t.and_(*kept, self.write(update, abstract, due)) if targets else t.and_(*kept)

    def due(self, update: Update, locations: Sequence[Location]) -> dict[Location, Term]:
        """What goes with this thread's writes. For a global that tracks several, with any rival's as well."""
        given: dict[Term, list[Term]] = {}
        for variable, value in update.writes:
            given.setdefault(variable, []).append(value)
        own = {variable: self._one_of(values) for variable, values in given.items()}
        after_own, finals, due = t.Substitution(own), dict[Term, Term](), {}
        for each in dict.fromkeys(locations):
            read = t.variables(each.value)
            is_shared = each.is_global and len(read) > 1 and not own.keys().isdisjoint(read)
            for variable in read:
                if is_shared and variable not in finals:
                    finals[variable] = self._one_of([after_own(variable), *self._rivals_of(update, variable)])
            due[each] = (t.Substitution(finals) if is_shared else after_own)(each.value)
        return due

    def write(self, update: Update, tell: Position, due: Mapping[Location, Term]) -> Term:
        """By some picks the tell does not fault, meets its `where`, and gives each target what is due."""
        assert isinstance(tell.action, s.Tell)
        targets, ways = self._abstract.targets(tell), []
        # A tell that writes one variable under two names may need the loser's value for its `where`.
        losers = update.writes if len(set(targets)) < len(targets) else ()
        options = [
            dict.fromkeys([due[target], *(t.Substitution({x: v})(target.value) for x, v in losers)])
            for write, target in zip(tell.action.writes, targets, strict=True)
            if write.value is None
        ]
        for picks in itertools.islice(itertools.product(*options), _MOST_PICKS):
            values, hits, inside = self._abstract.values(tell, picks), dict.fromkeys(targets, FALSE), []
            for target, value in zip(targets, values.terms, strict=True):
                hits[target] = t.or_(hits[target], t.eq(value, due[target]))
                inside.append(t.within(value, target.key.type))
            ways.append(t.and_(t.not_(values.fault), values.where, *inside, *hits.values()))
        return t.or_(*ways)

    def keep(self, update: Update, location: Location, due: Term) -> Term:
        """A global may be left alone if it has what is due, and no other thread's write can show instead."""
        if not location.is_global or any(
            self._rivals_of(update, each) for each in t.variables(location.value)
        ):
            return FALSE
        return t.eq(location.value, due)

    def entail(self, concrete: Term, abstract: Term) -> bool:
        """The abstract store is told no more than the concrete one, and with `same_store` no less."""
        return self._theory.is_valid((t.eq if self._theory.same_store else t.implies)(concrete, abstract))

    def _rivals_of(self, update: Update, variable: Term) -> list[Term]:
        assert isinstance(update.tell.action, s.Tell)
        theory, rivals = self._theory, self._rivals.of(update.tell.action, variable.name)
        return [theory.concrete.value(each) if each else theory.any_value(variable.type) for each in rivals]

    def _one_of(self, values: Sequence[Term]) -> Term:
        result = values[0]
        for value in values[1:]:
            result = t.ite(self._theory.any_value(BOOL), value, result)
        return result

    @cached_property
    def _rivals(self) -> Rivals:
        return Rivals(self._theory.pair.reference)
