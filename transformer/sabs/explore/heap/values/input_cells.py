"""One input reference, decided as far as the code asks: the algorithms of Deng, Robby and Hatcliff.

A cell starts as their symbolic value, is a symbolic reference once it is known not to be None, and then
becomes a symbolic object or the alias of one. Its class stays a set until the code tells the members apart.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, Protocol

from sabs.explore.heap.cases import Gap
from sabs.explore.heap.paths.symbolic_path import SymbolicPath
from sabs.explore.heap.program.class_schema import DeclaredType, Member, Schema
from sabs.explore.heap.program.global_objects import GlobalObjects
from sabs.explore.heap.program.input_types import (
    NONE,
    Alternative,
    AnyInteger,
    Default,
    InputType,
    Instance,
)
from sabs.explore.heap.search_request import SearchRequest
from sabs.support.diagnostics import InputError

MISSING: Any = object()
_KNOWN_CLASSES = (
    "an `object` that is compared, tested or printed is taken to be None, an int, a plain object or an instance "
    "of the program's classes"
)


class InputHeap(Protocol):
    """What a cell needs of the inputs that it belongs to."""

    path: SymbolicPath
    schema: Schema
    request: SearchRequest
    existing: GlobalObjects
    objects: list[InputCell]
    depth_reached: bool

    def new(self, type_: InputType, name: str, budget: int) -> Any: ...

    def make(self, alternative: Alternative, name: str, budget: int) -> Any: ...


class InputCell:
    __slots__ = (
        "alternatives",
        "budget",
        "classes",
        "initial",
        "inputs",
        "name",
        "proxy",
        "value",
        "written",
    )

    def __init__(
        self, inputs: InputHeap, type_: InputType, name: str, budget: int, proxy: Callable[[InputCell], Any]
    ) -> None:
        self.inputs = inputs
        self.alternatives = type_
        self.name = name
        self.budget = budget
        self.proxy = proxy(self)
        # Missing while undecided. The own proxy for a new object, another's for an alias, or a plain value.
        self.value: Any = MISSING
        self.classes: tuple[type, ...] = type_[-1].classes if type(type_[-1]) is Instance else ()
        self.initial: dict[str, Any] = {}
        self.written: dict[str, Any] = {}

    def is_none(self) -> bool:
        if self.value is MISSING and self.alternatives[0] is NONE:
            if self.inputs.path.choose(2) == 0:
                self.value = None
            else:
                self.alternatives = self.alternatives[1:]
        return self.value is None

    def resolve(self) -> None:
        if self.is_none() or self.value is not MISSING:
            return
        inputs, classes = self.inputs, self.classes
        options: list[Any] = list(self.alternatives)
        if classes and self.budget < 0:
            inputs.depth_reached = True
            options.pop()
        if classes:
            if inputs.request.aliasing:
                overlaps = set(classes).intersection
                options += [each for each in inputs.objects if overlaps(each.classes)]
            options += [Default(id(each), each) for each in inputs.existing.objects if type(each) in classes]
        option = options[inputs.path.choose(len(options))]
        if type(option) is InputCell:
            self.value = option.proxy
            if option.classes != classes:
                option.restrict(tuple(cls for cls in option.classes if cls in classes))
        elif type(option) is Instance:
            self.value = self.proxy
            inputs.objects.append(self)
            inputs.path.input_size += 1
        else:
            self.value = inputs.make(option, self.name, self.budget)

    def restrict(self, classes: tuple[type, ...]) -> None:
        self.classes = classes
        if classes == (int,):
            self.inputs.objects.remove(self)
            self.value = self.inputs.make(AnyInteger(), self.name, self.budget)

    def split(self, key: Callable[[type], Hashable]) -> None:
        """Keep classes that agree on the key; the others get paths of their own."""
        if len(self.classes) > 1:
            groups: dict[Hashable, list[type]] = {}
            for cls in self.classes:
                groups.setdefault(key(cls), []).append(cls)
            self.restrict(tuple(list(groups.values())[self.inputs.path.choose(len(groups))]))

    def member(self, name: str) -> Member:
        member = self.inputs.schema.member
        if len(self.classes) > 1:
            self.split(lambda cls: member(cls, name))
        return member(self.classes[0], name)

    def read(self, name: str, field: DeclaredType | InputError | None) -> Any:
        self.inputs.path.uses += 1
        if name in self.written or field is None:
            return self.written.get(name, MISSING)
        if name not in self.initial:
            if isinstance(field, InputError):
                self.inputs.path.fail(field)
            self.inputs.path.assumptions += field.assumptions
            self.initial[name] = self.inputs.new(field.type, f"{self.name}.{name}", self.budget - 1)
        return self.initial[name]

    def note_other_classes(self) -> None:
        """The code asks something of an `object` to which a class from elsewhere could answer differently."""
        if object in self.classes:
            self.inputs.path.note_gap(
                f"cannot follow `{self.name}` being other than None, an int or an instance of the program's classes",
                "a narrower annotation than `object` says what it can be",
            )

    def assume_known_class(self) -> None:
        """The code asks something that every object answers, but to which a NaN or an array could answer oddly."""
        if object in self.classes:
            self.inputs.path.assumptions.append(Gap(_KNOWN_CLASSES))
