"""The value of a variable after a tick in which several threads may write it."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from typing import NamedTuple

from sabs.machine.choice_variables import Choices
from sabs.machine.control_points import Point, Thread
from sabs.smt import terms as t
from sabs.smt.terms import TRUE, Term


class GuardedWrite(NamedTuple):
    when: Term
    value: Term


def apply(writes: Sequence[GuardedWrite], otherwise: Term) -> Term:
    """The first write that happens wins."""
    for when, value in reversed(writes):
        otherwise = t.ite(when, value, otherwise)
    return otherwise


def race(variable: Term, rivals: Sequence[GuardedWrite], choices: Choices) -> GuardedWrite:
    if len({rival.value for rival in rivals}) == 1:
        return _either(rivals)
    taken = choices.one_of(f"race {variable.name}", [rival.when for rival in rivals], TRUE, None)
    winner = _either([GuardedWrite(wins, rival.value) for wins, rival in zip(taken, rivals, strict=True)])
    return GuardedWrite(t.or_(*[rival.when for rival in rivals]), winner.value)


def combine(variable: Term, by_thread: dict[Thread, list[GuardedWrite]], choices: Choices) -> GuardedWrite:
    """Only branches of one `||` can race, so go up the tree of threads."""
    at_forks: dict[Thread, dict[Point, list[GuardedWrite]]] = {}
    outermost: list[GuardedWrite] = []
    threads = {thread.number: thread for thread in by_thread}
    pending = sorted(-number for number in threads)
    while pending:
        thread = threads[-heapq.heappop(pending)]
        raced = [race(variable, rivals[::-1], choices) for rivals in at_forks.get(thread, {}).values()]
        write = _either([*by_thread.get(thread, ()), *raced])
        if not pending and not outermost:
            return write
        if thread.parent is None:
            outermost.append(write)
            continue
        above = thread.parent.context.thread
        at_forks.setdefault(above, {}).setdefault(thread.parent, []).append(write)
        if above.number not in threads:
            threads[above.number] = above
            heapq.heappush(pending, -above.number)
    return race(variable, outermost[::-1], choices)


def _either(exclusive: Sequence[GuardedWrite]) -> GuardedWrite:
    return GuardedWrite(
        t.or_(*[write.when for write in exclusive]), apply(exclusive[:-1], exclusive[-1].value)
    )
