"""Reads annotations as types."""

from __future__ import annotations

import ast
import enum
import inspect
import types
import typing
from collections import ChainMap
from collections.abc import Collection, Hashable, Iterable, Mapping, MutableSequence, Sequence
from dataclasses import dataclass
from typing import Any

from sabs.explore.heap.program.input_types import (
    NONE,
    AnyInteger,
    Foreign,
    InputType,
    Instance,
    ListOf,
    TupleOf,
    exactly,
    union,
)

_LONGEST_ALIAS_CHAIN = 30
_LIKE_A_LIST = (Iterable, Collection, Sequence, MutableSequence)


class UnreadableError(Exception):
    """An annotation that names something undefined, or is no type."""


@dataclass(frozen=True)
class AnnotationScope:
    names: Mapping[str, Any]
    owner: type | None = None

    def evaluate(self, node: ast.expr) -> Any:
        # Annotations often use names that only a type checker imports.
        names = ChainMap(dict(self.names), {name: getattr(typing, name) for name in typing.__all__})
        try:
            return eval(compile(ast.Expression(node), "<annotation>", "eval"), {}, names)
        except Exception as error:
            raise UnreadableError(str(error)) from None


class AnnotationReader:
    def __init__(self, classes: Sequence[type], others: Sequence[type]) -> None:
        """The instances of the program's `classes` can be inputs, and those of its `others` cannot."""
        self._classes = classes
        self._others = others
        self.assumptions: dict[str, None] = {}

    def read(self, node: ast.expr, scope: AnnotationScope, depth: int = 0) -> InputType:
        # Python cannot evaluate `"Node" | None`.
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr):
            return union(self.read(node.left, scope, depth), self.read(node.right, scope, depth))
        return self.convert(scope.evaluate(node), scope, depth)

    def convert(self, hint: Any, scope: AnnotationScope, depth: int = 0) -> InputType:
        def inner(*hints: Any) -> InputType:
            return union(*(self.convert(each, scope, depth + 1) for each in hints))

        origin, arguments = typing.get_origin(hint), typing.get_args(hint)
        if depth > _LONGEST_ALIAS_CHAIN:
            raise UnreadableError("it refers to itself other than through a class")
        if isinstance(hint, str | typing.ForwardRef):
            return self.read(_parsed(hint), scope, depth + 1)
        if origin in (typing.Union, types.UnionType):
            return inner(*arguments)
        if origin in (typing.Annotated, typing.Final):
            return inner(arguments[0])
        if origin is typing.Literal:
            return union(exactly(*arguments))
        if isinstance(hint, typing.NewType):
            return inner(hint.__supertype__)
        if type(hint).__name__ == "TypeAliasType":
            return inner(hint.__value__)
        if hint is typing.Self and scope.owner is not None:
            return inner(scope.owner)
        if isinstance(hint, typing.TypeVar):
            if hint.__constraints__:
                return inner(*hint.__constraints__)
            bound = inner(hint.__bound__) if hint.__bound__ else ()
            if bound and not isinstance(bound[0], Foreign):
                return bound
            self.assumptions[f"the type variable `{hint.__name__}` is taken to be int"] = None
            return (AnyInteger(),)
        if origin in _LIKE_A_LIST:
            self.assumptions[f"`{origin.__name__}` is taken to be list"] = None
        if list in (hint, origin) or origin in _LIKE_A_LIST:
            self._leave_out_subclasses(list)
            return (ListOf(inner(*arguments or [object])),)
        if origin is tuple and arguments and ... not in arguments:
            return (TupleOf(tuple(map(inner, arguments))),)
        if origin is not None and not all(
            each in (int, Any) or type(each) is typing.TypeVar for each in arguments
        ):
            return (Foreign(_spelling(hint), origin if isinstance(origin, type) else object),)
        return self._of_class(origin or hint, scope, depth)

    def _of_class(self, cls: Any, scope: AnnotationScope, depth: int) -> InputType:
        if cls in (None, type(None)):
            return (NONE,)
        if cls in (object, Any):
            return (NONE, Instance((object, *self._classes, int)))
        if cls is int:
            self._leave_out_subclasses(int)
            return (AnyInteger(),)
        if cls in (float, complex):
            # To a type checker an int is a float, and a float is a complex number.
            return (Foreign(cls.__name__, cls), *self._of_class(int if cls is float else float, scope, depth))
        if cls is Hashable:
            return (NONE, Foreign("Hashable", object))
        if cls is bool:
            return exactly(False, True)
        if not isinstance(cls, type):
            if type(cls).__module__ != "typing":
                raise UnreadableError(f"{cls!r} is not a type")
            return (Foreign(_spelling(cls), object),)
        if issubclass(cls, enum.Enum) and not issubclass(cls, enum.Flag) and len(cls):
            return exactly(*cls)
        if issubclass(cls, tuple) and (hints := inspect.get_annotations(cls)):
            return (TupleOf(tuple(self.convert(hint, scope, depth + 1) for hint in hints.values()), cls),)
        # Anything with the right methods is an instance of a protocol.
        classes = tuple(each for each in self._classes if cls in each.__mro__)
        if classes and not getattr(cls, "_is_protocol", False) and cls.__module__ != "collections.abc":
            self._leave_out_subclasses(cls)
            return (Instance(classes),)
        if cls is str:
            self._leave_out_subclasses(str)
        return (Foreign(cls.__name__, object if getattr(cls, "_is_protocol", False) else cls),)

    def _leave_out_subclasses(self, cls: type) -> None:
        names = [f"`{each.__name__}`" for each in self._others if cls in each.__mro__]
        if names:
            self.assumptions[f"an input of type `{cls.__name__}` is taken to be no {' or '.join(names)}"] = (
                None
            )


def _parsed(hint: str | typing.ForwardRef) -> ast.expr:
    text = hint if isinstance(hint, str) else hint.__forward_arg__
    try:
        return ast.parse(f"({text}\n)", mode="eval").body
    except (SyntaxError, ValueError):
        raise UnreadableError(f"{text!r} is not a type") from None


def _spelling(hint: object) -> str:
    return str(hint).replace("typing.", "")
