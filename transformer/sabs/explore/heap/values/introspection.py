"""Questions about any value that the user's code may hold.

`isinstance` is avoided throughout: it asks a value for its `__class__`, which would decide a proxy.
"""

from __future__ import annotations

import abc
import enum
from collections import deque
from collections.abc import Callable
from types import ModuleType
from typing import Any, get_args, get_origin

from sabs.explore.heap.paths.symbolic_path import refuse, running
from sabs.explore.heap.user_code import fields_of, is_user_class
from sabs.explore.heap.values.hash_containers import Dict, HashSet, unordered
from sabs.explore.heap.values.opaque_values import Identity, Opaque, about
from sabs.explore.heap.values.proxies import (
    Proxy,
    cell_of,
    class_of_input,
    is_none,
    known,
    narrowed,
    resolved,
)
from sabs.explore.heap.values.sequences import Range
from sabs.explore.heap.values.symbolic_integers import SymbolicInt

_SYMBOLIC = (Proxy, SymbolicInt, Opaque, Identity, Range)
_ATOMS = (int, float, complex, str, bytes, bytearray, range, type, ModuleType, enum.Enum, type(None))
_HOLDS_NOTHING = ("re", "decimal", "fractions", "datetime", "typing", "types", "_io", "logging", "pathlib")


def parts_of(value: Any) -> list[Any] | None:
    """What a container or a real object holds. None if there is no telling."""
    kind = type(value)
    if kind is Dict or issubclass(kind, dict):
        return [part for pair in (value.pairs() if kind is Dict else value.items()) for part in pair]
    if kind is HashSet or issubclass(kind, list | tuple | set | frozenset | deque):
        return list(unordered(value))
    if issubclass(kind, _ATOMS) or kind.__module__ in _HOLDS_NOTHING:
        return []
    if issubclass(kind, BaseException):
        return [*value.args, *fields_of(value).values()]
    return list(fields_of(value).values()) if is_user_class(kind) or kind is object else None


def is_concrete(*values: Any, stand_ins: tuple[type, ...] = ()) -> bool:
    """Whether nothing symbolic, and no instance of the `stand_ins`, can be reached from the values."""
    pending = list(values)
    seen: dict[int, object] = {}
    while pending:
        value = pending.pop()
        if id(value) not in seen:
            seen[id(value)] = value
            parts = None if type(value) in (*_SYMBOLIC, *stand_ins) else parts_of(value)
            if parts is None:
                return False
            pending += parts
    return True


def identical(a: Any, b: Any) -> bool:
    """`a is b`."""
    if b is None:
        return a is None or (type(a) is Proxy and is_none(a))
    a, b = known(a), known(b)
    if a is b:
        return True
    if a is None or b is None:
        return is_none(b if a is None else a)
    a, b = resolved(a), resolved(b)
    if a is b or a is None or b is None:
        return a is b
    for left, right in ((a, b), (b, a)):
        if type(left) is Opaque:
            cls = about(left).cls
            others = cell_of(right).classes if type(right) is Proxy else (_rough_class(right),)
            # Two abstract classes may have a subclass in common.
            is_open = type(right) is Opaque and cls.__module__ != "builtins"
            if is_open or any(issubclass(cls, each) or issubclass(each, cls) for each in others):
                refuse(f"`is` on {about(left).description}", about(left).hint)
    for left, right in ((a, b), (b, a)):
        if type(left) is Proxy and type(right) is not Proxy:
            return _is_plain_value(left, right)
    for left, right in ((a, b), (b, a)):
        if type(left) is SymbolicInt and issubclass(type(right), int | SymbolicInt):
            return _is_the_number(left, right)
    if type(a) is type(b) and issubclass(type(a), tuple) and len(a) == len(b) and not is_concrete(a, b):
        refuse("`is` on tuples that may be equal, which depends on where Python keeps them")
    return False


def _rough_class(value: Any) -> type:
    """Without deciding whether an integer is a bool."""
    kind = type(value)
    return about(value).cls if kind is Opaque else int if kind is SymbolicInt else value.__class__


def _is_the_number(number: Any, other: Any) -> bool:
    if type(other) is bool:
        return number.__class__ is bool and bool(number == other)
    if number == other and (type(other) in (int, SymbolicInt) or number.smt_is_bool is None):
        refuse("`is` on equal integers, which depends on where Python keeps them")
    return False


def _is_plain_value(proxy: Any, value: Any) -> bool:
    if type(value) in (int, SymbolicInt):
        number = narrowed(proxy, lambda cls: cls is int)
        return type(number) is SymbolicInt and identical(number, value)
    if type(value) is not object and type(value) not in cell_of(proxy).classes:
        cell_of(proxy).note_other_classes()
    return False


def is_instance(value: Any, classes: Any) -> bool:
    value = known(value)
    if type(value) is Opaque:
        cls = about(value).cls
        is_exact = cls in (str, float) and not _subclasses_among(classes, cls)
        if not (issubclass(cls, classes) or is_exact):
            refuse(f"the class of {about(value).description}", about(value).hint)
        return issubclass(cls, classes)
    if type(value) is SymbolicInt:
        if isinstance(0, classes):
            return True
        if value.smt_is_bool is None and set(_subclasses_among(classes, int)) - {bool}:
            running.path.note_gap("cannot follow an input of a subclass of `int` other than `bool`")
        return isinstance(True, classes) and value.__class__ is bool
    if type(value) is not Proxy:
        return isinstance(value, classes)
    if is_none(value):
        return isinstance(None, classes)
    wanted = _classes_in(classes)
    if any(type(cls).__instancecheck__ not in _ORDINARY_CHECKS for cls in wanted):
        refuse("`isinstance` with a protocol or a check of its own")
    value = narrowed(value, lambda cls: issubclass(cls, classes))
    if type(value) is not Proxy:
        return is_instance(value, classes)
    cell = cell_of(value)
    answer = issubclass(cell.classes[0], classes)
    if not answer and any(cls not in (int, type(None), *cell.inputs.schema.classes) for cls in wanted):
        cell.note_other_classes()
    return answer


def _subclasses_among(classes: Any, base: type) -> list[type]:
    return [cls for cls in _classes_in(classes) if base in getattr(cls, "__mro__", ())[1:]]


def _classes_in(classes: Any) -> list[Any]:
    members = classes if type(classes) is tuple else get_args(classes) if get_origin(classes) else None
    return [classes] if members is None else [cls for member in members for cls in _classes_in(member)]


def class_of(value: Any) -> type:
    """`type(value)`."""
    value = narrowed(value, id)
    return class_of_input(value) if type(value) in (*_SYMBOLIC, Dict, HashSet) else type(value)


_ORDINARY_CHECKS: tuple[Callable[..., bool], ...] = (type.__instancecheck__, abc.ABCMeta.__instancecheck__)
