"""Values of terms at many likely points at once, a hundred times cheaper than asking z3 for each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from random import Random
from typing import Any

from sabs.language.types import (
    REAL,
    BoolType,
    EnumType,
    IntType,
    Type,
    Value,
    contains,
    finite_values,
    size_of,
)
from sabs.smt.linear_forms import is_number
from sabs.smt.operator_values import operation
from sabs.smt.terms import Term, postorder


def sample(terms: Sequence[Term], count: int) -> list[list[Value]]:
    """For each term its value at the same `count` points, which lie near the terms' constants. Repeatable."""
    order = postorder(terms)
    constants = [term.value for term in order if term.op == "const" and is_number(term)]
    random, likely = Random(0), cache(lambda type_: _likely_values(type_, constants))
    columns: dict[Term, list[Any]] = {}
    for term in order:
        operands = [columns[arg] for arg in term.args]
        if term.op == "var":
            columns[term] = random.choices(likely(term.type), k=count)
        elif term.op == "const":
            columns[term] = [_plain(term.value)] * count
        elif term.op == "real":
            columns[term] = operands[0]  # As `_plain` would have it.
        else:
            columns[term] = list(map(operation(term), *operands))
    return [columns[term] for term in terms]


def _likely_values(type_: Type, constants: Sequence[int | Fraction]) -> Sequence[Value]:
    if isinstance(type_, BoolType | EnumType) or (size_of(type_) or math.inf) <= 64:
        return finite_values(type_) or ()
    steps = (0, 1, -1, Fraction(1, 2), Fraction(-1, 2)) if type_ == REAL else (0, 1, -1)
    ends = [end for end in (type_.low, type_.high) if end is not None] if isinstance(type_, IntType) else []
    centres = [0, *ends, *constants, 3, -3, 2 * max([2, *(abs(math.floor(each)) for each in constants)]) + 2]
    points = [
        _plain(centre if type_ == REAL else math.floor(centre)) + step
        for centre in dict.fromkeys(centres)
        for step in steps
    ]
    return [0] * contains(type_, 0) + [point for point in dict.fromkeys(points) if contains(type_, point)]


def _plain(value: Any) -> Any:
    """Whole fractions as ints, which are far quicker."""
    return int(value) if isinstance(value, Fraction) and value.denominator == 1 else value
