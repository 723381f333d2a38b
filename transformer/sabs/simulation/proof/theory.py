"""Both programs' expressions as terms about one concrete instant, and what is true of all such instants."""

from __future__ import annotations

import itertools
from functools import cached_property
from typing import NamedTuple

from sabs.language.implicit_known import explicit_known
from sabs.language.syntax import tree as s
from sabs.language.types import BOOL, REAL, EnumType, Type, widened
from sabs.simulation.correspondence import Correspondence, converted
from sabs.smt import terms as t
from sabs.smt.definitions import Definitions
from sabs.smt.from_syntax import NO_LOCALS, Lowered, Lowering, Scope, at_label, takes_label
from sabs.smt.linear_forms import is_number
from sabs.smt.solver import Solver, UndecidedError
from sabs.smt.terms import FALSE, TRUE, Term

_QUICK_EFFORT = 500_000
_EFFORT = 50_000_000
# How far definitions are unfolded in the first attempts at a goal. Most goals are about one of them.
_DEPTHS = (1, 3)


class Taken(NamedTuple):
    """That one of the two programs takes a label."""

    label: str
    is_concrete: bool


class Theory:
    """With `same_store`, constraint stores are taken to be equal; else the concrete one entails the other."""

    def __init__(self, pair: Correspondence, same_store: bool = False) -> None:
        self.pair = pair
        self.is_store, self.same_store = pair.concrete.constraint_store, same_store
        self._numbers = itertools.count()
        self.solver = Solver(effort=_QUICK_EFFORT)
        self.was_undecided = False
        self._knowledge: dict[Term, Term] = {}
        self._known: dict[tuple[str, Term], Term] = {}
        self._verdicts: dict[Term, bool] = {}
        self.definitions = Definitions(pair.reference, known=lambda fact: self._knows("concrete", fact))
        self.concrete = self.definitions.lowering
        self.assumed = [self.concrete.lower(each).passes for each in pair.reference.assumptions]
        # Whenever a program takes one of these, the other takes that label in the same tick. Steps shows it.
        self.matching: frozenset[Taken] = frozenset()
        # What each abstract variable and input is at the instant, and that this is a value of its type.
        self.meanings: dict[str, Term] = {}
        self.fitting: dict[str, Term] = {}
        self._classes: dict[Type, tuple[Term, Term]] = {}
        for name, each in pair.declared.items():
            tracked = self.concrete_labels(pair.lowered(pair.tracks[name], self.concrete))
            meaning, self.fitting[name] = converted(tracked, each.type)
            self.meanings[name] = (
                meaning if name in pair.abstract.inputs else self.definitions.unfold(meaning)
            )
            read = t.variables(meaning) if isinstance(each.type, EnumType) else []
            if len(read) == 1 and is_number(read[0]):
                self._classes.setdefault(each.type, (read[0], meaning))
        self.abstract = Lowering(
            pair.abstract,
            self.meanings,
            at=(lambda label: at_label(f"{label} abstract")) if pair.flattened else at_label,
            known=lambda fact: self._knows("concrete" if same_store else "abstract", fact),
            define=self._as_concrete_definition,
            takes=abstract_takes,
        )
        for name in pair.abstract.definitions:
            self.abstract.named(name)

    @cached_property
    def flat_names(self) -> t.Substitution:
        """From the variables of the concrete machine to those of the reference."""
        flat = self.pair.flat if self.pair.flattened else None
        return t.Substitution(
            {each: t.var(name, each.type) for each, name in flat.names.items()} if flat else {}
        )

    def concrete_labels(self, term: Term) -> Term:
        """A flattened reference has other labels, so an `at` after `tracks` becomes a test of its counters."""
        flat = self.pair.flat if self.pair.flattened else None
        if flat is None:
            return term
        used = [each for each in t.variables(term) if each.name.startswith("at ")]
        tests = {each: self.flat_names(flat.machine.labels.get(each.name[3:], FALSE)) for each in used}
        return t.Substitution(tests)(term) if tests else term

    def any_value(self, type_: Type) -> Term:
        """A new unknown. A valid condition holds for each of its values."""
        return t.var(f"any value {next(self._numbers)}", type_)

    def forget_any_values(self) -> None:
        """Between conditions, so that one which is built again has its verdict already."""
        self._numbers = itertools.count()

    def guard(self, lowering: Lowering, expr: s.Expr, scope: Scope = NO_LOCALS) -> Lowered:
        value, fault = lowering.lower(explicit_known(lowering.program, expr), scope)
        return Lowered(value, self.fault(lowering, fault))

    def fault(self, lowering: Lowering, condition: Term) -> Term:
        return condition if lowering.program.may_fault and not self.is_store else FALSE

    def is_valid(self, goal: Term) -> bool:
        """At every concrete instant. False if z3 does not know."""
        if goal is not TRUE and goal not in self._verdicts:
            self._verdicts[goal] = self._decide(goal)
        return goal is TRUE or self._verdicts[goal]

    def refutes(self, *conditions: Term) -> bool:
        # What earlier goals leave in a solver can make z3 loop on an easy one, so a fresh one gets a second try.
        try:
            with self.solver.scope(*conditions):
                return not self.solver.check()
        except UndecidedError:
            self.solver = Solver(effort=_QUICK_EFFORT)
        patient = Solver(effort=_EFFORT)
        patient.add(*conditions)
        try:
            return not patient.check()
        except UndecidedError:
            self.was_undecided = True
            return False

    def _decide(self, goal: Term) -> bool:
        premises, seen = [t.not_(goal)], set[Term]()
        fresh, tried = premises[:], 0
        for depth in range(len(self.definitions.values) + 2):
            found = t.postorder(fresh, seen)
            seen.update(found)
            fresh = [self._knowledge[term] for term in found if term in self._knowledge]
            values = self.definitions.values
            fresh += [t.eq(term, values[term]) for term in found if term in values]
            if not fresh:
                break
            if depth in _DEPTHS:
                tried = len(premises)
                if self.refutes(*premises):
                    return True
            premises += fresh
        if len(premises) > tried and self.refutes(*premises):
            return True
        unfold = self.definitions.unfold
        return bool(self.assumed) and self.refutes(*map(unfold, (t.not_(goal), *self.assumed)))

    def _as_concrete_definition(self, name: str, value: Term) -> Term:
        """A definition that is proved to be what its namesake is makes later goals small."""
        if name not in self.pair.reference.definitions:
            return value
        guess = self.concrete.named(name).value
        if value.type in self._classes and is_number(guess):
            subject, meaning = self._classes[value.type]
            if (subject.type == REAL) == (guess.type == REAL):
                guess = t.Substitution({subject: guess})(meaning)
        comparable = widened(guess.type) == widened(value.type)
        return guess if comparable and self.is_valid(t.eq(value, guess)) else value

    def _knows(self, store: str, fact: Term) -> Term:
        """The logic variables stand for one solution of the concrete store, which meets all that is known."""
        if fact.op == "const":
            return fact
        if (store, fact) not in self._known:
            self._known[store, fact] = symbol = t.var(f"known {len(self._known)}", BOOL)
            stronger = TRUE if store == "concrete" else self._knows("concrete", fact)
            self._knowledge[symbol] = t.implies(symbol, t.and_(fact, stronger))
        return self._known[store, fact]


def abstract_takes(label: str) -> Term:
    return takes_label(f"{label} abstract")
