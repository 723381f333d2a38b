"""Sums in a normal form, so that `x < y`, `y > x` and `not x - y >= 0` are one atom."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias, TypeVar

from sabs.language.types import REAL, IntType, RealType, Type, widened
from sabs.smt import terms as t
from sabs.smt.operator_values import OPERATIONS
from sabs.smt.terms import Operator, Term

Number: TypeAlias = int | Fraction
_Key = TypeVar("_Key")
_FLIPPED: dict[Operator, Operator] = {"eq": "eq", "le": "lt", "lt": "le"}


class Sum(NamedTuple):
    """The summands are variables, or operations other than sums and multiples."""

    factors: dict[Term, Number]
    constant: Number
    type: Type

    def replacing(self, summand: Term, replacement: Term) -> Sum:
        factors, inner = dict(self.factors), sum_of(replacement)
        weight = factors.pop(summand)
        kept = {term: f for term, f in combined([(1, factors), (weight, inner.factors)]).items() if f}
        return Sum(kept, self.constant + weight * inner.constant, self.type)

    def term(self) -> Term:
        ordered = sorted(self.factors.items(), key=lambda item: (item[1] < 0, _rank(item[0])))
        scaled = [t.mul(t.const(factor, self.type), term) for term, factor in ordered]
        return t.add(*scaled, t.const(self.constant, self.type))


def combined(parts: Iterable[tuple[Number, Mapping[_Key, Number]]]) -> dict[_Key, Number]:
    """The sum of these multiples of linear forms. A factor that cancels stays, as 0."""
    total: dict[_Key, Number] = {}
    for weight, form in parts:
        for key, factor in form.items():
            total[key] = total.get(key, 0) + weight * factor
    return total


def coprime_scale(factors: Sequence[Number]) -> Fraction:
    """The positive multiplier that makes the factors whole and coprime."""
    return Fraction(
        math.lcm(*[f.denominator for f in factors]), math.gcd(*[f.numerator for f in factors]) or 1
    )


def is_number(term: Term) -> bool:
    return isinstance(term.type, IntType | RealType)


def is_comparison(term: Term) -> bool:
    return term.op in ("eq", "le", "lt") and is_number(term.args[0])


def comparisons(*roots: Term) -> list[Term]:
    return [term for term in t.postorder(roots) if is_comparison(term)]


def sum_of(root: Term) -> Sum:
    order: dict[Term, None] = {}
    _visit_sums(root, order)
    weights: dict[Term, Number] = {root: 1}
    for term in reversed(order):
        if term.op == "add":
            for arg in term.args:
                weights[arg] = weights.get(arg, 0) + weights[term]
        else:
            factor, arg = term.args
            weights[arg] = weights.get(arg, 0) + weights[term] * factor.value
    constant = sum(weight * term.value for term, weight in weights.items() if term.op == "const")
    factors = {term: w for term, w in weights.items() if w and term not in order and term.op != "const"}
    return Sum(factors, constant, widened(root.type))


def difference(comparison: Term) -> Sum:
    return sum_of(t.sub(*comparison.args))


def normal_atom(comparison: Term) -> Term:
    return compare_with_zero(comparison.op, difference(comparison))


def normal_sum(total: Sum, position: Callable[[Term], int]) -> tuple[Term, Fraction]:
    """One term for all multiples of the summands, and which multiple of it they are. The first one is added."""
    factors = sorted(total.factors.items(), key=lambda item: (position(item[0]), _rank(item[0])))
    scale = coprime_scale([factor for _, factor in factors]) * (1 if factors[0][1] > 0 else -1)
    return Sum({term: int(factor * scale) for term, factor in factors}, 0, total.type).term(), 1 / scale


def compare_with_zero(op: Operator, total: Sum) -> Term:
    """A constant, or a comparison or its negation, with whole coprime factors of which the first is positive."""
    if not total.factors:
        return t.const(OPERATIONS[op](total.constant, 0))
    factors = sorted(total.factors.items(), key=lambda item: _rank(item[0]))
    scale = coprime_scale([factor for _, factor in factors])
    flipped = factors[0][1] < 0
    if flipped:
        scale, op = -scale, _FLIPPED[op]
    bound: Number = -total.constant * scale
    if total.type != REAL:
        if op == "eq" and bound.denominator != 1:
            return t.FALSE
        bound = math.ceil(bound) - 1 if op == "lt" else math.floor(bound)
        op = "eq" if op == "eq" else "le"
    sides: tuple[list[Term], list[Term]] = ([], [])
    for term, factor in factors:
        whole = int(factor * scale)
        sides[whole < 0].append(t.mul(t.const(abs(whole), total.type), term))
    if op == "le" and total.type != REAL and bound == -1:
        op, bound = "lt", 0
    atom = t.CONSTRUCTORS[op](t.add(*sides[0]), t.add(*sides[1], t.const(bound, total.type)))
    return t.not_(atom) if flipped and op != "eq" else atom


def _visit_sums(term: Term, order: dict[Term, None]) -> None:
    if term not in order and (term.op == "add" or (term.op == "mul" and term.args[0].op == "const")):
        for arg in term.args:
            _visit_sums(arg, order)
        order[term] = None


def _rank(term: Term, depth: int = 4) -> str:
    """An order that does not depend on which terms were made first."""
    if not term.args:
        return str(term.value)
    return f"~{term.op}({','.join([_rank(arg, depth - 1) for arg in term.args]) if depth else ''})"
