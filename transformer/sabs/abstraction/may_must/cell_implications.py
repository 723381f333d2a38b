"""True facts of the form "in these cells, the target is in one of those", found by z3, the shortest first.

A combination that some sample point shows needs no question, and each solution that z3 gives is one more
sample. So the number of questions grows with the number of facts, not with the product of all cells.
"""

import itertools
import math
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeAlias

from sabs.abstraction.domains.observables import Observable
from sabs.abstraction.may_must.thresholds import Thresholds
from sabs.language.types import BOOL, Value
from sabs.smt import terms as t
from sabs.smt.batch_evaluation import sample
from sabs.smt.solver import Solver, UndecidedError
from sabs.smt.terms import Term

# Pairs of a position in the basis and one of its cells, by rising position.
Cube: TypeAlias = tuple[tuple[int, int], ...]

_EFFORT = 300_000
_MOST_CUBES = 2500
_MOST_SAMPLES = 600
_LONG_CHAIN = 6
# A question that finds a fact is cheap. One that finds a solution is slow and gains nothing, so for each length
# of cube only so many are risked: more where the whole product is small enough to be worked out exactly.
_MISSES = 6
_MISSES_IF_SMALL = 300
_SMALL_PRODUCT = 350
# So many samples that agree make a fact likely, and its question worth a second allowance.
_CONVINCING_SAMPLES = 8
# After so many questions in one program, only short facts and tiny products are looked for.
_QUESTIONS_BEFORE_THRIFT = 5000
_THRIFT = 6
# A stretch with more constants than this belongs to a generated chain, whose links share one table.
_ALIKE_BEFORE_SHARING = 16
# Beyond so many, a link is no longer related to predicates, which are mostly the links before it.
_ALIKE_BEFORE_CELLS_ONLY = 64


class Implications(NamedTuple):
    facts: list[tuple[Cube, frozenset[int]]]
    # The facts leave one cell at each concrete instant.
    determined: bool
    # No further fact about this basis exists.
    complete: bool


class CellImplications:
    def __init__(self) -> None:
        self.solver = Solver(effort=_EFFORT)
        self._questions = 0
        self._tables: dict[Hashable, Implications] = {}
        self._thresholds = Thresholds()
        self._alike: Counter[Hashable] = Counter()
        self._shared: dict[Hashable, Implications] = {}

    def relate(self, target: Observable, basis: Sequence[Observable]) -> Implications:
        kind = self._thresholds.kind(target.meaning, basis[0].meaning) if basis else None
        self._alike[kind] += 1
        most = _ALIKE_BEFORE_SHARING if len(basis) == 1 else _ALIKE_BEFORE_CELLS_ONLY
        if kind is None or self._alike[kind] <= most:
            return self._search(target, basis)
        if kind not in self._shared:
            self._shared[kind] = self._search(target, basis[:1])
        return self._shared[kind] if len(basis) == 1 else self._shared[kind]._replace(complete=False)

    def _search(self, target: Observable, basis: Sequence[Observable]) -> Implications:
        # Generated programs repeat a few shapes under many names.
        meanings = [each.meaning for each in (target, *basis)]
        rename = t.Substitution(
            {v: t.var(f"shape {n}", v.type) for n, v in enumerate(t.variables(*meanings))}
        )
        shape = tuple(rename(meaning) for meaning in meanings)
        # A table numbers the values, and one term may be asked about for targets of different ranges.
        values = tuple(each.values for each in (target, *basis))
        if (shape, values) not in self._tables:
            thrift = _THRIFT if self._questions > _QUESTIONS_BEFORE_THRIFT else 1
            with self.solver.scope():
                search = _CubeSearch(self.solver, shape, list(values), thrift)
                self._tables[shape, values] = search.table()
            self._questions += search.questions
            # What earlier questions leave in a solver can make z3 loop on easy ones.
            self.solver = Solver(effort=_EFFORT) if search.was_undecided else self.solver
        return self._tables[shape, values]


class _CubeSearch:
    def __init__(
        self, solver: Solver, meanings: Sequence[Term], values: list[Sequence[Value]], thrift: int
    ) -> None:
        self._solver = solver
        self._meanings = meanings
        self._flags = itertools.count()
        self._positions = [{value: index for index, value in enumerate(each)} for each in values]
        self._target, *self._cells = map(self._cells_of, meanings, values)
        # For each cell, the samples that lie in it, as bits.
        self._samples = [[0] * len(each) for each in values]
        self._sample_count = min(
            _MOST_SAMPLES + 6 * max(map(len, values)), 8 * math.prod(map(len, values[1:])) + 8
        )
        columns = sample(meanings, self._sample_count)
        for samples, positions, column in zip(self._samples, self._positions, columns, strict=True):
            for number, value in enumerate(column):
                samples[positions[value]] |= 1 << number
        self._reads = [frozenset(t.variables(meaning)) for meaning in meanings[1:]]
        is_product = sum(map(len, self._reads)) == len(frozenset().union(*self._reads))
        self._most_cubes = max(_MOST_CUBES // (1 if is_product else 3) // thrift, sum(map(len, values)))
        self._facts: list[tuple[Cube, frozenset[int]]] = []
        is_small = is_product and (
            len(values) <= 2 or math.prod(map(len, values[1:])) <= _SMALL_PRODUCT // thrift
        )
        self._allowance = (_MISSES_IF_SMALL if is_small else _MISSES) + max(map(len, values))
        self._misses = 0
        self.was_undecided = False
        self.questions = 0
        self._gave_up = False

    def _cells_of(self, meaning: Term, values: Sequence[Value]) -> list[Term]:
        """Comparing a long chain of cases with each value would swamp z3, so its tests become flags."""
        cases: dict[Value, list[Term]] = {value: [] for value in values}
        none_yet = t.TRUE
        while len(values) > _LONG_CHAIN and meaning.op == "ite" and meaning.args[1].op == "const":
            test, value, meaning = meaning.args
            cases[value.value].append(t.and_(none_yet, test))
            flag = t.var(f"none yet {next(self._flags)}", BOOL)
            self._solver.add(t.eq(flag, t.and_(none_yet, t.not_(test))))
            none_yet = flag
        return [
            t.or_(*cases[value], t.and_(none_yet, t.eq(meaning, t.const(value, meaning.type))))
            for value in values
        ]

    def table(self) -> Implications:
        undecided: dict[Cube, frozenset[int]] = {}
        self._settle((), frozenset(range(len(self._target))), undecided)
        for _ in self._cells:
            count = sum(len(cells) for cube in undecided for cells in self._cells[_next_position(cube) :])
            if not undecided or count > self._most_cubes:
                self._gave_up |= bool(undecided)
                break
            known, self._misses = len(self._facts), 0
            undecided = self._longer(undecided)
            if len(self._facts) > known and self._is_determined():
                return Implications(self._facts, True, True)
        is_constant = bool(self._facts) and self._facts[0][0] == () and len(self._facts[0][1]) == 1
        return Implications(self._facts, is_constant or len(self._target) == 1, not self._gave_up)

    def _longer(self, shorter: dict[Cube, frozenset[int]]) -> dict[Cube, frozenset[int]]:
        undecided: dict[Cube, frozenset[int]] = {}
        for start, possible in shorter.items():
            for position in range(_next_position(start), len(self._cells)):
                for cell in range(len(self._cells[position])):
                    cube, bound = (*start, (position, cell)), possible
                    for left_out in range(len(start)):
                        bound = bound & shorter.get(cube[:left_out] + cube[left_out + 1 :], _NO_CELLS)
                    if len(bound) > 1 and (self._inside(cube) or self._is_surely_possible(cube)):
                        self._settle(cube, bound, undecided)
        return undecided

    def _settle(self, cube: Cube, bound: frozenset[int], undecided: dict[Cube, frozenset[int]]) -> None:
        possible = self._possible(cube, bound)
        if possible and possible != bound:
            self._facts.append((cube, possible))
        if len(possible) > 1:
            undecided[cube] = possible

    def _possible(self, cube: Cube, bound: frozenset[int]) -> frozenset[int]:
        """The cells of `bound` that the target can be in; all of them when in doubt."""
        while True:
            inside = self._inside(cube)
            seen = [cell for cell in bound if self._samples[0][cell] & inside]
            if len(seen) == len(bound):
                return bound
            if self._misses >= self._allowance * (2 if inside.bit_count() >= _CONVINCING_SAMPLES else 1):
                self._gave_up = True
                return bound
            self.questions += 1
            try:
                if not self._solver.check(
                    [*self._conditions(cube), *[t.not_(self._target[c]) for c in seen]]
                ):
                    return frozenset(seen)
                self._keep_sample()
                self._misses += 1
            except UndecidedError:
                self._misses, self._most_cubes, self.was_undecided = 2 * self._allowance, 0, True

    def _inside(self, cube: Cube) -> int:
        samples = -1
        for position, cell in cube:
            samples &= self._samples[position + 1][cell]
        return samples

    def _is_surely_possible(self, cube: Cube) -> bool:
        """Any other cube without a sample is most likely empty, and not worth a question."""
        reads = [self._reads[position] for position, _ in cube]
        is_independent = sum(map(len, reads)) == len(frozenset().union(*reads))
        return is_independent or [len(self._cells[position]) for position, _ in cube] == [2, 2]

    def _keep_sample(self) -> None:
        model, bit = self._solver.model(), 1 << self._sample_count
        found = [positions[model[m]] for positions, m in zip(self._positions, self._meanings, strict=True)]
        for samples, cell in zip(self._samples, found, strict=True):
            samples[cell] |= bit
        self._sample_count += 1

    def _conditions(self, cube: Cube) -> list[Term]:
        return [self._cells[position][cell] for position, cell in cube]

    def _is_determined(self) -> bool:
        """Whether no instant lies in a cell of the target while the facts allow another."""
        insides = [self._inside(cube) for cube, _ in self._facts]
        for cell, here in enumerate(self._samples[0]):
            for (_, possible), inside in zip(self._facts, insides, strict=True):
                here |= 0 if cell in possible else inside
            if ~here & (1 << self._sample_count) - 1:
                return False
        facts = [(t.and_(*self._conditions(cube)), possible) for cube, possible in self._facts]
        if not self._solver.may_hold(
            [t.not_(t.or_(*[inside for inside, possible in facts if len(possible) == 1]))]
        ):
            return True
        others = [
            t.not_(t.or_(here, *[inside for inside, possible in facts if cell not in possible]))
            for cell, here in enumerate(self._target)
        ]
        return not self._solver.may_hold([t.or_(*others)])


_NO_CELLS: frozenset[int] = frozenset()


def _next_position(cube: Cube) -> int:
    return cube[-1][0] + 1 if cube else 0
