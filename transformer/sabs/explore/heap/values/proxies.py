"""What the user's code holds in place of an input. A proxy asks its cell for no more than it must know."""

from __future__ import annotations

import functools
import math
import operator
import sys
from collections.abc import Callable
from types import FunctionType, MemberDescriptorType
from typing import Any

from sabs.explore.heap.paths.symbolic_path import refuse, running
from sabs.explore.heap.program.input_types import NONE, Instance
from sabs.explore.heap.user_code import is_user_frame, owner_of
from sabs.explore.heap.values.input_cells import MISSING, InputCell
from sabs.explore.heap.values.opaque_values import BINARY_OPERATORS
from sabs.explore.heap.values.symbolic_integers import SymbolicInt

# Whether any other special method works on an `object` depends on its class.
_ANSWERED_BY_ALL = ("__eq__", "__ne__", "__bool__", "__str__", "__repr__", "__format__", "__copy__")


class Proxy:
    __slots__ = ("_cell",)

    def __init__(self, cell: InputCell) -> None:
        object.__setattr__(self, "_cell", cell)

    def __getattribute__(self, name: str) -> Any:
        cell = cell_of(self)
        if name in cell.initial and name not in cell.written:
            running.path.uses += 1
            value = cell.initial[name]
            return known(value) if type(value) is Proxy else value
        if name == "__class__":
            # What `dataclass` generates asks this of any operand of `==`.
            return class_of_input(self) if is_user_frame(sys._getframe(1)) else exact_class(self)
        if cell.value is not self:
            return getattr(resolved(self), name)
        member = cell.member(name)
        if cell.value is not self:
            return getattr(cell.value, name)
        value = cell.read(name, member.field)
        if value is not MISSING:
            return known(value)
        if member.owner is None:
            return _missing_attribute(self, name)
        attribute = vars(member.owner)[name]
        if name == "__dict__":
            refuse("`__dict__` of an input")
        if type(attribute) is functools.cached_property:
            cell.written[name] = attribute.func(self)
            return cell.written[name]
        return _bound(attribute, self)

    def __setattr__(self, name: str, value: Any) -> None:
        target, method = special(self, "__setattr__")
        (method or functools.partial(store if type(target) is Proxy else setattr, target))(name, value)

    def __delattr__(self, name: str) -> None:
        target, method = special(self, "__delattr__")
        if method is not None or type(target) is not Proxy:
            (method or functools.partial(delattr, target))(name)
            return
        cell = cell_of(target)
        if cell.read(name, cell.member(name).field) is MISSING:
            refuse(f"deleting `{name}`, which is no field")
        cell.written[name] = MISSING

    def __bool__(self) -> bool:
        if is_none(self):
            return False
        if not may_define(self, "__bool__", "__len__"):
            return True
        target, method = special(self, "__bool__")
        if type(target) is not Proxy:
            return bool(target)
        cell_of(target).assume_known_class()
        if method is not None:
            truth = resolved(method())
            if type(truth) is not bool:
                raise TypeError(f"__bool__ should return bool, returned {_class_name(truth)}")
            return truth
        return cell_of(target).member("__len__").owner is None or length(target) > 0

    def __eq__(self, other: object) -> Any:
        return _equality(self, other, "eq")

    def __ne__(self, other: object) -> Any:
        return _equality(self, other, "ne")

    def __hash__(self) -> int:
        target, method = special(self, "__hash__")
        if type(target) is not Proxy:
            return hash(target)
        if method is not None:
            return hash(method())
        # Not its address, so that a set of inputs has the same order in every run.
        return cell_of(target).inputs.objects.index(cell_of(target)) + 2**40

    def __len__(self) -> Any:
        return length(self)

    def __iter__(self) -> Any:
        target, method = special(self, "__iter__")
        if type(target) is not Proxy or method is not None:
            return iter(target) if method is None else method()
        _, item = special(target, "__getitem__")
        if item is None:
            raise TypeError(f"'{_class_name(target)}' object is not iterable")
        return iter(type("Indexed", (), {"__getitem__": staticmethod(item)})())

    def __contains__(self, item: object) -> Any:
        target, method = special(self, "__contains__")
        if type(target) is not Proxy:
            return item in target
        return method(item) if method else any(each is item or each == item for each in target)

    def __reversed__(self: Any) -> Any:
        target, method = special(self, "__reversed__")
        if type(target) is not Proxy or method is not None:
            return reversed(target) if method is None else method()
        return (self[index] for index in range(length(target) - 1, -1, -1))

    def __repr__(self) -> str:
        refuse("the text of an input")

    def __format__(self, specification: str) -> str:
        refuse("the text of an input")


cell_of: Callable[[Any], InputCell] = vars(Proxy)["_cell"].__get__
# Python's own messages then speak of `object`.
Proxy.__name__ = "object"


def known(value: Any) -> Any:
    """What a proxy stands for, as far as that is decided."""
    while type(value) is Proxy:
        target = cell_of(value).value
        if target is value or target is MISSING:
            break
        value = target
    return value


def resolved(value: Any) -> Any:
    """A plain value, or the one proxy of an input object."""
    value = known(value)
    if type(value) is Proxy and cell_of(value).value is MISSING:
        cell_of(value).resolve()
        return known(value)
    return value


def is_none(value: Any) -> bool:
    value = known(value)
    return cell_of(value).is_none() if type(value) is Proxy else value is None


def narrowed(value: Any, key: Callable[[type], Any]) -> Any:
    """Resolved, and with only such classes left as agree on the key."""
    value = resolved(value)
    if type(value) is Proxy:
        cell_of(value).split(key)
    return known(value)


def exact_class(value: Any) -> type:
    value = narrowed(value, id)
    return cell_of(value).classes[0] if type(value) is Proxy else value.__class__


def class_of_input(value: Any) -> type:
    """For code that may go on to compare the class with any other."""
    value = narrowed(value, id)
    if type(value) is Proxy:
        cell_of(value).note_other_classes()
    return exact_class(value)


def may_define(value: Any, *names: str, generated_too: bool = True) -> bool:
    """Whether the value may be anything but None or an input whose class leaves these methods to `object`."""
    value = known(value)
    if type(value) is not Proxy:
        return value is not None
    cell = cell_of(value)
    if cell.value is MISSING and any(
        each is not NONE and type(each) is not Instance for each in cell.alternatives
    ):
        return True
    owners = [(cell.inputs.schema.member(cls, name).owner, name) for cls in cell.classes for name in names]
    methods = [vars(owner)[name] for owner, name in owners if owner not in (None, object)]
    return any(generated_too or is_handwritten(method) for method in methods)


def is_handwritten(method: object) -> bool:
    """Neither built in nor made by `dataclass`."""
    method = getattr(method, "__wrapped__", method)
    return type(method) is FunctionType and method.__code__.co_filename != "<string>"


def special(value: Any, name: str) -> tuple[Any, Any]:
    """The resolved value, and the bound method if it is an input whose class overrides that of `object`."""
    value = resolved(value)
    if type(value) is not Proxy:
        return value, None
    owner = cell_of(value).member(name).owner
    if owner in (None, object, int):
        if owner is not int and name not in _ANSWERED_BY_ALL:
            cell_of(value).note_other_classes()
        return known(value), None
    if vars(owner)[name] is None:
        raise TypeError(
            f"{'unhashable' if name == '__hash__' else 'unsupported'} type: '{_class_name(value)}'"
        )
    # Such calls recurse without passing any hook.
    running.path.step()
    return value, _bound(vars(owner)[name], value)


def length(value: Any) -> Any:
    """`len`, which may be symbolic."""
    target, method = special(value, "__len__")
    if type(target) is not Proxy:
        method = getattr(type(target), "__len__", None)
        if type(method) is not FunctionType:
            return len(target)
        method = method.__get__(target)
    if method is None:
        raise TypeError(f"object of type '{_class_name(target)}' has no len()")
    size = resolved(method())
    if not issubclass(type(size), int | SymbolicInt):
        size = operator.index(size)
    if size < 0:
        raise ValueError("__len__() should return >= 0")
    return size + 0


def store(proxy: Any, name: str, value: Any) -> None:
    """`object.__setattr__` for an input object."""
    cell = cell_of(proxy)
    member = cell.member(name)
    attribute = vars(member.owner)[name] if member.owner else None
    if name in ("__class__", "__dict__"):
        refuse(f"assigning `{name}` of an input")
    if hasattr(type(attribute), "__set__"):
        attribute.__set__(proxy, value)  # type: ignore[union-attr]
    elif not _is_slot(cell, name) and cell.member("__dict__").owner is None:
        raise AttributeError(f"'{_class_name(proxy)}' object has no attribute '{name}'")
    else:
        cell.written[name] = value


def _is_slot(cell: InputCell, name: str) -> bool:
    return type(getattr(cell.classes[0], name, None)) is MemberDescriptorType


def _bound(attribute: Any, proxy: Any) -> Any:
    if type(attribute) in (FunctionType, property):
        running.path.step()
        return attribute.__get__(proxy)
    bind = getattr(type(attribute), "__get__", None)
    if bind is None:
        return attribute
    is_indifferent = type(attribute) is staticmethod
    return bind(attribute, proxy, cell_of(proxy).classes[0] if is_indifferent else exact_class(proxy))


def _missing_attribute(proxy: Any, name: str) -> Any:
    _, fallback = special(proxy, "__getattr__")
    if fallback is None:
        if name in cell_of(proxy).inputs.schema.set_from_outside:
            running.path.assume(
                f"an input of the class `{_class_name(proxy)}` is taken to have no `{name}` yet"
            )
        raise AttributeError(f"'{_class_name(proxy)}' object has no attribute '{name}'")
    return fallback(name)


def _class_name(value: Any) -> str:
    return (cell_of(value).classes[0] if type(value) is Proxy else type(value)).__name__


def _equality(left: Any, right: Any, name: str) -> Any:
    left, right = known(left), known(right)
    for each in (left, right):
        if type(each) is Proxy:
            cell_of(each).assume_known_class()
    if (left is right or right is None) and not may_define(left, "__eq__", "__ne__", generated_too=False):
        return (left is right or is_none(left)) == (name == "eq")
    left, right = resolved(left), resolved(right)
    if left is right and not may_define(left, "__eq__", "__ne__", generated_too=False):
        return name == "eq"
    if type(left) is Proxy and type(right) not in (
        Proxy,
        SymbolicInt,
        int,
        bool,
        object,
        type(None),
        *cell_of(left).classes,
    ):
        cell_of(left).note_other_classes()
    return _binary(left, right, name, name)


def _method(value: Any, name: str) -> tuple[Any, Any]:
    target, method = special(value, name)
    if method is None and name == "__ne__" and (equal := special(target, "__eq__")[1]) is not None:
        return target, lambda other: answer if (answer := equal(other)) is NotImplemented else not answer
    return known(target), method


def _binary(left: Any, right: Any, name: str, mirror: str) -> Any:
    """Python's rules for an operator, which it cannot apply itself as both sides have the same type."""
    left, method = _method(left, f"__{name}__")
    if type(left) is not Proxy:
        return _NATIVE[name](left, right)
    if method is not None and _goes_first(right, left, name, mirror):
        answer = getattr(right, f"__{mirror}__")(left)
        if answer is not NotImplemented:
            return answer
    answer = NotImplemented if method is None else method(right)
    if answer is NotImplemented and type(right) is Proxy:
        right, method = _method(right, f"__{mirror}__")
        answer = NotImplemented if method is None else method(left)
    if answer is NotImplemented and type(right) is Proxy and name in ("eq", "ne"):
        return (left is right) == (name == "eq")
    return answer


def _goes_first(right: Any, left: Any, name: str, mirror: str) -> bool:
    """An instance of a subclass has the first word."""
    right = known(right)
    others = cell_of(right).classes if type(right) is Proxy else (type(right),)
    if not any(
        other is not cls and cls in other.__mro__ for other in others for cls in cell_of(left).classes
    ):
        return False
    cls, other = exact_class(left), exact_class(right)
    owner = owner_of(other, f"__{mirror}__")
    overrides = name in _MIRRORS or owner is not owner_of(cls, f"__{mirror}__")
    return other is not cls and cls in other.__mro__ and owner not in (None, object) and overrides


_MIRRORS = {"eq": "eq", "ne": "ne", "lt": "gt", "gt": "lt", "le": "ge", "ge": "le"}
_NATIVE: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, f"__{name}__", divmod) for name in (*_MIRRORS, *BINARY_OPERATORS)},
    **{name: getattr(operator, name) for name in ("neg", "pos", "invert", "index", "getitem", "setitem", "delitem")},
    "abs": abs, "round": round, "int": int, "float": float, "next": next, "call": operator.call,
    "floor": math.floor, "ceil": math.ceil, "trunc": math.trunc,
    "enter": lambda value: value.__enter__(), "exit": lambda value, *error: value.__exit__(*error),
}  # fmt: skip


def _operator(name: str, mirror: str) -> Callable[..., Any]:
    return lambda self, other: _binary(self, other, name, mirror)


def _reflected(name: str) -> Callable[..., Any]:
    def method(self: Any, other: Any) -> Any:
        target, bound = special(self, f"__r{name}__")
        if type(target) is not Proxy:
            return _NATIVE[name](other, target)
        return NotImplemented if bound is None else bound(other)

    return method


def _in_place(name: str) -> Callable[..., Any]:
    def method(self: Any, other: Any) -> Any:
        target, bound = special(self, f"__i{name}__")
        if type(target) is not Proxy and name != "divmod":
            return getattr(operator, f"i{name}")(target, other)
        return NotImplemented if bound is None else bound(other)

    return method


def _forwarded(name: str) -> Callable[..., Any]:
    def method(self: Any, /, *arguments: Any, **keywords: Any) -> Any:
        target, bound = special(self, f"__{name}__")
        if type(target) is not Proxy:
            return _NATIVE[name](target, *arguments, **keywords)
        if bound is None and name in ("int", "float") and may_define(target, "__index__"):
            return _NATIVE[name](operator.index(target))
        if bound is None:
            raise TypeError(f"'{_class_name(target)}' object has no method `__{name}__`")
        return bound(*arguments, **keywords)

    return method


for _name in _NATIVE.keys() - {"eq", "ne"}:
    if _name in _MIRRORS:
        setattr(Proxy, f"__{_name}__", _operator(_name, _MIRRORS[_name]))
    elif _name in BINARY_OPERATORS:
        setattr(Proxy, f"__{_name}__", _operator(_name, f"r{_name}"))
        setattr(Proxy, f"__r{_name}__", _reflected(_name))
        setattr(Proxy, f"__i{_name}__", _in_place(_name))
    else:
        setattr(Proxy, f"__{_name}__", _forwarded(_name))
