"""Invariants by guessing and checking, after Flanagan and Leino, "Houdini, an Annotation Assistant for ESC/Java".

Random runs suggest the strongest facts that some templates allow. z3 then looks for a tick that breaks one, and the
state that it reaches weakens the guess, until the guess is inductive.
"""

from __future__ import annotations

import contextlib
import itertools
import time
from collections.abc import Iterable, Sequence

from sabs.engines.explicit.compiled_step import Values, compile_terms
from sabs.engines.explicit.random_runs import RandomWalker, Visit
from sabs.engines.invariants.candidates import Candidates, Sample, Templates
from sabs.engines.invariants.invariant_templates import TEMPLATES
from sabs.engines.syntactic_hints import Form, SyntacticHints
from sabs.engines.transition_system import Runs, System
from sabs.language.types import BOOL
from sabs.smt.linear_forms import Number
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import FALSE, TRUE, Term, and_, const, eq, implies, not_, or_

_MOST_FEATURES = 2_000
_FLAG_RANK = 8
# How far a walk follows each state from z3, and the further walks that modes need to be reached.
_FOLLOWED, _FOLLOWED_BY_MODE = 6, 25
_LONG_WALKS, _LONG_WALK = 20, 60


def houdini(
    walker: RandomWalker, templates: str, seconds: float, hypothesis: Term = TRUE, mode_facts: int = 0
) -> list[Term] | None:
    """Lemmas that are 1-inductive as long as `hypothesis` holds, or None if the guess does not settle in time."""
    with contextlib.suppress(UndecidedError):
        guess = _Conjecture(walker, TEMPLATES[templates](walker), mode_facts)
        return _weaken(guess, walker.system, hypothesis, seconds)
    return None


def _weaken(guess: _Conjecture, system: System, hypothesis: Term, seconds: float) -> list[Term] | None:
    deadline = time.process_time() + seconds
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
                return None
            guess.refute(tuple(runs.values(list(system.states), [runs.last])[0]))
            runs.add(not_(goal))
            retired = premises
    return guess.lemmas()


class _Conjecture:
    """Candidates for later instants, for the first, and for as many modes as `mode_facts` has room for."""

    def __init__(self, walker: RandomWalker, forms: Sequence[Form], mode_facts: int) -> None:
        self._walker = walker
        system, hints = walker.system, walker.hints
        features = [
            eq(state, const(value, state.type))
            for position, state in enumerate(hints.states)
            if state not in system.settled
            for value in ([True] if state.type is BOOL else hints.modes(position))
        ][:_MOST_FEATURES]
        signed = [signed for form in forms for signed in _both_signs(form, hints)]
        templates = Templates(hints, features, signed)
        self.regions = [Candidates(system.later, templates, with_equivalences=True)]
        if system.later is not TRUE:
            singles = list(itertools.takewhile(lambda each: len(each[0]) == 1, signed))
            self.regions.append(Candidates(not_(system.later), Templates(hints, features, singles)))
        room = mode_facts // (len(features) + len(signed) + 1)
        self.regions += [Candidates(and_(system.later, mode), templates) for mode in _modes(walker)[:room]]
        self._sums = compile_terms(hints.states, [hints.sum_of(form) for form, _ in signed])
        self._features = compile_terms(hints.states, features)
        self._guards = compile_terms(hints.states, [region.guard for region in self.regions])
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
        general, found = self.regions[0], []
        for region in self.regions:
            is_mode = region is not general and region.guard is not not_(general.guard)
            implied = set(general.facts) - {FALSE} if is_mode else ()
            found += [implies(region.guard, fact) for fact in region.facts if fact not in implied]
        return [lemma for lemma in dict.fromkeys(found) if lemma is not TRUE]


def _both_signs(form: Form, hints: SyntacticHints) -> list[tuple[Form, list[Number]]]:
    near = [*hints.compared.get(form, hints.constants), *hints.constants[:1], *hints.constants[-1:]]
    bounds = sorted({constant + step for constant in (0, *near) for step in (-1, 0, 1)})
    negated = tuple([(position, -factor) for position, factor in form])
    return [(form, bounds), (negated, [-bound for bound in reversed(bounds)])]


def _modes(walker: RandomWalker) -> list[Term]:
    """Conditions to guess under, best first: a handful of values makes a mode, and many make a counter."""
    system, hints = walker.system, walker.hints
    groups = [
        [eq(state, const(value, state.type)) for value in hints.modes(position)]
        for position, state in enumerate(hints.states)
        if state not in system.settled and system.states[state] not in system.free
    ]
    groups.sort(key=lambda group: _FLAG_RANK if len(group) == 2 else len(group))
    # A counter that has stopped at its limit is related to the others in another way.
    sides = [side for comparison in hints.comparisons for side in (comparison, not_(comparison))]
    return [*(mode for group in groups for mode in group), *sides]
