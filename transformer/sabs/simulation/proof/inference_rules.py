"""The rules of docs/internals/simulation-proof.md, which says why they are sound. One method for each.

A rule turns a goal into a condition under which it holds, or into None if it does not apply. It asks `solve`
for its premises and `related` for pairs of threads. Which rule is tried when is left to `strategy`.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from functools import partial

from sabs.language.syntax import tree as s
from sabs.language.types import Type
from sabs.simulation.correspondence import converted
from sabs.simulation.proof.continuations import Location, Position, Stack, StackFrame, locals_in
from sabs.simulation.proof.goals import Fresh, Goal, ThreadPair, as_instances, new_locals, unused_symbols
from sabs.simulation.proof.local_observers import LocalObservers
from sabs.simulation.proof.observer_rules import local_observers, observer_rules
from sabs.simulation.proof.theory import Taken, Theory
from sabs.simulation.proof.thread_steps import ThreadSteps, guesses
from sabs.simulation.proof.write_rules import Update, WriteRules
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TRUE, Term


class InferenceRules:
    def __init__(
        self,
        theory: Theory,
        related: Callable[[ThreadPair], bool],
        solve: Callable[[Goal], Term],
        trusts_rules: bool = False,
    ) -> None:
        """With `trusts_rules`, local observers' rules are not checked, so nothing is proved."""
        self._theory, self._related, self._solve = theory, related, solve
        self.concrete = ThreadSteps(theory, theory.concrete)
        self.abstract = ThreadSteps(theory, theory.abstract)
        self._writes, self._rules = WriteRules(theory, self.abstract), observer_rules(theory)
        self._matched_labels = {each.label for each in theory.matching}
        self._has_observers = any(map(local_observers, (self.concrete.program, self.abstract.program)))
        self.observers = LocalObservers(self.concrete, self.abstract, None if trusts_rules else self._rules)

    def same_labels(self, concrete: Stack, abstract: Stack) -> bool:
        return self._theory.pair.flattened or self.concrete.labels(concrete) == self.abstract.labels(abstract)

    def pair(self, concrete: Stack, abstract: Stack, trackers: Sequence[Location] = ()) -> bool:
        """Both threads have ended, or they stand at the same labels and are in the relation."""
        concrete, abstract = self.concrete.settled(concrete), self.abstract.settled(abstract)
        if not concrete or not abstract:
            return concrete == abstract
        if not self.same_labels(concrete, abstract):
            return False
        if self._has_observers:
            if (weakened := self.observers.lifetime(concrete, abstract)) is None:
                return False
            abstract = weakened
        writable = {each.key for each in locals_in(concrete) if each.writable} if trackers else set()
        kept = tuple(each for each in trackers if not writable.isdisjoint(t.variables(each.value)))
        return self._related(ThreadPair(concrete, abstract, kept))

    def sequence(self, pair: ThreadPair) -> bool:
        """The heads are related, and so are the rests."""
        concrete, abstract, trackers = pair
        return (
            min(len(concrete), len(abstract)) > 1
            and self.pair(concrete[:1], abstract[:1], trackers)
            and self._rests(concrete, abstract, trackers)
        )

    def step(self, pair: ThreadPair) -> bool:
        """The whole tick is followed, in every state."""
        self._start = Position(pair.concrete), Position(pair.abstract)
        self._theory.forget_any_values()
        condition = self._solve(Goal(*self._start, pair.trackers))
        return all(map(self._theory.is_valid, t.operands_of("and", condition)))

    def hypothesis(self, goal: Goal) -> Term | None:
        """Within the tick, the threads have come to a related pair."""
        if goal.concrete.spent or goal.abstract.spent or (goal.concrete, goal.abstract) == self._start:
            return None
        if not self.matched(goal):
            return None
        return TRUE if self.pair(goal.concrete.stack, goal.abstract.stack, goal.trackers) else None

    def fault(self, goal: Goal, may_enter: Callable[[Stack], bool]) -> Term:
        """Where the concrete head faults, the abstract thread can."""
        fault = self.concrete.head_fault(goal.concrete)
        can_fault = FALSE if fault is FALSE else self.abstract.can_fault(goal.abstract, may_enter)
        if isinstance(goal.concrete.action, s.Fail):
            return can_fault
        return t.and_(t.implies(fault, can_fault), self._solve(goal._replace(is_fault_matched=True)))

    def concrete_branch(self, goal: Goal) -> Term | None:
        """Every way that is open is followed."""
        if (branches := self.concrete.branches(goal.concrete)) is None:
            return None
        ways = [
            t.implies(when, self._solve(self._taking(goal, label, None).past_head(way)))
            for when, way, label in branches.ways
        ]
        return t.or_(branches.fault, t.and_(*ways))

    def abstract_branch(self, goal: Goal) -> Term | None:
        """No guard faults, and some way that is open follows."""
        if (branches := self.abstract.branches(goal.abstract)) is None:
            return None
        ways = [
            t.and_(when, self._solve(self._taking(goal, None, label)._replace(abstract=way)))
            for when, way, label in branches.ways
        ]
        return t.and_(t.not_(branches.fault), t.or_(*ways))

    def concrete_binder(self, goal: Goal) -> Term | None:
        """The body is followed for all values that its locals can get."""
        if (binder := self.concrete.binder(goal.concrete)) is None or self._theory.is_store:
            return None
        values, made = self.concrete.values(goal.concrete), new_locals(goal, binder)
        # The rules of the observers that are made so far run, and may fault, even if these locals get no value.
        unmet = FALSE if goal.unmatched else t.not_(values.where)
        if self._has_observers:
            binder, made = as_instances(goal, binder, made)
        if binder.is_observer:
            rule = self.concrete.rule(goal.concrete, made)
            made = rule.locations[-len(made) :]
            goal = goal._replace(unmatched=(*goal.unmatched, *filter(self.observers.needs_twin, [rule])))
        fresh = (*goal.fresh, *(Fresh(*each) for each in binder.bindings(made)))
        body = self._taking(goal, self.concrete.own_label(goal.concrete), None)._replace(fresh=fresh)
        body = body.past_head(self.concrete.bound(goal.concrete, made, binder))
        given = t.Substitution({each.value: value for each, value in zip(made, values.terms, strict=True)})
        followed = given(self._solve(body))
        return t.or_(values.fault, unmet, followed if unmet is not FALSE else t.and_(values.where, followed))

    def abstract_binder(
        self, goal: Goal, tracked: Sequence[Term | None], watched: Sequence[Location] = ()
    ) -> Term | None:
        """Each local can start as what it is to track. One that tracks nothing stays constant.

        An observer changes by its rule instead, and tracks a term over globals and the `watched` locals.
        """
        binder = self.abstract.binder(goal.abstract)
        if binder is None or (self._theory.is_store and binder.receivers):
            return None
        rows, names = list(zip(binder.receivers, tracked, strict=True)), unused_symbols(goal, "local")
        meaning = partial(self._observable, watched) if binder.is_observer else self._trackable
        meanings = [meaning(goal, v, r.type) if v else t.var(next(names), r.type) for r, v in rows]
        if None in meanings:
            return None
        made = new_locals(goal, binder, filter(None, meanings))
        if binder.is_observer:
            reads = watched if any(tracked) else None
            if not (
                made := self.observers.abstract_observers(goal.abstract, made, reads, goal.unmatched) or []
            ):
                return FALSE
            goal = goal._replace(unmatched=tuple(each for each in goal.unmatched if each is not made[0].twin))
        trackers, ways = tuple(itertools.compress(made, tracked)), []
        position, label = self.abstract.bound(goal.abstract, made), self.abstract.own_label(goal.abstract)
        written = goal.trackers if binder.is_observer else goal.trackers + trackers
        body = self._solve(self._taking(goal, None, label)._replace(abstract=position, trackers=written))
        free = [each for r, each in zip(binder.receivers, made, strict=True) if r.value is None]
        for guess in map(iter, guesses([each.key.type for each in free if each not in trackers])):
            picks = [each.value if each in trackers else next(guess) for each in free]
            values = self.abstract.values(goal.abstract, picks)
            given = dict(zip(made, values.terms, strict=True))
            equal = [t.eq(given[each], each.value) for each in trackers]
            constants = t.Substitution({each.value: given[each] for each in made if each not in trackers})
            ways.append(t.and_(t.not_(values.fault), values.where, *equal, constants(body)))
        return t.or_(*ways)

    def logic_binder(self, goal: Goal) -> Term | None:
        """Locals of the same types become one. What is known in their scope stays there."""
        if (binder := self.concrete.binder(goal.concrete)) is None or not self._theory.is_store:
            return None
        made, other = new_locals(goal, binder), self.abstract.binder(goal.abstract)
        body = self._taking(goal, self.concrete.own_label(goal.concrete), None)
        body = body.past_head(self.concrete.bound(goal.concrete, made))
        ours, theirs = self.concrete.told_of(goal.concrete, made), TRUE
        if made and other and [r.type for r in other.receivers] == [r.type for r in binder.receivers]:
            twins = new_locals(goal, other, (each.value for each in made))
            body = self._taking(body, None, self.abstract.own_label(goal.abstract))
            body = body._replace(abstract=self.abstract.bound(goal.abstract, twins))
            theirs = self.abstract.told_of(goal.abstract, twins)
        is_entailed = self._writes.entail(ours, theirs)
        return t.const(is_entailed and self._theory.is_valid(t.implies(ours, self._solve(body))))

    def parallel(self, goal: Goal) -> Term | None:
        """The threads follow each other one for one, or in groups, and what comes after them is related."""
        if not all(isinstance(each.action, s.Parallel) for each in (goal.concrete, goal.abstract)):
            return None
        concrete, abstract = goal.concrete.stack, goal.abstract.stack
        groups = self._groups(concrete[0], abstract[0])
        if not groups or not self._rests(concrete, abstract, goal.trackers):
            return FALSE
        goal = goal._replace(fresh=tuple(each for each in goal.fresh if not each.location.writable))
        threads = [
            goal.past_head(Position(one))._replace(abstract=Position(other), thread=(*goal.thread, number))
            for number, (one, other) in enumerate(groups)
        ]
        return t.and_(*map(self._solve, threads))

    def concrete_tell(self, goal: Goal) -> Term | None:
        """All that it can write is followed. It spends the tick."""
        if not isinstance(goal.concrete.action, s.Tell | s.TellConstraint):
            return None
        values, targets = self.concrete.values(goal.concrete), self.concrete.targets(goal.concrete)
        update = Update(goal.concrete, tuple(zip([each.key for each in targets], values.terms, strict=True)))
        after = self._taking(goal, self.concrete.own_label(goal.concrete), None)
        after = after.past_head(Position(self.concrete.settled(goal.concrete.stack[1:]), spent=True))
        unmet, followed = t.not_(values.where), self._solve(after._replace(update=update))
        if unmet is not FALSE and self._rules.may_fault:
            unmet = t.and_(unmet, self._solve(after._replace(update=Update(is_impossible=True))))
        return t.or_(values.fault, unmet, followed)

    def finish(self, goal: Goal) -> Term | None:
        """The concrete tick is spent, and the abstract one is or ends by a tell. The rests are related."""
        abstract = goal.abstract
        if not goal.concrete.spent or not isinstance(abstract.action, s.Tell | s.TellConstraint | None):
            return None
        if not self.matched(self._taking(goal, None, self.abstract.own_label(abstract))):
            for rule in goal.unmatched:
                self.observers.refuse_fault(rule)
            return FALSE
        if goal.update.is_impossible:
            return TRUE
        rest = abstract.stack if abstract.spent else abstract.stack[1:]
        if not self.pair(goal.concrete.stack, rest, goal.trackers):
            return FALSE
        if self._theory.is_store:
            ours, theirs = self.concrete.constraint(goal.update.tell), self.abstract.constraint(abstract)
            return t.const(self._writes.entail(ours, theirs))
        return self._writes.follows(goal.update, abstract, goal.trackers)

    def _rests(self, concrete: Stack, abstract: Stack, trackers: Sequence[Location]) -> bool:
        """They are related. Until then they keep observers running, which the pair of heads does not see."""
        if self._has_observers and self.observers.lifetime(concrete, abstract, by_head=False) is None:
            return False
        return self.pair(concrete[1:], abstract[1:], trackers)

    def _groups(self, concrete: StackFrame, abstract: StackFrame) -> list[tuple[Stack, Stack]]:
        """A binder that only one side has hides the threads below it, so several others stand for that one."""
        ours, theirs = self.concrete.threads(concrete), self.abstract.threads(abstract)
        if len(ours) == len(theirs):
            return list(zip(ours, theirs, strict=True))
        ends = [
            {
                count: n
                for n, count in enumerate(itertools.accumulate(len(side.labels(x)) for x in threads), 1)
            }
            for side, threads in ((self.concrete, ours), (self.abstract, theirs))
        ]
        cuts = [(0, 0), *((n, ends[1][count]) for count, n in ends[0].items() if count in ends[1])]
        if len(cuts) < 3 or cuts[-1] != (len(ours), len(theirs)):
            return []
        return [
            (self.concrete.group(concrete, a, b), self.abstract.group(abstract, c, d))
            for (a, c), (b, d) in itertools.pairwise(cuts)
        ]

    def _taking(self, goal: Goal, concrete: str | None, abstract: str | None) -> Goal:
        sides = ((concrete, True), (abstract, False))
        taken = [Taken(label, side) for label, side in sides if label and label in self._matched_labels]
        return goal._replace(taken=goal.taken.union(taken)) if taken else goal

    def matched(self, goal: Goal) -> bool:
        """So far in this tick, each label and each rule that needs a counterpart has one."""
        owed = goal.taken & self._theory.matching
        return not goal.unmatched and all(Taken(label, not side) in goal.taken for label, side in owed)

    def _trackable(self, goal: Goal, value: Term, type_: Type) -> Term | None:
        """It fits the type and reads only concrete locals. At most one can change: a fresh one, by tells."""
        meaning, fits = converted(value, type_)
        fresh = [each.location for each in goal.fresh]
        read_only = {each.value for each in (*locals_in(goal.concrete.stack), *fresh) if not each.writable}
        changing = set(t.variables(meaning)) - read_only
        is_private = len(changing) <= 1 and changing <= {each.key for each in fresh if not each.rule}
        return meaning if is_private and self._theory.is_valid(fits) else None

    def _observable(self, watched: Sequence[Location], goal: Goal, value: Term, type_: Type) -> Term | None:
        """It fits the type, and reads only globals and the watched locals, which exist in this tick."""
        meaning, fits = converted(self._theory.definitions.unfold(value), type_)
        present = {*self.observers.live(goal.concrete.stack), *(each.location for each in goal.fresh)}
        program, symbols = self.concrete.program, {each.value for each in watched}
        is_closed = present.issuperset(watched) and all(
            each in symbols or each.name in program.variables or each.name in program.inputs
            for each in t.variables(meaning)
        )
        return meaning if is_closed and self._theory.is_valid(fits) else None
