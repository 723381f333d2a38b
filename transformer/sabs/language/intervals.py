"""Interval arithmetic over ints and reals. It may widen, and never leaves a value out."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from sabs.language.types import IntType, Type

# The only floats are the two infinities.
End: TypeAlias = int | Fraction | float

_MOST_BITS = 2**14


class Interval(NamedTuple):
    low: End
    high: End

    def holds_zero(self) -> bool:
        return self.low <= 0 <= self.high

    def is_finite(self) -> bool:
        return -math.inf < self.low and self.high < math.inf

    def within(self, other: "Interval") -> bool:
        return other.low <= self.low and self.high <= other.high


EVERYTHING = Interval(-math.inf, math.inf)


def of_type(type_: Type) -> Interval:
    if not isinstance(type_, IntType):
        return EVERYTHING
    return Interval(
        -math.inf if type_.low is None else type_.low, math.inf if type_.high is None else type_.high
    )


def as_type(value: Interval) -> IntType:
    return IntType(*[None if isinstance(end, float) else int(end) for end in value])


def fits(actual: Type, declared: Type) -> bool:
    """Whether the bounds of `actual` are within those of `declared`."""
    return of_type(actual).within(of_type(declared))


def hull(left: Interval, right: Interval) -> Interval:
    return Interval(min(left.low, right.low), max(left.high, right.high))


def negate(value: Interval) -> Interval:
    return Interval(-value.high, -value.low)


def absolute(value: Interval) -> Interval:
    return Interval(max(value.low, -value.high, 0), max(-value.low, value.high))


def floor(value: Interval) -> Interval:
    return Interval(*[end if isinstance(end, float) else math.floor(end) for end in value])


def add(left: Interval, right: Interval) -> Interval:
    return Interval(_sum(left.low, right.low), _sum(left.high, right.high))


def multiply(left: Interval, right: Interval) -> Interval:
    corners = [_product(one, other) for one in left for other in right]
    return Interval(min(corners), max(corners))


def divide(left: Interval, right: Interval) -> Interval:
    if right.holds_zero():
        return EVERYTHING
    inverse = Interval(*[0 if isinstance(end, float) else 1 / Fraction(end) for end in right[::-1]])
    return _shortened(multiply(left, inverse))


def quotient(left: Interval, right: Interval) -> Interval:
    """Euclidean: it rounds down for a positive divisor and up for a negative one."""
    exact = divide(left, right)
    return floor(exact) if right.low > 0 else negate(floor(negate(exact)))


def remainder(left: Interval, right: Interval) -> Interval:
    if right.holds_zero():
        return EVERYTHING
    high = absolute(right).high - 1
    return Interval(0, min(high, left.high) if left.low >= 0 else high)


def _sum(left: End, right: End) -> End:
    # Adding a long int to a float would overflow.
    return left if isinstance(left, float) else right if isinstance(right, float) else left + right


def _product(left: End, right: End) -> End:
    if not (isinstance(left, float) or isinstance(right, float)):
        return left * right
    return 0 if left == 0 or right == 0 else math.inf if (left > 0) == (right > 0) else -math.inf


def _shortened(value: Interval) -> Interval:
    """Without long ends, or a chain of squarings would take for ever."""
    low, high = value
    if _is_long(low):
        low = 0 if low > 0 else -math.inf
    if _is_long(high):
        high = 0 if high < 0 else math.inf
    return Interval(low, high)


def _is_long(end: End) -> bool:
    return (
        not isinstance(end, float) and end.numerator.bit_length() + end.denominator.bit_length() > _MOST_BITS
    )


# By operator or function of the syntax.
OPERATIONS: dict[str, Callable[..., Interval]] = {
    "+": lambda a, b: _shortened(add(a, b)), "-": lambda a, b: _shortened(add(a, negate(b))),
    "*": lambda a, b: _shortened(multiply(a, b)), "/": divide, "div": quotient, "mod": remainder,
    "min": lambda a, b: Interval(*map(min, a, b)), "max": lambda a, b: Interval(*map(max, a, b)),
    "abs": absolute, "floor": floor, "real": lambda a: a,
}  # fmt: skip
