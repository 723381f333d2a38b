"""Loops that no concrete run can repeat for ever, because a number falls and has a floor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from sabs.language.types import REAL, size_of
from sabs.machine.flat_machine import Machine
from sabs.machine.term_mapping import roots_of
from sabs.smt import terms as t
from sabs.smt.linear_forms import Sum, comparisons, difference, is_number
from sabs.smt.solver import Solver
from sabs.smt.terms import Term

_MOST_CANDIDATES = 200


class Ranking(NamedTuple):
    """Of one tick: that a number falls by a fixed step from above its floor, and that it rises."""

    falls: Term
    rises: Term

    @property
    def premise(self) -> Term:
        """True of every infinite run, whatever the number is."""
        often_falls, often_rises = (t.temporal("always", t.temporal("eventually", each)) for each in self)
        return t.implies(often_falls, often_rises)


def find_ranking(machine: Machine, steps: Sequence[Term], known: Sequence[Ranking]) -> Ranking | None:
    """One that falls in some of the loop's `steps` and rises in none."""
    solver = Solver(effort=2_000_000)
    for ranking in _candidates(machine):
        if (
            ranking not in known
            and not any(solver.may_hold([step, ranking.rises]) for step in steps)
            and any(not solver.may_hold([step, t.not_(ranking.falls)]) for step in steps)
        ):
            return ranking
    return None


def _candidates(machine: Machine) -> Iterator[Ranking]:
    """The variables, and the sums of them that the program compares."""
    roots, after = roots_of(machine), t.Substitution(machine.states)
    sizes = [abs(term.value) for term in t.postorder(roots) if term.op == "const" and is_number(term)]
    sums = [
        Sum({v: 1}, 0, t.sub(v, v).type)
        for v in machine.states
        if is_number(v) and (size_of(v.type) or 9) > 8
    ]
    sums += [difference(atom)._replace(constant=0) for atom in comparisons(*roots)]
    numbers = dict.fromkeys(
        each.term() for each in sums if each.factors and all(v in machine.states for v in each.factors)
    )
    for number in list(numbers)[:_MOST_CANDIDATES]:
        step = min([Fraction(1), *filter(None, sizes)]) / 2 if number.type == REAL else 1
        floor = t.const(-2 * int(max(sizes, default=0)) - 2, number.type)
        for now in (number, t.neg(number)):
            falls = t.le(t.add(after(now), t.const(step, number.type)), now)
            yield Ranking(t.and_(falls, t.le(floor, now)), t.lt(now, after(now)))
