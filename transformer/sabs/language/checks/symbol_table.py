"""What each name stands for at a place in the program."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from enum import StrEnum
from typing import NamedTuple, TypeVar

from sabs.language.types import Type

_Meaning = TypeVar("_Meaning")


class SymbolKind(StrEnum):
    CONSTANT = "a constant"
    ENUM_VALUE = "an enum value"
    VARIABLE = "a variable"
    INPUT = "an input"
    OBSERVER = "an observer"
    DEFINITION = "a `def`"
    LOCAL = "a local"
    PARAMETER = "a plain parameter"
    REFERENCE = "a `var` parameter"


WRITABLE = (SymbolKind.VARIABLE, SymbolKind.LOCAL, SymbolKind.REFERENCE)


class Symbol(NamedTuple):
    kind: SymbolKind
    type: Type


@contextmanager
def binding(scope: dict[str, _Meaning], symbols: Mapping[str, _Meaning]) -> Iterator[None]:
    """Changes the scope in place for a while, since a copy for each `local` would take quadratic time."""
    hidden = {name: scope[name] for name in symbols if name in scope}
    scope.update(symbols)
    try:
        yield
    finally:
        for name in symbols:
            del scope[name]
        scope.update(hidden)
