"""The order of an enum's values, as equations: no term compares enums with `<`."""

from collections.abc import Sequence

from sabs.language.types import EnumType
from sabs.smt import terms as t
from sabs.smt.terms import Term


def at_most(left: Term, right: Term) -> Term:
    """Also for numbers."""
    enum = left.type
    if not isinstance(enum, EnumType):
        return t.le(left, right)
    if right.op == "const":
        return one_of(left, enum.values[: enum.values.index(right.value) + 1])
    if left.op == "const":
        return one_of(right, enum.values[enum.values.index(left.value) :])
    cases, reached = [], t.FALSE
    for value in enum.values[:-1]:
        reached = t.or_(reached, t.eq(left, t.const(value, enum)))
        cases.append(t.and_(t.eq(right, t.const(value, enum)), reached))
    return t.or_(*cases, t.eq(right, t.const(enum.values[-1], enum)))


def between(low: Term, value: Term, high: Term) -> Term:
    """Also for numbers."""
    enum = value.type
    if isinstance(enum, EnumType) and low.op == high.op == "const":
        return one_of(value, enum.values[enum.values.index(low.value) : enum.values.index(high.value) + 1])
    return t.and_(at_most(low, value), at_most(value, high))


def one_of(value: Term, names: Sequence[str]) -> Term:
    """Through the other values, if they are fewer."""
    enum = value.type
    assert isinstance(enum, EnumType)
    if 2 * len(names) <= len(enum.values):
        return t.or_(*[t.eq(value, t.const(name, enum)) for name in names])
    others = set(enum.values).difference(names)
    return t.and_(*[t.ne(value, t.const(name, enum)) for name in enum.values if name in others])
