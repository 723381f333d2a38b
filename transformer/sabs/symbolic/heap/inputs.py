"""The input heap, made as the code looks at it: the three algorithms of Deng, Robby and Hatcliff.

A `Cell` starts as their symbolic value, is a symbolic reference once it is known not to be None, and then
becomes a symbolic object or the alias of one. Its class stays a set until the code tells the members apart.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from typing import Any, assert_never

from sabs.language.types import INT
from sabs.smt import terms
from sabs.smt.terms import Term
from sabs.source.diagnostics import InputError
from sabs.source.records import record
from sabs.symbolic.heap.integers import Integer
from sabs.symbolic.heap.opaque import About, Opaque
from sabs.symbolic.heap.path import Path
from sabs.symbolic.heap.proxies import MISSING, Proxy, known
from sabs.symbolic.heap.request import Initialisation, Request
from sabs.symbolic.heap.schema import Member, Schema
from sabs.symbolic.heap.types import (
    NONE,
    Alternative,
    AnyInteger,
    Exactly,
    Foreign,
    Instance,
    ListOf,
    TupleOf,
    Type,
)

_REAL = frozenset({ListOf, TupleOf})


@functools.cache
def _variable(name: str) -> Term:
    """Named by the way to it from an argument, so that paths share their terms."""
    return terms.var(name, INT)


@record
class InputList:
    items: list[Any]
    initial: tuple[Any, ...]
    element: Type


class Inputs:
    def __init__(self, path: Path, schema: Schema, request: Request) -> None:
        self.path = path
        self.schema = schema
        self.request = request
        self.constants = [Exactly(value, type(value)) for _, value in schema.constants]
        self.objects: list[Cell] = []
        self.lists: list[InputList] = []
        self.variables: list[Term] = []
        self.depth_reached = False
        self._foreign = 0

    def new(self, type_: Type, name: str, budget: int, *, is_argument: bool = False) -> Any:
        """A value of the type. A new object needs a budget of 0 or more, and leaves its fields one less."""
        if len(type_) == 1 and type(type_[0]) is not Instance:
            return self.make(type_[0], name, budget - is_argument)
        # Lists and tuples are real ones, which no proxy can stand for.
        if not _REAL.isdisjoint(map(type, type_)):
            real = [(each,) for each in type_ if type(each) in _REAL]
            others = tuple(each for each in type_ if type(each) not in _REAL)
            options = [others, *real] if others else real
            return self.new(options[self.path.choose(len(options))], name, budget, is_argument=is_argument)
        cell = Cell(self, type_, name, budget)
        if self.request.initialisation is Initialisation.SHARP:
            return cell.proxy
        cell.is_none()
        if self.request.initialisation is Initialisation.LAZY and cell.classes:
            cell.resolve()
        return known(cell.proxy)

    def make(self, alternative: Alternative, name: str, budget: int) -> Any:
        match alternative:
            case AnyInteger():
                self.variables.append(_variable(name))
                return Integer(self.variables[-1])
            case Exactly(value):
                return value
            case TupleOf(elements, cls):
                items = [self.new(each, f"{name}[{index}]", budget) for index, each in enumerate(elements)]
                return tuple.__new__(cls, items)
            case ListOf(element):
                return self._list(element, name, budget)
            case Foreign():
                return self.foreign(alternative, name)
            case Instance():
                return Cell(self, (alternative,), name, budget).proxy
            case _:
                assert_never(alternative)

    def _list(self, element: Type, name: str, budget: int) -> list[Any]:
        aliases = [each.items for each in self.lists if each.element == element and self.request.aliasing]
        longest = self.request.depth
        choice = self.path.choose(longest + 1 + len(aliases))
        if choice > longest:
            return aliases[choice - longest - 1]
        self.depth_reached = True
        self.path.input_size += choice
        items = [self.new(element, f"{name}[{index}]", budget) for index in range(choice)]
        self.lists.append(InputList(items, tuple(items), element))
        return items

    def foreign(self, type_: Foreign, name: str) -> Opaque:
        self._foreign += 1
        samples = {str: f'"s{self._foreign}"', float: f"{self._foreign}.5", bytes: 'b""', dict: "{}"}
        sample = (samples | {set: "set()", frozenset: "frozenset()", tuple: "()"}).get(type_.cls, "object()")
        return Opaque(About(f"`{name}`, whose type is `{type_.name}`", type_.cls, sample))


class Cell:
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

    def __init__(self, inputs: Inputs, type_: Type, name: str, budget: int) -> None:
        self.inputs = inputs
        self.alternatives = type_
        self.name = name
        self.budget = budget
        self.proxy = Proxy(self)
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

    def resolve(self, *, may_alias: bool = True) -> None:
        if self.is_none() or self.value is not MISSING:
            return
        inputs, classes = self.inputs, self.classes
        options: list[Any] = list(self.alternatives)
        if classes and self.budget < 0:
            inputs.depth_reached = True
            options.pop()
        if classes and may_alias:
            if inputs.request.aliasing:
                overlaps = set(classes).intersection
                options += [each for each in inputs.objects if overlaps(each.classes)]
            options += [each for each in inputs.constants if each.cls in classes]
        option = options[inputs.path.choose(len(options))]
        if type(option) is Cell:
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

    def read(self, name: str, field: Type | InputError | None) -> Any:
        self.inputs.path.uses += 1
        if name in self.written or field is None:
            return self.written.get(name, MISSING)
        if name not in self.initial:
            if isinstance(field, InputError):
                self.inputs.path.fail(field)
            self.initial[name] = self.inputs.new(field, f"{self.name}.{name}", self.budget - 1)
        return self.initial[name]

    def note_other_classes(self) -> None:
        """The code asks something of an `object` to which a class from elsewhere could answer differently."""
        if object in self.classes:
            self.inputs.path.note_gap(
                f"cannot follow `{self.name}` being other than None, an int or an instance of the program's classes",
                "a narrower annotation than `object` says what it can be",
            )
