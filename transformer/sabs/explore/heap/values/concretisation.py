"""Concrete values for a finished path: its heaps before and after the call."""

from __future__ import annotations

import enum
import math
import re
from collections import Counter, deque
from collections.abc import Iterable
from typing import Any

from sabs.explore.heap.cases import (
    ConcreteValue,
    Global,
    Heap,
    HeapCollection,
    HeapObject,
    HeapReference,
    LiteralValue,
    Raised,
    TupleValue,
    UnknownValue,
)
from sabs.explore.heap.paths.path_conditions import Solution, evaluate
from sabs.explore.heap.program.class_schema import DeclaredType
from sabs.explore.heap.program.input_types import (
    NONE,
    AnyInteger,
    Default,
    Exactly,
    Foreign,
    InputType,
    Instance,
    ListOf,
    TupleOf,
)
from sabs.explore.heap.user_code import fields_of, is_user_class, place_of
from sabs.explore.heap.values.hash_containers import Dict, HashSet, unordered
from sabs.explore.heap.values.input_cells import MISSING
from sabs.explore.heap.values.lazy_initialisation import Inputs
from sabs.explore.heap.values.opaque_values import Opaque, about, sketch_of
from sabs.explore.heap.values.proxies import Proxy, cell_of, known
from sabs.explore.heap.values.symbolic_integers import SymbolicInt

_COLLECTIONS: dict[type, Any] = {
    list: "list",
    deque: "deque",
    HashSet: "set",
    set: "set",
    Dict: "dict",
    dict: "dict",
}
_LARGEST_DECIMAL = 10**1000


def describe(error: BaseException) -> str:
    message = _message(error)
    return f"{type(error).__name__}: {message}" if message else type(error).__name__


def _message(error: BaseException) -> str:
    return ", ".join(
        sketch_of(known(each)) or (repr(each) if type(each) is int else "?") for each in error.args
    )


def raised(error: BaseException) -> Raised:
    return Raised(_exported(type(error)), _message(error), place_of(error))


def _global(cls: type, suffix: str = "") -> Global:
    return Global(cls.__module__, cls.__qualname__ + suffix)


def _exported(cls: type) -> Global:
    """The nearest class that a test can import."""
    return _global(next(base for base in cls.__mro__ if "<" not in base.__qualname__))


class Concretiser:
    """Ask for the arguments, the heap before, the result and the heap after, in that order."""

    def __init__(self, inputs: Inputs, values: Solution, parameters: Iterable[str]) -> None:
        self._inputs = inputs
        self._values = values
        self._names: dict[int, str] = {}
        # Each named thing, in the order met.
        self._things: list[Any] = []
        self._counts: Counter[str] = Counter()
        self._existing = inputs.existing
        self._constants = {*map(id, inputs.existing.objects), *inputs.existing.mutable}
        self._initial = {id(each.items): each.initial for each in inputs.lists}
        self._fillers: Heap = {}
        self._prefix = ""
        self._taken = set(parameters)

    def value(self, value: Any, name: str | None = None) -> ConcreteValue:
        if type(value) is Proxy:
            value = self._decided(known(value))
        kind = type(value)
        if kind is SymbolicInt:
            term = value.smt_term
            value = (bool if value.smt_is_bool else int)(
                evaluate(term, self._values) if term.args else self._values[term.value]
            )
            kind = type(value)
        if value is None or kind is bool:
            return LiteralValue(repr(value), is_singleton=True)
        if id(value) in self._constants:
            return self._existing.names[id(value)]
        if kind is int:
            return _number(value)
        if kind in (str, bytes, range) or (kind is float and not math.isnan(value)):
            return LiteralValue(f'float("{value}")' if kind is float and math.isinf(value) else ascii(value))
        if kind is Opaque:
            sample = about(value).sample
            return UnknownValue(ascii(about(value).sketch)) if sample is None else LiteralValue(sample)
        if issubclass(kind, enum.Enum) and "<" not in kind.__qualname__ and str(value.name).isidentifier():
            return _global(kind, f".{value.name}")
        if id(value) in self._existing.names and kind is not tuple:
            return self._existing.names[id(value)]
        if issubclass(kind, tuple):
            return TupleValue(tuple(map(self.value, value)), None if kind is tuple else _exported(kind))
        if kind is Proxy or kind in _COLLECTIONS or (is_user_class(kind) and "<" not in kind.__qualname__):
            return HeapReference(self._names.get(id(value)) or self._name(value, name))
        return UnknownValue(f"<{value.__class__.__name__}>")

    def _decided(self, value: Any) -> Any:
        """An input that the path left open takes an alternative other than None, which a test can track."""
        if type(value) is not Proxy or cell_of(value).value is not MISSING:
            return value
        cell = cell_of(value)
        may_be_none = cell.alternatives[0] is NONE
        alternative = cell.alternatives[may_be_none]
        if type(alternative) is Instance:
            cell.value = None if may_be_none and cell.budget < 0 and object not in cell.classes else value
        elif type(alternative) is AnyInteger:
            self._values[cell.name] = cell.value = max(self._values.values(), default=0) + 1
        else:
            cell.value = self._inputs.make(alternative, cell.name, 0)
        return cell.value

    def _name(self, thing: Any, name: str | None) -> str:
        cls = cell_of(thing).classes[0] if type(thing) is Proxy else thing.__class__
        self._names[id(thing)] = name = name or self._fresh_name(cls)
        self._things.append(thing)
        return name

    def _fresh_name(self, cls: type) -> str:
        stem = self._prefix + re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower().lstrip("_")
        while True:
            self._counts[stem] += 1
            name = f"{stem}{self._counts[stem]}"
            if name not in self._taken:
                self._taken.add(name)
                return name

    def heap_before(self) -> Heap:
        heap: Heap = {}
        for thing in self._things:
            name = self._names[id(thing)]
            if type(thing) is Proxy:
                cell = cell_of(thing)
                heap[name] = self._record(cell.classes[0], cell.initial, {cell.classes[0]: name})
            else:
                heap[name] = HeapCollection("list", tuple(map(self.value, self._initial[id(thing)])))
        self._prefix = "new_"
        return heap | self._fillers

    def _record(self, cls: type, read: dict[str, Any], around: dict[type, str]) -> HeapObject:
        schema = self._inputs.schema
        unread = {
            name: self._filler(field.type, around)
            for name in schema.fields(cls)
            if name not in read and isinstance(field := schema.member(cls, name).field, DeclaredType)
        }
        fields = {name: self.value(read[name]) for name in schema.fields(cls) if name in read}
        return HeapObject(_global(cls), fields, unread)

    def _filler(self, type_: InputType, around: dict[type, str]) -> ConcreteValue:
        """The least value of the type. `around` are the objects being filled, where a cycle can close."""
        match next((each for each in type_ if type(each) is not Default), type_[0]):
            case Exactly(value) | Default(_, value):
                return self.value(value)
            case AnyInteger():
                return LiteralValue("0")
            case ListOf():
                return LiteralValue("[]")
            case TupleOf(elements, cls):
                items = tuple(self._filler(each, around) for each in elements)
                return TupleValue(items, None if cls is tuple else _exported(cls))
            case Foreign() as foreign:
                return self.value(self._inputs.foreign(foreign, ""))
            case Instance(classes):
                name = next((around[cls] for cls in classes if cls in around), None)
                if name is None:
                    name = self._fresh_name(classes[0])
                    self._fillers[name] = self._record(classes[0], {}, around | {classes[0]: name})
                return HeapReference(name)

    def heap_after(self) -> Heap:
        heap: Heap = {}
        for thing in self._things:
            kind = type(thing)
            node: HeapObject | HeapCollection
            if kind in _COLLECTIONS:
                items = thing.pairs() if kind is Dict else thing.items() if kind is dict else unordered(thing)
                node = HeapCollection(_COLLECTIONS[kind], tuple(map(self.value, items)))
            else:
                cls, fields = kind, {} if kind is Proxy else fields_of(thing)
                if kind is Proxy:
                    cell = cell_of(thing)
                    cls, now = cell.classes[0], cell.initial | cell.written
                    fields = {
                        name: now[name] for name in (*self._inputs.schema.fields(cls), *now) if name in now
                    }
                shown = {name: self.value(value) for name, value in fields.items() if value is not MISSING}
                node = HeapObject(
                    _global(cls),
                    {name: value for name, value in shown.items() if name != "__orig_class__"},
                    {},
                )
            heap[self._names[id(thing)]] = node
        return heap


def _number(value: int) -> LiteralValue:
    return LiteralValue(repr(value) if abs(value) < _LARGEST_DECIMAL else hex(value))
