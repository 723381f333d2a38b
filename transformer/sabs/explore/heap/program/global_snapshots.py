"""The state that outlives a call, so that every path can start from the same."""

import contextlib
import enum
import operator
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from types import CellType, FunctionType, ModuleType
from typing import Any

from sabs.explore.heap.user_code import fields_of, is_user_class, is_user_function


class Snapshot:
    """Globals, class attributes, default arguments and closures, with all that they reach."""

    def __init__(self, modules: Iterable[ModuleType]) -> None:
        self._saved: list[tuple[Any, list[Any]]] = []
        self._caches: list[Any] = []
        self.iterators: list[object] = []
        seen: dict[int, object] = {}
        pending: list[Any] = [vars(module) for module in modules]
        while pending:
            value = pending.pop()
            if id(value) not in seen:
                seen[id(value)] = value
                pending += self._save(value)

    def _save(self, value: Any) -> list[Any]:
        """Returns what the value refers to."""
        kind = type(value)
        if issubclass(kind, enum.EnumType):
            return []
        contents = _contents(value)
        if contents is not None:
            self._saved.append((value, contents))
            if issubclass(kind, dict | type) or is_user_class(kind):
                pairs = zip(contents[: len(contents) // 2], contents[len(contents) // 2 :], strict=True)
                return [item for key, item in pairs if not _is_pythons_own(key, item)]
            return contents
        if kind is FunctionType and is_user_function(value):
            return [value.__defaults__, value.__kwdefaults__, value.__closure__, vars(value)]
        if kind in (staticmethod, classmethod):
            return [value.__func__]
        if hasattr(kind, "cache_clear"):
            self._caches.append(value)
        elif issubclass(kind, Iterator):
            self.iterators.append(value)
        return list(value) if issubclass(kind, tuple) else []

    def restore(self) -> bool:
        """Returns whether anything had changed."""
        has_changed = False
        for cache in self._caches:
            cache.cache_clear()
        for value, saved in self._saved:
            now = _contents(value) or []
            if len(now) != len(saved) or not all(map(operator.is_, now, saved)):
                _put_back(value, saved)
                has_changed = True
        return has_changed


def _is_pythons_own(key: object, value: object) -> bool:
    return (
        type(key) is str and key.startswith("__") and key.endswith("__") and type(value) is not FunctionType
    )


def _attributes(value: Any) -> Mapping[str, Any]:
    return vars(value) if issubclass(type(value), type) else fields_of(value)


def _contents(value: Any) -> list[Any] | None:
    """The keys and then the values, for what has both. None for what cannot change."""
    kind = type(value)
    if issubclass(kind, dict):
        return [*value, *value.values()]
    if is_user_class(value if issubclass(kind, type) else kind) and not issubclass(kind, list | set | deque):
        attributes = _attributes(value)
        return [*attributes, *attributes.values()]
    if issubclass(kind, list | set | deque | bytearray):
        return list(value)
    if kind is CellType:
        with contextlib.suppress(ValueError):
            return [value.cell_contents]
    return None


def _put_back(value: Any, saved: list[Any]) -> None:
    kind = type(value)
    if kind is CellType:
        value.cell_contents = saved[0]
    elif issubclass(kind, list | set | deque | bytearray):
        value.clear()
        (value.update if issubclass(kind, set) else value.extend)(saved)
    else:
        _put_back_pairs(value, dict(zip(saved[: len(saved) // 2], saved[len(saved) // 2 :], strict=True)))


def _put_back_pairs(value: Any, pairs: dict[Any, Any]) -> None:
    if issubclass(type(value), dict):
        value.clear()
        for key, item in pairs.items():
            value[key] = item
        return
    base: Any = type if issubclass(type(value), type) else object
    now = dict(_attributes(value))
    for name in now.keys() - pairs.keys():
        base.__delattr__(value, name)
    for name, item in pairs.items():
        if name not in now or now[name] is not item:
            base.__setattr__(value, name, item)
