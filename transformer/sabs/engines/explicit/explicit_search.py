"""Breadth-first search, for a system with few inputs. A long timeout costs it little."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from sabs.engines.explicit.compiled_step import Values
from sabs.engines.explicit.random_runs import RandomWalker, Violation, Visit
from sabs.engines.transition_system import System
from sabs.language.types import IntType, Type, finite_values, size_of
from sabs.smt.terms import TRUE, Term, and_, const, eq, le, operands_of, or_
from sabs.support import limits

_MOST_INPUTS = 1024


class BreadthFirstSearch:
    def __init__(self, walker: RandomWalker) -> None:
        self._walker = walker
        self.seen: set[Values] = set()
        # All runs of this many instants have been tried.
        self.length = 0
        self.is_complete = self.has_ended = False

    def run(self) -> Iterator[Violation | None]:
        """Yields after each state. Ends at once if the inputs or the first states are too many."""
        with contextlib.suppress(OverflowError):
            yield from self._levels()
        self.has_ended = True

    def _levels(self) -> Iterator[Violation | None]:
        step, level, types = self._walker.step, self._walker.starts, _assumed_types(self._walker.system)
        combinations = math.prod([size_of(type_) or math.inf for type_ in types])
        if not self._walker.has_all_starts or combinations > _MOST_INPUTS:
            return
        every = list(itertools.product(*[finite_values(type_) or () for type_ in types]))
        while level:
            following = []
            for visit in level:
                for values in every if visit.parent else [v for v in every if _agrees(v, visit.free)]:
                    bad, state = step(visit.state, values) or (0, None)
                    if bad:
                        yield Violation(visit, values, bad)
                    if state is not None and state not in self.seen:
                        self.seen.add(state)
                        following.append(Visit(state, visit, values, visit.instant + 1))
                weight = len(self.seen) * (1 + len(visit.state) // 16)
                if weight > limits.SEARCH_STATES or self.length >= limits.RUN_LENGTH:
                    return
                yield None
            level, self.length = following, self.length + 1
        self.is_complete = True

    def reached(self) -> Term:
        """After a complete search: an inductive invariant."""
        system = self._walker.system
        # Variables with few values go first, which leaves runs of numbers for the last.
        order = sorted(range(len(system.states)), key=lambda p: len({state[p] for state in self.seen}))
        states = list(system.states)
        rows = [tuple([state[position] for position in order]) for state in self.seen]
        return or_(system.initial, _describe([states[position] for position in order], rows))


def _assumed_types(system: System) -> list[Type]:
    """The type of each input and choice, narrowed by assumptions such as `d <= 3`."""
    types = {variable: variable.type for variable in system.free}
    for bound in operands_of("and", system.assumed):
        if bound.op in ("le", "lt"):
            (left, right), gap = bound.args, int(bound.op == "lt")
            if right.op == "const" and isinstance(old := types.get(left), IntType):
                high = right.value - gap
                types[left] = IntType(old.low, high if old.high is None else min(high, old.high))
            elif left.op == "const" and isinstance(old := types.get(right), IntType):
                low = left.value + gap
                types[right] = IntType(low if old.low is None else max(low, old.low), old.high)
    return list(types.values())


def _agrees(values: Values, fixed: Values) -> bool:
    return all(wanted is None or value == wanted for value, wanted in zip(values, fixed, strict=True))


def _describe(variables: Sequence[Term], rows: list[Values]) -> Term:
    """A decision diagram of the rows."""
    if not variables and rows:
        return TRUE
    rests: defaultdict[Any, list[Values]] = defaultdict(list)
    for row in rows:
        rests[row[0]].append(row[1:])
    groups: defaultdict[Term, list[object]] = defaultdict(list)
    for value in sorted(rests):
        groups[_describe(variables[1:], rests[value])].append(value)
    return or_(*[and_(_among(variables[0], values), rest) for rest, values in groups.items()])


def _among(variable: Term, values: list[Any]) -> Term:
    if not isinstance(variable.type, IntType):
        return or_(*[eq(variable, const(value, variable.type)) for value in values])
    consecutive = itertools.groupby(enumerate(values), lambda pair: pair[1] - pair[0])
    runs = [[value for _, value in run] for _, run in consecutive]
    return or_(*[and_(le(const(run[0]), variable), le(variable, const(run[-1]))) for run in runs])
