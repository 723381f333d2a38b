"""Bounds that an integer term keeps for all values of its variables."""

from sabs.language.types import INT, IntType
from sabs.smt.terms import Term, postorder


class Ranges:
    def __init__(self) -> None:
        self._known: dict[Term, IntType] = {}

    def __call__(self, root: Term) -> IntType:
        for term in postorder((root,), self._known):
            self._known[term] = self._range(term) if isinstance(term.type, IntType) else INT
        return self._known[root]

    def _range(self, term: Term) -> IntType:
        if term.op == "const":
            return IntType(term.value, term.value)
        if term.op == "var" and isinstance(term.type, IntType):
            return term.type
        ranges = [self._known[arg] for arg in (term.args[1:] if term.op == "ite" else term.args)]
        lows = [each.low for each in ranges if each.low is not None]
        highs = [each.high for each in ranges if each.high is not None]
        has_low, has_high = len(lows) == len(ranges), len(highs) == len(ranges)
        match term.op:
            case "ite":
                return IntType(min(lows) if has_low else None, max(highs) if has_high else None)
            case "add":
                return IntType(sum(lows) if has_low else None, sum(highs) if has_high else None)
            case "mul" if has_low and has_high:
                corners = [a * b for a in (lows[0], highs[0]) for b in (lows[1], highs[1])]
                return IntType(min(corners), max(corners))
            case "mul" if has_low and min(lows) >= 0:
                return IntType(lows[0] * lows[1])
            case "div":
                return _quotient(*ranges)
            case "mod":
                return _remainder(*ranges)
            case _:
                return INT


def _quotient(dividend: IntType, divisor: IntType) -> IntType:
    low, high = dividend.low, dividend.high
    if divisor.low is not None and divisor.low >= 0:
        return IntType(None if low is None else min(low, 0), None if high is None else max(high, 0))
    if low is None or high is None:
        return INT
    return IntType(-max(-low, high), max(-low, high))


def _remainder(dividend: IntType, divisor: IntType) -> IntType:
    low, high = divisor.low, divisor.high
    top = None if low is None or high is None else max(-low, high, 1) - 1
    if (low is not None and low > 0) or (high is not None and high < 0):
        return IntType(0, top)
    # A divisor of zero leaves the dividend.
    return IntType(
        None if dividend.low is None else min(dividend.low, 0),
        None if top is None or dividend.high is None else max(dividend.high, top),
    )
