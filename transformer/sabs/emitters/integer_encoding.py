"""Finite data and integer arithmetic, for the targets that have nothing else."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import assert_never

from sabs.language.types import REAL, IntType, size_of
from sabs.machine.cone_of_influence import slice_machine
from sabs.machine.flat_machine import Machine
from sabs.machine.term_mapping import bottom_up, map_terms, variables_of
from sabs.smt import terms
from sabs.smt.term_ranges import Ranges
from sabs.smt.terms import Term, add, const, div, eq, ite, lt, mod, mul, neg, postorder, rebuild, sub
from sabs.support.diagnostics import InputError

_LARGEST = 2**31 - 1
_ZERO, _ONE, _MINUS_ONE = const(0), const(1), const(-1)


def require_finite(machine: Machine, target: str) -> None:
    for variable in variables_of(machine):
        if size_of(variable.type) is None:
            raise InputError(
                f"{target} needs finite data, but `{variable.name}` has the type {variable.type}",
                machine.spans.get(variable),
                "abstract it (leave out `--domain none`), or give it a range such as 0..255",
            )


def finite_part(machine: Machine, target: str) -> Machine:
    """The machine that a finite target gets: sliced, if it has properties to slice by."""
    require_finite(machine, target)
    return slice_machine(machine) if machine.invariants or machine.formulas else machine


def require_32_bits(machine: Machine, roots: Iterable[Term], target: str) -> None:
    """Refuse a variable, a result or a partial sum that may not fit."""
    ranges = Ranges()
    for term in postorder([*variables_of(machine), *roots]):
        if not isinstance(term.type, IntType):
            continue
        low = high = reach = 0
        for part in term.args if term.op == "add" else (term,):
            low, high = low + (ranges(part).low or 0), high + (ranges(part).high or 0)
            reach = max(reach, -low, high)
        if reach > _LARGEST:
            raise _too_large(machine, term, target)


def _too_large(machine: Machine, term: Term, target: str) -> InputError:
    widest = max(terms.variables(term), key=lambda variable: size_of(variable.type) or 0, default=None)
    if widest is None:
        what = "a constant"
    else:
        what = f"`{widest.name}`" if widest is term else f"a value computed from `{widest.name}`"
    return InputError(
        f"{what} may be beyond ±{_LARGEST}, where the integers of {target} end",
        None if widest is None else machine.spans.get(widest),
        "narrow or abstract the variables, or use AIGER or Lustre, which have no such bound",
    )


def in_integers(machine: Machine) -> Machine:
    """The machine without reals, in which a dividend is never negative and a divisor is always positive.

    All targets agree on such divisions.
    """
    whole = {name: term for name, term in machine.definitions.items() if term.type != REAL}
    return map_terms(replace(machine, definitions=whole), bottom_up(_Lowering()))


class _Lowering:
    def __init__(self) -> None:
        self._ranges = Ranges()
        # A real is a numerator and a positive denominator.
        self._fractions: dict[Term, tuple[Term, Term]] = {}

    def __call__(self, term: Term, args: list[Term]) -> Term:
        match term.op:
            case "real":
                self._fractions[term] = args[0], _ONE
            case "add" if term.type == REAL:
                numerators, denominator = self._common(args)
                self._fractions[term] = add(*numerators), denominator
            case "mul" if term.type == REAL:
                (a, b), (c, d) = map(self._fraction, args)
                self._fractions[term] = mul(a, c), mul(b, d)
            case "divide":
                (a, b), (c, d) = map(self._fraction, args)
                self._fractions[term] = mul(mul(a, d), self._sign(c)), mul(b, self._magnitude(c))
            case "ite" if term.type == REAL:
                (a, b), (c, d) = map(self._fraction, args[1:])
                if b.op == "const" and d.op == "const":
                    (a, c), b = self._common(args[1:])
                    d = b
                self._fractions[term] = ite(args[0], a, c), ite(args[0], b, d)
            case "floor":
                return self._divide(*self._fraction(args[0]))[0]
            case "div" | "mod":
                return self._divide(*args)[term.op == "mod"]
            case "eq" | "le" | "lt":
                return rebuild(term, self._common(args)[0] if args[0].type == REAL else args)
            case op if (
                op in ("const", "var", "not", "and", "or", "ite", "add", "mul") or op in terms.TEMPORAL
            ):
                return rebuild(term, args)
            case _:
                assert_never(term.op)
        return term

    def _fraction(self, real: Term) -> tuple[Term, Term]:
        if real.op == "const":
            return const(real.value.numerator), const(real.value.denominator)
        return self._fractions[real]

    def _common(self, reals: list[Term]) -> tuple[list[Term], Term]:
        """The numerators over one denominator."""
        fractions = [self._fraction(real) for real in reals]
        multiple = math.lcm(*(below.value for _, below in fractions if below.op == "const"))
        numerators = [
            mul(a, const(multiple // b.value if b.op == "const" else multiple)) for a, b in fractions
        ]
        denominator = const(multiple)
        for factor in dict.fromkeys(below for _, below in fractions if below.op != "const"):
            pairs = zip(numerators, fractions, strict=True)
            numerators = [above if below is factor else mul(above, factor) for above, (_, below) in pairs]
            denominator = mul(denominator, factor)
        return numerators, denominator

    def _divide(self, dividend: Term, divisor: Term) -> tuple[Term, Term]:
        """The Euclidean quotient and remainder."""
        negative = self._below(dividend, 0)
        above, below = ite(negative, sub(_MINUS_ONE, dividend), dividend), self._magnitude(divisor)
        quotient, remainder = div(above, below), mod(above, below)
        quotient = ite(negative, sub(_MINUS_ONE, quotient), quotient)
        remainder = ite(negative, add(below, neg(remainder), _MINUS_ONE), remainder)
        sign = self._sign(divisor)
        return mul(sign, quotient), ite(eq(sign, _ZERO), dividend, remainder)

    def _below(self, term: Term, bound: int) -> Term:
        return terms.FALSE if self._ranges.interval(term).low >= bound else lt(term, const(bound))

    def _sign(self, term: Term) -> Term:
        return ite(self._below(term, 1), ite(self._below(term, 0), _MINUS_ONE, _ZERO), _ONE)

    def _magnitude(self, term: Term) -> Term:
        """The absolute value, but 1 for 0."""
        return ite(self._below(term, 1), ite(self._below(term, 0), neg(term), _ONE), term)
