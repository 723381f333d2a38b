"""Text made from symbolic values. It can be printed or raised; whatever reads it cannot be followed.

Python itself checks each format, on a stand-in of the value's class, so that it raises what it would raise.
"""

import dataclasses
import re
import string
import sys
from collections import deque
from collections.abc import Callable
from typing import Any

from sabs.explore.heap.paths.symbolic_path import refuse, running
from sabs.explore.heap.program.input_types import Default, Foreign
from sabs.explore.heap.user_code import is_user_class
from sabs.explore.heap.values.hash_containers import Dict, HashSet
from sabs.explore.heap.values.introspection import is_concrete, parts_of
from sabs.explore.heap.values.opaque_values import SAMPLES, Opaque, about, sketch_of, unknown_text
from sabs.explore.heap.values.proxies import (
    Proxy,
    cell_of,
    is_handwritten,
    known,
    may_define,
    resolved,
    special,
)
from sabs.explore.heap.values.symbolic_integers import SymbolicInt

_CONVERSION = re.compile(
    r"%(?:\((?P<key>[^()]*)\))?(?P<options>[-+ #0]*(?:\*|\d*)(?:\.(?:\*|\d*))?[hlL]?)(?P<type>.?)", re.DOTALL
)
_AS_FLOAT = tuple("eEfFgG%")


def text_of(value: Any, as_repr: bool = False, around: tuple[Any, ...] = ()) -> Any:
    """`str` or `repr`. The user's own methods run, since they may fail. `around` are the holders of the value."""
    value = _decided(value)
    if sketch_of(value) is not None and not as_repr:
        return value
    for name in ("__repr__",) if as_repr else ("__str__", "__repr__"):
        value, method = _own_method(value, name)
        if method is not None:
            return _checked(method(), name)
        if type(value) is not Proxy and getattr(type(value), name) is not getattr(object, name):
            break
    if is_concrete(value, stand_ins=(HashSet,)):
        return repr(value) if as_repr else str(value)
    if type(value) is Opaque and about(value).cls not in SAMPLES:
        running.path.assume(f"making the text of {about(value).description}, is taken not to fail")
    if all(value is not each for each in around):
        is_message = issubclass(type(value), BaseException) and len(value.args) == 1 and not as_repr
        for part in _shown_parts(value):
            text_of(part, not is_message, (*around, value))
    return unknown_text()


def _decided(value: Any) -> Any:
    """Resolved only if it may be something whose text sabs knows nothing of."""
    value = known(value)
    if type(value) is Proxy:
        cell_of(value).assume_known_class()
        for each in cell_of(value).alternatives:
            if type(each) is Default or (type(each) is Foreign and each.cls not in SAMPLES):
                return resolved(value)
    return value


def _own_method(value: Any, name: str) -> tuple[Any, Any]:
    """The value, and its method if the user wrote that."""
    method = None
    if type(value) is Proxy and cell_of(value).classes and may_define(value, name, generated_too=False):
        value, method = special(value, name)
    if is_user_class(type(value)):
        method = getattr(value, name)
    if not is_handwritten(getattr(method, "__func__", None)):
        return value, None
    running.path.step()
    return value, method


def _checked(text: Any, name: str) -> Any:
    text = resolved(text)
    if sketch_of(text) is None and not issubclass(type(text), str):
        raise TypeError(f"{name} returned non-string")
    return text


def _shown_parts(value: Any) -> list[Any]:
    """What the built-in `repr` of the value goes on to."""
    if type(value) in (Dict, HashSet) or issubclass(
        type(value), list | tuple | deque | dict | set | frozenset
    ):
        return parts_of(value) or []
    if issubclass(type(value), BaseException):
        return list(value.args)
    classes = cell_of(value).classes if type(value) is Proxy else (type(value),)
    # Reading the fields of an input makes cases, which is worth it only if some `repr` may fail.
    if not any(map(dataclasses.is_dataclass, classes)) or (type(value) is Proxy and not _has_own_repr(value)):
        return []
    value = resolved(value)
    cls = value.__class__
    is_generated = dataclasses.is_dataclass(cls) and cls.__repr__ is not object.__repr__
    return (
        [getattr(value, each.name) for each in dataclasses.fields(cls) if each.repr] if is_generated else []
    )


def _has_own_repr(proxy: Any) -> bool:
    return any(is_handwritten(vars(cls).get("__repr__")) for cls in cell_of(proxy).inputs.schema.nodes)


def format_of(value: Any, specification: Any = "", /) -> Any:
    """`format`."""
    specification = resolved(specification)
    if type(specification) is Opaque:
        refuse("a format that is not known")
    if not issubclass(type(specification), str):
        raise TypeError("format() argument 2 must be str")
    value, method = _own_method(resolved(value) if specification else _decided(value), "__format__")
    if method is not None:
        return _checked(method(specification), "__format__")
    if not specification:
        return text_of(value)
    if is_concrete(value, stand_ins=(Dict, HashSet)):
        return format(value, specification)
    _try(lambda sample: format(sample, specification), value, specification[-1])
    return unknown_text()


def _try(convert: Callable[[Any], str], value: Any, letter: str) -> None:
    """Raise what the conversion, which ends in this letter, raises on the symbolic value."""
    kind = type(value)
    if kind is SymbolicInt:
        convert(0)
        if letter == "c" and not 0 <= value <= sys.maxunicode:
            convert(-1)
        if letter in _AS_FLOAT:
            running.path.assume("an integer that is formatted as a float is taken to fit into one")
    elif kind is Opaque:
        cls = about(value).cls
        # A text must have one character for `%c`, and a float must be finite for `%d`.
        if cls not in SAMPLES or (cls, letter) in ((str, "c"), (float, "d"), (float, "i"), (float, "u")):
            refuse(f"this format of {about(value).description}", about(value).hint)
        convert(SAMPLES[cls])
    else:
        cls = cell_of(value).classes[0] if kind is Proxy else value.__class__
        if kind is Proxy:
            cell_of(value).note_other_classes()
        numeric = ("__index__", "__int__", "__float__")
        if may_define(value, *numeric) if kind is Proxy else any(hasattr(cls, name) for name in numeric):
            refuse("a format of an object that stands for a number")
        if issubclass(cls, str):
            refuse("a format of text that holds symbolic values")
        convert(type(cls.__name__, (), {})())


class FormatField:
    """Takes the place of a value in an f-string or in `str.format`, and counts the text that stays blank."""

    def __init__(self, value: Any) -> None:
        object.__setattr__(self, "value", value)

    def __getattribute__(self, name: str) -> Any:
        return FormatField(getattr(_value(self), name))

    def __getitem__(self, key: int | str) -> Any:
        return FormatField(_value(self)[key])

    def __str__(self) -> str:
        return _piece(text_of(_value(self)))

    def __repr__(self) -> str:
        return _piece(text_of(_value(self), as_repr=True))

    def __format__(self, specification: str) -> str:
        return _piece(format_of(_value(self), specification))


def _value(field: FormatField) -> Any:
    return object.__getattribute__(field, "value")


def _piece(text: Any) -> str:
    if type(text) is not Opaque:
        return str.__str__(text)
    running.path.blanks += 1
    return about(text).sketch


def assembled(blanks_before: int, text: str) -> Any:
    """The text is not known if a blank went into it."""
    return text if running.path.blanks == blanks_before else unknown_text(text)


def formatted(template: str, /, *arguments: Any, **named: Any) -> Any:
    """`str.format`."""
    if is_concrete(arguments, named) and not any(
        is_user_class(type(each)) for each in (*arguments, *named.values())
    ):
        return template.format(*arguments, **named)
    if any("{" in (specification or "") for _, _, specification, _ in string.Formatter().parse(template)):
        refuse("a format within a format, beside symbolic values")
    fields = {name: FormatField(value) for name, value in named.items()}
    return assembled(running.path.blanks, template.format(*map(FormatField, arguments), **fields))


def joined(separator: str, parts: Any, /) -> Any:
    parts = [resolved(part) for part in parts]
    for part in parts:
        if type(part) is Opaque and about(part).cls not in SAMPLES:
            refuse(f"this use of {about(part).description}", about(part).hint)
    # Python's own message names what is no text.
    text = separator.join(part if (known_text := sketch_of(part)) is None else known_text for part in parts)
    return unknown_text(text) if any(type(part) is Opaque for part in parts) else text


class Template:
    """A string on the left of `%`."""

    def __init__(self, template: str) -> None:
        self._template = template

    def __mod__(self, values: Any) -> Any:
        values = _decided(values)
        if type(values) is Proxy:
            # It may be a tuple.
            cell_of(values).note_other_classes()
        if type(values) is Opaque and about(values).cls not in SAMPLES:
            refuse(f"`%` on {about(values).description}", about(values).hint)
        is_tuple = issubclass(type(values), tuple)
        left = list(values) if is_tuple else [values]
        if is_concrete(values, stand_ins=(HashSet,)) and not any(is_user_class(type(each)) for each in left):
            return self._template % values

        def take() -> Any:
            if not left:
                raise TypeError("not enough arguments for format string")
            return left.pop(0)

        def convert(match: re.Match[str]) -> str:
            if match[0] == "%%":
                return "%"
            if match["key"] is not None:
                if is_tuple or not _is_mapping(values):
                    raise TypeError("format requires a mapping")
                left[:] = [resolved(values)[match["key"]]]
            elif match[0] == "%(":
                refuse("a key of a format with brackets in it")
            widths = [resolved(take()) for _ in range(match["options"].count("*"))]
            if not is_concrete(widths):
                refuse("a format whose width is not known")
            if not match["type"]:
                raise ValueError("incomplete format")
            return _converted(f"%{match['options']}{match['type']}", widths, take())

        blanks = running.path.blanks
        text = _CONVERSION.sub(convert, self._template)
        if left and (is_tuple or not _is_mapping(values)):
            raise TypeError("not all arguments converted during string formatting")
        return assembled(blanks, text)


def _is_mapping(value: Any) -> bool:
    """To `%`, anything with items is one, except for text."""
    value, method = special(value, "__getitem__")
    if type(value) is Proxy:
        return method is not None
    cls = about(value).cls if type(value) is Opaque else type(value)
    return hasattr(cls, "__getitem__") and not issubclass(cls, str | deque)


def _converted(conversion: str, widths: list[Any], value: Any) -> str:
    if conversion[-1] in "sra":
        return conversion % (*widths, FormatField(value))
    value = resolved(value)
    if is_concrete(value, stand_ins=(Dict, HashSet)):
        return conversion % (*widths, value)
    _try(lambda sample: conversion % (*widths, sample), value, conversion[-1])
    return _piece(unknown_text())
