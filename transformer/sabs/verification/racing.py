"""Rival ways to one answer, each in a process of its own."""

import os
from collections.abc import Callable, Mapping
from typing import TypeVar

from sabs.source.diagnostics import LimitError
from sabs.source.processes import Ended, Race, Sent

T = TypeVar("T")


def first_answer(jobs: Mapping[str, Callable[[], T | None]], deadline: float | None = None) -> Sent[T] | None:
    """The first result that is not None. A job that raises a `LimitError` has none; other errors pass on."""
    with Race[T | None]() as race:
        for name, job in jobs.items():
            race.start(name, lambda job=job: [job()])  # type: ignore[misc]
        while event := race.receive(deadline):
            if isinstance(event, Sent) and event.item is not None:
                return Sent(event.name, event.item)
            if isinstance(event, Ended) and event.error and not isinstance(event.error, LimitError):
                raise event.error
    return None


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
