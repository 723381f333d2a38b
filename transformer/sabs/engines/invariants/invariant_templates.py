"""The templates of invariants: the sums of states for which bounds are guessed."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from sabs.engines.explicit.random_runs import RandomWalker, Visit
from sabs.engines.syntactic_hints import Form, normalised
from sabs.smt.linear_forms import Number

_Vector: TypeAlias = tuple[int, ...]

_MOST_FORMS = 300
_MOST_DIMENSIONS = 16
_MOST_FACETS = 120
_MOST_OFFSETS = 60
_LARGEST_COEFFICIENT = 10


def plain_forms(walker: RandomWalker) -> list[Form]:
    """Each numeric state, and each sum that the system compares."""
    hints = walker.hints
    return _first([((position, 1),) for position in hints.numbers], hints.compared)


def rich_forms(walker: RandomWalker) -> list[Form]:
    """Those, the sums that ticks only ever move one way, and the differences of states."""
    hints = walker.hints
    # A mode or a digit is seldom comparable with a counter.
    is_small = {position: bool(hints.modes(position)) for position in hints.numbers}
    alike = (pair for pair in itertools.combinations(is_small, 2) if is_small[pair[0]] == is_small[pair[1]])
    pairs = itertools.islice(alike, _MOST_FORMS)
    return _first(plain_forms(walker), _monotone_forms(walker), [((a, 1), (b, -1)) for a, b in pairs])


def offset_forms(walker: RandomWalker) -> list[Form]:
    """Those, and each compared sum of several states with one more state added or taken away."""
    hints = walker.hints
    offset = (
        normalised({**dict(form), position: sign})[0]
        for form in hints.compared
        for position in hints.numbers
        for sign in (-1, 1)
        if len(form) > 1 and position not in dict(form)
    )
    return _first(rich_forms(walker), itertools.islice(offset, _MOST_OFFSETS))


def timed_forms(walker: RandomWalker) -> list[Form]:
    """The plain forms, less a multiple of the last state, which counts the instants."""
    depth = len(walker.hints.states) - 1
    plain = plain_forms(walker)
    moves = [(each.parent.state, each.state) for each in walker.sample if each.parent and each.instant > 1]
    timed = []
    for form in plain:
        speeds = [sum([(after[p] - before[p]) * factor for p, factor in form]) for before, after in moves]
        fastest = (math.ceil(max(speeds, default=0)), math.floor(min(speeds, default=0)))
        if form[-1][0] != depth:
            timed += [(*form, (depth, -speed)) for speed in (1, -1, *fastest) if speed]
    return _first(plain, timed)


TEMPLATES = {"plain": plain_forms, "rich": rich_forms, "offset": offset_forms, "timed": timed_forms}


def _first(*groups: Iterable[Form]) -> list[Form]:
    return list(dict.fromkeys(itertools.chain(*groups)))[:_MOST_FORMS]


def _monotone_forms(walker: RandomWalker) -> list[Form]:
    """The facets of the polyhedron that the early states span together with the directions of later ticks."""
    numbers = walker.hints.numbers
    if len(numbers) > _MOST_DIMENSIONS:
        return []
    early = 1 if walker.system.settled else 0

    def generator(visit: Visit) -> tuple[Number, ...]:
        if visit.parent is None or visit.instant == early:
            return (*[visit.state[p] for p in numbers], 1)
        return (*[visit.state[p] - visit.parent.state[p] for p in numbers], 0)

    generators = dict.fromkeys(_whole(generator(visit)) for visit in walker.sample if visit.instant >= early)
    simplest_first = sorted(generators, key=lambda vector: (vector[-1] != 0, sum(map(abs, vector))))
    facets = _facets(simplest_first, len(numbers) + 1)
    forms = [normalised(dict(zip(numbers, facet, strict=False)))[0] for facet in facets]
    return [form for form in forms if form and max(abs(factor) for _, factor in form) <= _LARGEST_COEFFICIENT]


def _facets(generators: Sequence[_Vector], dimensions: int) -> list[_Vector]:
    """The double description method (Motzkin, Raiffa, Thompson and Thrall), stopped if the facets grow many."""
    equations = [tuple([int(i == j) for j in range(dimensions)]) for i in range(dimensions)]
    # Each facet, with a bit for each generator that lies on it.
    facets: dict[_Vector, int] = {}
    for index, generator in enumerate(generators):
        bit = 1 << index
        heights = {each: sum(map(operator.mul, each, generator)) for each in (*equations, *facets)}
        if pivot := next((each for each in equations if heights[each]), None):
            equations = [_mix(each, pivot, heights) for each in equations if each is not pivot]
            facets = {_mix(each, pivot, heights): on | bit for each, on in facets.items()}
            facets[pivot if heights[pivot] > 0 else tuple([-a for a in pivot])] = bit - 1
            continue
        kept = {each: on if heights[each] else on | bit for each, on in facets.items() if heights[each] >= 0}
        above = [each for each in facets if heights[each] > 0]
        for below, other in itertools.product([each for each in facets if heights[each] < 0], above):
            common = facets[below] & facets[other]
            if sum([on & common == common for on in facets.values()]) == 2:
                kept[_mix(below, other, heights)] = common | bit
        if len(kept) > _MOST_FACETS:
            break
        facets = kept
    return [*equations, *facets]


def _mix(one: _Vector, other: _Vector, heights: dict[_Vector, int]) -> _Vector:
    """`one` plus the multiple of `other` that brings its height to 0."""
    sign = 1 if heights[other] > 0 else -1
    return _whole([sign * (heights[other] * a - heights[one] * b) for a, b in zip(one, other, strict=True)])


def _whole(vector: Sequence[Number]) -> _Vector:
    """The positive multiple with the smallest whole numbers."""
    scale = math.lcm(*[each.denominator for each in vector])
    divisor = math.gcd(*[int(each * scale) for each in vector]) or 1
    return tuple([int(each * scale) // divisor for each in vector])
