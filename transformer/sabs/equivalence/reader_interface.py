"""What a reader hands over: the functions of a file, and their translation two at a time."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Generic, TypeVar

from sabs.equivalence.cf_gkat import Statement
from sabs.support.diagnostics import Diagnostic
from sabs.support.spans import Source

Function = TypeVar("Function")
WHOLE_FILE = ""  # The name of a program that is no function.
BLINDED_TEST = "pbool"
CHOOSE = "choose with -D or -U"  # The hint where an open `#if` is in the way.


@dataclass(frozen=True, slots=True)
class UserDeclarations:
    """What the user says of names that the files do not explain."""

    pure: frozenset[str] = frozenset()
    no_return: frozenset[str] = frozenset()
    defined: tuple[str, ...] = ()
    undefined: frozenset[str] = frozenset()
    # Of sabs programs, each as `NAME=VALUE`.
    constants: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Unit(Generic[Function]):
    functions: Mapping[str, Function]
    warnings: Sequence[Diagnostic] = ()


@dataclass(frozen=True, slots=True)
class Reading:
    """One way to translate two functions. Each is sound."""

    shared_indicators: bool = False  # May a variable that both functions have be an indicator?
    faults: bool = False  # May a test that can fail stop the program?
    guards: bool = False  # Is every statement that looks like a scope guard one?


@dataclass(frozen=True, slots=True)
class Pair:
    """Two programs that end in a `Return`, and whether another `Reading` could change them."""

    left: Statement
    right: Statement
    has_shared_indicators: bool = False
    has_faults: bool = False
    warnings: Sequence[Diagnostic] = ()
    possible_guards: Sequence[Diagnostic] = ()  # The warnings that are due if `guards` tells the two apart.


@lru_cache(maxsize=2)
def line_finder(source: Source) -> Callable[[int], int]:
    """From offsets to lines, for a reader that needs the line of every step."""
    return partial(bisect_right, [0, *(newline.end() for newline in re.finditer("\n", source.text))])
