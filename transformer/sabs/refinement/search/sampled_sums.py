"""Guesses from random runs: sums that take few values although their variables take many."""

import itertools
from collections.abc import Sequence
from fractions import Fraction

from sabs.abstraction.domains.cells import around
from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.tables.columns import is_narrow
from sabs.engines.explicit.random_runs import RandomWalker
from sabs.engines.transition_system import system_of
from sabs.language.types import REAL, Value, widened
from sabs.machine.flat_machine import Machine
from sabs.refinement.search.plans import CutOf, cuts_at
from sabs.smt.linear_forms import Number, Sum, is_number, normal_sum
from sabs.smt.terms import Term

_WALKS, _LENGTH = 10, 60
_MOST_VARIABLES = 16
_MOST_VALUES = 5
_MOST_SUMS = 6


class SampledSums:
    def __init__(self, dataflow: Dataflow, machine: Machine) -> None:
        self._position = dataflow.position
        visits = RandomWalker(system_of(machine)).walks(_WALKS, _LENGTH)
        self._states = [
            dict(zip(machine.states, each, strict=True)) for each in dict.fromkeys(v.state for v in visits)
        ]
        numbers = [v for v in machine.states if v.name in dataflow.program.variables and is_number(v)]
        self._modes = [v for v in machine.states if is_narrow(v)]
        self._wide = [v for v in numbers if len({state[v] for state in self._states}) > _MOST_VALUES][
            :_MOST_VARIABLES
        ]
        self._steady = [v for v in numbers if v not in self._wide and not is_narrow(v)]

    def conserved(self) -> list[CutOf]:
        """Sums that the finite variables and the places of the threads determine."""
        firsts: dict[tuple[Value, ...], dict[Term, Value]] = {}
        pairs = [
            (state, firsts.setdefault(tuple(state[v] for v in self._modes), state)) for state in self._states
        ]
        sums: list[dict[Term, Number]] = []
        for is_real in (False, True):
            variables = [v for v in (*self._wide, *self._steady) if (v.type == REAL) == is_real]
            changes = dict.fromkeys(tuple(_number(a[v]) - _number(b[v]) for v in variables) for a, b in pairs)
            for vector in _kernel(list(changes), len(variables)):
                sums.append({v: factor for v, factor in zip(variables, vector, strict=True) if factor})
        return self._cuts([each for each in sums if len(each) > 1 and any(v in self._wide for v in each)])

    def close(self) -> list[CutOf]:
        """Variables that stay in a small range, and differences that do."""
        pairs = [
            (a, b) for a, b in itertools.combinations(self._wide, 2) if widened(a.type) == widened(b.type)
        ]
        singles: list[dict[Term, Number]] = [{v: 1} for v in self._steady]
        return self._cuts(singles + [{a: 1, b: -1} for a, b in pairs])

    def _cuts(self, sums: Sequence[dict[Term, Number]]) -> list[CutOf]:
        found: list[list[CutOf]] = []
        for factors in sums:
            number, scale = normal_sum(Sum(factors, 0, widened(next(iter(factors)).type)), self._position)
            values = {
                sum(f * _number(state[v]) for v, f in factors.items()) / scale for state in self._states
            }
            if len(values) <= _MOST_VALUES:
                found.append(cuts_at(number, around(sorted(values))))
        return [cut for cuts in found[:_MOST_SUMS] for cut in cuts]


def _number(value: Value) -> Number:
    assert not isinstance(value, str)
    return value


def _kernel(rows: Sequence[Sequence[Number]], width: int) -> list[list[Fraction]]:
    """A basis of the vectors that are orthogonal to all the rows."""
    basis = [[Fraction(column == row) for column in range(width)] for row in range(width)]
    for row in rows:
        heights = [sum(a * b for a, b in zip(vector, row, strict=True)) for vector in basis]
        if (at := next((at for at, height in enumerate(heights) if height), None)) is not None:
            pivot, top = basis.pop(at), heights.pop(at)
            basis = [
                [a - b * height / top for a, b in zip(vector, pivot, strict=True)]
                for vector, height in zip(basis, heights, strict=True)
            ]
    return basis
