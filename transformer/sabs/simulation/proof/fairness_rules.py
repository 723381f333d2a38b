"""The rules of docs/internals/simulation-proof.md by which a fair concrete run has a fair abstract one."""

from __future__ import annotations

import itertools

from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in
from sabs.machine.flatten import TickView, tick_view
from sabs.simulation.proof.concrete_ticks import ConcreteTicks
from sabs.simulation.proof.theory import Theory
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.linear_forms import is_number
from sabs.smt.terms import TRUE, Term


class FairnessRules:
    """Each rule returns why it may not discharge an abstract item, or None."""

    def __init__(self, theory: Theory, ticks: ConcreteTicks) -> None:
        self._theory, self._ticks = theory, ticks

    def undischarged(self, item: s.FairItem, rank: s.Expr | None) -> str | None:
        theory = self._theory
        faults = [theory.guard(theory.abstract, each).fault for each in (item.condition, item.when) if each]
        if not self._ticks.holds(t.not_(t.or_(*faults))):
            return "it may fault where the concrete program does not"
        return self.inherited(item) if rank is None else self.rank(item, rank)

    def inherited(self, item: s.FairItem) -> str | None:
        """It asks no more than a concrete item, or nothing at all."""
        theory = self._theory
        condition, when = self._conditions(theory.abstract, item)
        goals = [t.implies(when, condition)]
        for each in theory.pair.reference.fairness:
            ours, our_when = self._conditions(theory.concrete, each)
            goals.append(t.and_(t.implies(ours, condition), t.implies(when, our_when)))
        is_implied = any(map(self._ticks.holds, goals))
        return None if is_implied else "no concrete `fair` item implies it, and it tracks no rank"

    def rank(self, item: s.FairItem, rank: s.Expr) -> str | None:
        """Once the condition has held for the last time, the rank cannot fall for ever."""
        theory, scope = self._theory, {}
        for name in dict.fromkeys(name for name in names_in(rank) if name in theory.pair.local_types):
            if (value := self._local(name)) is None:
                return f"its rank reads `{name}`, of which several instances may live at once"
            scope[name] = value
        before = theory.concrete_labels(theory.pair.lowered(rank, theory.concrete, scope))
        after, (condition, when) = self._ticks.after(before), self._conditions(theory.abstract, item)
        zero, one = t.const(0, before.type), t.const(1, before.type)
        goals = {
            "be below 0 where it must fall": t.implies(when, t.le(zero, before)),
            "not fall by 1 where it must": t.implies(when, t.le(t.add(after, one), before)),
            "rise in a tick in which neither condition holds": t.le(after, before),
        }
        failed = (what for what, goal in goals.items() if not self._ticks.holds(t.or_(condition, goal)))
        return next((f"its rank may {what}" for what in failed), None)

    def _conditions(self, lowering: Lowering, item: s.FairItem) -> tuple[Term, Term]:
        guard = self._theory.guard
        return guard(lowering, item.condition).value, guard(lowering, item.when).value if item.when else TRUE

    def _local(self, name: str) -> Term | None:
        """The one live instance of `p.x`. While there is none, 0 or the first value of its type."""
        pair = self._theory.pair
        view: TickView | None = tick_view(pair.concrete) if pair.flattened else self._ticks.view
        if view is None:
            return None
        rename = self._theory.flat_names
        slots = {rename(each): rename(slot.live) for each, slot in view.locals.items() if slot.name == name}
        if not self._theory.is_valid(
            t.not_(t.or_(*itertools.starmap(t.and_, itertools.combinations(slots.values(), 2))))
        ):
            return None
        dead = t.var(name, pair.local_types[name])
        value = t.const(0, dead.type) if is_number(dead) else t.default(dead)
        for variable, live in slots.items():
            value = t.ite(live, variable, value)
        return value
