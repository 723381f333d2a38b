"""The condition under which an abstract thread can follow every step of a concrete one in this tick.

Concrete choices become conjunctions or free variables, and abstract choices disjunctions. An abstract `any`
picks the value that its variable tracks. Where both threads come to rest, they must be related in turn.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from sabs.language import syntax as s
from sabs.language.scopes import local_names
from sabs.language.traversal import names_in
from sabs.language.types import Type
from sabs.simulation.proof.continuations import Binder, Location, Receiver, Stack, locals_in
from sabs.simulation.proof.theory import Theory
from sabs.simulation.proof.thread_steps import Position, ThreadSteps, guesses
from sabs.simulation.proof.write_rules import Update, WriteRules
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TRUE, Term


class ThreadPair(NamedTuple):
    """`carried` holds the abstract locals, seen or not, that track a concrete local which the thread can write."""

    concrete: Stack
    abstract: Stack
    carried: tuple[Location, ...] = ()


def pair_of(concrete: Stack, abstract: Stack, carried: Sequence[Location]) -> ThreadPair:
    writable = {location.key for location in locals_in([concrete]) if location.writable} if carried else set()
    return ThreadPair(
        concrete,
        abstract,
        tuple(each for each in carried if not writable.isdisjoint(t.variables(each.value))),
    )


class _Fresh(NamedTuple):
    """A concrete local that was bound in this tick."""

    name: str
    location: Location
    is_claimed: bool = False


class Goal(NamedTuple):
    concrete: Position
    abstract: Position
    carried: tuple[Location, ...]
    # The labels of the concrete action that was last taken apart.
    via: tuple[str, ...]
    fresh: tuple[_Fresh, ...] = ()
    update: Update = Update()


class InferenceRules:
    """If `strict`, only abstract actions with the concrete action's label are entered, which keeps it linear."""

    def __init__(self, theory: Theory, related: Callable[[ThreadPair], bool]) -> None:
        self._theory = theory
        self._related = related
        self.concrete, self.abstract = (
            ThreadSteps(theory, theory.concrete),
            ThreadSteps(theory, theory.abstract),
        )
        self._updates = WriteRules(theory, self.abstract, self._any_value)
        self._concrete_locals = {name for _, name in local_names(theory.pair.reference)}
        self._is_store = theory.pair.abstract.constraint_store
        self._numbers = itertools.count()
        self._strict = True
        self._done: dict[Goal, Term] = {}

    def same_labels(self, concrete: Stack, abstract: Stack) -> bool:
        return self._theory.pair.flattened or self.concrete.labels(concrete) == self.abstract.labels(abstract)

    def condition(self, pair: ThreadPair, strict: bool) -> Term:
        self._strict, self._done, self._numbers = strict, {}, itertools.count()
        return self._expand(Goal(Position(pair.concrete), Position(pair.abstract), pair.carried, ()))

    def _match(self, at: Goal) -> Term:
        if at not in self._done:
            self._done[at] = self._new_match(at)
        return self._done[at]

    def _new_match(self, at: Goal) -> Term:
        concrete, abstract = at.concrete, at.abstract
        if concrete.spent:
            return self._finish(at)
        if abstract.spent:
            return FALSE if self._strict else self._expand(at)
        if self._is_waiting_to_claim(at) and (claimed := self._bind_abstract(at, self._match, eager=True)):
            return claimed
        if self.same_labels(concrete.stack, abstract.stack):
            whole = not self._is_waiting_to_claim(at)
            is_known = whole and self._related(pair_of(concrete.stack, abstract.stack, at.carried))
            return TRUE if is_known else self._expand(at)
        if self.abstract.labels(abstract.stack) == at.via:
            stepped = self._branch_abstract(at) or self._bind_abstract(at, self._match, eager=True)
            if stepped is not None:
                return stepped
        return FALSE if self._strict else self._expand(at)

    def _expand(self, at: Goal) -> Term:
        """Takes the concrete head apart."""
        stack = at.concrete.stack
        entered = {at.via, self.concrete.labels(stack)}
        at = at._replace(via=self.concrete.labels(stack))
        fault = self._concrete_fault(stack)
        if fault is FALSE:
            return self._advance(at)
        is_free = not self._strict or self._theory.pair.flattened
        can_fault = self.abstract.can_fault(
            at.abstract, lambda inner: is_free or self.abstract.labels(inner) in entered
        )
        return t.and_(t.implies(fault, can_fault), self._advance(at))

    def _concrete_fault(self, stack: Stack) -> Term:
        head = stack[0]
        if isinstance(head.action, s.Fail):
            return TRUE
        if not self.concrete.program.may_fault:
            return FALSE
        if (branches := self.concrete.branches(stack)) is not None:
            return branches[1]
        picks = list(map(self._any_value, self.concrete.open_types(head)))
        if isinstance(head.action, s.Tell):
            return self.concrete.told(head, picks).fault
        binder = self.concrete.binder(head)
        return self.concrete.received(head, binder, picks).fault if binder else FALSE

    def _advance(self, at: Goal) -> Term:
        """For the concrete steps that do not fault at the head."""
        stack = at.concrete.stack
        head, action = stack[0], stack[0].action
        if isinstance(action, s.Fail):
            return TRUE
        if (bound := self._bind_abstract(at, self._advance, eager=True)) is not None:
            return bound
        if (branches := self.concrete.branches(stack)) is not None:
            ways = [
                t.implies(when, self._match(at._replace(concrete=way)))
                for when, way in branches[0]
                if when is not FALSE
            ]
            return t.or_(branches[1], t.and_(*ways))
        if (binder := self.concrete.binder(head)) is not None:
            return self._bind_concrete(at, binder)
        if isinstance(action, s.Parallel):
            return self._threads(at)
        at = at._replace(concrete=Position(self.concrete.settled(stack[1:]), True))
        if isinstance(action, s.TellConstraint):
            constraint = self._theory.concrete.value(action.constraint, head.scope)
            return self._match(at._replace(update=Update(constraint=constraint)))
        assert isinstance(action, s.Tell)
        values = self.concrete.told(head, list(map(self._any_value, self.concrete.open_types(head))))
        variables = [self.concrete.location(write.target, head).key for write in action.writes]
        update = Update(head, tuple(zip(variables, values.terms, strict=True)))
        return t.or_(values.fault, t.not_(values.where), self._match(at._replace(update=update)))

    def _threads(self, at: Goal) -> Term:
        concrete, abstract = at.concrete.stack, at.abstract.stack
        if at.abstract.spent:
            return FALSE
        if not isinstance(abstract[0].action, s.Parallel):
            return self._branch_abstract(at) or self._bind_abstract(at, self._match, eager=False) or FALSE
        ours, theirs = self.concrete.threads(concrete[0]), self.abstract.threads(abstract[0])
        if len(ours) != len(theirs) or not self._rest_related(concrete[1:], abstract[1:], at.carried):
            return FALSE
        # From here on a sibling may write them, and would not know of a new local that tracks one.
        fresh = tuple(each for each in at.fresh if not each.location.writable)
        conditions = []
        for one, other in zip(ours, theirs, strict=True):
            # Two threads that run the same text still choose on their own.
            outer, self._done = self._done, {}
            conditions.append(self._match(Goal(Position(one), Position(other), at.carried, at.via, fresh)))
            self._done = outer
        return t.and_(*conditions)

    def _finish(self, at: Goal) -> Term:
        """The concrete thread has had its tick."""
        stack, head = at.abstract.stack, None
        if not at.abstract.spent:
            if self._strict and not self._theory.pair.flattened and self.abstract.labels(stack) != at.via:
                return FALSE
            head, stack = stack[0], stack[1:]
            if not isinstance(head.action, s.Tell | s.TellConstraint):
                return self._branch_abstract(at) or self._bind_abstract(at, self._match, eager=False) or FALSE
        if not self._rest_related(at.concrete.stack, stack, at.carried):
            return FALSE
        return self._updates.follows(at.update, head, at.carried)

    def _rest_related(self, concrete: Stack, abstract: Stack, carried: Sequence[Location]) -> bool:
        return self._related(
            pair_of(self.concrete.settled(concrete), self.abstract.settled(abstract), carried)
        )

    def _branch_abstract(self, at: Goal) -> Term | None:
        branches = self.abstract.branches(at.abstract.stack)
        if branches is None:
            return None
        ways = [
            t.and_(when, self._match(at._replace(abstract=way)))
            for when, way in branches[0]
            if when is not FALSE
        ]
        return t.and_(t.not_(branches[1]), t.or_(*ways))

    def _bind_concrete(self, at: Goal, binder: Binder) -> Term:
        stack = at.concrete.stack
        values = self.concrete.received(
            stack[0], binder, list(map(self._any_value, self.concrete.open_types(stack[0])))
        )
        symbols = self._unused_symbols(at, "local")
        made = [
            receiver.same_as
            or Location(symbol := t.var(next(symbols), receiver.type), symbol, receiver.writable)
            for receiver in binder.receivers
        ]
        pairs = list(zip(binder.receivers, made, strict=True))
        at = at._replace(concrete=self.concrete.bound(binder, made, stack[1:]))
        if self._is_store:
            rows = zip(pairs, values.terms, strict=True)
            told = t.and_(
                *[t.eq(each.value, v) for (r, each), v in rows if not isinstance(r.value, s.AnyValue)]
            )
            inner = self._bind_alike(at, [pair for pair in pairs if not pair[0].same_as], told)
        else:
            inner = self._match(at._replace(fresh=(*at.fresh, *(_Fresh(r.name, each) for r, each in pairs))))
        given = {
            each.key: value
            for each, r, value in zip(made, binder.receivers, values.terms, strict=True)
            if not r.same_as
        }
        return t.or_(values.fault, t.not_(values.where), self._with_values(inner, given))

    def _with_values(self, condition: Term, given: dict[Term, Term]) -> Term:
        if not self._is_store:
            return t.Substitution(given)(condition)
        # What a store knows of a local cannot be carried out of its scope.
        values = t.and_(*[t.eq(local, value) for local, value in given.items()])
        return t.const(self._theory.is_valid(t.implies(values, condition)))

    def _bind_alike(self, at: Goal, ours: Sequence[tuple[Receiver, Location]], told: Term) -> Term:
        """Logic locals are matched at once and one for one, since a store knows their types and tells them apart."""
        same_store, stack = self._theory.same_store, at.abstract.stack

        def signature(receivers: Iterable[Receiver]) -> list[tuple[Type, bool]]:
            return [
                (r.type, same_store and isinstance(r.value, s.AnyValue)) for r in receivers if not r.same_as
            ]

        binder = None if at.abstract.spent or not ours else self.abstract.binder(stack[0])
        if binder is None or signature(binder.receivers) != signature(r for r, _ in ours):
            return FALSE if ours and same_store else self._match(at)
        keys, values = self._unused_symbols(at, "abstract local"), (each.value for _, each in ours)
        made = [
            r.same_as or Location(t.var(next(keys), r.type), next(values), r.writable)
            for r in binder.receivers
        ]
        picks = [
            each.value
            for r, each in zip(binder.receivers, made, strict=True)
            if isinstance(r.value, s.AnyValue)
        ]
        given = self.abstract.received(stack[0], binder, picks).terms
        inner = self._match(at._replace(abstract=self.abstract.bound(binder, made, stack[1:])))
        if same_store:
            # Equal stores need the converse too: that the abstract locals tell all that the concrete ones do.
            theirs = t.and_(*[t.eq(value, each.value) for value, each in zip(given, made, strict=True)])
            if not self._theory.is_valid(t.implies(theirs, told)):
                return FALSE
        return t.and_(*[t.eq(value, each.value) for value, each in zip(given, made, strict=True)], inner)

    def _is_waiting_to_claim(self, at: Goal) -> bool:
        return (
            any(not each.is_claimed for each in at.fresh)
            and self.abstract.binder(at.abstract.stack[0]) is not None
        )

    def _bind_abstract(self, at: Goal, go_on: Callable[[Goal], Term], eager: bool) -> Term | None:
        """If `eager`, only when no concrete local that it may track is still to be bound."""
        binder = None if at.abstract.spent else self.abstract.binder(at.abstract.stack[0])
        if binder is None:
            return None
        tracks = [self._tracks(receiver) for receiver in binder.receivers]
        read = {name for each in tracks if each for name in names_in(each)} & self._concrete_locals
        ends = [n for n, each in enumerate(at.fresh, 1) if not each.is_claimed and each.name in read]
        options = [self._bind_tracking(at, binder, tracks, at.fresh[:end], go_on) for end in ends]
        found = [option for option in options if option is not None]
        if found and self._strict:
            return t.or_(*found)
        if eager and read:
            return None
        last = self._bind_tracking(at, binder, tracks, at.fresh, go_on)
        return t.or_(*found, last or FALSE)

    def _tracks(self, receiver: Receiver) -> s.Expr | None:
        if receiver.tracks is None and not receiver.same_as and receiver.name in self._concrete_locals:
            return s.Name(receiver.name)
        return receiver.tracks

    def _bind_tracking(
        self,
        at: Goal,
        binder: Binder,
        tracks: Sequence[s.Expr | None],
        fresh: Sequence[_Fresh],
        go_on: Callable[[Goal], Term],
    ) -> Term | None:
        """None if the `tracks` make no sense here."""
        environment = at.concrete.stack[0].environment if at.concrete.stack and not at.concrete.spent else ()
        # An older local that can be written may be shared with another thread. Like a global, it cannot be tracked.
        visible = {name: each._replace(is_global=each.writable) for name, each in environment}
        visible |= {each.name: each.location for each in fresh}
        keys, ghosts = self._unused_symbols(at, "abstract local"), self._unused_symbols(at, "local")
        made, fitting = [], []
        for receiver, expr in zip(binder.receivers, tracks, strict=True):
            meaning = (
                self._meaning(receiver, expr, visible) if expr else (t.var(next(ghosts), receiver.type), TRUE)
            )
            if meaning is None or (self._is_store and not receiver.same_as):
                return None
            made.append(
                receiver.same_as or Location(t.var(next(keys), receiver.type), meaning[0], receiver.writable)
            )
            fitting.append(meaning[1])
        read = {name for each in tracks if each for name in names_in(each)}
        claimed = {visible[name] for name in read if name in visible}
        stack = at.abstract.stack
        inner = go_on(
            at._replace(
                abstract=self.abstract.bound(binder, made, stack[1:]),
                carried=(*at.carried, *(each for each, expr in zip(made, tracks, strict=True) if expr)),
                fresh=tuple(
                    each._replace(is_claimed=True) if each.location in claimed else each for each in at.fresh
                ),
            )
        )
        triples = list(zip(binder.receivers, tracks, made, strict=True))
        guessed = [r.type for r, expr, _ in triples if not expr and isinstance(r.value, s.AnyValue)]
        ways = []
        for guess in map(iter, guesses(guessed)):
            picks = [
                each.value if expr else next(guess)
                for r, expr, each in triples
                if isinstance(r.value, s.AnyValue)
            ]
            values = self.abstract.received(stack[0], binder, picks)
            rows = list(zip(triples, values.terms, strict=True))
            equal = [t.eq(value, each.value) for (_, expr, each), value in rows if expr]
            own = {each.value: value for (r, expr, each), value in rows if not expr and not r.same_as}
            ways.append(t.and_(t.not_(values.fault), values.where, *equal, t.Substitution(own)(inner)))
        return t.and_(*fitting, t.or_(*ways))

    def _meaning(
        self, receiver: Receiver, tracks: s.Expr, visible: dict[str, Location]
    ) -> tuple[Term, Term] | None:
        """A local may track locals only, and only one that can be written: other threads cannot know of it."""
        used = {name: visible[name] for name in names_in(tracks) if name in visible}
        if not self._theory.pair.fits(
            tracks, receiver.type, {name: each.key.type for name, each in used.items()}
        ):
            return None
        meaning, fitting = self._theory.tracked(
            tracks, receiver.type, {name: each.value for name, each in used.items()}
        )
        own = {each.key: each for each in used.values() if not each.is_global}
        read = t.variables(meaning)
        if any(variable not in own for variable in read) or sum(own[v].writable for v in read) > 1:
            return None
        return (meaning, fitting) if self._theory.is_valid(fitting) else None

    def _unused_symbols(self, at: Goal, kind: str) -> Iterator[str]:
        """The lowest numbers that are free, so that recursion comes round to the same pairs."""
        held = [
            *locals_in([at.concrete.stack, at.abstract.stack]),
            *at.carried,
            *(each.location for each in at.fresh),
        ]
        written = [term for write in at.update.writes for term in write]
        used = {
            v.name for v in t.variables(*written, *(term for each in held for term in (each.key, each.value)))
        }
        return (name for number in itertools.count() if (name := f"{kind} {number}") not in used)

    def _any_value(self, type_: Type) -> Term:
        return t.var(f"any value {next(self._numbers)}", type_)
