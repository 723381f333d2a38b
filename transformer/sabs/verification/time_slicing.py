"""One time limit, shared between tasks so that a hard one does not starve the others.

A few tasks run side by side. If more are waiting, each gets an equal part of the time that is left, and one that
needed more comes back once the others have had their turn.
"""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from sabs.support.processes import Ended, Race, available_cores

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

_LEAST_WIDTH = 4
# A second turn starts from scratch, so it is worth while only if it is this much longer.
_GROWTH = 1.5


@dataclass(frozen=True, slots=True)
class Task(Generic[T_co]):
    """`work` gets a deadline. The task is dropped once all its `names`, if it has any, are settled."""

    work: Callable[[float], Iterable[T_co]]
    names: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Failed(Generic[T]):
    task: Task[T]
    error: Exception


def share(
    tasks: Sequence[Task[T]],
    deadline: float,
    grace: float,
    settled: Container[str],
    shortest_turn: float = 0.0,
) -> Iterator[T | Failed[T]]:
    """All that the tasks yield. The caller keeps `settled` up to date. A task may overrun by `grace` seconds."""
    width = max(_LEAST_WIDTH, available_cores())
    # Each waiting task with the seconds that it has had; each running one with its start and its deadline.
    waiting = deque((number, 0.0) for number in range(len(tasks)))
    running: dict[int, tuple[float, float]] = {}

    def is_done(number: int) -> bool:
        return bool(tasks[number].names) and all(name in settled for name in tasks[number].names)

    with Race[T]() as race:
        while waiting or running:
            while waiting and len(running) < width:
                number, had = waiting.popleft()
                now = time.monotonic()
                turns = math.ceil((len(waiting) + len(running) + 1) / width)
                seconds = max((deadline - now) / turns, had * _GROWTH, shortest_turn)
                if not is_done(number) and now + had * _GROWTH < deadline:
                    running[number] = now, min(now + seconds, deadline)
                    race.start(str(number), partial(tasks[number].work, running[number][1]))
            if not running:
                return
            event = race.receive(min(end for _, end in running.values()) + grace)
            if isinstance(event, Ended) and event.error is not None:
                yield Failed(tasks[int(event.name)], event.error)
            elif event is not None and not isinstance(event, Ended):
                yield event.item
            now = time.monotonic()
            for number, (start, end) in list(running.items()):
                if is_done(number) or now >= end + grace or str(number) not in race.running:
                    race.stop(str(number))
                    del running[number]
                    if tasks[number].names and (now - start) * _GROWTH >= end - start:
                        waiting.append((number, end - start))
