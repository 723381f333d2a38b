"""Random search that goes back to its most promising states (Ecoffet and others, "First return, then explore")."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from sabs.language.types import BOOL
from sabs.verification.engines.forms import plain_forms
from sabs.verification.engines.stepping import Values, compile_terms
from sabs.verification.engines.walking import Violation, Visit, Walker

_MOST_CELLS = 5_000


def roam(walker: Walker, lengths: Callable[[], tuple[int, int]]) -> Iterator[Violation | None]:
    """Yields after each step. `lengths` gives those between which counterexamples are wanted."""
    vocabulary, rng = walker.vocabulary, walker.random
    flags = [state for state in vocabulary.states if state.type is BOOL]
    cell_of = compile_terms(vocabulary.states, [*flags, *vocabulary.comparisons])
    sums = [vocabulary.sum_of(form) for form in plain_forms(vocabulary)]
    sums_of = compile_terms(vocabulary.states, sums)
    # The earliest visit of each cell, and the visits with the least and the greatest value of each sum.
    cells: dict[Values, Visit] = {}
    records: dict[tuple[int, int], tuple[tuple[object, int], Visit]] = {}
    while walker.starts:
        least, most = lengths()
        pool = rng.choice(
            (walker.starts, list(cells.values()), *[[visit for _, visit in records.values()]] * 2)
        )
        start = rng.choice([visit for visit in pool if visit.instant + 1 < most] or walker.starts)
        length = rng.choice((10, 40, max(least - start.instant, 0) * 9 // 8 + 20))
        for count, visit in enumerate(walker.walk(start, min(length, most - start.instant - 1))):
            if isinstance(visit, Violation):
                yield visit
                break
            cell = cell_of(visit.state)
            known = cells.get(cell)
            if len(cells) < _MOST_CELLS if known is None else visit.instant < known.instant:
                cells[cell] = visit
            if count < 40 or not count % 8:
                for index, value in enumerate(sums_of(visit.state)):
                    for sign in (1, -1):
                        score = (sign * value, -visit.instant)
                        if (index, sign) not in records or score > records[index, sign][0]:
                            records[index, sign] = (score, visit)
            yield None
        yield None


def shorten(walker: Walker, violation: Violation) -> Iterator[Violation | None]:
    """Leaves out ever smaller stretches of the inputs, and yields each shorter violation, at least of one property."""
    visits = violation.visits()
    inputs = [*[visit.free for visit in visits[1:]], violation.free]
    size = len(inputs) // 2
    while size:
        position = 1
        while position + size <= len(inputs):
            rest = inputs[position + size :]
            shorter = _replay(walker, visits[position], rest, violation.bad)
            yield shorter
            if shorter is None:
                position += size
            else:
                visits = shorter.visits()
                inputs = [*[visit.free for visit in visits[1:]], shorter.free]
        size //= 2


def _replay(walker: Walker, visit: Visit, inputs: list[Values], wanted: int) -> Violation | None:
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
