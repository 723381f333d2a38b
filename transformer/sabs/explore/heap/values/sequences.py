"""Ranges and indexing where a bound or an index is symbolic."""

from __future__ import annotations

import operator
import sys
from collections.abc import Iterator
from typing import Any

from sabs.explore.heap.paths.symbolic_path import running
from sabs.explore.heap.values.hash_containers import is_plain_key, matching_key
from sabs.explore.heap.values.input_cells import MISSING
from sabs.explore.heap.values.proxies import resolved
from sabs.explore.heap.values.symbolic_integers import SymbolicInt


class Range:
    def __init__(self, start: Any, stop: Any, step: Any) -> None:
        if step == 0:
            raise ValueError("range() arg 3 must not be zero")
        # The numbers of a range are never bools.
        self.start, self.stop, self.step = +start, +stop, +step

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return range

    def _goes_on(self, value: Any) -> bool:
        return bool(value < self.stop if self.step > 0 else value > self.stop)

    def __iter__(self) -> Iterator[Any]:
        path, value = running.path, self.start
        loop = path.new_loop()
        while self._goes_on(value):
            path.next_round(loop)
            yield value
            value = value + self.step

    def __len__(self) -> Any:
        return -((self.start - self.stop) // self.step) if self else 0

    def __bool__(self) -> bool:
        return self._goes_on(self.start)

    def __reversed__(self) -> Iterator[Any]:
        last = self.start + (self.__len__() - 1) * self.step
        return iter(Range(last, self.start - self.step, -self.step))

    def __contains__(self, value: Any) -> bool:
        value = resolved(value)
        if not issubclass(type(value), int | SymbolicInt):
            return value in self._concrete()
        has_begun = value >= self.start if self.step > 0 else value <= self.start
        return has_begun and self._goes_on(value) and (value - self.start) % self.step == 0

    def _concrete(self) -> range:
        return range(self.start, self.stop, self.step)

    def __getitem__(self, index: Any) -> Any:
        return Indexed(self._concrete())[index]

    def __eq__(self, other: object) -> bool:
        return self._concrete() == other

    def __hash__(self) -> int:
        return hash(self._concrete())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._concrete(), name)


def make_range(*arguments: Any) -> Any:
    bounds = [resolved(each) for each in arguments]
    if not any(type(each) is SymbolicInt for each in bounds) or len(bounds) > 3:
        return range(*bounds)
    bounds = [each if type(each) is SymbolicInt else operator.index(each) for each in bounds]
    return Range(*[0, *bounds, 1] if len(bounds) == 1 else [*bounds, 1][:3])


def clamped(index: Any, size: int) -> Any:
    """A number that means the same as the index does for a sequence of this size."""
    index = resolved(index)
    if type(index) is not SymbolicInt:
        return index
    for number in (*range(size), *range(-1, -size - 1, -1)):
        if index == number:
            return number
    return size if index >= 0 else -size - 1


def position(items: Any, value: Any, start: Any = 0, stop: Any = sys.maxsize, /) -> int:
    """`items.index`, which would put the text of a missing value into its error."""
    if resolved(start) is None or resolved(stop) is None:
        raise TypeError("slice indices must be integers or have an __index__ method")
    for index in range(len(items))[clamped(start, len(items)) : clamped(stop, len(items))]:
        if items[index] is value or items[index] == value:
            return index
    raise ValueError(f"the value is not in the {type(items).__name__}")


class Indexed:
    """A built-in sequence or dict, for one subscript."""

    __slots__ = ("_container",)

    def __init__(self, container: Any) -> None:
        self._container = container

    def _index(self, index: Any) -> Any:
        if type(index) is int:
            return index
        if issubclass(type(self._container), dict):
            index = resolved(index)
            found = index if is_plain_key(index) else matching_key(self._container, index)
            return index if found is MISSING else found
        size = len(self._container)
        if type(index) is slice:
            return slice(clamped(index.start, size), clamped(index.stop, size), resolved(index.step))
        return clamped(index, size)

    def __getitem__(self, index: Any) -> Any:
        index = self._index(index)
        if type(self._container) is dict and type(index) is SymbolicInt:
            raise KeyError(index)
        return self._container[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        self._container[self._index(index)] = value

    def __delitem__(self, index: Any) -> None:
        del self._container[self._index(index)]
