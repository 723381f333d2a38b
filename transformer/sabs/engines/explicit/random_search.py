"""Random search that goes back to its most promising states (Ecoffet and others, "First return, then explore")."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from sabs.engines.explicit.compiled_step import Values, compile_terms
from sabs.engines.explicit.random_runs import RandomWalker, Violation, Visit
from sabs.engines.invariants.invariant_templates import plain_forms
from sabs.language.types import BOOL
from sabs.smt.linear_forms import Number

_MOST_CELLS = 5_000
_PATIENCE = 12
_MOST_CUTS = 24


def random_search(walker: RandomWalker, longest: Callable[[], int]) -> Iterator[Violation | None]:
    """Yields after each step. Only counterexamples shorter than `longest()` are wanted."""
    hints, rng = walker.hints, walker.random
    flags = [state for state in hints.states if state.type is BOOL]
    cell_of = compile_terms(hints.states, [*flags, *hints.comparisons])
    forms = plain_forms(walker)
    sums_of = compile_terms(hints.states, [hints.sum_of(form) for form in forms])
    watched = [index for index, form in enumerate(forms) if form in hints.decisive]
    # A counter is of interest until it has passed every constant.
    farthest = 50 + 2 * max([abs(int(constant)) for constant in hints.constants], default=0)
    # The earliest visit of each cell, and the visits with the least and the greatest value of each sum.
    cells: dict[Values, Visit] = {}
    records: dict[tuple[int, int], tuple[tuple[Number, int], Visit]] = {}
    while walker.starts:
        most = longest()
        holders = list(dict.fromkeys([visit for _, visit in records.values()]))
        pool = rng.choice((walker.starts, list(cells.values()), holders, holders, holders))
        start = rng.choice([visit for visit in pool if visit.instant + 1 < most] or walker.starts)
        # A walk goes on for as long as it takes one of these sums to new heights.
        followed = watched if watched and rng.random() < 0.9 else range(len(forms))
        lows = highs = sums_of(start.state)
        patience = _PATIENCE
        for count, visit in enumerate(walker.walk(start, most - start.instant - 1)):
            if isinstance(visit, Violation):
                yield visit
                break
            cell = cell_of(visit.state)
            known = cells.get(cell)
            if len(cells) < _MOST_CELLS if known is None else visit.instant < known.instant:
                cells[cell] = visit
            if count < _PATIENCE or not count % 4:
                sums = sums_of(visit.state)
                for index, value in enumerate(sums):
                    for sign in (1, -1):
                        score = (sign * value, -visit.instant)
                        if (index, sign) not in records or score > records[index, sign][0]:
                            records[index, sign] = (score, visit)
                if any(not lows[i] <= sums[i] <= highs[i] for i in followed):
                    patience = count + _PATIENCE
                lows, highs = tuple(map(min, lows, sums)), tuple(map(max, highs, sums))
            if count > patience or count > farthest:
                break
            yield None
        yield None


def shorten(walker: RandomWalker, violation: Violation) -> Iterator[Violation | None]:
    """Leaves out ever smaller stretches of the inputs, and yields each shorter violation, at least of one property."""
    visits, inputs = violation.path()
    size = len(inputs) // 2
    while size:
        position = 0 if all(fixed is None for fixed in visits[0].free) else 1
        while position < min(len(inputs) - size, _MOST_CUTS * size):
            shorter = _replay(walker, visits[position], inputs[position + size :], violation.bad)
            yield shorter
            if shorter is None:
                position += size
            else:
                visits, inputs = shorter.path()
        size //= 2


def _replay(walker: RandomWalker, visit: Visit, inputs: list[Values], wanted: int) -> Violation | None:
    for values in inputs:
        try:
            bad, state = walker.step(visit.state, values) or (0, None)
        except OverflowError:
            return None
        if bad & wanted:
            return Violation(visit, values, bad)
        if state is None:
            return None
        visit = Visit(state, visit, values, visit.instant + 1)
    return None
