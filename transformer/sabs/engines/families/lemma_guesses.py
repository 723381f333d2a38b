"""Guesses a lemma against one state: a plain clause about a few members, which all samples meet for all members."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import NamedTuple

from sabs.engines.explicit.compiled_step import Values
from sabs.engines.families.member_views import Detail, Vocabulary
from sabs.engines.families.sample_table import Cube, SampleTable
from sabs.engines.families.state_sampler import StateSampler
from sabs.smt.terms import Term

# The price of speaking of no member, of one, and so on. A detail is used only where the earlier ones do not suffice.
_MEMBERS: dict[Detail, tuple[int, ...]] = {"orders": (0, 0, 1, 4), "lengths": (0, 0), "positions": (0, 0)}
# For a literal that reads only some of the variables of a cause, and for one that mixes those of several.
_PART_OF_CAUSE, _ACROSS_CAUSES = 1, 2
_MOST_CHOICES, _MOST_ROWS = 400, 700_000
_CHOICES_TRIED = 3
_FURTHER_TICKS = 500


class Lemma(NamedTuple):
    table: SampleTable
    cube: Cube
    price: float

    def is_refuted(self) -> bool:
        return not self.table.is_unseen(self.cube)


class Guesser:
    def __init__(self, sampler: StateSampler, vocabulary: Vocabulary) -> None:
        self._sampler, self._vocabulary = sampler, vocabulary
        self._tables: dict[tuple[int, Detail], SampleTable] = {}

    def against(
        self, state: Values, causes: Collection[frozenset[Term]], whim: Callable[[frozenset[Term]], float]
    ) -> Lemma | None:
        """It keeps to what the `causes` read: most true lemmas are no help, and are hard to prove themselves."""
        read, member_of = frozenset[Term]().union(*causes), self._vocabulary.member_of
        members = Counter(member_of[variable] for variable in read if variable in member_of)

        @cache
        def surcharge(own: frozenset[Term]) -> float:
            if not own <= read:
                return math.inf
            is_part = any(map(own.issubset, causes))
            return whim(own) + (
                0 if not own or own in causes else _PART_OF_CAUSE if is_part else _ACROSS_CAUSES
            )

        for detail, prices in _MEMBERS.items():
            best, limit = None, math.inf
            for count, price in enumerate(prices[: len(members) + 1]):
                if price >= limit or self._vocabulary.size**count > _MOST_CHOICES:
                    break
                table = self._table(count, detail)
                cubes = table.cubes(state, _most_involved(table.view.choices, members), surcharge)
                for cube in itertools.islice(filter(table.is_unseen, cubes), _CHOICES_TRIED):
                    if found := table.plainest_part(cube, limit - price):
                        limit = price + found[0]
                        best = Lemma(table, table.widened(found[1], cube), limit)
            if best is not None:
                return best
        return None

    def retract(self, lemma: Lemma, state: Values) -> None:
        """The state breaks the lemma, and no guess excludes the state before it. So something like it is reached."""
        table = lemma.table
        for cube in table.cubes(state, range(len(table.view.choices)), lambda _: 0):
            if cube.keys() >= set(lemma.cube):
                table.add_partial(table.related(lemma.cube, cube))
        self.sample()

    def sample(self, start: Values | None = None) -> None:
        new = self._sampler.walk(_FURTHER_TICKS, start)
        for table in self._tables.values():
            table.add(new)

    def _table(self, count: int, detail: Detail) -> SampleTable:
        if (count, detail) not in self._tables:
            view, samples = self._vocabulary.view(count, detail), list(self._sampler.states)
            table = self._tables[count, detail] = SampleTable(view, list(self._sampler.system.states))
            table.add(samples[:: 1 + len(samples) * len(view.choices) // _MOST_ROWS])
        return self._tables[count, detail]


def _most_involved(choices: Sequence[tuple[int, ...]], members: Counter[int]) -> list[int]:
    """The numbers of the choices among these members. One order of each will do, since the rows have them all."""
    distinct = {frozenset(each): n for n, each in enumerate(choices) if members.keys() >= set(each)}
    return sorted(distinct.values(), key=lambda n: -sum(members[member] for member in choices[n]))
