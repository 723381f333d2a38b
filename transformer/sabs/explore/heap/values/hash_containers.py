"""Dicts and sets whose keys may be symbolic."""

from __future__ import annotations

import dataclasses
import dis
import enum
import operator
import sys
from collections.abc import Iterable, Iterator, MutableMapping, MutableSet, Set
from typing import Any

from sabs.explore.heap.paths.symbolic_path import refuse, running
from sabs.explore.heap.user_code import HOOKS
from sabs.explore.heap.values.input_cells import MISSING
from sabs.explore.heap.values.opaque_values import SAMPLES, Identity, Opaque, about
from sabs.explore.heap.values.proxies import Proxy, cell_of, is_handwritten, may_define, resolved, special


def is_plain_key(key: Any) -> bool:
    """Whether its hash can be trusted to find it among other such keys."""
    kind = type(key)
    if kind in (int, bool, str, bytes, float, Identity, type, frozenset) or issubclass(kind, enum.Enum):
        return True
    if issubclass(kind, tuple):
        return all(type(item) is not Proxy and is_plain_key(item) for item in key)
    if kind is Proxy:
        return not may_define(key, "__eq__", "__hash__")
    return key is None or kind.__eq__ is object.__eq__  # type: ignore[comparison-overlap]


def _check_hashable(key: Any) -> None:
    """No hash is computed, since it would need the numbers themselves."""
    running.path.step()
    if type(key) is Proxy:
        key = special(key, "__hash__")[0]
    cls = (
        cell_of(key).classes[0]
        if type(key) is Proxy
        else about(key).cls
        if type(key) is Opaque
        else type(key)
    )
    if type(key) is Opaque and cls not in (*SAMPLES, frozenset, list, dict, set):
        refuse(f"the hash of {about(key).description}", about(key).hint)
    if cls.__hash__ is None:
        raise TypeError(f"unhashable type: '{(cls if type(key) is Opaque else key.__class__).__name__}'")
    if issubclass(type(key), tuple):
        for item in key:
            _check_hashable(item)
    elif is_handwritten(cls.__hash__) and HOOKS in cls.__hash__.__globals__:
        running.path.assume(f"`{cls.__name__}.__hash__` is taken not to fail, and to agree with `==`")
    elif dataclasses.is_dataclass(cls) and cls.__hash__ is not object.__hash__:
        for each in dataclasses.fields(cls):
            if each.compare if each.hash is None else each.hash:
                _check_hashable(getattr(key, each.name))


def matching_key(keys: Iterable[Any], key: Any) -> Any:
    """The first of the keys that equals this one, or MISSING."""
    _check_hashable(key)
    return next((each for each in keys if each is key or each == key), MISSING)


class _SymbolicKey:
    """Stands in a real dict for a key that cannot be hashed."""

    __slots__ = ("key",)

    def __init__(self, key: Any) -> None:
        self.key = key


class Dict(MutableMapping[Any, Any]):
    """A dict that the code makes while it runs. It finds symbolic keys by comparing."""

    def __init__(self, items: Any = (), /, **named: Any) -> None:
        self._values: dict[Any, Any] = {}
        self._symbolic: list[_SymbolicKey] = []
        self.update(items, **named)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return dict

    def _slot(self, key: Any) -> Any:
        key = resolved(key)
        plain = is_plain_key(key)
        if plain and key in self._values:
            return key
        _check_hashable(key)
        for slot in self._symbolic if plain else self._values:
            if _key(slot) is key or _key(slot) == key:
                return slot
        return key if plain else _SymbolicKey(key)

    def __getitem__(self, key: Any) -> Any:
        value = self._values.get(self._slot(key), MISSING)
        if value is MISSING:
            raise KeyError(key)
        return value

    def __setitem__(self, key: Any, value: Any) -> None:
        slot = self._slot(key)
        if type(slot) is _SymbolicKey and slot not in self._values:
            self._symbolic.append(slot)
        self._values[slot] = value

    def __delitem__(self, key: Any) -> None:
        slot = self._slot(key)
        if self._values.pop(slot, MISSING) is MISSING:
            raise KeyError(key)
        if type(slot) is _SymbolicKey:
            self._symbolic.remove(slot)

    def __iter__(self) -> Iterator[Any]:
        return map(_key, self._values)

    def __reversed__(self) -> Iterator[Any]:
        return map(_key, reversed(self._values))

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: Any) -> bool:
        if not _is_dict(other):
            return NotImplemented
        mine = ((self.get(key, MISSING), value) for key, value in other.items())
        return len(self) == len(other) and all(a is not MISSING and [a] == [b] for a, b in mine)

    def __or__(self, other: Any) -> Dict:
        return Dict([*self.items(), *other.items()]) if _is_dict(other) else NotImplemented

    def __ror__(self, other: Any) -> Dict:
        return Dict(other) | self if _is_dict(other) else NotImplemented

    def __ior__(self, other: Any) -> Dict:
        self.update(other)
        return self

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{key!r}: {value!r}" for key, value in self.pairs()) + "}"

    def pairs(self) -> list[tuple[Any, Any]]:
        """The items, without comparing anything."""
        return [(_key(slot), value) for slot, value in self._values.items()]

    def values(self) -> Any:
        return self._values.values()

    # Those of `dict` take no keywords.

    def get(self, key: Any, default: Any = None, /) -> Any:
        return super().get(key, default)

    def pop(self, key: Any, /, *default: Any) -> Any:
        return super().pop(key, *default)

    def setdefault(self, key: Any, default: Any = None, /) -> Any:
        return super().setdefault(key, default)

    def popitem(self) -> tuple[Any, Any]:
        slot, value = self._values.popitem()
        if type(slot) is _SymbolicKey:
            self._symbolic.remove(slot)
        return _key(slot), value

    def copy(self) -> Dict:
        return Dict(self.pairs())


def _is_dict(value: Any) -> bool:
    return type(value) is Dict or issubclass(type(value), dict)


def _key(slot: Any) -> Any:
    return slot.key if type(slot) is _SymbolicKey else slot


class HashSet(MutableSet[Any]):
    """A set that the code makes while it runs."""

    def __init__(self, items: Iterable[Any] = (), /) -> None:
        self._members = Dict((item, None) for item in unordered(items))

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return set

    def __contains__(self, item: object) -> bool:
        return item in self._members

    def __len__(self) -> int:
        return len(self._members)

    def __iter__(self) -> Iterator[Any]:
        if len(self) > 1:
            if all(type(item) is int for item in self._members):
                # The second iterator raises if the set changes its size on the way.
                return (item for _, item in zip(self._members, set(self._members), strict=False))
            running.path.note_gap("cannot follow the order of a set; only the order of insertion was tried")
        return iter(self._members)

    def __repr__(self) -> str:
        return repr(set(self))

    def add(self, item: Any) -> None:
        self._members[item] = None

    def discard(self, item: Any) -> None:
        self._members.pop(item, None)

    def clear(self) -> None:
        self._members.clear()

    def update(self, *others: Iterable[Any]) -> None:
        for other in others:
            self._members.update((item, None) for item in unordered(other))

    def union(self, *others: Iterable[Any]) -> HashSet:
        return HashSet(item for each in (self, *others) for item in unordered(each))

    def intersection(self, *others: Iterable[Any]) -> HashSet:
        sets = list(map(HashSet, others))
        return HashSet(item for item in self._members if all(item in each for each in sets))

    def difference(self, *others: Iterable[Any]) -> HashSet:
        unwanted = HashSet().union(*others)
        return HashSet(item for item in self._members if item not in unwanted)

    def symmetric_difference(self, other: Iterable[Any]) -> HashSet:
        others = HashSet(other)
        return self.difference(others).union(others.difference(self))

    def issubset(self, other: Iterable[Any]) -> bool:
        return not self.difference(other)

    def issuperset(self, other: Iterable[Any]) -> bool:
        return HashSet(other).issubset(self)

    def isdisjoint(self, other: Iterable[Any]) -> bool:
        return not self.intersection(other)

    def copy(self) -> HashSet:
        return HashSet(self)

    def __getattr__(self, name: str) -> Any:
        if not name.endswith("_update"):
            return getattr(set(), name)
        return lambda *others: _assign(self, getattr(self, name.removesuffix("_update"))(*others)) and None


def _assign(target: HashSet, source: HashSet) -> HashSet:
    # In place, for the sake of a loop over the target.
    target._members._values.clear()
    target._members._values.update(source._members._values)
    target._members._symbolic = source._members._symbolic
    return target


def _set_operator(operation: Any) -> Any:
    return lambda self, other: operation(self, HashSet(other)) if isinstance(other, Set) else NotImplemented


def _reflected_set_operator(name: str, operation: Any) -> Any:
    def method(self: HashSet, other: Any) -> Any:
        # A real set, such as a global, hands `|=` on to this method too, and must then be changed in place.
        caller = sys._getframe(1)
        if issubclass(type(other), set) and any(
            each.offset == caller.f_lasti and each.argrepr.endswith("=")
            for each in dis.get_instructions(caller.f_code)
        ):
            return getattr(operator, f"i{name}")(other, set(unordered(self)))
        if type(other) is frozenset and all(map(is_plain_key, unordered(self))):
            return getattr(operator, f"__{name}__")(other, set(unordered(self)))
        return operation(HashSet(other), self) if isinstance(other, Set) else NotImplemented

    return method


for _name, _operation in {
    "or": HashSet.union,
    "and": HashSet.intersection,
    "sub": HashSet.difference,
    "xor": HashSet.symmetric_difference,
}.items():
    setattr(HashSet, f"__{_name}__", _set_operator(_operation))
    setattr(HashSet, f"__r{_name}__", _reflected_set_operator(_name, _operation))
    setattr(
        HashSet, f"__i{_name}__", _set_operator(lambda a, b, combine=_operation: _assign(a, combine(a, b)))
    )
for _name, _operation in {"le": HashSet.issubset, "ge": HashSet.issuperset}.items():
    setattr(HashSet, f"__{_name}__", _set_operator(_operation))


def unordered(items: Any) -> Any:
    """For a consumer to which the order makes no difference."""
    return list(items._members) if type(items) is HashSet else items
