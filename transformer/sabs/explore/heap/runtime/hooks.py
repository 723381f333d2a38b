"""What rewritten code calls. While a module is imported, each hook leaves Python's own behaviour."""

from __future__ import annotations

import itertools
import sys
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import eq, ge, gt, le, lt, ne
from types import FrameType
from typing import Any

from sabs.explore.heap.paths.symbolic_path import LoopCounts, refuse, running
from sabs.explore.heap.runtime.call_models import callee
from sabs.explore.heap.values import text_formatting
from sabs.explore.heap.values.hash_containers import Dict, HashSet, is_plain_key, matching_key
from sabs.explore.heap.values.input_cells import MISSING
from sabs.explore.heap.values.introspection import identical as is_
from sabs.explore.heap.values.introspection import is_concrete, is_instance
from sabs.explore.heap.values.opaque_values import SAMPLES, Opaque, about
from sabs.explore.heap.values.proxies import Proxy, cell_of, resolved
from sabs.explore.heap.values.sequences import Indexed, Range
from sabs.explore.heap.values.symbolic_integers import SymbolicInt

__all__ = ["callee", "eq", "ge", "gt", "is_", "le", "lt", "ne"]

_INDEXED = frozenset({list, tuple, str, bytes, range, deque, dict, defaultdict, OrderedDict})
_ENDLESS = (itertools.count, itertools.cycle)


def is_not(a: Any, b: Any) -> bool:
    return not is_(a, b)


def is_in(item: Any, container: Any) -> bool:
    if running.importing:
        return item in container
    container = resolved(container)
    kind = type(container)
    if kind in (str, bytes, range, set, frozenset, dict, defaultdict, OrderedDict):
        item = resolved(item)
        if kind is range and type(item) is SymbolicInt:
            return item in Range(container.start, container.stop, container.step)
        if kind in (str, bytes) and type(item) is Opaque:
            refuse("a search for text that is not known")
        if kind not in (str, bytes, range) and not is_plain_key(item):
            return matching_key(container, item) is not MISSING
    return item in container


def not_in(item: Any, container: Any) -> bool:
    return not is_in(item, container)


class Link:
    """An operand of a chained comparison, with the comparison that follows it."""

    def __init__(self, value: Any, compare: Callable[[Any, Any], Any] = eq) -> None:
        self._value = value
        self._compare = compare

    def __lt__(self, other: Link) -> Any:
        return self._compare(self._value, other._value)


class _Singleton(type):
    """Makes a class pattern of `case None`."""

    value: object

    def __instancecheck__(cls, instance: Any) -> bool:
        return is_(instance, cls.value)


IsNone, IsTrue, IsFalse = (_Singleton("Is", (), {"value": value}) for value in (None, True, False))


class _Probe(type):
    """Makes a class pattern that hands the subject on to the pattern within it, as those of `int` do."""

    check: Callable[[Any], bool]

    def __instancecheck__(cls, instance: Any) -> bool:
        return cls.check(instance)


def _has_known_shape(value: Any) -> bool:
    """Python tells sequences and mappings by a flag of their class, which no stand-in can change."""
    target = resolved(value)
    if type(target) is Opaque and about(target).cls not in SAMPLES:
        refuse(f"a pattern on {about(target).description}", about(target).hint)
    if type(value) in (Proxy, Range):
        classes = cell_of(target).classes if type(target) is Proxy else (type(target),)
        if any(issubclass(cls, Sequence | Mapping | Range) and cls is not str for cls in classes):
            refuse("a pattern on an input or a range that is a sequence or a mapping")
    if type(target) is Proxy:
        cell_of(target).note_other_classes()
    return True


HasShape = _Probe("HasShape", (int,), {"check": _has_known_shape})
# Python's own check would ask for the exact class, and so make a case for the bools.
IsInt = _Probe("IsInt", (int,), {"check": lambda value: is_instance(value, int)})


def indexed(container: Any) -> Any:
    if running.importing:
        return container
    return Indexed(container) if type(container) in _INDEXED else container


def definite(value: Any) -> Any:
    value = resolved(value)
    if type(value) is SymbolicInt:
        refuse("a symbolic integer where Python needs the number itself")
    return value


def on_purpose(error: Any) -> Any:
    if running.importing:
        return error
    error = resolved(error)
    if type(error) is Opaque:
        refuse(f"raising {about(error).description}")
    if issubclass(type(error), type) and issubclass(error, BaseException):
        error = error()
    # Passing on what was caught does not make it deliberate.
    if issubclass(type(error), BaseException) and error.__traceback__ is None:
        running.path.deliberate.append(error)
    return error


def next_round(number: int) -> bool:
    """Of a `while` loop."""
    if not running.importing:
        path = running.path
        loops = path.loops.setdefault(sys._getframe(1), {})
        _restart_inner(loops, number)
        path.next_round(loops.get(number) or loops.setdefault(number, path.new_loop()))
    return True


def _restart_inner(loops: dict[int, LoopCounts], outer: int) -> None:
    for inner in [number for number in loops if number > outer]:
        del loops[inner]


def each(items: Any, number: int | None = None) -> Any:
    """What a `for` walks over. It has a number unless it is in a comprehension."""
    return items if running.importing else _counted(iter(items), number, sys._getframe(1))


def _counted(items: Iterator[Any], number: int | None, frame: FrameType) -> Iterator[Any]:
    path = running.path
    endless = path.new_loop() if type(items) in _ENDLESS else None
    for item in items:
        if number is not None and frame in path.loops:
            _restart_inner(path.loops[frame], number)
        if endless:
            path.next_round(endless)
        else:
            path.step()
        yield item


class Box:
    """Carries a key through a dict display unhashed."""

    def __init__(self, key: Any) -> None:
        self.key = key


def dictionary(boxed: dict[Any, Any]) -> Any:
    pairs = [(key.key if type(key) is Box else key, value) for key, value in boxed.items()]
    return dict(pairs) if running.importing else Dict(pairs)


def set_of(items: list[Any]) -> Any:
    return set(items) if running.importing else HashSet(items)


def template(left: Any) -> Any:
    left = resolved(left)
    return text_formatting.Template(left) if type(left) is str and not running.importing else left


def shown(value: Any) -> Any:
    return value if running.importing else text_formatting.FormatField(value)


def echoed(value: Any) -> Any:
    """For `{x=}`, which spells out the rewritten expression."""
    if not running.importing:
        running.path.blanks += 1
    return shown(value)


def specification(value: Any) -> Any:
    """For the `width` in `{x:{width}}`."""
    value = resolved(value)
    return value if is_concrete(value) else refuse("a format that is not known")


def blanks() -> int:
    return 0 if running.importing else running.path.blanks


def text(blanks_before: int, string: str) -> Any:
    """An f-string."""
    return string if running.importing else text_formatting.assembled(blanks_before, string)
