"""Houdini's candidates: the strongest facts about a set of states that the templates allow."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from dataclasses import dataclass

from sabs.engines.explicit.compiled_step import Values
from sabs.engines.syntactic_hints import CONSTANT, Form, SyntacticHints, normalised
from sabs.smt.linear_forms import Number
from sabs.smt.terms import FALSE, Term, eq, le, not_

# How often a bound that z3 refutes is moved to the next threshold before it jumps to the last ones.
_WIDENINGS = 4
_LARGEST_COEFFICIENT = 10**6


@dataclass(frozen=True, eq=False)
class Templates:
    hints: SyntacticHints
    # Conditions that may be constant, or equal to each other.
    features: Sequence[Term]
    # Sums that may have an upper bound, each with the bounds to try, in order.
    forms: Sequence[tuple[Form, Sequence[Number]]]


@dataclass(frozen=True, slots=True)
class Sample:
    """A state, with the values of the features and the forms."""

    state: Values
    features: Values
    forms: Sequence[Number]


class Candidates:
    """Says, under its guard, which features are fixed, the states' affine hull, and a bound for each form."""

    def __init__(self, guard: Term, templates: Templates, with_equivalences: bool = False) -> None:
        self.guard, self._templates, self._with_equivalences = guard, templates, with_equivalences
        self._first: Sample | None = None
        # Features that have always changed together since the first sample. Those of the first class never have.
        self._classes: list[list[int]] = []
        self._equations: list[dict[int, Number]] = []
        self._bounds: dict[int, Number] = {}
        self._widenings = [0] * len(templates.forms)
        self._facts: list[Term] | None = None

    def add(self, samples: Sequence[Sample], widen: bool) -> None:
        """States from z3 need `widen`, or a counter could move its bound for ever."""
        peaks = list(map(max, zip(*[sample.forms for sample in samples], strict=True)))
        if self._first is None:
            self._first, self._facts = samples[0], None
            self._classes = [list(range(len(self._first.features)))]
            numbers = self._templates.hints.numbers
            self._equations = [{p: 1, CONSTANT: -self._first.state[p]} for p in numbers]
            self._bounds = dict(enumerate(peaks[: len(self._templates.forms)]))
        for features in {sample.features: None for sample in samples}:
            self._split_classes(features, self._first.features)
        for sample in samples:
            if self._equations:
                self._extend_hull((*sample.state, 1))
        for index in [index for index, bound in self._bounds.items() if peaks[index] > bound]:
            self._facts = None
            self._bounds[index] = peaks[index]
            if widen:
                thresholds = self._templates.forms[index][1]
                position = bisect.bisect_left(thresholds, peaks[index])
                self._widenings[index] += 1
                if self._widenings[index] > _WIDENINGS:
                    position = max(position, len(thresholds) - 2)
                if position == len(thresholds):
                    del self._bounds[index]
                else:
                    self._bounds[index] = thresholds[position]

    def _split_classes(self, values: Values, first: Values) -> None:
        fixed = [index for index in self._classes[0] if values[index] == first[index]]
        if len(fixed) == len(self._classes[0]) and len(self._classes) == 1:
            return
        parts = [
            [index for index in members if (values[index] == first[index]) == same]
            for members in self._classes
            for same in (True, False)
        ]
        classes = [fixed, *[part for part in parts[1:] if len(part) > 1 and self._with_equivalences]]
        if classes != self._classes:
            self._classes, self._facts = classes, None

    def _extend_hull(self, point: Values) -> None:
        """One step of Gaussian elimination: an equation that the point breaks mends the others, and goes."""
        errors = [sum([c * point[position] for position, c in each.items()]) for each in self._equations]
        broken = [index for index, error in enumerate(errors) if error]
        if not broken:
            return
        self._facts = None
        last = min(broken, key=lambda index: len(self._equations[index]))
        pivot = self._equations[last]
        for index in broken:
            old, a, b = self._equations[index], errors[last], errors[index]
            form, constant = normalised({p: old.get(p, 0) * a - pivot.get(p, 0) * b for p in {*old, *pivot}})
            self._equations[index] = {**dict(form), CONSTANT: constant}
        del self._equations[last]

    @property
    def facts(self) -> list[Term]:
        """Without the guard."""
        if self._facts is None:
            self._facts = [FALSE] if self._first is None else self._spell(self._first.features)
        return self._facts

    def _spell(self, first: Values) -> list[Term]:
        hints, features = self._templates.hints, self._templates.features
        literals = [
            [features[i] if first[i] else not_(features[i]) for i in members] for members in self._classes
        ]
        facts = [*literals[0], *[eq(members[0], other) for members in literals[1:] for other in members[1:]]]
        fixed = set()
        for equation in self._equations:
            form, constant = normalised(equation)
            if max(abs(coefficient) for _, coefficient in form) <= _LARGEST_COEFFICIENT:
                facts.append(hints.compare(form, eq, -constant))
                fixed |= {form[0][0]} if len(form) == 1 else set()
        for index, bound in self._bounds.items():
            form = self._templates.forms[index][0]
            # With a constant in it, a sum says no more than the rest of it does.
            if not any(position in fixed for position, _ in form) or len(form) > 2:
                facts.append(hints.compare(form, le, bound))
        return facts
