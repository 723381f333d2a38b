"""Guesses from the text of a tick: the sums that it compares, and where they must have been a few ticks earlier."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from sabs.abstraction.domains.cells import Cut, cuts_of
from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.tables.columns import bearing_on, is_narrow
from sabs.language.types import REAL, IntType
from sabs.machine.flatten import TickView
from sabs.machine.initial_assignments import split_initial
from sabs.machine.term_mapping import roots_of
from sabs.refinement.search.plans import CutOf, Rank, cuts_at
from sabs.smt import terms as t
from sabs.smt.linear_cases import linear_cases
from sabs.smt.linear_forms import Number, Sum, comparisons, is_comparison, normal_sum, sum_of
from sabs.smt.terms import TRUE, Term
from sabs.support.graphs import reachable

_MOST_SUMS = 10
_MOST_SUMMANDS = 4
_MOST_CUTS = 8
_LONGEST_CHAIN = 24
_MOST_RANKS = 6


class Affine(NamedTuple):
    """`scale` times a sum of state variables, or just 0, plus anything from `low` to `high`."""

    number: Term | None
    scale: Fraction
    low: Number
    high: Number


class Thresholds:
    """It works on the machine's variables. `named` gives the results in those of the program."""

    def __init__(self, dataflow: Dataflow, tick: TickView) -> None:
        self._dataflow, self._tick, self._machine = dataflow, tick, tick.machine
        machine = tick.machine
        self._facts = t.operands_of("and", *machine.assumptions, *machine.constraints, t.not_(machine.fault))
        self._after = t.Substitution({**machine.states, **{slot: x.after for slot, x in tick.locals.items()}})
        origins = {local.name: local for local in dataflow.locals}
        self._origins = {slot: origins[each.name] for slot, each in tick.locals.items()}
        self._differences = [
            (atom.op, total)
            for atom in comparisons(*roots_of(machine))
            if not all(map(is_narrow, t.variables(atom)))
            for [total] in linear_cases([t.sub(*atom.args)], TRUE)
        ]
        self.next_values = cache(self._next_values)

    def compared(self, roots: Iterable[Term]) -> list[CutOf]:
        """The cuts that decide the comparisons."""
        found: list[CutOf] = []
        # The test within `abs(x) <= 1` needs no cut.
        outermost = reachable([*roots], lambda term: () if is_comparison(term) else term.args)
        for atom in filter(is_comparison, outermost):
            for [total] in (
                () if all(map(is_narrow, t.variables(atom))) else linear_cases([t.sub(*atom.args)], TRUE)
            ):
                sides = [False, True] if atom.op == "eq" else [atom.op == "le"]
                found += [
                    x for each in self._affine(total) for side in sides for x in _before(Cut(0, side), each)
                ]
        return list(dict.fromkeys(found))

    def earlier(self, cuts: Sequence[CutOf], ticks: int) -> list[CutOf]:
        """With their preconditions for so many ticks, as long as these stay few."""
        found, counts = dict.fromkeys(cuts), dict.fromkeys((each.number for each in cuts), 0)
        latest = list(found)
        for _ in range(ticks):
            steps = [
                x for number, cut in latest for each in self.next_values(number) for x in _before(cut, each)
            ]
            latest = []
            for step in sorted(steps, key=lambda step: len(t.variables(step.number))):
                has_room = counts.get(step.number, 0 if len(counts) < _MOST_SUMS else _MOST_CUTS) < _MOST_CUTS
                if step not in found and has_room:
                    found[step], counts[step.number] = None, counts.get(step.number, 0) + 1
                    latest.append(step)
        return list(found)

    def overshoots(self, cuts: Iterable[CutOf]) -> list[CutOf]:
        """How far one step can take a number past each cut."""
        return [
            past
            for number, cut in cuts
            for each in self.next_values(number)
            if each.number is number and each.scale == 1
            for past in cuts_at(number, [Cut(cut.at + step, cut.above) for step in (each.low, each.high)])
        ]

    def combined(self, cuts: Sequence[CutOf]) -> list[CutOf]:
        """What follows for the other variables of two compared sums that share one."""
        found: list[CutOf] = []
        for (one, cut), (other, second) in itertools.combinations(cuts, 2):
            ours, theirs = sum_of(one), sum_of(other)
            shared = [v for v, factor in ours.factors.items() if abs(theirs.factors.get(v, 0)) == abs(factor)]
            if shared and one is not other and ours.type == theirs.type:
                sign = 1 if ours.factors[shared[0]] == theirs.factors[shared[0]] else -1
                rest = sum_of(t.sub(one, t.mul(t.const(sign, other.type), other)))
                total = rest._replace(constant=sign * second.at - cut.at)
                found += [
                    x
                    for each in self._affine(total)
                    for side in (False, True)
                    for x in _before(Cut(0, side), each)
                ]
        numbers = list(dict.fromkeys(each.number for each in found))[: _MOST_SUMS // 2]
        return [each for each in dict.fromkeys(found) if each.number in numbers]

    def chains(self, cuts: Iterable[CutOf]) -> list[CutOf]:
        """For a number that moves in steps from a known value to a cut not far away, a cut for each step."""
        found: list[CutOf] = []
        for number, cut in cuts:
            values = self.next_values(number)
            steps = [each for each in values if each.number is number and each.scale == 1]
            first = t.Substitution(split_initial(self._machine).values)(number)
            starts = [end for each in values if each.number is None for end in (each.low, each.high)]
            starts += [first.value] if first.op == "const" else []
            for sign in (1, -1):
                step = max((sign * end for each in steps for end in (each.low, each.high)), default=0)
                gaps = [sign * (cut.at - start) for start in starts if sign * (cut.at - start) > 0]
                if step > 0 and gaps and (count := min(gaps) // step) <= _LONGEST_CHAIN:
                    found += cuts_at(
                        number, (Cut(cut.at - sign * n * step, cut.above) for n in range(1, count + 1))
                    )
        return found

    def ranks(self, cuts: Sequence[CutOf]) -> list[Rank]:
        """How far each number that moves in steps is from the last cut in its direction."""
        found = []
        for number in dict.fromkeys(each.number for each in cuts):
            own = [each.cut.at for each in cuts if each.number is number]
            steps = [each for each in self.next_values(number) if each.number is number and each.scale == 1]
            # `x` for `x > 0`, and `LIMIT - x` for both `x < LIMIT` and `x == LIMIT`.
            low = min(own) - (number.type != REAL and min(own) + 1 not in own)
            high = max(own) - (number.type != REAL and max(own) - 1 in own)
            for sign, floor in ((1, low), (-1, high)):
                falls = [fall for each in steps for end in (each.low, each.high) if (fall := -sign * end) > 0]
                if falls and (named := self._named(number)) is not None:
                    least = min(Fraction(1), *map(Fraction, falls)) if number.type == REAL else None
                    unit = t.const(sign * math.ceil(1 / least) if least else sign, number.type)
                    found.append(Rank(sum_of(t.mul(unit, t.sub(named, t.const(floor, number.type)))).term()))
        return list(dict.fromkeys(found))[:_MOST_RANKS]

    def named(self, cuts: Iterable[CutOf]) -> list[CutOf]:
        """Without those that no variable of a program with threads can track."""
        found = []
        for number, cut in cuts:
            if (named := self._named(number)) is not None:
                normal, scale = normal_sum(sum_of(named), self._dataflow.position)
                found += _before(cut, Affine(normal, scale, 0, 0))
        return list(dict.fromkeys(found))

    def on_machine(self, cuts: Iterable[CutOf]) -> list[CutOf]:
        """For one instance of each local."""
        slots = t.Substitution({origin: slot for slot, origin in self._origins.items()})
        placed = [CutOf(slots(number), cut) for number, cut in cuts]
        return [each for each in placed if all(v in self._machine.states for v in t.variables(each.number))]

    def _named(self, number: Term) -> Term | None:
        variables = [self._origins.get(v, v) for v in t.variables(number)]
        is_trackable = all(map(self._dataflow.is_stored, variables)) and self._dataflow.share_a_scope(
            variables
        )
        return (
            t.Substitution(self._origins)(number)
            if is_trackable and len(set(variables)) == len(variables)
            else None
        )

    def _next_values(self, number: Term) -> list[Affine]:
        after = self._after(number)
        live = [self._tick.locals[v].live_after for v in t.variables(number) if v in self._tick.locals]
        cases = linear_cases([after], t.and_(*live, *bearing_on(t.variables(after), self._facts)))
        return list(dict.fromkeys(each for [total] in cases for each in self._affine(total)))

    def _affine(self, total: Sum, may_replace: bool = True) -> Iterator[Affine]:
        """An input or a choice is taken to lie between the constants, or at the terms, that bound it."""
        state: dict[Term, Number] = {}
        low = high = total.constant
        for term, factor in total.factors.items():
            if all(variable in self._machine.states for variable in t.variables(term)):
                state[term] = factor
            elif points := self._points(term):
                ends = (factor * min(points), factor * max(points))
                low, high = low + min(ends), high + max(ends)
            else:
                for _, link in self._differences if may_replace else ():
                    if term in link.factors:
                        rest = link._replace(factors={x: f for x, f in link.factors.items() if x is not term})
                        if abs(link.factors[term]) == 1:
                            equal = rest.term() if link.factors[term] < 0 else t.neg(rest.term())
                            yield from self._affine(total.replacing(term, equal), may_replace=False)
                return
        if not state:
            yield Affine(None, Fraction(0), low, high)
        elif len(state) <= _MOST_SUMMANDS and all(map(_is_plain, state)) and not all(map(is_narrow, state)):
            yield Affine(*normal_sum(Sum(state, 0, total.type), self._dataflow.position), low, high)

    def _points(self, free: Term) -> list[Number]:
        if isinstance(free.type, IntType) and free.type.low is not None and free.type.high is not None:
            return [free.type.low, free.type.high]
        own = [
            cuts_of(op, total, self._dataflow.position)
            for op, total in self._differences
            if [*total.factors] == [free]
        ]
        return [cut.at if free.type == REAL else int(cut.at) for _, cuts in own for cut in cuts]


def _is_plain(summand: Term) -> bool:
    """A remainder has cells of its own kind."""
    return summand.op != "mod"


def _before(cut: Cut, value: Affine) -> list[CutOf]:
    """The cuts of the value's number that tell on which side of this cut the value is."""
    if value.number is None:
        return []
    points = [(cut.at - offset) / value.scale for offset in (value.high, value.low)]
    return cuts_at(value.number, [Cut(point, cut.above == (value.scale > 0)) for point in points])
