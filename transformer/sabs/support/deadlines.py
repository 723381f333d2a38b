"""Deadlines, as readings of `time.monotonic`."""

import time


def share_of(deadline: float, parts: float) -> float:
    """The end of the first of so many equal parts of the time that is left."""
    now = time.monotonic()
    return now + (deadline - now) / parts
