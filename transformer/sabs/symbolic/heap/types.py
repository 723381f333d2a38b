"""What an input can be. A type is a tuple of alternatives."""

from __future__ import annotations

from typing import Any, TypeAlias

from sabs.source.records import record


@record
class Exactly:
    """None, a bool, a member of an enum or a literal."""

    value: Any
    # Tells `True` from `1`.
    cls: type


@record
class AnyInteger:
    pass


@record
class Instance:
    """An object of exactly one of the classes. With `object` among them, it may be of any other too."""

    classes: tuple[type, ...]


@record
class ListOf:
    element: Type


@record
class TupleOf:
    elements: tuple[Type, ...]
    cls: type = tuple


@record
class Foreign:
    """A type whose values are not followed."""

    name: str
    cls: type


Alternative: TypeAlias = Exactly | AnyInteger | Instance | ListOf | TupleOf | Foreign
Type: TypeAlias = tuple[Alternative, ...]

NONE = Exactly(None, type(None))


def exactly(*values: object) -> Type:
    return tuple(NONE if value is None else Exactly(value, type(value)) for value in values)


def union(*types: Type) -> Type:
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
