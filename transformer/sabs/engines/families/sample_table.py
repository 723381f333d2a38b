"""Sampled states as bit sets, and the search for a short clause that they all meet and a given state does not."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import TypeAlias

from sabs.engines.explicit.compiled_step import Values, compile_terms
from sabs.engines.families.member_views import View, is_place
from sabs.smt.terms import Term, and_, not_, or_, variables

# Literals: twice the number of an atom for its negation, and one more for the atom.
Cube: TypeAlias = tuple[int, ...]

_DIGITS = bytes.maketrans(b"\0\1", b"01")
# Each literal has this price, and the logarithm of how rare it is, up to this rarity.
_PRICE, _RAREST = 0.5, 20
# Steps of the search for a cheaper cube than the greedy one.
_TRIES = 400


class SampleTable:
    """A row for each sample and each choice of members, so that what one member does counts for all."""

    def __init__(self, view: View, states: Sequence[Term]) -> None:
        self.view = view
        ground = {term: None for copies in view.atoms for term in copies}
        position = {term: number for number, term in enumerate(ground)}
        self._positions = [[position[term] for term in copies] for copies in view.atoms]
        self._evaluate = compile_terms(states, list(ground))
        self._reads = [frozenset(variables(term)) for term in ground]
        self._is_place = [isinstance(x, Term) and is_place(x) for x in view.subjects]
        self._known: set[bytes] = set()
        self._all = 0
        # For each literal, the rows in which it is true.
        self._rows = [0] * (2 * len(view.atoms))

    def add(self, samples: Iterable[Values]) -> None:
        """Python's strided slices do the transposing, which loops would take many seconds for."""
        distinct = {bytes(self._evaluate(sample)): None for sample in samples}
        text, ground, width = b"".join(distinct).translate(_DIGITS), len(self._reads), len(self._positions)
        columns = [text[position::ground] for position in range(ground)]
        new: dict[bytes, None] = {}
        rows = bytearray(b"\n" * (len(distinct) * (width + 1)))
        for choice in range(len(self.view.choices)):
            for atom, positions in enumerate(self._positions):
                rows[atom :: width + 1] = columns[positions[choice]]
            new |= dict.fromkeys(bytes(rows).splitlines())
        unknown = [row for row in new if row not in self._known]
        self._known.update(unknown)
        text, shift, ones = b"".join(unknown), self._all.bit_length(), (1 << len(unknown)) - 1
        for atom in range(width if unknown else 0):
            bits = int(text[atom::width], 2)
            self._rows[2 * atom] |= (bits ^ ones) << shift
            self._rows[2 * atom + 1] |= bits << shift
        self._all |= ones << shift

    def is_unseen(self, cube: Iterable[int]) -> bool:
        rows = self._all
        return any(not (rows := rows & self._rows[literal]) for literal in cube)

    def add_partial(self, cube: Cube) -> None:
        """A row of which only these literals are known to be true."""
        row = self._all + 1
        self._all |= row
        for literal in cube:
            self._rows[literal] |= row

    def cubes(
        self, state: Values, choices: Iterable[int], surcharge: Callable[[frozenset[Term]], float]
    ) -> Iterator[dict[int, float]]:
        """For each choice of members: the literals that are true of the state, with their finite surcharges."""
        values = self._evaluate(state)
        for choice in choices:
            own = [positions[choice] for positions in self._positions]
            prices = [
                0 if is_place else surcharge(self._reads[x])
                for x, is_place in zip(own, self._is_place, strict=True)
            ]
            yield {
                2 * atom + values[own[atom]]: price for atom, price in enumerate(prices) if price < math.inf
            }

    def plainest_part(self, cube: dict[int, float], limit: float = math.inf) -> tuple[float, Cube] | None:
        """Of an unseen cube: where the members are, and literals on their data that are unseen there. With its price.

        A literal is the dearer the rarer it is, since rare literals may fail to meet by chance.
        One that is never true is cheap.
        """
        places = tuple([literal for literal in cube if self._is_place[literal // 2]])
        there = reduce(operator.and_, [self._rows[literal] for literal in places], self._all)
        if not there:
            return 0, places
        data = {x: there & self._rows[x] for x in cube if not self._is_place[x // 2]}
        total = there.bit_count()
        prices = {
            x: _PRICE
            + cube[x]
            + (math.log(total / max(rows.bit_count(), total / _RAREST)) if self._rows[x] else 0)
            for x, rows in data.items()
            if rows != there
        }
        greedy = self._pruned(sorted(_greedy_cover(there, data, prices), key=lambda x: -prices[x]), there)
        price = sum(prices[literal] for literal in greedy)
        found = _cheaper_cover(there, data, prices, min(price, limit)) or (price, greedy)
        return (found[0], found[1] + places) if found[0] < limit else None

    def widened(self, part: Cube, cube: Iterable[int]) -> Cube:
        """Each literal gives way to the weakest about the same subject that keep the part unseen."""
        return self._pruned(sorted(self.related(part, cube), key=self._weakness), self._all)

    def related(self, part: Cube, cube: Iterable[int]) -> Cube:
        subjects = {self.view.subjects[literal // 2] for literal in part}
        return tuple([literal for literal in cube if self.view.subjects[literal // 2] in subjects])

    def _weakness(self, literal: int) -> tuple[float, ...]:
        """Data go before places, equations before bounds, rare before common, and tight before loose."""
        atom, sign = self.view.atoms[literal // 2][0], 1 if literal % 2 else -1
        count, is_place = self._rows[literal].bit_count(), self._is_place[literal // 2]
        if atom.op == "le":
            left, right = (x.args[-1] if x.op == "add" else x for x in atom.args)
            room = sum(side * x.value for side, x in ((-1, left), (1, right)) if x.op == "const")
            return is_place, count, sign * room
        return is_place, count if is_place else -1, 0

    def _pruned(self, cube: Sequence[int], rows: int) -> Cube:
        """The earliest literals are the first to go."""
        later = [self._all]
        for literal in reversed(cube):
            later.append(later[-1] & self._rows[literal])
        kept = []
        for literal, rest in zip(cube, later[-2::-1], strict=True):
            if rows & rest:
                kept.append(literal)
                rows &= self._rows[literal]
        return tuple(kept)

    def clauses(self, cube: Cube) -> Term:
        """That the cube is true of no choice of members."""
        copies = [[not_(x) if literal % 2 else x for x in self.view.atoms[literal // 2]] for literal in cube]
        return and_(*[or_(*literals) for literals in zip(*copies, strict=True)])


def _greedy_cover(rows: int, data: Mapping[int, int], prices: Mapping[int, float]) -> list[int]:
    """Literals that leave none of the rows."""
    part = []
    while count := rows.bit_count():
        gains = {x: math.log(count / ((rows & data[x]).bit_count() or 0.5)) / prices[x] for x in prices}
        part.append(max(gains, key=gains.__getitem__))
        rows &= data[part[-1]]
    return part


def _cheaper_cover(
    rows: int, data: Mapping[int, int], prices: Mapping[int, float], limit: float
) -> tuple[float, Cube] | None:
    """Branch and bound: one of the literals must be false in the first row that is left."""
    best, tries = None, _TRIES

    def extend(part: Cube, price: float, rows: int, options: list[int]) -> None:
        nonlocal best, limit, tries
        tries -= 1
        first = rows & -rows
        for literal in [literal for literal in options if not data[literal] & first]:
            if (total := price + prices[literal]) >= limit or tries < 0:
                return
            options = [other for other in options if other != literal]
            if not (left := rows & data[literal]):
                best, limit = (total, (*part, literal)), total
            elif total + _PRICE < limit:
                extend((*part, literal), total, left, options)

    extend((), 0, rows, sorted(prices, key=prices.__getitem__))
    return best
