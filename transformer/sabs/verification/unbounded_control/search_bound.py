"""The bound of a search through a program that is no flat machine, and what it says when it gets there."""

from __future__ import annotations

import time

from sabs.interpreter.configurations import Configuration, Then, Thread
from sabs.support import limits
from sabs.verification.results import PropertyResult


class Bound:
    def __init__(self, cause: str, deadline: float) -> None:
        self._cause = cause
        self._deadline = deadline
        self._steps = 0

    def spend(self, steps: int) -> None:
        self._steps += steps

    @property
    def is_reached(self) -> bool:
        return self._steps > limits.SEARCH_STEPS or time.monotonic() > self._deadline

    def unknown(self, name: str, engine: str, safe_length: int) -> PropertyResult:
        until = "until the time limit" if time.monotonic() > self._deadline else "to a bound"
        reason = f"searched only {until}, since the program has no finite model: {self._cause}"
        hint = "try to bound the recursion, so that the other engines apply; `sabs explore` shows the paths"
        return PropertyResult(name, "unknown", engine, reason=reason, hint=hint, safe_length=safe_length)


def size_of(configuration: Configuration) -> int:
    """Live threads, and those that wait for them to end."""
    if isinstance(configuration, Thread):
        return 1
    if isinstance(configuration, Then):
        return size_of(configuration.first) + len(configuration.rest)
    return sum(map(size_of, configuration.branches)) + 1
