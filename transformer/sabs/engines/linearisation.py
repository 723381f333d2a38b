"""Products and quotients by a factor with few values, as cases. Spacer takes no other kind."""

from __future__ import annotations

from sabs.language.types import INT, finite_values, size_of
from sabs.machine.flat_machine import Machine
from sabs.machine.term_mapping import bottom_up, map_terms
from sabs.smt.solver import is_nonlinear
from sabs.smt.term_ranges import Ranges
from sabs.smt.terms import Term, const, eq, ite, rebuild

_MOST_CASES = 64


def linearised(machine: Machine) -> Machine:
    ranges = Ranges()

    def split(term: Term, operands: list[Term]) -> Term:
        whole = rebuild(term, operands)
        if not is_nonlinear(whole) or whole.type != INT:
            return whole
        left, right = whole.args
        pairs = [(left, right), (right, left)] if whole.op == "mul" else [(left, right)]
        other, factor = min(pairs, key=lambda pair: size_of(ranges(pair[1])) or _MOST_CASES + 1)
        if (size_of(ranges(factor)) or _MOST_CASES + 1) > _MOST_CASES:
            return whole
        *values, last = [const(value) for value in finite_values(ranges(factor)) or ()]
        cases = rebuild(whole, (other, last))
        for value in values:
            cases = ite(eq(factor, value), rebuild(whole, (other, value)), cases)
        return cases

    return map_terms(machine, bottom_up(split))
