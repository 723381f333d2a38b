"""Lazy initialisation: makes the inputs of one path, by their types, as the code reads them."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any, assert_never

from sabs.explore.heap.paths.symbolic_path import SymbolicPath
from sabs.explore.heap.program.class_schema import Schema
from sabs.explore.heap.program.global_objects import GlobalList, GlobalObjects
from sabs.explore.heap.program.input_types import (
    UNKNOWN,
    Alternative,
    AnyInteger,
    Default,
    Exactly,
    Foreign,
    InputType,
    Instance,
    ListOf,
    TupleOf,
    overlap,
)
from sabs.explore.heap.search_request import Initialisation, SearchRequest
from sabs.explore.heap.values.input_cells import InputCell
from sabs.explore.heap.values.opaque_values import About, Opaque, about
from sabs.explore.heap.values.proxies import Proxy, cell_of, known, narrowed, resolved
from sabs.explore.heap.values.symbolic_integers import SymbolicInt
from sabs.language.types import INT
from sabs.smt import terms
from sabs.smt.terms import Term


def _is_real(alternative: Alternative) -> bool:
    """Containers are real ones, which no proxy can stand for."""
    return type(alternative) in (ListOf, TupleOf) or (
        type(alternative) is Default and isinstance(alternative.value, list | tuple | dict | set | frozenset)
    )


@functools.cache
def _variable(name: str) -> Term:
    """Named by the way to it from an argument, so that paths share their terms."""
    return terms.var(name, INT)


@dataclass(frozen=True, slots=True)
class InputList:
    items: list[Any]
    initial: tuple[Any, ...]
    element: InputType


class Inputs:
    def __init__(
        self, path: SymbolicPath, schema: Schema, request: SearchRequest, existing: GlobalObjects
    ) -> None:
        self.path = path
        self.schema = schema
        self.request = request
        self.existing = existing
        self.objects: list[InputCell] = []
        self.lists: list[InputList] = []
        self.variables: list[Term] = []
        self.depth_reached = False
        self._foreign = 0

    def new(self, type_: InputType, name: str, budget: int, *, is_argument: bool = False) -> Any:
        """A value of the type. A new object needs a budget of 0 or more, and leaves its fields one less."""
        if len(type_) == 1 and type(type_[0]) is not Instance:
            return self.make(type_[0], name, budget - is_argument)
        if real := list(filter(_is_real, type_)):
            others = tuple(each for each in type_ if not _is_real(each))
            choice = self.path.choose(len(real) + bool(others)) - bool(others)
            if choice < 0:
                return self.new(others, name, budget, is_argument=is_argument)
            if type(option := real[choice]) is ListOf:
                return self._list(option.element, name, budget - is_argument, type_)
            return self.make(option, name, budget - is_argument)
        cell = InputCell(self, type_, name, budget, Proxy)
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
                return SymbolicInt(self.variables[-1], is_input=True)
            case Exactly(value) | Default(_, value):
                return value
            case TupleOf(elements, cls):
                items = [self.new(each, f"{name}[{index}]", budget) for index, each in enumerate(elements)]
                return tuple.__new__(cls, items)
            case ListOf(element):
                return self._list(element, name, budget)
            case Foreign():
                return self.foreign(alternative, name)
            case Instance():
                return InputCell(self, (alternative,), name, budget, Proxy).proxy
            case _:
                assert_never(alternative)

    def _list(self, element: InputType, name: str, budget: int, siblings: InputType = ()) -> list[Any]:
        existing = [each for each in self.existing.lists if Default(id(each.items), None) not in siblings]
        lists: list[InputList | GlobalList] = [*self.lists, *existing] if self.request.aliasing else []
        aliases = [each for each in lists if each.element is None or overlap(each.element, element)]
        longest = self.request.depth
        choice = self.path.choose(longest + 1 + len(aliases))
        if choice > longest:
            alias = aliases[choice - longest - 1]
            is_wider = type(alias) is InputList and set(alias.element) <= set(element)
            if not is_wider and not all(self._is_of(item, element) for item in alias.initial):
                self.path.stop()
            return alias.items
        self.depth_reached = True
        self.path.input_size += choice
        items = [self.new(element, f"{name}[{index}]", budget) for index in range(choice)]
        self.lists.append(InputList(items, tuple(items), element))
        return items

    def _is_of(self, value: Any, type_: InputType) -> bool:
        """Decides as much of the value as it takes to tell."""
        if any(type(each) is Instance and object in each.classes for each in type_):
            return True
        value = resolved(value)
        return any(self._fits(value, each) for each in type_)

    def _fits(self, value: Any, alternative: Alternative) -> bool:
        if type(value) is Proxy:
            classes = (int,) if type(alternative) is AnyInteger else getattr(alternative, "classes", ())
            value = narrowed(value, classes.__contains__)
        kind = about(value).cls if type(value) is Opaque else type(value)
        match alternative:
            case AnyInteger():
                return issubclass(kind, int | SymbolicInt)
            case Exactly(wanted, cls):
                if kind is SymbolicInt and cls in (int, bool):
                    return value.__class__ is cls and bool(value == wanted)
                return type(value) is cls and bool(value == wanted)
            case Default(_, wanted):
                return value is wanted
            case Instance(classes):
                return (cell_of(value).classes[0] if kind is Proxy else kind) in classes
            case ListOf(element):
                if type(value) is not list:
                    return False
                initial = next((each.initial for each in self.lists if each.items is value), value)
                return all(self._is_of(item, element) for item in initial)
            case TupleOf(elements, cls):
                is_tuple = issubclass(type(value), cls) and len(value) == len(elements)
                return is_tuple and all(map(self._is_of, value, elements))
            case Foreign(_, cls):
                return issubclass(cell_of(value).classes[0] if kind is Proxy else kind, cls)
            case _:
                assert_never(alternative)

    def foreign(self, type_: Foreign, name: str) -> Opaque:
        self._foreign += 1
        samples = {
            str: f'"s{self._foreign}"',
            float: f"{self._foreign}.5",
            complex: "1j",
            bytes: 'b""',
            dict: "{}",
        }
        sample = (samples | {set: "set()", frozenset: "frozenset()", tuple: "()"}).get(type_.cls, "object()")
        if type_ == UNKNOWN:
            hint = "`--type NAME=T` gives the type of a parameter or a field"
            return Opaque(About(f"`{name}`, whose type is not known", object, sample, hint=hint))
        return Opaque(About(f"`{name}`, whose type is `{type_.name}`", type_.cls, sample))
