"""Engines budget processor time, so that a busy machine changes only how long they take, not what they try."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_SLOWEST = 20.0
# The wall clock and the processor time when the work began, and its deadline.
_pace: ContextVar[tuple[float, float, float] | None] = ContextVar("pace", default=None)


@contextmanager
def paced(deadline: float) -> Iterator[None]:
    token = _pace.set((time.monotonic(), time.process_time(), deadline))
    try:
        yield
    finally:
        _pace.reset(token)


def wall_seconds(seconds: float) -> float:
    """How long this process takes to get that much processor time. z3's limits go by the wall clock."""
    if (pace := _pace.get()) is None:
        return seconds
    now, (wall, processor, deadline) = time.monotonic(), pace
    slowness = (now - wall + 0.01) / (time.process_time() - processor + 0.01)
    return min(seconds * min(max(slowness, 1.0), _SLOWEST), deadline - now)


# A child's processor time starts again, and its parent keeps the deadline for it.
os.register_at_fork(after_in_child=lambda: _pace.set((time.monotonic(), time.process_time(), math.inf)))
