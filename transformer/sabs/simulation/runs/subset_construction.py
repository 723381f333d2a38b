"""The abstract instants that can stand beside a concrete run, found by the reference interpreter."""

from __future__ import annotations

import itertools
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

from sabs.interpreter.configurations import Configuration
from sabs.interpreter.constraint_store import INCONSISTENT
from sabs.interpreter.evaluation import Valuation
from sabs.interpreter.instants import Instant, Step
from sabs.interpreter.nondeterminism import Guide
from sabs.interpreter.store_selection import interpreter_for
from sabs.interpreter.symbolic_store import SymbolicInstant, SymbolicInterpreter, SymbolicStep
from sabs.interpreter.tick_outcomes import Fault, ImpossibleError
from sabs.language.types import EnumType, Type, Value, contains, default_value
from sabs.simulation.correspondence import Correspondence, converted
from sabs.simulation.runs.property_claims import Claims, Facts
from sabs.simulation.runs.store_entailment import StoreEntailment
from sabs.simulation.runs.tick_enumeration import all_attempts
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import Term

# Ways through one abstract tick that are tried for one concrete step.
_MOST_WAYS = 5_000

# The condition and the `when` of each `fair` item in one tick.
Fairness: TypeAlias = tuple[tuple[bool, bool], ...]


class Image(NamedTuple):
    """All that is compared of a concrete instant."""

    # α of the instant, in the order of `Follower.compared`; or the constraints of a store.
    values: tuple[Value, ...] | tuple[Term, ...]
    # None if the abstract program is a flattened one.
    labels: tuple[str, ...] | None
    facts: Facts


class Followers(NamedTuple):
    instants: tuple[Instant, ...]
    # False if the abstract program had too many choices to try, so that there may be more.
    is_whole: bool = True
    # Of the successors of one instant, if there are `fair` items: what these are on the way to each.
    fairness: frozenset[tuple[Instant, Fairness]] = frozenset()


@dataclass(frozen=True, eq=False, slots=True)
class RunPrefix:
    """A concrete run by its last step. The followers of a fault are the instants that can fault."""

    step: Step
    followers: Followers
    parent: RunPrefix | None
    tick: int
    is_followed: bool

    @property
    def is_mismatch(self) -> bool:
        return not self.is_followed and self.followers.is_whole

    @property
    def instant(self) -> Instant | None:
        """Where the run goes on from, if it does."""
        outcome = self.step.outcome
        return outcome if isinstance(outcome, Instant) and not outcome.initial_fault else None

    def run(self) -> list[RunPrefix]:
        nodes = [self]
        while (parent := nodes[-1].parent) is not None:
            nodes.append(parent)
        return nodes[::-1]


class Follower:
    def __init__(self, pair: Correspondence, implied: Container[str] = ()) -> None:
        self.pair = pair
        self.concrete, self.abstract = interpreter_for(pair.concrete), interpreter_for(pair.abstract)
        self.claims = Claims(self.concrete, self.abstract, implied)
        self.is_store = pair.concrete.constraint_store
        self.compared = {name: each.type for name, each in pair.declared.items() if pair.is_visible(name)}
        # The concrete steps and the abstract ways that were tried: a measure of work that no machine changes.
        self.steps = 0
        self._images: dict[Instant, Image] = {}
        self._facts: dict[Instant, Facts] = {}
        self._arrivals: dict[tuple[Instant | None, Image], Followers] = {}
        self._faulting: dict[Instant, bool] = {}
        self._too_many: set[Configuration | None] = set()

    def extend(self, parent: RunPrefix | None, step: Step) -> RunPrefix:
        self.steps += 1
        outcome, tick = step.outcome, parent.tick + 1 if parent else 0
        before = parent.followers if parent else Followers(())
        if isinstance(outcome, Fault):
            able = tuple(each for each in before.instants if self.can_fault(each, outcome))
            return RunPrefix(step, before._replace(instants=able), parent, tick, bool(able))
        if outcome.initial_fault:
            return RunPrefix(step, before, parent, tick, self.can_fault_at_once)
        found = [self.matches(each, step) for each in (before.instants if parent else [None])]
        instants = tuple(dict.fromkeys(each for some in found for each in some.instants))
        followers = Followers(instants, before.is_whole and all(some.is_whole for some in found))
        return RunPrefix(step, followers, parent, tick, bool(instants))

    def matches(self, abstract: Instant | None, step: Step) -> Followers:
        """The successors of one abstract instant that are related to where the concrete step arrives."""
        assert isinstance(step.outcome, Instant)
        image = self.image(step.outcome)
        if (found := self._arrivals.get((abstract, image))) is None:
            found = self.arrivals(abstract, step)
            kept = [each for each in found.instants if not self.claims.broken(image.facts, self.facts(each))]
            found = found._replace(instants=tuple(kept))
            if found.is_whole:
                self._arrivals[abstract, image] = found
        return found

    def arrivals(self, abstract: Instant | None, step: Step) -> Followers:
        """Like `matches`, whatever the properties say."""
        assert isinstance(step.outcome, Instant)
        image = self.image(step.outcome)
        values = {} if self.is_store else self.values(step.outcome)
        if not all(is_of_type(value, self.compared[name]) for name, value in values.items()):
            return Followers(())
        attempts, is_whole = self._attempts(abstract, Guide(values, faults=False), step)
        self.steps += len(attempts)
        instants = [
            each
            for each in dict.fromkeys(each.outcome for each in attempts if isinstance(each, Step))
            if isinstance(each, Instant) and image.labels in (None, self.abstract.labels(each))
        ]
        steps = [each for each in attempts if isinstance(each, Step) and each.fairness]
        fairness = [(each.outcome, each.fairness) for each in steps if isinstance(each.outcome, Instant)]
        found = Followers(tuple(instants), is_whole, frozenset(fairness))
        return self._entailed(found, step.outcome) if self.is_store else found

    def image(self, concrete: Instant) -> Image:
        if (image := self._images.get(concrete)) is None:
            labels = None if self.pair.flattened else self.concrete.labels(concrete)
            values = concrete.store if self.is_store else tuple(self.values(concrete).values())
            image = self._images[concrete] = Image(values, labels, self.claims.concrete.facts(concrete))
        return image

    def values(self, concrete: Instant) -> dict[str, Value]:
        """α."""
        valuation = self.valuation(concrete, self.pair.flattened)
        return {name: valuation.evaluate(self.pair.tracks[name], {}) for name in self.compared}

    def valuation(self, concrete: Instant, with_labels: bool) -> Valuation:
        """For what stands after `tracks`. Like the proof, it reads a division by zero as total."""
        pair, program = self.pair, self.pair.concrete
        state = dict(zip((*program.variables, *program.inputs), concrete.store, strict=True))
        valuation = Valuation(program, pair.constants | state, total=True)
        valuation.labels = self.concrete.labels(concrete) if with_labels else ()
        return valuation

    def terms(self, concrete: Lowering) -> dict[str, tuple[Term, Term]]:
        """α on terms: each value, and that it is within its type."""
        return {
            name: converted(self.pair.lowered(self.pair.tracks[name], concrete), type_)
            for name, type_ in self.compared.items()
        }

    def facts(self, abstract: Instant) -> Facts:
        if (facts := self._facts.get(abstract)) is None:
            facts = self._facts[abstract] = self.claims.abstract.facts(abstract)
        return facts

    def can_fault(self, abstract: Instant, fault: Fault) -> bool:
        """A weaker store need not become inconsistent."""
        if fault.message == INCONSISTENT:
            return True
        if abstract not in self._faulting:
            if self.is_store:
                found = any(self.abstract.steps(abstract, Guide(faults=True)))
            else:
                found = self._solved_fault([self.lifted(abstract)])
            self._faulting[abstract] = found
        return self._faulting[abstract]

    @cached_property
    def can_fault_at_once(self) -> bool:
        """The values of a start that faults mean nothing, so any abstract start that can fault follows it."""
        starts = [step.outcome for step in solved_steps(self.symbolic, None, Guide())]
        return self._solved_fault([each for each in starts if isinstance(each, SymbolicInstant)])

    @cached_property
    def symbolic(self) -> SymbolicInterpreter:
        """Of the abstract program."""
        return SymbolicInterpreter(self.abstract.control, interleave=False)

    def lifted(self, abstract: Instant) -> SymbolicInstant:
        return replace(self.symbolic.lifted(abstract), initial_fault=abstract.initial_fault is not None)

    @cached_property
    def stores(self) -> StoreEntailment:
        meanings = self.terms(Lowering(self.pair.concrete))
        return StoreEntailment({t.var(name, self.compared[name]): each for name, each in meanings.items()})

    def _solved_fault(self, instants: Iterable[SymbolicInstant]) -> bool:
        faulting = (
            step for each in instants for step in solved_steps(self.symbolic, each, Guide(faults=True))
        )
        return self.pair.abstract.may_fault and next(faulting, None) is not None

    def _attempts(
        self, abstract: Instant | None, guide: Guide, step: Step
    ) -> tuple[list[Step | ImpossibleError], bool]:
        """Ways through the abstract tick, and whether they are all."""
        control = abstract.configuration if abstract else None
        if control not in self._too_many:
            if (found := all_attempts(self.abstract, abstract, guide, _MOST_WAYS)) is not None:
                return found, True
            self._too_many.add(control)
        # What the concrete tick has picked is most likely what the abstract one needs.
        picked = [*(value for _, value in step.decisions), *guide.values.values()]
        guide = replace(guide, offer=lambda _, type_: [*picked, default_value(type_)])
        return [*itertools.islice(self.abstract.attempts(abstract, guide), _MOST_WAYS)], False

    def _entailed(self, found: Followers, concrete: Instant) -> Followers:
        if self.stores.misfit(concrete.store) is not None:
            return Followers(())
        kept, is_whole = [], found.is_whole
        for each in found.instants:
            try:
                kept += [] if self.stores.unentailed(concrete.store, each.store) else [each]
            except UndecidedError:
                is_whole = False
        return found._replace(instants=tuple(kept), is_whole=is_whole)


def solved_steps(
    interpreter: SymbolicInterpreter, instant: SymbolicInstant | None, guide: Guide
) -> Iterator[SymbolicStep]:
    """Every way through a tick. Rather than leave out one that z3 cannot decide, it raises `UndecidedError`."""
    for attempt in interpreter.attempts(instant, guide):
        if interpreter.paths.undecided:
            break
        if not isinstance(attempt, ImpossibleError):
            yield attempt
    if interpreter.paths.undecided:
        raise interpreter.paths.undecided


def is_of_type(value: Value, type_: Type) -> bool:
    return value in type_.values if isinstance(type_, EnumType) else contains(type_, value)
