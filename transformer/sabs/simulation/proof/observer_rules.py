"""The rules of docs/internals/simulation-proof.md that keep each abstract observer at what it tracks."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Sequence
from functools import cached_property, lru_cache

from sabs.language.checked_program import CheckedProgram
from sabs.language.free_names import bodies
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import expressions_of, reads_takes, subactions
from sabs.simulation.proof.concrete_ticks import ConcreteTicks, gives, global_observers, primed
from sabs.simulation.proof.continuations import Location, StackFrame, with_what_rules_read
from sabs.simulation.proof.theory import Theory
from sabs.simulation.proof.thread_steps import Values, guesses
from sabs.smt import terms as t
from sabs.smt.from_syntax import NO_LOCALS, Scope
from sabs.smt.terms import FALSE, Term


class ObserverRules:
    """A local's rule is given as a frame: its `local`, with the locations that the rule reads."""

    def __init__(self, theory: Theory) -> None:
        self._theory, self.ticks = theory, ConcreteTicks(theory)
        self._concrete, self._abstract = theory.pair.reference, theory.pair.abstract

    def follow(self, declared: s.Declaration) -> bool:
        """The rule of these globals allows what they track after each tick."""
        return self.ticks.holds(self._allows(declared, self._meanings(declared), NO_LOCALS))

    def follow_local(self, rule: StackFrame, watched: Sequence[Location]) -> bool:
        """Likewise for locals, after each tick that all the `watched` concrete locals outlive."""
        scope = _scope(rule, watched)
        allows = self._allows(rule.declaration, [scope[name] for name in rule.declaration.names], scope)
        known = [self._ran(watched)]
        known += [t.eq(primed(each.value), each.value) for each in watched if not each.writable]
        if (view := self.ticks.view) is not None:
            for each in watched:
                slots = [slot for slot in view.locals.values() if _origin(*slot[:2]) == each.origin]
                now, after = each.value, primed(each.value)
                ways = [t.and_(x.live_after, t.eq(now, x.during), t.eq(after, x.after)) for x in slots]
                known.append(t.or_(*ways))
        return self.ticks.holds(t.implies(t.and_(*known), allows))

    def total(self, rule: StackFrame, live: Sequence[Location]) -> bool:
        """It has a value in each tick in which these concrete locals exist."""
        ways = [
            t.and_(t.not_(each.fault), each.where)
            for each in self._attempts(rule.declaration, _scope(rule, live), self.ticks.after)
        ]
        return self.ticks.holds(t.implies(t.and_(self._ran(live), self._are_live(live)), t.or_(*ways)))

    def rule_fault(self, concrete: StackFrame, twin: StackFrame | None = None) -> bool:
        """Where this concrete local's rule faults, so can `twin`, or a global rule or `fair` condition."""
        fault, running = self._values(concrete).fault, with_what_rules_read(concrete.locations)
        if fault is FALSE:
            return True
        local = [(twin.declaration, _scope(twin, running))] if twin else []
        return self._is_matched(t.and_(self._are_live(running), fault), concrete.declaration.next, local)

    def unmatched_faults(self) -> Iterator[s.Expr | s.AnyValue]:
        """The concrete global rules and `fair` conditions that may fault where no abstract one can."""
        return (source for source, fault in self._global_faults if not self._is_matched(fault, source))

    @cached_property
    def may_fault(self) -> bool:
        """Whether the concrete program may fault in a rule, or in a `fair` condition that reads `takes`."""
        return self._concrete.may_fault and bool(self._global_faults or local_observers(self._concrete))

    @cached_property
    def _global_faults(self) -> list[tuple[s.Expr | s.AnyValue, Term]]:
        theory, found = self._theory, list[tuple[s.Expr | s.AnyValue, Term]]()
        for declared, type_ in global_observers(self._concrete):
            assert declared.next is not None
            picks = [primed(t.var(name, type_)) for name in declared.names]
            found.append((declared.next, self.ticks.rule(theory.concrete, declared, picks).fault))
        for condition in filter(reads_takes, self._concrete.fair_conditions):
            found.append((condition, theory.guard(theory.concrete, condition).fault))
        return [(source, fault) for source, fault in found if fault is not FALSE]

    def _is_matched(
        self,
        fault: Term,
        source: s.Expr | s.AnyValue | None,
        local: Sequence[tuple[s.Declaration, Scope]] = (),
    ) -> bool:
        """Nothing that reads `takes` is evaluated if a local gets no value, so it matches only its like there."""
        theory = self._theory
        knows_steps = _reads_takes(source) or not self._may_lack_values
        rules = [*local, *((declared, NO_LOCALS) for declared, _ in global_observers(self._abstract))]
        faults = [
            each.fault
            for declared, scope in rules
            if knows_steps or not _reads_takes(declared.next)
            for each in self._attempts(declared, scope, _all_primed)
        ]
        faults += [
            theory.guard(theory.abstract, condition).fault
            for condition in self._abstract.fair_conditions
            if knows_steps or not reads_takes(condition)
        ]
        return self.ticks.holds_of_attempts(t.implies(fault, t.or_(*faults)))

    @cached_property
    def _may_lack_values(self) -> bool:
        values: list[s.Expr | s.AnyValue | None] = []
        for action in _actions(self._concrete):
            values += [action.declaration.value] if isinstance(action, s.Local) else []
            values += action.arguments if isinstance(action, s.Call) else ()
        return any(isinstance(value, s.AnyValue) and value.where for value in values)

    def _allows(self, declared: s.Declaration, meanings: Sequence[Term], scope: Scope) -> Term:
        wanted = [*map(self.ticks.after, meanings)]
        return gives(self.ticks.rule(self._theory.abstract, declared, wanted, scope), wanted)

    def _attempts(
        self, declared: s.Declaration, scope: Scope, after: Callable[[Term], Term]
    ) -> Iterator[Values]:
        """Of an abstract rule. A large type's values are too many, so it also tries the old and the tracked one."""
        type_ = self._abstract.resolve(declared.type)
        own = [scope[name] for name in declared.names] if scope else self._meanings(declared)
        others = [[*map(after, own)], *guesses([type_] * len(own))]
        for picks in (own, *(others if isinstance(declared.next, s.AnyValue) else ())):
            values, where, fault = self.ticks.rule(self._theory.abstract, declared, picks, scope)
            inside = t.and_(
                *[t.within(each, type_) for each in picks if isinstance(declared.next, s.AnyValue)]
            )
            yield Values(values, t.and_(inside, where), t.and_(inside, fault))

    def _meanings(self, declared: s.Declaration) -> list[Term]:
        return [self._theory.meanings[name] for name in declared.names]

    def _values(self, concrete: StackFrame) -> Values:
        return self.ticks.rule(
            self._theory.concrete, concrete.declaration, _following(concrete), concrete.scope
        )

    def _ran(self, locals_: Sequence[Location]) -> Term:
        """The observers among them get their primed values by their rules."""
        rules = dict.fromkeys(each.rule for each in locals_ if each.rule)
        return t.and_(*[gives(self._values(rule), _following(rule)) for rule in rules])

    def _are_live(self, locals_: Sequence[Location]) -> Term:
        """Each is in a slot. It may be an instance that ends in the tick in which the slot gets the next."""
        if (view := self.ticks.view) is None:
            return t.TRUE
        return t.and_(*[
            t.or_(*[
                t.or_(t.and_(slot.live, t.eq(each.value, variable)), t.eq(each.value, slot.during))
                for variable, slot in view.locals.items()
                if _origin(*slot[:2]) == each.origin
            ])
            for each in locals_
        ])  # fmt: skip


@lru_cache(maxsize=1)
def observer_rules(theory: Theory) -> ObserverRules:
    """One for each proof, so that the concrete program is flattened once."""
    return ObserverRules(theory)


def local_observers(program: CheckedProgram) -> list[s.Declaration]:
    return [
        each.declaration for each in _actions(program) if isinstance(each, s.Local) and each.declaration.next
    ]


def _actions(program: CheckedProgram) -> Iterator[s.Action]:
    return (action for body in bodies(program).values() for action in subactions(body))


def _scope(rule: StackFrame, live: Container[Location]) -> Scope:
    """Of an abstract rule. An observer that watches other concrete locals than these may hold any value."""
    return {
        name: each.value if all(other in live for other in each.watched) else each.key
        for name, each in rule.environment
    }


def _following(concrete: StackFrame) -> list[Term]:
    return [primed(concrete.scope[name]) for name in concrete.declaration.names]


def _origin(name: str, place: s.Node) -> tuple[int, str]:
    return id(place), name.rpartition(".")[2]


def _reads_takes(rule: s.Expr | s.AnyValue | None) -> bool:
    return any(map(reads_takes, expressions_of(rule)))


def _all_primed(term: Term) -> Term:
    return t.Substitution({each: primed(each) for each in t.variables(term)})(term)
