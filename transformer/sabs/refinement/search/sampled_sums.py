"""Guesses from random runs: sums that take few values although their variables take many."""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

from sabs.abstraction.domains.cells import around
from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.tables.columns import is_narrow
from sabs.engines.explicit.random_runs import RandomWalker
from sabs.engines.transition_system import system_of
from sabs.language.types import BOOL, REAL, EnumType, Value, widened
from sabs.machine.flat_machine import Machine
from sabs.refinement.search.plans import CutOf, cuts_at
from sabs.smt import terms as t
from sabs.smt.linear_forms import Number, Sum, is_number, normal_sum
from sabs.smt.terms import Term

_State: TypeAlias = dict[Term, Value]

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
        self._declared = [v for v in machine.states if v.name in dataflow.program.variables]
        numbers = list(filter(is_number, self._declared))
        self._modes = [v for v in machine.states if is_narrow(v)]
        self._wide = [v for v in numbers if len({state[v] for state in self._states}) > _MOST_VALUES][
            :_MOST_VARIABLES
        ]
        self._steady = [v for v in numbers if v not in self._wide and not is_narrow(v)]

    def constant(self) -> list[CutOf]:
        """Sums that never change. A small number counts too, and a bool as 0 or 1."""
        whole = [v for v in (*self._wide, *self._steady) if v.type != REAL]
        small = [v for v in self._modes if v in self._declared and not isinstance(v.type, EnumType)]
        small = [v for v in small if len({state[v] for state in self._states}) > 1][:_MOST_VARIABLES]
        return self._cuts(
            self._unchanged([*small, *whole], [(each, self._states[0]) for each in self._states])
        )

    def conserved(self) -> list[CutOf]:
        """Sums that the finite variables and the places of the threads determine."""
        firsts: dict[tuple[Value, ...], dict[Term, Value]] = {}
        pairs = [
            (state, firsts.setdefault(tuple(state[v] for v in self._modes), state)) for state in self._states
        ]
        numbers = (*self._wide, *self._steady)
        by_type = [[v for v in numbers if (v.type == REAL) == is_real] for is_real in (False, True)]
        return self._cuts([each for variables in by_type for each in self._unchanged(variables, pairs)])

    def close(self) -> list[CutOf]:
        """Variables that stay in a small range, and differences that do."""
        pairs = [
            (a, b) for a, b in itertools.combinations(self._wide, 2) if widened(a.type) == widened(b.type)
        ]
        singles: list[dict[Term, Number]] = [{v: 1} for v in self._steady]
        return self._cuts(singles + [{a: 1, b: -1} for a, b in pairs])

    def _unchanged(
        self, variables: Sequence[Term], pairs: Sequence[tuple[_State, _State]]
    ) -> list[dict[Term, Number]]:
        changes = dict.fromkeys(tuple(_number(a[v]) - _number(b[v]) for v in variables) for a, b in pairs)
        vectors = _kernel(list(changes), len(variables))
        sums: list[dict[Term, Number]] = [
            {v: f for v, f in zip(variables, each, strict=True) if f} for each in vectors
        ]
        return [each for each in sums if len(each) > 1 and any(v in self._wide for v in each)]

    def _cuts(self, sums: Sequence[dict[Term, Number]]) -> list[CutOf]:
        found: list[list[CutOf]] = []
        for factors in sums:
            summands = {
                t.ite(v, t.const(1), t.const(0)) if v.type is BOOL else v: f for v, f in factors.items()
            }
            total = Sum(summands, 0, widened(next(iter(summands)).type))
            number, scale = normal_sum(total, self._position)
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
