"""Locals and parameters on both sides of the abstraction. None of them shadows a name on the abstract side."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from sabs.abstraction.abstract_variables import View
from sabs.abstraction.domains.observables import Partition
from sabs.language import syntax as s
from sabs.language.traversal import map_operands, subexpressions
from sabs.language.types import Type
from sabs.smt import terms as t
from sabs.smt.terms import Term


class Place(NamedTuple):
    """`term` is the concrete variable, and `name` the abstract one. Without a partition it is forgotten."""

    term: Term
    name: str
    partition: Partition | None
    writable: bool = True
    is_global: bool = False
    # The variable that the survey knows it as.
    origin: Term | None = None

    @property
    def is_kept(self) -> bool:
        return self.partition is not None and self.partition.domain is None


Places: TypeAlias = Mapping[str, Place]


def new_place(view: View, name: str, type_: Type, partition: Partition | None) -> Place:
    """The concrete variable's name tells its partition, so that results can be shared between scopes."""
    if partition is not None and partition.domain is None:
        return Place(t.var(name, type_), name, partition)
    term = t.var(f"{name} in {partition.type if partition else 'nothing'}", type_)
    if term not in view.seen.hidden:
        view.observe(term, name, partition)
    return Place(term, name, partition)


def primed(view: View, place: Place) -> Place:
    """The value that the place receives."""
    return new_place(view, f"{place.name}'", place.term.type, place.partition)


def abstract_variable(place: Place) -> Term:
    assert place.partition is not None
    return t.var(place.name, place.partition.type)


def find(view: View, name: str, places: Places) -> Place:
    if name in places:
        return places[name]
    variable = view.survey.globals[name]
    return Place(variable, name, view.plan.partition(variable), is_global=True, origin=variable)


def terms_of(places: Places) -> dict[str, Term]:
    return {name: place.term for name, place in places.items()}


def verbatim(view: View, expr: s.Expr, places: Places) -> s.Expr | None:
    """The expression itself, if it means the same in the abstract program. Primed places are under `x'`."""
    renames = False
    for part in subexpressions(expr):
        if isinstance(part, s.Name):
            place = places.get(_key(part))
            if not (part.name in view.kept if place is None else place.is_kept):
                return None
            renames |= place is not None and place.name != _key(part)
    return _renamed(expr, places) if renames else expr


def unshadowed(view: View, name: str, places: Places, globals_: Container[str]) -> str:
    return view.namer.fresh(name) if name in places or name in globals_ else name


def _key(name: s.Name) -> str:
    return f"{name.name}'" if name.primed else name.name


def _renamed(expr: s.Expr, places: Places) -> s.Expr:
    if isinstance(expr, s.Name) and _key(expr) in places:
        name = places[_key(expr)].name
        return replace(expr, name=name.removesuffix("'"), primed=name.endswith("'"))
    return map_operands(expr, lambda part: _renamed(part, places))
