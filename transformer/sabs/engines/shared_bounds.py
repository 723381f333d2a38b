"""Bounds on the length of each property's shortest counterexample, in memory that the engines' processes share."""

from __future__ import annotations

import mmap
from collections.abc import Iterable

NEVER = 2**62


class SharedBounds:
    """Two engines may write at once. Each number is true by itself, so losing one only loses progress."""

    def __init__(self, names: Iterable[str]) -> None:
        self._places = {name: 2 * index for index, name in enumerate(names)}
        self._cells = memoryview(mmap.mmap(-1, 16 * len(self._places) + 8)).cast("q")
        for place in self._places.values():
            self._cells[place + 1] = NEVER

    def safe_length(self, name: str) -> int:
        """No counterexample has this many instants or fewer."""
        return self._cells[self._places[name]]

    def known_length(self, name: str) -> int:
        """The length of the best counterexample so far; `NEVER` without one, and 0 once none is wanted."""
        return self._cells[self._places[name] + 1]

    def note_safe(self, name: str, length: int) -> None:
        if length > self.safe_length(name):
            self._cells[self._places[name]] = min(length, NEVER - 2)

    def note_counterexample(self, name: str, length: int) -> None:
        if length < self.known_length(name):
            self._cells[self._places[name] + 1] = length

    def close(self, name: str) -> None:
        self.note_counterexample(name, 0)

    def to_prove(self) -> list[str]:
        return [name for name in self._places if self.known_length(name) == NEVER]

    def to_refute(self) -> list[str]:
        """Those that may still have a counterexample, or a shorter one."""
        return [name for name in self._places if self.safe_length(name) + 1 < self.known_length(name)]
