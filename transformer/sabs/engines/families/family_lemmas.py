"""Lemmas that make a property inductive, each guessed for a few members of a family and tried for all.

z3 gives a tick that breaks the property, or a lemma that the proof uses. A guess that excludes the state before it
becomes a lemma too. If there is none, the broken lemma goes. After Conchon, Goel, Krstić, Mebsout and Zaïdi,
"Invariants for Finite Instances and Beyond", with sampled states where they search a small instance.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from functools import cache
from random import Random

from sabs.engines import budgets
from sabs.engines.explicit.random_runs import RandomWalker
from sabs.engines.families.causes import causes_of
from sabs.engines.families.family_states import Column
from sabs.engines.families.lemma_guesses import Guesser, Lemma
from sabs.engines.families.member_views import Vocabulary
from sabs.engines.families.state_sampler import StateSampler
from sabs.engines.transition_system import Runs, System
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import FALSE, Substitution, Term, and_, const, evaluator, not_, operands_of
from sabs.support.graphs import reachable

# A search starts again after so many guesses that were wrong or dearer than this, with prices raised by up to so much.
_PATIENCE, _DEAR, _WHIM = 8, 9.0, 1.0
_MOST_RESTARTS = 6


class FamilyProofs:
    """The properties take turns, since the lemmas of the easiest may be all that the others need."""

    def __init__(self, system: System, columns: Sequence[Column], sampling: int) -> None:
        self._system, walker = system, RandomWalker(system)
        sampler = StateSampler(walker)
        sampler.walk(sampling // len(system.terms))
        self._guesser = Guesser(sampler, Vocabulary(system, walker.hints, columns, sampler.states))
        # Those that it has not given up.
        self.names = [
            name for bit, name in enumerate(system.bad) if sampler.states and not sampler.violated >> bit & 1
        ]
        self._searches: dict[str, _Search] = {}

    def advance(
        self, wanted: Sequence[str], known: Sequence[Term], seconds: float
    ) -> tuple[list[str], list[Term]]:
        """The properties that it shows in that time, and lemmas with which they are inductive, given those `known`."""
        began = time.process_time()
        deadline = began + seconds
        self.names = [name for name in self.names if name in wanted]
        shown: list[str] = []
        lemmas: list[Term] = []
        while self.names and time.process_time() < deadline:
            name = self.names.pop(0)
            if name not in self._searches:
                given = and_(*known, *lemmas, *[not_(self._system.bad[each]) for each in shown])
                self._searches[name] = _Search(
                    self._system, self._guesser, not_(self._system.bad[name]), given
                )
            try:
                found = self._searches[name].advance(budgets.FAMILY_TURN_SECONDS)
            except UndecidedError:
                continue
            if found is None:
                self.names.append(name)
                if all(each in self._searches and self._searches[each].restarts for each in self.names):
                    deadline = min(deadline, began + budgets.FAMILY_TROUBLED_SECONDS)
            else:
                shown.append(name)
                lemmas += found
                self._searches.clear()
                # The others may follow at once, and one certificate then does for all.
                deadline = time.process_time() + budgets.FAMILY_TURN_SECONDS * len(self.names)
        return shown, lemmas


class _Search:
    def __init__(self, system: System, guesser: Guesser, claim: Term, given: Term) -> None:
        self._system, self._guesser, self._claim = system, guesser, claim
        self._starts, self._ticks = Runs(system, from_start=True), Runs(system, from_start=False)
        self._ticks.require(given, 0)
        self._ticks.tick()
        self._lemmas: dict[Term, Lemma] = {}
        # For each claim or lemma that no tick breaks: those that make it so.
        self._support: dict[Term, list[Term]] = {}
        self._trouble = self.restarts = 0
        self._whim: Callable[[frozenset[Term]], float] = lambda _: 0

    def advance(self, seconds: float) -> list[Term] | None:
        """The lemmas, or None if it needs more time. Raises `UndecidedError` if it gives up."""
        ticks, deadline = self._ticks, time.process_time() + seconds
        for runs in (self._starts, ticks):
            runs.limit_time(budgets.FAMILY_QUESTION_SECONDS)
        if self._fails_at_first(self._claim):
            raise UndecidedError("the property is false at first")
        while time.process_time() < deadline:
            if self._trouble > _PATIENCE * (1 + self.restarts):
                self._restart()
            for refuted in [term for term, lemma in self._lemmas.items() if lemma.is_refuted()]:
                del self._lemmas[refuted]
                self._support = {x: own for x, own in self._support.items() if refuted not in (x, *own)}
            needed = list(reachable([self._claim], lambda each: self._support.get(each, ())))
            goal = next((each for each in needed if each not in self._support), None)
            if goal is None:
                return needed[1:]
            premises = {ticks.literal(each, 0): each for each in (*self._lemmas, self._claim)}
            if ticks.check([*premises, ticks.literal(not_(goal), 1)]):
                self._mend(goal)
            else:
                self._support[goal] = [premises[each] for each in ticks.core() if each in premises]
        return None

    def _restart(self) -> None:
        """An early guess was true but unhelpful, as a rule. Other prices lead to other guesses."""
        if self.restarts == _MOST_RESTARTS:
            raise UndecidedError("the guesses lead nowhere")
        self._lemmas, self._support, self._trouble = {}, {}, 0
        self.restarts += 1
        random = Random(self.restarts)
        self._whim = cache(lambda _: random.uniform(0, _WHIM))

    def _mend(self, goal: Term) -> None:
        """After z3 has found a tick that breaks the goal."""
        system, guesser = self._system, self._guesser
        now, then = (
            dict(zip(system.variables, row, strict=True))
            for row in self._ticks.values(system.variables, (0, 1))
        )
        afterwards = evaluator(then)
        broken = next(part for part in operands_of("and", goal) if afterwards(part) is FALSE)
        earlier = Substitution({**system.states, **{x: const(then[x], x.type) for x in system.free}})
        causes = causes_of(earlier(broken), evaluator(now))
        while lemma := guesser.against(tuple([now[x] for x in system.states]), causes, self._whim):
            self._trouble += lemma.price > _DEAR
            if not self._fails_at_first(term := lemma.table.clauses(lemma.cube)):
                self._lemmas[term] = lemma
                return
            guesser.sample(start := tuple(self._starts.values(list(system.states), [0])[0]))
            if not lemma.is_refuted():
                guesser.retract(lemma, start)
        self._trouble += 1
        if goal not in self._lemmas:
            raise UndecidedError("no guess excludes a state before a violation")
        guesser.retract(self._lemmas[goal], tuple([then[x] for x in system.states]))

    def _fails_at_first(self, claim: Term) -> bool:
        return self._starts.check([self._starts.literal(not_(claim), 0)])
