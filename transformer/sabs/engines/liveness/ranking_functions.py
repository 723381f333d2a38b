"""Loops that no concrete run can repeat for ever, because a number falls and has a floor."""

from __future__ import annotations

import math
from collections.abc import Container, Sequence
from fractions import Fraction

from sabs.language.types import REAL, size_of
from sabs.machine.flat_machine import Machine
from sabs.machine.term_mapping import roots_of
from sabs.smt import terms as t
from sabs.smt.linear_forms import Number, Sum, combined, comparisons, difference, is_number
from sabs.smt.solver import Solver
from sabs.smt.terms import Term

_MOST_CANDIDATES = 200
_MOST_SHIFTS = 24


def find_rank(machine: Machine, steps: Sequence[Term], known: Container[Term]) -> Term | None:
    """A number that rises in none of the loop's `steps`, and in one falls by at least 1 from 0 or above."""
    solver, after = Solver(effort=2_000_000), t.Substitution(machine.states)
    sizes = sorted({abs(x.value) for x in t.postorder(roots_of(machine)) if x.op == "const" and is_number(x)})
    # The least shift and scale that will do give the rank that a person would write.
    shifts = [*sorted({0, 1, *sizes})[:_MOST_SHIFTS], 2 * int(max(sizes, default=0)) + 2]
    finest = math.ceil(2 / min([Fraction(1), *filter(None, sizes)]))

    def falls(rank: Term) -> bool:
        zero, one = (t.const(number, rank.type) for number in (0, 1))
        condition = t.and_(t.le(zero, rank), t.le(t.add(after(rank), one), rank))
        return any(not solver.may_hold([step, t.not_(condition)]) for step in steps)

    for total in _candidates(machine):
        number, scales = total.term(), (1, finest // 2, finest) if total.type == REAL else (1,)
        rises = t.lt(number, after(number))
        if any(solver.may_hold([step, rises]) for step in steps):
            continue
        if falls(_rank(total, shifts[-1], scales[-1])):
            ranks = (_rank(total, shift, scale) for scale in scales for shift in shifts)
            if found := next((rank for rank in ranks if rank not in known and falls(rank)), None):
                return found
    return None


def _rank(total: Sum, shift: Number, scale: int) -> Term:
    constant = shift * scale if total.type == REAL else math.ceil(shift)
    return Sum(combined([(scale, total.factors)]), constant, total.type).term()


def _candidates(machine: Machine) -> list[Sum]:
    """The variables, the sums of them that the program compares, and their negatives."""
    sums = [
        Sum({v: 1}, 0, t.sub(v, v).type)
        for v in machine.states
        if is_number(v) and (size_of(v.type) or 9) > 8
    ]
    sums += [difference(atom)._replace(constant=0) for atom in comparisons(*roots_of(machine))]
    numbers = {
        each.term(): each for each in sums if each.factors and all(v in machine.states for v in each.factors)
    }
    return [
        total._replace(factors=combined([(sign, total.factors)]))
        for total in list(numbers.values())[:_MOST_CANDIDATES]
        for sign in (1, -1)
    ]
