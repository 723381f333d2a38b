"""What the abstract program knows of a concrete value: all of it, or which results it admits."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias, assert_never

from sabs.abstraction.domains.observables import Observable
from sabs.abstraction.may_must.cell_implications import Cube, Implications
from sabs.language.types import BOOL, Type
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TRUE, Term

_MOST_LISTED = 3


@dataclass(frozen=True, eq=False)
class Exact:
    term: Term


@dataclass(frozen=True, eq=False)
class Constrained:
    """Where a fact's condition holds, so does one of the `literals` that it lists."""

    facts: Sequence[tuple[Term, Collection[int]]]
    literals: Sequence[Term]


@dataclass(frozen=True, eq=False)
class Cases:
    condition: AbstractValue
    then: AbstractValue
    otherwise: AbstractValue


@dataclass(frozen=True, eq=False)
class Meet:
    first: AbstractValue
    second: AbstractValue


AbstractValue: TypeAlias = Exact | Constrained | Cases | Meet


def result_of(type_: Type) -> Term:
    """Stands for the result in the `literals` of a constrained value."""
    return t.var("the result", type_)


_TRUTH = (t.not_(result_of(BOOL)), result_of(BOOL))


def between(may_hold: Term, may_fail: Term) -> AbstractValue:
    return Constrained([(t.not_(may_hold), (0,)), (t.not_(may_fail), (1,))], _TRUTH)


def split(condition: AbstractValue, then: AbstractValue, otherwise: AbstractValue) -> AbstractValue:
    if isinstance(condition, Exact) and condition.term.op == "const":
        return then if condition.term is TRUE else otherwise
    if isinstance(then, Exact) and isinstance(otherwise, Exact):
        if isinstance(condition, Exact):
            return Exact(t.ite(condition.term, then.term, otherwise.term))
        if then.term is otherwise.term:
            return then
    return then if then is otherwise else Cases(condition, then, otherwise)


class Membership:
    def __init__(self) -> None:
        self._done: dict[tuple[AbstractValue, Term], Term] = {}

    def __call__(self, image: AbstractValue, result: Term) -> Term:
        """That the abstract term `result` may be the value. For TRUE this is `may`."""
        if isinstance(image, Exact):
            return t.eq(result, image.term)
        if (image, result) not in self._done:
            self._done[image, result] = self._admits(image, result)
        return self._done[image, result]

    def _admits(self, image: Constrained | Cases | Meet, result: Term) -> Term:
        match image:
            case Constrained():
                placeholders = dict.fromkeys(t.variables(*image.literals), result)
                literals = list(map(t.Substitution(placeholders), image.literals))
                return t.and_(*[t.implies(when, one_of(literals, cells)) for when, cells in image.facts])
            case Meet():
                return t.and_(self(image.first, result), self(image.second, result))
            case Cases():
                then, otherwise = self(image.then, result), self(image.otherwise, result)
                if isinstance(image.condition, Exact):
                    return t.ite(image.condition.term, then, otherwise)
                if then is otherwise:
                    return then
                may_hold, may_fail = self(image.condition, TRUE), self(image.condition, FALSE)
                return t.or_(t.and_(may_hold, then), t.and_(may_fail, otherwise))
            case _:
                assert_never(image)


def one_of(literals: Sequence[Term], cells: Collection[int]) -> Term:
    if min(len(cells), len(literals) - len(cells)) > _MOST_LISTED and (runs := _as_runs(literals, cells)):
        return runs
    if 2 * len(cells) <= len(literals):
        return t.or_(*[literals[cell] for cell in sorted(cells)])
    return t.and_(*[t.not_(literal) for cell, literal in enumerate(literals) if cell not in cells])


def _as_runs(literals: Sequence[Term], cells: Collection[int]) -> Term | None:
    """Where the literals are the values of one integer, and ranges of them are shorter than a list."""
    chosen = [literals[cell] for cell in cells]
    if not all(
        x.op == "eq" and x.args[0] is chosen[0].args[0] and type(x.args[1].value) is int for x in chosen
    ):
        return None
    number, values = chosen[0].args[0], {each.args[1].value for each in chosen}
    lows, highs = (sorted(value for value in values if value + step not in values) for step in (-1, 1))
    if 2 * len(lows) >= min(len(cells), len(literals) - len(cells)):
        return None
    pairs = zip(map(t.const, lows), map(t.const, highs), strict=True)
    return t.or_(*[t.and_(t.le(low, number), t.le(number, high)) for low, high in pairs])


def from_table(
    table: Implications, target: Observable, basis: Sequence[Observable], exact_as: Type | None
) -> AbstractValue:
    """`exact_as` is the type of the target's values, if they are values of the abstract program."""
    by_cells: dict[frozenset[int], list[Cube]] = {}
    for cube, cells in table.facts:
        by_cells.setdefault(cells, []).append(cube)
    if not table.determined or exact_as is None:
        facts = [(_any_of(cubes, basis), cells) for cells, cubes in by_cells.items()]
        return Constrained(facts, target.literals)
    possible = sorted(next((cells for cube, cells in table.facts[:1] if not cube), range(len(target.values))))
    if all(len(cells) == 1 for cube, cells in table.facts if cube):
        tests = {cell: _any_of(by_cells.get(frozenset([cell]), []), basis) for cell in possible}
    else:
        tests = {
            cell: t.not_(_any_of([cube for cube, cells in table.facts if cell not in cells], basis))
            for cell in possible
        }
    longest = max(possible, key=lambda cell: (len(t.postorder([tests[cell]])), -cell))
    result = t.const(target.values[longest], exact_as)
    for cell in reversed(possible):
        if cell != longest:
            result = t.ite(tests[cell], t.const(target.values[cell], exact_as), result)
    return Exact(result)


def _any_of(cubes: Iterable[Cube], basis: Sequence[Observable]) -> Term:
    """Cubes that differ in one place are written as one."""
    rows = [tuple((position, frozenset([cell])) for position, cell in cube) for cube in cubes]
    for place in reversed(range(max(map(len, rows), default=0))):
        merged: dict[object, tuple[tuple[int, frozenset[int]], ...]] = {}
        for row in rows:
            key = (row[:place], row[place][0], row[place + 1 :]) if place < len(row) else row
            if place < len(row) and key in merged:
                joined = (row[place][0], row[place][1] | merged[key][place][1])
                row = (*row[:place], joined, *row[place + 1 :])
            merged[key] = row
        rows = list(merged.values())
    return t.or_(*[t.and_(*[one_of(basis[at].literals, cells) for at, cells in row]) for row in rows])
