"""The state of a program: which flows are remembered, in what type, and whose first value shows."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sabs.frontends.lustre.signal_graph import Flow, Signal
from sabs.frontends.lustre.simplification import Reduced
from sabs.language.intervals import EVERYTHING, End, Interval, as_type, fits, of_type, remainder
from sabs.language.types import INT, IntType, Type
from sabs.support.graphs import reachable

# A range beyond this is better left to the abstraction than spelt out in bits.
_WIDEST_BOUND = 2**15


class Memory(NamedTuple):
    type: Type
    # Whether the value at the first instant can reach an output, an assertion, a property or a fault.
    unguarded: bool
    first_use: Signal


class Memories:
    def __init__(self, reduced: Reduced, shown: Iterable[Flow], outputs: Iterable[Flow]) -> None:
        self._reduced = reduced
        checked = [*reduced.assertions, *[condition for _, condition in reduced.properties], reduced.fault]
        # With the number of uses of each.
        self.live = reachable([*[reduced.values[flow] for flow in shown], *checked], self._reads)
        pres = [signal for signal in self.live if signal.op == "pre"]
        bounded = [signal for signal in self.live if signal.op == "flow" and not fits(INT, signal.value.type)]
        seen = [
            *[reduced.values[flow] for flow in (*outputs, *[pre.value for pre in pres])],
            *bounded,
            *checked,
        ]
        at_first = reachable(seen, self._reads_at_first)
        self._unguarded = {
            pre: pre in at_first if pre.value.unguarded is None else pre.value.unguarded for pre in pres
        }
        self._lows, self._highs = self._bounds()
        self.memories = {pre.value: Memory(self._type(pre), self._unguarded[pre], pre) for pre in pres}
        # A subrange bounds the first value of `pre s`, but that of `pre pre s` only once a variable holds it.
        leaks = any(self._unguarded[pre] and not fits(pre.value.type, pre.type) for pre in pres)
        self.to_bound = [
            signal for signal in bounded if leaks and not fits(self._range(signal), signal.value.type)
        ]

    def _reads(self, signal: Signal) -> Sequence[Signal]:
        if signal.op == "flow":
            body = self._reduced.bodies[signal.value]
            return (body,) if body else ()
        return (self._reduced.values[signal.value],) if signal.op == "pre" else signal.args

    def _reads_at_first(self, signal: Signal) -> Sequence[Signal]:
        return () if signal.op == "pre" else signal.args[:1] if signal.op == "->" else self._reads(signal)

    def _bounds(self) -> tuple[dict[Signal, End], dict[Signal, End]]:
        """An integer that is only ever copied lies between the least and the greatest of its sources."""
        copies: defaultdict[Signal, list[Signal]] = defaultdict(list)
        sources: dict[Signal, Interval] = {}
        for signal in self.live:
            if not isinstance(signal.type, IntType):
                continue
            copied = self._reads(signal)[-2:] if signal.op in ("if", "->", "named", "flow", "pre") else ()
            for original in copied:
                copies[original].append(signal)
            if not copied or self._unguarded.get(signal):
                sources[signal] = _own_range(signal)
        lows = {signal: each.low for signal, each in sources.items()}
        highs = {signal: each.high for signal, each in sources.items()}
        return _spread(lows, copies, False), _spread(highs, copies, True)

    def _range(self, signal: Signal) -> IntType:
        bounds = Interval(self._lows.get(signal, -math.inf), self._highs.get(signal, math.inf))
        return as_type(bounds) if bounds.is_finite() else INT

    def _type(self, pre: Signal) -> Type:
        declared: Type = pre.value.type
        if not isinstance(declared, IntType):
            return declared
        found = self._range(pre)
        return (
            found
            if fits(found, declared) and fits(found, IntType(-_WIDEST_BOUND, _WIDEST_BOUND))
            else declared
        )


def _own_range(signal: Signal) -> Interval:
    if signal.op == "mod" and isinstance(divisor := signal.args[-1].constant, int):
        return remainder(EVERYTHING, Interval(divisor, divisor))
    return EVERYTHING if signal.args else of_type(signal.type if signal.op == "const" else signal.value.type)


def _spread(
    bounds: dict[Signal, End], copies: dict[Signal, list[Signal]], greatest: bool
) -> dict[Signal, End]:
    """The most extreme source goes first, so each signal is visited once."""
    found: dict[Signal, End] = {}
    for source in sorted(bounds, key=bounds.__getitem__, reverse=greatest):
        pending = [source]
        while pending:
            if (signal := pending.pop()) not in found:
                found[signal] = bounds[source]
                pending += copies.get(signal, ())
    return found
