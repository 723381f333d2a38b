"""Values that can be passed around but not looked into: any other use ends the path and says so."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

from sabs.explore.heap.paths.symbolic_path import refuse

BINARY_OPERATORS = (
    "add", "sub", "mul", "matmul", "truediv", "floordiv", "mod", "divmod", "pow",
    "lshift", "rshift", "and", "or", "xor",
)  # fmt: skip
_OTHER_METHODS = (
    "eq", "ne", "lt", "le", "gt", "ge", "hash", "bool", "len", "iter", "next", "reversed", "contains",
    "getitem", "setitem", "delitem", "call", "enter", "exit", "neg", "pos", "abs", "invert", "index", "int",
    "float", "round", "floor", "ceil", "trunc", "repr", "str", "format", "setattr", "delattr",
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class About:
    """`sample` is code for a value that can stand in for an input; computed text has a `sketch`."""

    description: str
    cls: type
    sample: str | None = None
    sketch: str = "?"
    hint: str | None = None


# The classes of which any value has the same operators, and takes the same formats.
SAMPLES: dict[type, Any] = {str: "s", float: 0.5, complex: 1j, bytes: b"b"}


class Opaque:
    __slots__ = ("_about",)

    def __init__(self, about: About) -> None:
        object.__setattr__(self, "_about", about)

    def __getattribute__(self, name: str) -> Any:
        if name == "__class__" and about(self).cls in (str, float):
            return about(self).cls
        return _refuse_use(self)


def about(value: Opaque) -> About:
    found: About = object.__getattribute__(value, "_about")
    return found


def unknown_text(sketch: str = "?") -> Opaque:
    return Opaque(About("text made from symbolic values", str, sketch=sketch))


def sketch_of(value: Any) -> str | None:
    """What is known of a text, with `?` for the rest. None for anything but text."""
    if type(value) is Opaque:
        return about(value).sketch if about(value).cls is str else None
    return value if type(value) is str else None


def _refuse_use(value: Opaque, *_: object, **__: object) -> NoReturn:
    refuse(f"this use of {about(value).description}", about(value).hint)


def _operator(name: str) -> Callable[..., Any]:
    """Python raises its own TypeError for an operator that floats lack."""
    if hasattr(float, name):
        return _refuse_use
    return lambda self, *_: NotImplemented if about(self).cls is float else _refuse_use(self)


def _concatenation(reflected: bool) -> Callable[[Opaque, Any], Opaque]:
    def method(self: Opaque, other: Any) -> Opaque:
        mine, theirs = sketch_of(self), sketch_of(other)
        if mine is None or theirs is None:
            _refuse_use(self)
        return unknown_text(theirs + mine if reflected else mine + theirs)

    return method


for _name in _OTHER_METHODS:
    setattr(Opaque, f"__{_name}__", _refuse_use)
for _name in (*BINARY_OPERATORS, *(f"r{name}" for name in BINARY_OPERATORS)):
    setattr(Opaque, f"__{_name}__", _operator(f"__{_name}__"))
for _name in ("add", "radd"):
    setattr(Opaque, f"__{_name}__", _concatenation(reflected=_name == "radd"))
# Python's own messages then speak of the only class that gets as far as them.
Opaque.__name__ = "float"


class Identity:
    """What `id` gives: good for telling objects apart, and for nothing that needs the address."""

    __slots__ = ("_of",)

    def __init__(self, of: object) -> None:
        self._of = of

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return int

    def __eq__(self, other: object) -> bool:
        return self._of is other._of if type(other) is Identity else False

    def __hash__(self) -> int:
        return id(self._of)


def _refuse_address(*_: object) -> NoReturn:
    refuse("the number that `id` gives")


for _name in (
    "lt",
    "le",
    "gt",
    "ge",
    "index",
    "repr",
    *BINARY_OPERATORS,
    *(f"r{n}" for n in BINARY_OPERATORS),
):
    setattr(Identity, f"__{_name}__", _refuse_address)
