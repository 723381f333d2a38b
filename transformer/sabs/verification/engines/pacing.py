"""Engines budget processor time, so that a busy machine changes only how long they take, not what they try."""

import os
import time

_SLOWEST = 20.0
_started = time.monotonic() - time.process_time()


def _restart_clock() -> None:
    """For a new process, whose processor time starts again."""
    global _started
    _started = time.monotonic() - time.process_time()


def wall_seconds(seconds: float) -> float:
    """About how long this process takes to get that much processor time. z3's limits go by the wall clock."""
    slowness = (time.monotonic() - _started + 0.01) / (time.process_time() + 0.01)
    return seconds * min(max(slowness, 1.0), _SLOWEST)


os.register_at_fork(after_in_child=_restart_clock)
