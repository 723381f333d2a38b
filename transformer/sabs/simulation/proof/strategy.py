"""Which inference rule is tried on which goal. A poor choice here loses a proof, but cannot make a wrong one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from sabs.language.free_names import local_names
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in
from sabs.simulation.proof.continuations import Binder, Location, Stack
from sabs.simulation.proof.goals import Fresh, Goal, ThreadPair
from sabs.simulation.proof.inference_rules import InferenceRules
from sabs.simulation.proof.theory import Theory
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, Term


class Strategy:
    """The concrete side is taken apart first, so that abstract choices can depend on concrete ones.

    A first attempt goes `by_labels`: it enters only abstract actions with the label of the concrete one, which
    keeps the condition linear. A second one enters all.
    """

    def __init__(self, theory: Theory, related: Callable[[ThreadPair], bool], trusts_rules: bool) -> None:
        self._pair, self._concrete = theory.pair, theory.concrete
        self.rules = InferenceRules(theory, related, self._solve, trusts_rules)
        self._concrete_locals = {name for _, name in local_names(theory.pair.reference)}
        self._by_labels, self._solved = True, dict[Goal, Term]()

    def proves(self, pair: ThreadPair) -> bool:
        return self.rules.sequence(pair) or self._step(pair, by_labels=True) or self._step(pair, False)

    def _step(self, pair: ThreadPair, by_labels: bool) -> bool:
        self._by_labels, self._solved = by_labels, {}
        return self.rules.step(pair)

    def _solve(self, goal: Goal) -> Term:
        if goal not in self._solved:
            attempt = self._advance if goal.is_fault_matched else self._align
            self._solved[goal] = (self._end if goal.concrete.spent else attempt)(goal) or FALSE
        return self._solved[goal]

    def _align(self, goal: Goal) -> Term | None:
        """Brings the abstract thread to the labels of the concrete one."""
        rules = self.rules
        if not goal.abstract.spent:
            binder = rules.abstract.binder(goal.abstract)
            may_claim = binder and any(binder.is_observer or not each.is_claimed for each in goal.fresh)
            if may_claim and (claimed := self._bind_early(goal)):
                return claimed
            is_behind = rules.abstract.labels(goal.abstract.stack) == goal.via
            if rules.same_labels(goal.concrete.stack, goal.abstract.stack):
                if not may_claim and (related := rules.hypothesis(goal)):
                    return related
                # Where a step has the label of the one before it, the abstract thread may still be there.
                is_unclear = is_behind and not self._by_labels and not self._pair.flattened
                return t.or_(self._match_fault(goal), (is_unclear and rules.abstract_branch(goal)) or FALSE)
            if is_behind and (stepped := rules.abstract_branch(goal) or self._bind_early(goal)):
                return stepped
        return None if self._by_labels else self._match_fault(goal)

    def _match_fault(self, goal: Goal) -> Term:
        labels = self.rules.concrete.labels(goal.concrete.stack)
        return self.rules.fault(goal._replace(via=labels), lambda at: self._may_enter(at, goal.via, labels))

    def _advance(self, goal: Goal) -> Term | None:
        """Takes the concrete head apart."""
        rules = self.rules
        if (binder := rules.abstract.binder(goal.abstract)) and binder.is_observer:
            # It may be about a local that is still to come in this tick, and may hide one of the same name.
            ours = rules.concrete.binder(goal.concrete)
            later = rules.concrete_binder(goal) if ours and not ours.takes_the_tick else None
            return t.or_(self._observe(goal, binder, may_forget=later is None), later or FALSE)
        return (
            self._bind_early(goal)
            or rules.concrete_branch(goal)
            or rules.concrete_binder(goal)
            or rules.logic_binder(goal)
            or rules.concrete_tell(goal)
            or rules.parallel(goal)
            or self._catch_up(goal._replace(is_fault_matched=False))
        )

    def _end(self, goal: Goal) -> Term | None:
        if goal.abstract.spent or self._may_enter(goal.abstract.stack, goal.via):
            return self.rules.finish(goal) or self._catch_up(goal)
        return None

    def _may_enter(self, abstract: Stack, *labels: tuple[str, ...]) -> bool:
        return not self._by_labels or self._pair.flattened or self.rules.abstract.labels(abstract) in labels

    def _catch_up(self, goal: Goal) -> Term | None:
        """The concrete thread can go no further before the abstract one does."""
        if (binder := self.rules.abstract.binder(goal.abstract)) is None:
            return self.rules.abstract_branch(goal)
        if binder.is_observer:
            return self._observe(goal, binder, may_forget=True)
        claims = self._claims(goal, binder)
        last = None if claims and self._by_labels else self._bind(goal, binder, goal.fresh)
        return t.or_(*claims, last or FALSE)

    def _bind_early(self, goal: Goal) -> Term | None:
        """None while a concrete local that the abstract binder may track is still to be bound."""
        if (binder := self.rules.abstract.binder(goal.abstract)) is None or binder.is_observer:
            return None
        if self._concrete_locals.isdisjoint(self._names(binder)):
            return self._bind(goal, binder, goal.fresh) or FALSE
        claims = self._claims(goal, binder) if self._by_labels else []
        return t.or_(*claims) if claims else None

    def _claims(self, goal: Goal, binder: Binder) -> list[Term]:
        """Fresh locals may share a name, so each unclaimed one is tried as the last that the `tracks` see."""
        names = self._names(binder)
        ends = [n for n, each in enumerate(goal.fresh, 1) if not each.is_claimed and each.name in names]
        return [found for end in ends if (found := self._bind(goal, binder, goal.fresh[:end]))]

    def _bind(self, goal: Goal, binder: Binder, fresh: Sequence[Fresh]) -> Term | None:
        """Reads the `tracks` among the locals of the concrete head and the `fresh` ones."""
        visible = dict(() if goal.concrete.spent else goal.concrete.stack[0].environment)
        visible |= {each.name: each.location for each in fresh}
        used = {name: visible[name] for name in self._names(binder) if name in visible}
        if (tracked := self._tracked(binder, used)) is None:
            return None
        claimed = [f._replace(is_claimed=f.is_claimed or f.location in used.values()) for f in goal.fresh]
        return self.rules.abstract_binder(goal._replace(fresh=tuple(claimed)), tracked)

    def _observe(self, goal: Goal, binder: Binder, may_forget: bool) -> Term:
        """A local that the concrete head does not name may be a caller's, so each reading is tried.

        If what the observer is about is dead already, it tracks nothing.
        """
        stack, names = goal.concrete.stack, self._names(binder)
        head = dict(stack[0].environment if stack and not goal.concrete.spent else ())
        near = {each.name: each.location for each in goal.fresh} | head
        far = {name: each for frame in reversed(stack) for name, each in frame.environment} | near
        readings = [
            {name: each for name, each in scope.items() if name in names} for scope in (far, near, head)
        ]
        ways = [
            self.rules.abstract_binder(goal, tracked, [each for each in used.values() if not each.is_global])
            for number, used in enumerate(readings)
            if used not in readings[:number] and (tracked := self._tracked(binder, used))
        ]
        if may_forget and not far.keys() >= names & self._concrete_locals:
            ways.append(self.rules.abstract_binder(goal, [None] * len(binder.receivers)))
        return t.or_(*filter(None, ways))

    def _tracked(self, binder: Binder, used: Mapping[str, Location]) -> list[Term | None] | None:
        """None if the `tracks` make no sense among these concrete locals."""
        types = {name: each.key.type for name, each in used.items()}
        tracks = list(zip(self._tracks(binder), binder.receivers, strict=True))
        if not all(self._pair.fits(expr, r.type, types) for expr, r in tracks if expr):
            return None
        scope = {name: each.value for name, each in used.items()}
        return [self._pair.lowered(e, self._concrete, scope, r.type) if e else None for e, r in tracks]

    def _tracks(self, binder: Binder) -> list[s.Expr | None]:
        namesakes = self._concrete_locals
        return [r.tracks or (s.Name(r.name) if r.name in namesakes else None) for r in binder.receivers]

    def _names(self, binder: Binder) -> set[str]:
        return {name for expr in self._tracks(binder) if expr for name in names_in(expr)}
