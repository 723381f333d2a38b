"""Resolved types and the values that they hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias, assert_never

# A real is always a Fraction, and an enum value is its name.
Value: TypeAlias = bool | int | Fraction | str


@dataclass(frozen=True, slots=True)
class BoolType:
    def __str__(self) -> str:
        return "bool"


@dataclass(frozen=True, slots=True)
class IntType:
    """`int`, `nat` or a range."""

    low: int | None = None
    high: int | None = None

    def __str__(self) -> str:
        if self.high is None:
            return "int" if self.low is None else "nat"
        return f"{self.low}..{self.high}"


@dataclass(frozen=True, slots=True)
class RealType:
    def __str__(self) -> str:
        return "real"


@dataclass(frozen=True, slots=True)
class EnumType:
    name: str
    values: tuple[str, ...]
    is_domain: bool = False

    def __str__(self) -> str:
        return self.name


Type: TypeAlias = BoolType | IntType | RealType | EnumType

BOOL = BoolType()
INT = IntType()
NAT = IntType(0)
REAL = RealType()


def finite_values(type_: Type) -> Sequence[Value] | None:
    """All values of the type, or None if there are infinitely many."""
    match type_:
        case BoolType():
            return (False, True)
        case IntType(low, high):
            return None if low is None or high is None else range(low, high + 1)
        case RealType():
            return None
        case EnumType():
            return type_.values
        case _:
            assert_never(type_)


def size_of(type_: Type) -> int | None:
    """How many values the type has. Unlike `len`, this copes with ranges beyond a machine word."""
    values = finite_values(type_)
    if isinstance(values, range):
        return values.stop - values.start
    return None if values is None else len(values)


def contains(type_: Type, value: Value) -> bool:
    """Whether a well-typed value is within the type's bounds."""
    if isinstance(type_, IntType) and isinstance(value, int):
        return (type_.low is None or type_.low <= value) and (type_.high is None or value <= type_.high)
    return True


def default_value(type_: Type) -> Value:
    """False, the first enum value, or the number nearest to zero."""
    match type_:
        case BoolType():
            return False
        case IntType(low, high):
            return min(max(0, low or 0), high) if high is not None else max(0, low or 0)
        case RealType():
            return Fraction(0)
        case EnumType():
            return type_.values[0]
        case _:
            assert_never(type_)


def widened(type_: Type) -> Type:
    """The type without its bounds."""
    return INT if isinstance(type_, IntType) else type_


def euclidean_divmod(dividend: int, divisor: int) -> tuple[int, int]:
    remainder = dividend % abs(divisor)
    return (dividend - remainder) // divisor, remainder
