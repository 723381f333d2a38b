"""What an input can be. A type is a tuple of alternatives."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, TypeAlias, assert_never


@dataclass(frozen=True, slots=True)
class Exactly:
    """None, a bool, a member of an enum or a literal."""

    value: Any
    # Tells `True` from `1`.
    cls: type


@dataclass(frozen=True, slots=True)
class AnyInteger:
    pass


@dataclass(frozen=True, slots=True)
class Instance:
    """An object of exactly one of the classes. With `object` among them, it may be of any other too."""

    classes: tuple[type, ...]


@dataclass(frozen=True, slots=True)
class ListOf:
    element: InputType


@dataclass(frozen=True, slots=True)
class TupleOf:
    elements: tuple[InputType, ...]
    cls: type = tuple


@dataclass(frozen=True, slots=True)
class Foreign:
    """A type whose values are not followed."""

    name: str
    cls: type


@dataclass(frozen=True, slots=True)
class Default:
    """The very object that a parameter or a field has if it is given none."""

    identity: int
    value: Any = field(compare=False)


Alternative: TypeAlias = Exactly | AnyInteger | Instance | ListOf | TupleOf | Foreign | Default
InputType: TypeAlias = tuple[Alternative, ...]

NONE = Exactly(None, type(None))
UNKNOWN = Foreign("unknown", object)


def exactly(*values: object) -> InputType:
    return tuple(NONE if value is None else Exactly(value, type(value)) for value in values)


def union(*types: InputType) -> InputType:
    """None comes first, and all classes share one alternative."""
    alternatives = dict.fromkeys(alternative for each in types for alternative in each)
    classes = dict.fromkeys(
        cls for each in alternatives if isinstance(each, Instance) for cls in each.classes
    )
    return (
        *([NONE] if NONE in alternatives else []),
        *(each for each in alternatives if each is not NONE and not isinstance(each, Instance)),
        *([Instance(tuple(classes))] if classes else []),
    )


def with_default(type_: InputType, value: Any) -> InputType:
    """A default is an input too, whatever the annotation says."""
    if value is None:
        return union(type_, (NONE,))
    for each in type_:
        if (
            (type(each) is AnyInteger and type(value) in (int, bool))
            or (type(each) is Exactly and each.cls is type(value) and each.value == value)
            # The search tries each such object that exists before the call.
            or (type(each) is Instance and type(value) in each.classes)
        ):
            return type_
    return union(type_, (Default(id(value), value),))


def holds_instances(type_: InputType) -> bool:
    return any(
        type(each) is Instance
        or (type(each) is ListOf and holds_instances(each.element))
        or (type(each) is TupleOf and (each.cls is not tuple or any(map(holds_instances, each.elements))))
        or (type(each) is Exactly and each.cls.__module__ != "builtins")
        for each in type_
    )


def overlap(a: InputType, b: InputType) -> bool:
    """Whether a value may be of both types."""
    return any(_overlap(x, y) or _overlap(y, x) for x in a for y in b)


def _overlap(a: Alternative, b: Alternative) -> bool:
    match a, b:
        case Instance(classes), _ if object in classes:
            return True
        case Instance(classes), Instance(others):
            return not set(classes).isdisjoint(others)
        case AnyInteger(), Exactly(_, cls):
            return issubclass(cls, int)
        case ListOf(element), ListOf(other):
            return overlap(element, other)
        case TupleOf(elements), TupleOf(others):
            return len(elements) == len(others) and all(map(overlap, elements, others))
        case Foreign(_, cls), _ if type(b) is not Foreign:
            return cls.__module__ != "builtins" or cls in (object, tuple)
        case Foreign(_, cls), Foreign(_, other_class):
            return cls in other_class.__mro__ or "collections.abc" in (cls.__module__, other_class.__module__)
    return a == b


def spelling(type_: InputType) -> str:
    """As an annotation."""
    names = [name for each in type_ for name in _names(each)]
    implied = {"int": "float", "bool": "int"}
    names = [name for name in names if implied.get(name) not in names]
    return " | ".join(sorted(dict.fromkeys(names), key=lambda name: name == "None"))


def _names(alternative: Alternative) -> list[str]:
    match alternative:
        case Exactly(value, cls):
            return ["None" if value is None else cls.__name__]
        case AnyInteger():
            return ["int"]
        case Instance(classes):
            return [cls.__name__ for cls in classes if set(classes).isdisjoint(cls.__mro__[1:])]
        case ListOf(element):
            return [f"list[{spelling(element)}]"]
        case TupleOf(elements, cls):
            return [f"tuple[{', '.join(map(spelling, elements))}]" if cls is tuple else cls.__name__]
        case Foreign(name):
            return [name]
        case Default():
            return []
        case _:
            assert_never(alternative)
