"""Bounds that an integer term keeps for all values of its variables. They fix the widths in models."""

import math
from functools import reduce

from sabs.language import intervals
from sabs.language.intervals import EVERYTHING, Interval
from sabs.language.types import IntType
from sabs.smt.terms import Term, postorder, temporal_error

_ZERO = Interval(0, 0)


class Ranges:
    def __init__(self) -> None:
        self._known: dict[Term, Interval] = {}

    def __call__(self, root: Term) -> IntType:
        return intervals.as_type(self.interval(root))

    def interval(self, root: Term) -> Interval:
        if root not in self._known:
            for term in postorder((root,), self._known):
                self._known[term] = self._interval(term) if isinstance(term.type, IntType) else EVERYTHING
        return self._known[root]

    def _interval(self, term: Term) -> Interval:
        parts = [self._known[arg] for arg in term.args]
        match term.op:
            case "const":
                return Interval(term.value, term.value)
            case "var":
                return intervals.of_type(term.type)
            case "ite":
                return intervals.hull(parts[1], parts[2])
            case "add":
                return reduce(intervals.add, parts)
            case "mul" if all(part.is_finite() for part in parts):
                return intervals.multiply(*parts)
            case "mul" if all(part.low >= 0 for part in parts):
                return Interval(parts[0].low * parts[1].low, math.inf)
            case "div":
                # No quotient is further from zero than its dividend.
                return intervals.hull(parts[0], _ZERO if parts[1].low >= 0 else intervals.negate(parts[0]))
            case "mod":
                remainder = Interval(0, max(intervals.absolute(parts[1]).high, 1) - 1)
                return intervals.hull(remainder, parts[0]) if parts[1].holds_zero() else remainder
            case "mul" | "floor" | "real" | "divide" | "not" | "and" | "or" | "eq" | "le" | "lt":
                return EVERYTHING
            case _:
                raise temporal_error(term.op)
