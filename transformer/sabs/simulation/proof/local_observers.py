"""How long a local observer holds what it tracks, and which concrete rule it stands in for."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property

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
        self.needs_twin = cache(self._needs_twin)
        self._judged = cache(self._judge)

    def abstract_observers(
        self,
        at: Position,
        made: Sequence[Location],
        tracked: Sequence[Location] | None,
        unmatched: Sequence[StackFrame],
    ) -> list[Location] | None:
        """The locations with their rule, unless it is refused. They track a term over `tracked`, or nothing."""
        watched = tuple(with_what_rules_read(tracked or ()))
        rule = self._abstract.rule(at, [each._replace(watched=watched) for each in made])
        twins = dict.fromkeys([*unmatched, *(each.rule for each in tracked or () if each.rule)])
        if (judged := self._judged(rule, None if tracked is None else watched, tuple(twins))) is None:
            return None
        twin, is_partial = judged
        rule = self._abstract.rule(
            at, [x._replace(watched=watched, twin=twin, is_partial=is_partial) for x in made]
        )
        return rule.locations[-len(made) :]

    def live(self, concrete: Stack) -> list[Location]:
        return self._concrete.held(concrete, self._can_end)

    def lifetime(self, concrete: Stack, abstract: Stack) -> Stack | None:
        """An abstract observer that outlives what it watches may hold anything. None if twins part."""
        ours, theirs = self.live(concrete), self._abstract.held(abstract)
        running, matched = (
            dict.fromkeys(each.rule for each in ours if each.rule),
            {each.twin for each in theirs},
        )
        for rule in running:
            if rule not in matched and self.needs_twin(rule):
                self.refuse_fault(rule)
                return None
        for each in theirs:
            if each.rule and each.is_partial and each.twin not in running:
                self._refuse(each.rule, "may have no value once the concrete observer has ended")
                return None
        live = set(ours)
        if all(live.issuperset(each.watched) for each in locals_in(abstract)):
            return abstract
        return self._abstract.replaced(
            abstract, lambda x: x if live.issuperset(x.watched) else x._replace(value=x.key, watched=())
        )

    def refuse_fault(self, concrete: StackFrame) -> None:
        self._refuse(concrete, "may fault where the abstract program cannot")

    def _needs_twin(self, concrete: StackFrame) -> bool:
        return self._rules is not None and not self._rules.rule_fault(concrete)

    def _judge(
        self, rule: StackFrame, watched: tuple[Location, ...] | None, twins: Sequence[StackFrame]
    ) -> tuple[StackFrame | None, bool] | None:
        """Its twin, and whether it is partial."""
        if (rules := self._rules) is None:
            return None, False
        if watched is not None and not rules.follow_local(rule, watched):
            self._refuse(rule, "may not allow what it tracks after a tick")
            return None
        is_total = rules.total(rule)
        for twin in twins if not is_total else filter(self.needs_twin, twins):
            if rules.rule_fault(twin, rule) and (is_total or rules.total(rule, twin)):
                return twin, not is_total
        if not is_total:
            self._refuse(rule, "may have no value, or fault, once what it tracks is gone")
        return (None, False) if is_total else None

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
