"""Invariants within an allowance of work, so that the same program always gets the same ones.

Spacer has no part in this: it can run for minutes on what z3 counts as few steps.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf

from sabs.engines import budgets
from sabs.engines.explicit.random_runs import RandomWalker, Violation
from sabs.engines.implicit_assumptions import with_implicit_assumption
from sabs.engines.invariants.houdini import houdini
from sabs.engines.lemma_clauses import as_clauses, shortened
from sabs.engines.lemma_minimisation import fewest_lemmas
from sabs.engines.predicate_pdr import invariant_over
from sabs.engines.transition_system import system_of
from sabs.language.types import REAL, size_of
from sabs.machine.cone_of_influence import slice_machine
from sabs.machine.flat_machine import Machine
from sabs.refinement.lemma_predicates import delayed, predicates_in, without_flag
from sabs.smt import terms as t
from sabs.smt.linear_forms import comparisons
from sabs.smt.solver import Work
from sabs.smt.terms import Term

_WALKS, _WALK = 12, 24
_MOST_BOUNDS, _MOST_SHIFTS = 40, 5
_MOST_NUMBERS_FOR_MODES, _REAL_WEIGHT = 24, 8


class LemmaSearch:
    """For one invariant. Lemmas read states alone, hold at the start, are kept by each tick, and imply it."""

    def __init__(self, machine: Machine, name: str, work: Work) -> None:
        self._work = work
        self._machine = slice_machine(machine, [name])
        self._system = system_of(delayed(self._machine, name), work)
        work.left -= budgets.STEPS_FOR_A_TERM * len(self._system.terms)

    @property
    def is_affordable(self) -> bool:
        """Python's own work, and z3's on products of variables, is hardly counted."""
        return len(self._system.terms) <= budgets.STRENGTHENING_TERMS and not self._system.is_nonlinear

    def has_proof(self, steps: int) -> bool:
        """Of a finite machine."""
        with self._work.part(steps):
            return invariant_over(self._system, self._seen(())) is not None
        return False

    def over(self, predicates: Sequence[Term], steps: int) -> list[Term] | None:
        """Lemmas about the predicates and the finite states. The earliest predicates are the first to go."""
        with self._work.part(steps):
            return invariant_over(self._system, self._seen(predicates))
        return None

    def guessed(self, is_allowed: Callable[[Term], bool]) -> list[Term] | None:
        """Lemmas from templates and from what the program compares, with allowed comparisons alone."""
        with self._work.part(self._work.left):
            for candidates in self._candidates(is_allowed):
                if (lemmas := fewest_lemmas(self._system, candidates)) is not None:
                    return list(lemmas)
        return None

    def tidied(self, lemmas: Sequence[Term], keeps_atoms: bool = False) -> list[Term]:
        """As few and as short as the allowance makes them."""
        with self._work.part(self._work.left):
            if (
                fewest := fewest_lemmas(self._system, lemmas if keeps_atoms else as_clauses(lemmas))
            ) is not None:
                lemmas = fewest
                lemmas = fewest if keeps_atoms else shortened(self._system, fewest)
        return without_flag(lemmas)

    def _candidates(self, is_allowed: Callable[[Term], bool]) -> Iterator[list[Term]]:
        """Ever more, the cheapest first."""

        def allowed(lemmas: Iterable[Term]) -> list[Term]:
            return [each for each in lemmas if all(map(is_allowed, predicates_in([each], self._machine)))]

        work, known = self._work, dict[Term, None]()
        yield []
        system, assumption = system_of(self._machine, work), t.TRUE
        with work.part(budgets.ASSUMPTION_STEPS):
            system, assumption = with_implicit_assumption(system, inf)
        walker = RandomWalker(system)
        if _meets_violation(walker):
            return
        bounds = list(filter(is_allowed, predicates_in(_bounds(walker), self._machine)))
        for guess, steps in budgets.BOUNDED_GUESSES:
            found = None
            with work.part(steps):
                if guess is None:
                    found = invariant_over(self._system, self._seen(bounds[::-1]), list(known))
                elif guess.mode_facts and _has_many_numbers(walker):
                    continue
                elif true := houdini(walker, guess.templates, inf, t.not_(system.any_bad), guess.mode_facts):
                    found = [t.implies(assumption, lemma) for lemma in true]
            if found:
                known |= dict.fromkeys(found)
                yield allowed(known)
        shifted = list(filter(is_allowed, predicates_in(_shifted_bounds(walker), self._machine)))
        if not shifted:
            return
        found = None
        with work.part(budgets.SHIFTED_BOUND_STEPS):
            found = invariant_over(self._system, self._seen([*shifted, *bounds[::-1]]), list(known))
        if found:
            yield allowed([*known, *found])

    def _seen(self, predicates: Sequence[Term]) -> list[Term]:
        states = self._machine.states
        finite = [state for state in states if size_of(state.type)]
        return [*(each for each in predicates if all(v in states for v in t.variables(each))), *finite]


def _bounds(walker: RandomWalker) -> list[Term]:
    """Where the system compares unbounded sums, the property first, and where random runs see a number stop."""
    hints = walker.hints
    forms = sorted(hints.compared, key=lambda form: (form not in hints.decisive, len(form)))
    compared = [
        hints.compare(form, relation, constant)
        for form in forms
        if any(size_of(hints.states[position].type) is None for position, _ in form)
        for constant in dict.fromkeys(hints.compared[form])
        for relation in (t.le, t.lt)
    ]
    near = {constant + step for constant in (0, *hints.constants) for step in (-1, 0, 1)}
    reached = []
    for position in hints.numbers:
        values = [visit.state[position] for visit in walker.sample]
        if values and size_of(hints.states[position].type) is None:
            ends = ((t.le, max(values)), (t.lt, min(values)))
            reached += [
                hints.compare(((position, 1),), relation, end) for relation, end in ends if end in near
            ]
    return [*compared[:_MOST_BOUNDS], *reached[:_MOST_BOUNDS]]


def _shifted_bounds(walker: RandomWalker) -> list[Term]:
    """The property's limits, less what one tick may add: a number must stop rising that much earlier."""
    hints = walker.hints
    sides = [side for atom in comparisons(walker.system.any_bad) for side in atom.args]
    limits = dict.fromkeys(side.value for side in sides if side.op == "const")
    sizes = sorted({0, *(max(constant, -constant) for constant in hints.constants)})[:_MOST_SHIFTS]
    shifted = (
        hints.compare(((position, 1),), relation, limit + sign * size)
        for position in hints.numbers
        if size_of(hints.states[position].type) is None
        for limit in limits
        for size in sizes
        for relation, sign in ((t.le, -1), (t.lt, 1))
    )
    return list(itertools.islice(shifted, _MOST_BOUNDS))


def _has_many_numbers(walker: RandomWalker) -> bool:
    """The long walks for modes are not counted as steps, and fractions grow on them."""
    hints = walker.hints
    weights = [_REAL_WEIGHT if hints.states[position].type == REAL else 1 for position in hints.numbers]
    return sum(weights) > _MOST_NUMBERS_FOR_MODES


def _meets_violation(walker: RandomWalker) -> bool:
    starts = (walker.starts * _WALKS)[:_WALKS]
    return any(isinstance(found, Violation) for start in starts for found in walker.walk(start, _WALK))
