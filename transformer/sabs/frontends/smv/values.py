"""What an SMV expression stands for: a term, a set or an array. Also SMV's conversions and division."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from sabs.frontends.smv.terms import Term, Terms
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.spans import Span


class Range(NamedTuple):
    low: int
    high: int


class Union(NamedTuple):
    members: Sequence[Shape]


class Branch(NamedTuple):
    """A conditional between sets."""

    condition: Term
    then: Shape
    otherwise: Shape


class Array(NamedTuple):
    low: int
    elements: Sequence[Shape]


Shape: TypeAlias = Term | Range | Union | Branch | Array
# For each place at which an expression may lack a value, as an `undefined` term: when it does.
Faults: TypeAlias = Mapping[Term, Term]


class Meaning(NamedTuple):
    """Where a fault's condition holds, `shape` has some value that means nothing."""

    shape: Shape
    faults: Faults


def described(shape: Shape) -> str:
    if isinstance(shape, Term):
        return {"integer": "an integer", "symbolic": "a symbolic value"}.get(shape.sort, f"a {shape.sort}")
    return "an array" if isinstance(shape, Array) else "a set"


def is_number(term: Term) -> bool:
    return term.sort in ("integer", "real")


def numbers_of(term: Term) -> list[int]:
    """Those of a mixed enum."""
    return sorted(int(symbol) for symbol in term.symbols if symbol[0] in "-0123456789")


class Values(Terms):
    def merged(self, *groups: Faults, when: Term | None = None) -> Faults:
        found: dict[Term, list[Term]] = {}
        for group in groups:
            for site, condition in group.items():
                found.setdefault(site, []).append(condition)
        joined = {site: self.and_(when or self.true, self.or_(*each)) for site, each in found.items()}
        return {site: condition for site, condition in joined.items() if condition is not self.false}

    def fault(self, cause: str, span: Span, condition: Term) -> Faults:
        return {} if condition is self.false else {self.undefined(cause, span): condition}

    def unless_faulty(self, faults: Faults, term: Term) -> Term:
        """A term that does fault."""
        if not faults:
            return term
        checks = self.and_(*[self.implies(condition, site) for site, condition in faults.items()])
        checked = self._term("checked", (checks, term), term.sort)
        checked.bounds, checked.symbols = term.bounds, term.symbols
        return checked

    def alike(self, a: Term, b: Term, span: Span) -> tuple[Term, Term]:
        """Both in the least sort that holds them."""
        sorts = {a.sort, b.sort}
        if sorts == {"integer", "real"}:
            return self.as_real(a), self.as_real(b)
        if sorts == {"integer", "symbolic"}:
            return self.as_symbol(a, span), self.as_symbol(b, span)
        if len(sorts) > 1:
            hint = "`toint` and `bool` convert; write TRUE and FALSE for 1 and 0"
            message = f"{described(a)} and {described(b)} do not go together"
            raise InputError(message, span, hint if sorts == {"boolean", "integer"} else None)
        return a, b

    def as_real(self, a: Term) -> Term:
        return self.arithmetic("real", a) if a.sort == "integer" else a

    def as_symbol(self, a: Term, span: Span) -> Term:
        if a.sort == "symbolic":
            return a
        if a.op == "if":
            return self.if_(a.args[0], self.as_symbol(a.args[1], span), self.as_symbol(a.args[2], span))
        if not a.bounds.is_finite() or a.bounds.high - a.bounds.low >= limits.SMV_ENUMERATED:
            message = f"an integer that mixes with symbols may have at most {limits.SMV_ENUMERATED:,} values"
            raise InputError(message, span)
        result = self.constant(str(a.bounds.high))
        for number in reversed(range(int(a.bounds.low), int(a.bounds.high))):
            result = self.if_(
                self.compare("==", a, self.constant(number)), self.constant(str(number)), result
            )
        return result

    def equal(self, a: Shape, b: Shape, span: Span) -> Term:
        if isinstance(a, Array) and isinstance(b, Array):
            return self.and_(*[self.equal(one, other, span) for one, other in self.paired(a, b, span)])
        if not (isinstance(a, Term) and isinstance(b, Term)):
            hint = None if Array in (type(a), type(b)) else "`in` tests whether a set has a value"
            raise InputError(f"{described(a)} cannot be compared with {described(b)}", span, hint)
        if {a.sort, b.sort} != {"integer", "symbolic"}:
            return self.compare("==", *self.alike(a, b, span))
        symbol, number = (a, b) if a.sort == "symbolic" else (b, a)
        cases = [
            (self.compare("==", symbol, self.constant(str(n))), self.compare("==", number, self.constant(n)))
            for n in numbers_of(symbol)
        ]
        return self.or_(*[self.and_(*each) for each in cases])

    def paired(self, a: Array, b: Array, span: Span) -> Iterator[tuple[Shape, Shape]]:
        if a.low != b.low or len(a.elements) != len(b.elements):
            raise InputError("these arrays have different bounds", span)
        return zip(a.elements, b.elements, strict=True)

    def select(self, condition: Term, a: Shape, b: Shape, span: Span) -> Shape:
        self.spend(1)
        if isinstance(a, Term) and isinstance(b, Term):
            return self.if_(condition, *self.alike(a, b, span))
        if isinstance(a, Array) and isinstance(b, Array):
            return Array(a.low, [self.select(condition, *pair, span) for pair in self.paired(a, b, span)])
        if isinstance(a, Array) or isinstance(b, Array):
            raise InputError(f"{described(a)} and {described(b)} do not go together", span)
        return Branch(condition, a, b)

    def member(self, element: Term, values: Shape, span: Span) -> Term:
        self.spend(1)
        match values:
            case Union(members):
                return self.or_(*[self.member(element, each, span) for each in members])
            case Branch(condition, then, otherwise):
                return self.if_(
                    condition, self.member(element, then, span), self.member(element, otherwise, span)
                )
            case Range(low, high) if element.sort == "symbolic":
                inside = [self.constant(str(n)) for n in numbers_of(element) if low <= n <= high]
                return self.or_(*[self.compare("==", element, each) for each in inside])
            case Range(low, high):
                if element.sort == "real":
                    whole = self.arithmetic("floor", element)
                    return self.and_(self.equal(whole, element, span), self.member(whole, values, span))
                element, _ = self.alike(element, self.constant(low), span)
                return self.and_(
                    self.compare(">=", element, self.constant(low)),
                    self.compare("<=", element, self.constant(high)),
                )
        return self.equal(element, values, span)

    def subset(self, part: Shape, whole: Shape, span: Span) -> Term:
        if isinstance(part, Range) and isinstance(whole, Range):
            return self.constant(whole.low <= part.low and part.high <= whole.high)
        self.spend(1)
        match part:
            case Term():
                return self.member(part, whole, span)
            case Branch(condition, then, otherwise):
                return self.if_(
                    condition, self.subset(then, whole, span), self.subset(otherwise, whole, span)
                )
            case Union(members):
                return self.and_(*[self.subset(each, whole, span) for each in members])
            case Range(low, high) if high - low < limits.SMV_ENUMERATED:
                return self.and_(*[self.member(self.constant(n), whole, span) for n in range(low, high + 1)])
            case Range():
                raise InputError(f"a range here may have at most {limits.SMV_ENUMERATED:,} values", span)
        raise InputError("an array is not a set", span)

    def leaves(self, values: Shape, with_conditions: bool = False) -> Iterator[Term]:
        """Of a set: a term for each of its parts, and so of each sort in it."""
        self.spend(1)
        if isinstance(values, Term | Range):
            yield values if isinstance(values, Term) else self.constant(values.low)
        else:
            for each in values[not with_conditions :] if isinstance(values, Branch) else values[-1]:
                yield from self.leaves(each, with_conditions)

    def divided(self, op: str, a: Term, b: Term) -> Term:
        """As in C, the quotient is rounded towards zero and the remainder has the sign of `a`."""
        zero = self.constant(Fraction(0) if a.sort == "real" else 0)
        if a.sort == "real":
            result = self.arithmetic("/", a, b)
        else:
            ours = "div" if op == "/" else "mod"
            mirrored = self.arithmetic("neg", self.arithmetic(ours, self.arithmetic("neg", a), b))
            result = self.if_(self.compare(">=", a, zero), self.arithmetic(ours, a, b), mirrored)
        return self.if_(self.compare("==", b, zero), zero, result)
