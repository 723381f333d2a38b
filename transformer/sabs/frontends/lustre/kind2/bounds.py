"""The bounds on integers that a conjunction states outright."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from sabs.frontends.lustre.kind2.expansion import original
from sabs.frontends.lustre.signal_graph import Signal
from sabs.language import intervals
from sabs.language.intervals import EVERYTHING, Interval
from sabs.language.types import IntType

# For each comparison, by how much its left side exceeds its right.
_EXCESS = {
    "<": Interval(-math.inf, -1),
    "<=": Interval(-math.inf, 0),
    "==": Interval(0, 0),
    ">=": Interval(0, math.inf),
    ">": Interval(1, math.inf),
}
_DEEPEST = 8


def conjuncts(condition: Signal) -> Iterator[Signal]:
    pending = [condition]
    while pending:
        if (each := pending.pop()).op == "and":
            pending += reversed(each.args)
        else:
            yield each


def stated_bounds(unknowns: Sequence[Signal], conditions: Iterable[Signal]) -> dict[Signal, Interval]:
    bounds = dict.fromkeys(unknowns, EVERYTHING)
    comparisons = [
        each
        for condition in conditions
        for each in conjuncts(condition)
        if each.op in _EXCESS and isinstance(each.args[0].type, IntType)
    ]
    # A bound may come by way of the other unknowns, as in `0 <= i and i < j and j < 3`.
    for _ in range(min(len(unknowns), _DEEPEST)):
        for each in comparisons:
            (left, right), excess = each.args, _EXCESS[each.op]
            for side, other, shift in ((left, right, excess), (right, left, intervals.negate(excess))):
                if side in bounds:
                    found = intervals.add(range_of(other, bounds), shift)
                    bounds[side] = Interval(
                        max(bounds[side].low, found.low), min(bounds[side].high, found.high)
                    )
    return bounds


def range_of(signal: Signal, known: Mapping[Signal, Interval], depth: int = _DEEPEST) -> Interval:
    """Of an integer. Only what is free has a type with bounds, so this rests on no obligation."""
    signal = original(signal)
    if signal in known:
        return known[signal]
    if isinstance(signal.constant, int):
        return Interval(signal.constant, signal.constant)
    if signal.op == "flow":
        return intervals.of_type(signal.value.type)
    if signal.op not in ("+", "-") or not depth:
        return EVERYTHING
    left, right = (range_of(each, known, depth - 1) for each in signal.args)
    return intervals.add(left, right if signal.op == "+" else intervals.negate(right))


def narrow(unknowns: Sequence[Signal], condition: Signal) -> list[Signal]:
    """Gives free flows the finite ranges that the condition states with constants. Returns the rest of it."""
    free, parts = set(unknowns), list(conjuncts(condition))
    plain = {
        part: unknown
        for part in parts
        if part.op in _EXCESS and any(arg.constant is not None for arg in part.args)
        for unknown in free.intersection(part.args)
    }
    bounds = stated_bounds(unknowns, plain)
    finite = {each for each, found in bounds.items() if found.is_finite() and found.low <= found.high}
    for each in finite:
        each.value.type = intervals.as_type(bounds[each])
    return [part for part in parts if plain.get(part) not in finite]
