"""Frozen dataclasses that cost little to define.

`dataclass(frozen=True)` compiles six methods for each class, which was a quarter of a short run of `sabs`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import MISSING, FrozenInstanceError, dataclass, field, fields
from operator import attrgetter
from typing import Any, NoReturn, TypeVar, dataclass_transform, overload

_T = TypeVar("_T")


@overload
def record(kind: type[_T], /) -> type[_T]: ...
@overload
def record(
    *, eq: bool = True, slots: bool = True, kw_only: bool = False
) -> Callable[[type[_T]], type[_T]]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(kind: Any = None, /, *, eq: bool = True, slots: bool = True, kw_only: bool = False) -> Any:
    """Like `dataclass(frozen=True, slots=True)`, without `__post_init__`. `cached_property` needs `slots=False`."""

    def define(kind: Any) -> Any:
        kind.__doc__ = kind.__doc__ or kind.__name__
        made: Any = dataclass(kind, init=False, repr=False, eq=False, slots=slots, kw_only=kw_only)

        def first_init(self: Any, /, *arguments: Any, **named: Any) -> None:
            made.__init__ = _compile_init(made)
            made.__init__(self, *arguments, **named)

        methods = {"__init__": first_init, "__repr__": _repr, "__setattr__": _refuse, "__delattr__": _refuse}
        methods |= {"__setstate__": _restore, **(_comparisons(made) if eq else {})}
        for name, method in methods.items():
            if name not in vars(made):
                setattr(made, name, method)
        return made

    return define if kind is None else define(kind)


def _compile_init(kind: Any) -> Any:
    scope: dict[str, Any] = {"_put": object.__setattr__, "_missing": MISSING}
    parameters: tuple[list[str], list[str]] = (["_self"], [])
    lines = []
    for each in fields(kind):
        name = value = each.name
        scope[f"_default_{name}"], scope[f"_make_{name}"] = each.default, each.default_factory
        optional = each.default is not MISSING or each.default_factory is not MISSING
        parameters[bool(each.kw_only)].append(f"{name}=_default_{name}" if optional else name)
        if each.default_factory is not MISSING:
            value = f"_make_{name}() if {name} is _missing else {name}"
        lines.append(f"_put(_self, {name!r}, {value})")
    positional, named = parameters
    signature = ", ".join([*positional, "*", *named] if named else positional)
    exec(f"def __init__({signature}): {'; '.join(lines) or 'pass'}", scope)
    return scope["__init__"]


def _comparisons(kind: Any) -> dict[str, Any]:
    compared = [each.name for each in fields(kind) if each.compare]
    key = attrgetter(*compared) if compared else lambda _: ()

    def equals(self: Any, other: Any) -> Any:
        return key(self) == key(other) if type(other) is type(self) else NotImplemented

    return {"__eq__": equals, "__hash__": lambda self: hash(key(self))}


def _repr(self: Any) -> str:
    shown = [f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr]
    return f"{type(self).__qualname__}({', '.join(shown)})"


def _refuse(self: Any, name: str, value: object = None) -> NoReturn:
    raise FrozenInstanceError(f"cannot change the field {name!r}")


def _restore(self: Any, state: Any) -> None:
    """Pickle gives the attributes, or those and the slots."""
    for values in state if isinstance(state, tuple) else (state,):
        for name, value in (values or {}).items():
            object.__setattr__(self, name, value)
