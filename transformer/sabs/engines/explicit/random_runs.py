"""Random runs of a system."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from sabs.engines import budgets
from sabs.engines.explicit.compiled_step import Values, compile_step
from sabs.engines.syntactic_hints import hints_of
from sabs.engines.transition_system import Runs, System
from sabs.language.types import BOOL, REAL, EnumType, IntType, Value, contains
from sabs.smt.terms import Term, and_, const, eq, not_, operands_of, variables

_MOST_STARTS = 64
_TRIES = 24
_SAMPLE_WALKS, _SAMPLE_LENGTH = 12, 16


@dataclass(eq=False, slots=True)
class Visit:
    """A state, and how it was reached: from `parent` with the inputs and choices `free`."""

    state: Values
    parent: Visit | None
    # For a first state, the inputs that the initial condition fixes; None stands for the others.
    free: Values
    instant: int


@dataclass(frozen=True, slots=True)
class Violation:
    """`bad` has a bit for each of `System.bad` that holds at the visit with the values `free`."""

    visit: Visit
    free: Values
    bad: int

    def path(self) -> tuple[list[Visit], list[Values]]:
        """The visits from the start, and the inputs and choices at each."""
        visits = [self.visit]
        while visits[-1].parent:
            visits.append(visits[-1].parent)
        visits.reverse()
        return visits, [*[visit.free for visit in visits[1:]], self.free]

    def trace(self, system: System) -> list[dict[Term, Value]]:
        variables = (*system.states, *system.free)
        rows = [(*visit.state, *free) for visit, free in zip(*self.path(), strict=True)]
        return [dict(zip(variables, row, strict=True)) for row in rows]


class RandomWalker:
    """Each walk has habits of its own, so that some press one button for ever and others press none."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.hints = hints_of(system)
        self.step = compile_step(system)
        self.random = random.Random(0)
        self.has_all_starts = False
        self._constants = [int(constant) for constant in self.hints.constants] or [0]

    @cached_property
    def starts(self) -> list[Visit]:
        system = self.system
        open_ = [v for v in variables(system.initial, *system.states) if v not in system.resets]
        if not open_ and len(operands_of("and", system.initial)) == len(system.resets):
            self.has_all_starts = True
            state = tuple([value.value for value in system.resets.values()])
            return [Visit(state, None, (None,) * len(system.free), 0)]
        runs = Runs(system, from_start=True, seconds=budgets.START_SECONDS)
        found: list[Visit] = []
        while len(found) < _MOST_STARTS:
            some = (v for v in open_ if self.random.random() < 0.7)
            wishes = [eq(v, const(self.draw(v, 0.5, ()), v.type)) for v in some]
            if not runs.check([runs.literal(and_(*wishes), 0)]) and not runs.check():
                self.has_all_starts = True
                break
            values = dict(zip(open_, runs.values(open_, [0])[0], strict=True))
            runs.require(not_(and_(*[eq(v, const(value, v.type)) for v, value in values.items()])), 0)
            state = tuple([values[v] if v in values else system.resets[v].value for v in system.states])
            found.append(Visit(state, None, tuple([values.get(v) for v in system.free]), 0))
        return found

    @cached_property
    def sample(self) -> list[Visit]:
        return self.walks(_SAMPLE_WALKS, _SAMPLE_LENGTH)

    def walks(self, count: int, length: int) -> list[Visit]:
        """Some states that are reached before any violation."""
        starts = itertools.islice(itertools.cycle(self.starts), count)
        return [visit for start in starts for visit in self.safe_walk(start, length)]

    def safe_walk(self, visit: Visit, length: int) -> list[Visit]:
        """Up to a violation, and without a last state that the assumptions may rule out."""
        visits = [visit]
        for found in self.walk(visit, length + 1):
            if isinstance(found, Violation):
                return visits
            visits.append(found)
        return visits[:-1] or visits

    def walk(self, visit: Visit, length: int) -> Iterator[Visit | Violation]:
        """Ends early where it finds no way on."""
        rng, step = self.random, self.step
        biases = self._biases()
        inertia, restless = rng.choice((0.0, 0.0, 0.8, 0.98, 1.0, 1.0)), rng.randrange(4)
        values = visit.free if visit.parent is not None else None
        ahead = None
        for count in range(length):
            for attempt in range(_TRIES):
                if values is None or attempt or count < restless or rng.random() >= inertia:
                    values = self._pick(visit, biases, values, attempt)
                try:
                    bad, state = step(visit.state, values) or (0, None)
                    if bad:
                        yield Violation(visit, values, bad)
                    # A step after which an assumption fails at once is as good as none.
                    if state is not None and (attempt > _TRIES // 2 or step(state, values)):
                        break
                except OverflowError:
                    return
                ahead = (state, values) if state is not None else ahead
            else:
                if ahead is None:
                    return
                state, values = ahead
            ahead = None
            visit = Visit(state, visit, values, visit.instant + 1)
            yield visit

    def _biases(self) -> list[float]:
        """For each input, how likely it is to be true."""
        rng, count = self.random, len(self.system.free)
        if count > 3 and rng.random() < 0.4:
            active = rng.sample(range(count), rng.randint(1, 3))
            return [rng.choice((0.5, 0.5, 1.0)) if position in active else 0.0 for position in range(count)]
        usual, odd = rng.choice((0.5, 0.5, 1 / (count + 1), 2 / (count + 2))), rng.choice((0.1, 0.5, 1.0))
        return [rng.choice((0.0, 0.1, 0.5, 0.9, 1.0)) if rng.random() < odd else usual for _ in range(count)]

    def _pick(self, visit: Visit, biases: list[float], failed: Values | None, attempt: int) -> Values:
        rng, free = self.random, self.system.free
        if attempt % 2 and failed and free:
            values, position = list(failed), rng.randrange(len(free))
            values[position] = self.draw(free[position], float(not values[position]), visit.state)
        else:
            shares = biases if attempt < 4 else [rng.choice((0.0, 1 / (len(free) + 1), 0.5))] * len(free)
            values = [self.draw(v, share, visit.state) for v, share in zip(free, shares, strict=True)]
        if visit.parent is None:
            values = [own if fixed is None else fixed for own, fixed in zip(values, visit.free, strict=True)]
        return tuple(values)

    def draw(self, variable: Term, bias: float, state: Values) -> Any:
        rng, type_ = self.random, variable.type
        if type_ is BOOL:
            return rng.random() < bias
        if isinstance(type_, EnumType):
            return rng.choice(type_.values)
        kind = rng.random()
        if kind < 0.4:
            number = rng.randint(-2, 12)
        elif kind < 0.8 or not state or not self.hints.numbers:
            number = rng.choice(self._constants) + rng.randint(-1, 1)
        else:
            number = int(state[rng.choice(self.hints.numbers)]) + rng.randint(-1, 1)
        if type_ == REAL:
            return Fraction(number, rng.choice((1, 1, 2, 10)))
        assert isinstance(type_, IntType)
        if type_.low is not None and type_.high is not None and (kind < 0.4 or not contains(type_, number)):
            if bias in (0, 1):
                return type_.high if bias else type_.low
            return rng.randint(type_.low, type_.high)
        return number if contains(type_, number) else (type_.low or 0) + abs(number)
