"""How long a local observer holds what it tracks, and which concrete rule it stands in for."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from sabs.language.labels import Labels
from sabs.language.syntax import tree as s
from sabs.machine.bounded_control import Recursion
from sabs.simulation.proof.continuations import (
    Continuations,
    Location,
    Position,
    Stack,
    StackFrame,
    locals_in,
    with_what_rules_read,
)
from sabs.simulation.proof.observer_rules import ObserverRules
from sabs.support.diagnostics import Diagnostic


class LocalObservers:
    """Without `rules`, every rule passes. That proves nothing, and only finds out what else holds."""

    def __init__(self, concrete: Continuations, abstract: Continuations, rules: ObserverRules | None) -> None:
        self._concrete, self._abstract, self._rules = concrete, abstract, rules
        # Why an observer was last refused.
        self.refusal: Diagnostic | None = None
        self._needs_twin: dict[StackFrame, bool] = {}

    def abstract_observers(
        self,
        at: Position,
        made: Sequence[Location],
        tracked: Sequence[Location] | None,
        unmatched: Sequence[StackFrame],
    ) -> list[Location] | None:
        """The locations with their rule, unless it is refused. They track a term over `tracked`, or nothing."""
        watched = tuple(with_what_rules_read(tracked or ()))
        made = [each._replace(watched=watched) for each in made]
        if (rules := self._rules) is not None:
            rule = self._abstract.rule(at, made)
            if tracked is not None and not rules.follow_local(rule, watched):
                self._refuse(rule, "may not allow what it tracks after a tick")
                return None
            is_partial = not rules.total(rule, ())
            if is_partial and not rules.total(rule, watched):
                self._refuse(rule, "may have no value, or fault, where it need not follow what it tracks")
                return None
            twin = next((each for each in unmatched if rules.rule_fault(each, rule)), None)
            made = [each._replace(twin=twin, is_partial=is_partial) for each in made]
        return self._abstract.rule(at, made).locations[-len(made) :]

    def live(self, concrete: Stack, by_head: bool = True) -> list[Location]:
        return self._concrete.held(concrete, self._can_end, by_head)

    def lifetime(self, concrete: Stack, abstract: Stack, by_head: bool = True) -> Stack | None:
        """An abstract observer that outlives what it watches may hold anything. None if a rule then goes wrong."""
        live = dict.fromkeys(self.live(concrete, by_head))
        theirs = self._abstract.held(abstract, lambda _: True, by_head)
        twins = {each.twin for each in theirs}
        for rule in (each.rule for each in live):
            if rule and rule not in twins and self.needs_twin(rule):
                self.refuse_fault(rule)
                return None
        stale = {
            each: None for each in (*theirs, *locals_in(abstract)) if any(x not in live for x in each.watched)
        }
        for each in theirs:
            if each.rule and each.is_partial and each in stale:
                self._refuse(each.rule, "may have no value, or fault, once what it tracks is dead")
                return None
        return self._abstract.replaced(
            abstract, lambda x: x._replace(value=x.key, watched=()) if x in stale else x
        )

    def needs_twin(self, concrete: StackFrame) -> bool:
        if concrete not in self._needs_twin:
            self._needs_twin[concrete] = self._rules is not None and not self._rules.rule_fault(concrete)
        return self._needs_twin[concrete]

    def refuse_fault(self, concrete: StackFrame) -> None:
        self._refuse(concrete, "may fault where the abstract program cannot")

    def _refuse(self, rule: StackFrame, why: str) -> None:
        declared = rule.declaration
        self.refusal = Diagnostic(
            f"the rule of `{declared.names[0]}` {why}", (declared.next or declared).span
        )

    def _can_end(self, action: s.Action) -> bool:
        return self._recursion is None or self._recursion.can_end(action)

    @cached_property
    def _recursion(self) -> Recursion | None:
        """The machine forgets the locals behind what cannot end, so its ticks say nothing of them."""
        program = self._concrete.program
        return Recursion(program, Labels(program)) if self._rules and self._rules.ticks.view else None
