"""What is true of every tick of the concrete program, reachable or not."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from sabs.language.checked_program import CheckedProgram
from sabs.language.labels import written_labels
from sabs.language.syntax import tree as s
from sabs.language.types import Type
from sabs.machine.bounded_control import NotFlatError
from sabs.machine.flatten import TickView, tick_view
from sabs.simulation.proof.theory import Theory, abstract_takes
from sabs.simulation.proof.thread_steps import Values
from sabs.smt import terms as t
from sabs.smt.from_syntax import NO_LOCALS, Lowering, Scope, at_label, takes_label
from sabs.smt.terms import FALSE, TRUE, Term


class ConcreteTicks:
    """Without a `view`, only the observers' next values are known. All others are unknowns, as are the labels."""

    def __init__(self, theory: Theory) -> None:
        self._theory, self._program = theory, theory.pair.reference

    @cached_property
    def view(self) -> TickView | None:
        try:
            return None if self._theory.is_store else tick_view(self._program)
        except NotFlatError:
            return None

    def after(self, term: Term) -> Term:
        """At the next instant. An input or a local is then its primed unknown."""
        term, states = self._now(term), self.view.machine.states if self.view else {}
        return t.Substitution({each: states.get(each) or primed(each) for each in t.variables(term)})(term)

    def holds(self, goal: Term) -> bool:
        """Of each tick that does not fault, and arrives at an instant."""
        return self.holds_of_attempts(goal) or self.holds_of_attempts(t.implies(self._completed, goal))

    def holds_of_attempts(self, goal: Term) -> bool:
        """Also of each tick in which a rule faults, or a `where` is not met."""
        if goal is TRUE:
            return True
        matched = []
        for label, from_concrete in sorted(self._theory.matching):
            ours, theirs = takes_label(label), abstract_takes(label)
            matched.append(t.implies(ours, theirs) if from_concrete else t.implies(theirs, ours))
        return self._theory.is_valid(self._now(t.implies(t.and_(*matched), goal)))

    def rule(
        self, lowering: Lowering, declared: s.Declaration, picks: Sequence[Term], scope: Scope = NO_LOCALS
    ) -> Values:
        """What an observer's rule does, in either program. The picks count only for an `any`."""
        rule = declared.next
        assert rule is not None
        if not isinstance(rule, s.AnyValue):
            value, fault = lowering.stored(rule, lowering.program.resolve(declared.type), scope)
            return Values([value] * len(picks), TRUE, self._theory.fault(lowering, fault))
        picked = {f"{name}'": pick for name, pick in zip(declared.names, picks, strict=True)}
        where, fault = lowering.lower(rule.where, {**scope, **picked}) if rule.where else (TRUE, FALSE)
        return Values(list(picks), where, self._theory.fault(lowering, fault))

    def _now(self, term: Term) -> Term:
        return self._labels(self._theory.definitions.unfold(term))

    @cached_property
    def _labels(self) -> t.Substitution:
        view, found = self.view, {}
        for label in written_labels(self._program.syntax) | written_labels(self._theory.pair.abstract.syntax):
            if view is not None:
                found[at_label(label)] = view.machine.labels.get(label, FALSE)
                found[takes_label(label)] = view.takes.get(label, FALSE)
        return t.Substitution(found)

    @cached_property
    def _completed(self) -> Term:
        assumed = t.and_(*self._theory.assumed)
        if self.view is not None:
            machine = self.view.machine
            return t.and_(t.not_(machine.fault), *machine.constraints, self.after(assumed))
        ran = []
        for declared, type_ in global_observers(self._program):
            following = [primed(t.var(name, type_)) for name in declared.names]
            ran.append(gives(self.rule(self._theory.concrete, declared, following), following))
        return t.and_(*ran, self.after(assumed))


def primed(variable: Term) -> Term:
    return t.var(f"{variable.name}'", variable.type)


def gives(rule: Values, wanted: Sequence[Term]) -> Term:
    return t.and_(t.not_(rule.fault), rule.where, *map(t.eq, rule.terms, wanted))


def global_observers(program: CheckedProgram) -> list[tuple[s.Declaration, Type]]:
    declarations = [item.declaration for item in program.syntax.items if isinstance(item, s.VarItem)]
    return [(each, program.resolve(each.type)) for each in declarations if each.next is not None]
