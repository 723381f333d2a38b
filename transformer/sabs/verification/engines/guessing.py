"""Invariants by guessing and checking, after Flanagan and Leino, "Houdini, an Annotation Assistant for ESC/Java".

Random runs suggest the strongest facts that some templates allow. z3 then looks for a tick that breaks one, and the
state that it reaches weakens the guess, until the guess is inductive.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterable, Sequence

from sabs.language.types import BOOL
from sabs.smt.linear import Number
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import FALSE, TRUE, Term, and_, const, eq, implies, not_, or_
from sabs.verification.engines.regions import Region, Sample, Templates
from sabs.verification.engines.stepping import Values, compile_terms
from sabs.verification.engines.system import Runs
from sabs.verification.engines.vocabulary import Form, Vocabulary
from sabs.verification.engines.walking import Visit, Walker

_MOST_FEATURES = 2_000
_FLAG_RANK = 8
# How far a walk follows each state from z3, and the further walks that modes need to be reached.
_FOLLOWED, _FOLLOWED_BY_MODE = 6, 25
_LONG_WALKS, _LONG_WALK = 20, 60


def guess_invariants(
    walker: Walker, forms: Sequence[Form], mode_facts: int, hypothesis: Term, seconds: float
) -> list[Term]:
    """Lemmas that are 1-inductive as long as `hypothesis` holds. Modes share `mode_facts` more guesses."""
    guess = _Guess(walker, forms, mode_facts)
    deadline = time.process_time() + seconds
    system = walker.system
    for from_start in (True, False):
        runs = Runs(system, from_start, seconds=seconds)
        if not from_start:
            runs.require(hypothesis, 0)
            runs.tick()
        retired: dict[Term, Term] = {}
        while True:
            claims = [implies(region.guard, and_(*region.facts)) for region in guess.regions]
            premises = {} if from_start else {claim: runs.literal(claim, 0) for claim in claims}
            goal = runs.literal(or_(*map(not_, claims)), runs.last)
            runs.add(*[not_(literal) for claim, literal in retired.items() if claim not in premises])
            if not runs.check([*premises.values(), goal]):
                break
            if time.process_time() > deadline:
                raise UndecidedError("the guess did not settle in time")
            guess.refute(tuple(runs.values(list(system.states), [runs.last])[0]))
            runs.add(not_(goal))
            retired = premises
    return guess.lemmas()


class _Guess:
    def __init__(self, walker: Walker, forms: Sequence[Form], mode_facts: int) -> None:
        self._walker = walker
        system, vocabulary = walker.system, walker.vocabulary
        features = [
            eq(state, const(value, state.type))
            for position, state in enumerate(vocabulary.states)
            if state not in system.settled
            for value in ([True] if state.type is BOOL else vocabulary.modes(position))
        ][:_MOST_FEATURES]
        signed = [signed for form in forms for signed in _both_signs(form, vocabulary)]
        templates = Templates(vocabulary, features, signed)
        self.regions = [Region(system.later, templates, with_equivalences=True)]
        if system.later is not TRUE:
            singles = list(itertools.takewhile(lambda each: len(each[0]) == 1, signed))

            self.regions.append(Region(not_(system.later), Templates(vocabulary, features, singles), False))
        room = mode_facts // (len(features) + len(signed) + 1)
        self.regions += [Region(and_(system.later, mode), templates, False) for mode in _modes(walker)[:room]]
        self._sums = compile_terms(vocabulary.states, [vocabulary.sum_of(form) for form, _ in signed])
        self._features = compile_terms(vocabulary.states, features)
        self._guards = compile_terms(vocabulary.states, [region.guard for region in self.regions])

        self._followed = _FOLLOWED_BY_MODE if mode_facts else _FOLLOWED
        self._add(walker.sample + walker.walks(_LONG_WALKS if mode_facts else 0, _LONG_WALK), widen=False)

    def refute(self, state: Values) -> None:
        visit = Visit(state, None, (None,) * len(self._walker.system.free), 0)

        # An inductive guess must hold all that follows from the state, too.
        self._add(self._walker.safe_walk(visit, self._followed), widen=True)

    def _add(self, visits: Iterable[Visit], widen: bool) -> None:
        groups: list[list[Sample]] = [[] for _ in self.regions]
        for state in {visit.state: None for visit in visits}:
            sample = Sample(state, self._features(state), self._sums(state))
            for group in itertools.compress(groups, self._guards(state)):
                group.append(sample)
        for region, group in zip(self.regions, groups, strict=True):
            if group:
                region.add(group, widen)

    def lemmas(self) -> list[Term]:
        general = set(self.regions[0].facts)
        found = list(self.regions[0].lemmas)
        for region in self.regions[1:]:
            implied = general if region.guard is not not_(self.regions[0].guard) else set()
            found += [
                implies(region.guard, fact) for fact in region.facts if fact not in implied or fact is FALSE
            ]
        return [lemma for lemma in dict.fromkeys(found) if lemma is not TRUE]


def _both_signs(form: Form, vocabulary: Vocabulary) -> list[tuple[Form, list[Number]]]:
    near = [
        *vocabulary.compared.get(form, vocabulary.constants),
        *vocabulary.constants[:1],
        *vocabulary.constants[-1:],
    ]
    bounds = sorted({constant + step for constant in (0, *near) for step in (-1, 0, 1)})
    negated = tuple([(position, -factor) for position, factor in form])
    return [(form, bounds), (negated, [-bound for bound in reversed(bounds)])]


def _modes(walker: Walker) -> list[Term]:
    """Conditions to guess under, best first: a handful of values makes a mode, and many make a counter."""
    system, vocabulary = walker.system, walker.vocabulary
    groups = [
        [eq(state, const(value, state.type)) for value in vocabulary.modes(position)]
        for position, state in enumerate(vocabulary.states)
        if state not in system.settled and system.states[state] not in system.free
    ]
    groups.sort(key=lambda group: _FLAG_RANK if len(group) == 2 else len(group))
    return [mode for group in groups for mode in group]
