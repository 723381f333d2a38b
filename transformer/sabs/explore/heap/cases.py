"""The result of a search, as plain data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias


@dataclass(frozen=True, slots=True)
class SourceLine:
    file: str
    line: int


@dataclass(frozen=True, slots=True)
class Gap:
    """Something that the search left out or assumed."""

    message: str
    place: SourceLine | None = None
    hint: str | None = None


@dataclass(frozen=True, slots=True, order=True)
class Global:
    """What a module exports, such as `Colour.RED`. With code around it, a part of that: `TABLE[0]`."""

    module: str
    name: str
    before: str = ""
    after: str = ""

    @property
    def text(self) -> str:
        return self.before + self.name + self.after


@dataclass(frozen=True, slots=True)
class LiteralValue:
    """`is_singleton` says that a test compares it with `is`."""

    code: str
    is_singleton: bool = False


@dataclass(frozen=True, slots=True)
class HeapReference:
    name: str


@dataclass(frozen=True, slots=True)
class TupleValue:
    items: tuple[ConcreteValue, ...]
    cls: Global | None = None


@dataclass(frozen=True, slots=True)
class UnknownValue:
    """A value of which no test can say anything."""

    sketch: str


ConcreteValue: TypeAlias = LiteralValue | Global | HeapReference | TupleValue | UnknownValue


@dataclass(frozen=True, slots=True)
class HeapObject:
    """An object. The case holds whatever is in its `unread` fields; they are there to build it."""

    cls: Global
    fields: dict[str, ConcreteValue]
    unread: dict[str, ConcreteValue]


@dataclass(frozen=True, slots=True)
class HeapCollection:
    """The items of a `dict` are pairs."""

    kind: Literal["list", "deque", "set", "dict"]
    items: tuple[ConcreteValue, ...]


Heap: TypeAlias = dict[str, HeapObject | HeapCollection]


@dataclass(frozen=True, slots=True)
class Raised:
    cls: Global
    message: str
    place: SourceLine | None


@dataclass(frozen=True, slots=True)
class Failure:
    kind: Literal["assertion", "exception", "invariant", "ensures"]
    message: str
    place: SourceLine | None


@dataclass(frozen=True, slots=True)
class ClassInvariant:
    """One that `only_asserts` returns nothing, and holds unless it raises."""

    place: SourceLine
    only_asserts: bool
    is_property: bool


@dataclass(frozen=True, slots=True)
class HeapCase:
    """One path through the code, with concrete inputs that take it."""

    conditions: tuple[str, ...]
    arguments: dict[str, ConcreteValue]
    before: Heap
    after: Heap
    outcome: ConcreteValue | Raised
    failure: Failure | None
    invariant: ClassInvariant | None

    @property
    def ending(self) -> Literal["returns", "raises", "fails"]:
        return "fails" if self.failure else "raises" if isinstance(self.outcome, Raised) else "returns"


@dataclass(frozen=True, slots=True)
class Exploration:
    """`depth_reached` says that larger inputs have more cases. `warnings` say what was assumed."""

    cases: tuple[HeapCase, ...]
    gaps: tuple[Gap, ...]
    warnings: tuple[Gap, ...]
    depth_reached: bool
    changes_globals: bool

    @property
    def complete(self) -> bool:
        return not self.gaps and not self.depth_reached

    @property
    def verdict(self) -> Literal["proved", "assumed", "checked", "violated", "unknown"]:
        if self.failures:
            return "violated"
        if self.gaps or not self.cases:
            return "unknown"
        return "checked" if self.depth_reached else "assumed" if self.warnings else "proved"

    @property
    def failures(self) -> int:
        return sum(case.failure is not None for case in self.cases)
