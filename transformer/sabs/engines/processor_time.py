"""Engines budget processor time, so that a busy machine changes only how long they take, not what they try."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sabs.engines import budgets

# The wall clock and the processor time when the work began, and its deadline.
_start: ContextVar[tuple[float, float, float] | None] = ContextVar("start", default=None)


@contextmanager
def measuring_load(deadline: float) -> Iterator[None]:
    token = _start.set((time.monotonic(), time.process_time(), deadline))
    try:
        yield
    finally:
        _start.reset(token)


def wall_seconds(seconds: float) -> float:
    """How long this process takes to get that much processor time. z3's limits go by the wall clock."""
    if (start := _start.get()) is None:
        return seconds
    now, (wall, processor, deadline) = time.monotonic(), start
    slowness = (now - wall + 0.01) / (time.process_time() - processor + 0.01)
    return min(seconds * min(max(slowness, 1.0), budgets.MOST_SLOWDOWN), deadline - now)


# A child's processor time starts again, and its parent keeps the deadline for it.
os.register_at_fork(after_in_child=lambda: _start.set((time.monotonic(), time.process_time(), math.inf)))
