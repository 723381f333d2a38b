"""A declaration of variables or locals as declarations of scalars."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple, TypeAlias

from sabs.language.checked_program import type_expression
from sabs.language.expansion.bundles import Data, conformed, scalars_of, shape_of
from sabs.language.expansion.expressions import Expressions
from sabs.language.expansion.scalars import UNKNOWN, Scalar
from sabs.language.expansion.scopes import Scope
from sabs.language.shapes import Composite, Shape, layout
from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.types import Type
from sabs.support.diagnostics import InputError

Received: TypeAlias = s.Expr | s.AnyValue | None
_IN_A_LINE = 6


class _Row(NamedTuple):
    type: Type
    value: Received
    tracks: s.Expr | None
    next: Received


def name_of(scalar: Scalar) -> str:
    assert isinstance(scalar.expr, s.Name)
    return scalar.expr.name


def primed(scalar: Scalar) -> Scalar:
    return scalar._replace(expr=s.Name(name_of(scalar), primed=True))


def declare(
    expressions: Expressions,
    given: s.Declaration,
    shape: Shape,
    made: Mapping[str, Data],
    outer: Scope,
    is_local: bool,
) -> tuple[list[s.Declaration], s.Expr | None]:
    """Neighbours that are alike share a declaration. If an `any where` is spread over several, the last has it.

    The condition is also returned in that case, without its primes.
    """
    inner = outer.with_names(made)
    first, types = given.names[0], [type_ for _, type_ in layout(shape)]
    values = received(expressions, given.value, shape, f"the initial value of `{first}`", outer, fills=True)
    rules = received(expressions, given.next, shape, f"the next value of `{first}`", inner)
    rows = list(map(_Row, types, values, tracked(expressions, given.tracks, shape, outer), rules))
    pairs = [pair for data in made.values() for pair in zip(rows, scalars_of(data), strict=True)]
    groups = [(row, [scalar for _, scalar in run]) for row, run in groupby(pairs, lambda pair: pair[0])]
    has_where = any(isinstance(each, s.AnyValue) and each.where for each in (given.value, given.next))
    if isinstance(shape, Composite) and not is_local and not has_where:
        groups = [
            (row, run[at : at + _IN_A_LINE]) for row, run in groups for at in range(0, len(run), _IN_A_LINE)
        ]
    found = [
        s.Declaration(tuple(map(name_of, scalars)), type_expression(row.type), *row[1:], span=given.span)
        for row, scalars in groups
    ]
    last, unprimed = found[-1], None
    if isinstance(given.next, s.AnyValue) and given.next.where is not None:
        if len(found) > 1:
            message = "a rule with `where` needs scalars of one type, with one initial value and one `tracks`"
            raise InputError(message, given.next.span, "declare the parts as observers of their own")
        where = where_of(expressions, given.next.where, made, inner, groups[-1][1])
        last = replace(last, next=replace(rows[0].next, where=where))  # type: ignore[type-var]
    if isinstance(given.value, s.AnyValue) and given.value.where is not None:
        where = where_of(expressions, given.value.where, made, outer, groups[-1][1])
        last = replace(last, value=replace(rows[0].value, where=where))  # type: ignore[type-var]
        unprimed = where_of(expressions, given.value.where, made, outer, ()) if len(found) > 1 else None
    return [*found[:-1], last], unprimed


def where_of(
    expressions: Expressions, where: s.Expr, made: Mapping[str, Data], scope: Scope, open_: Sequence[Scalar]
) -> s.Expr:
    """Only the `open_` scalars are still to get their values."""
    values = {name_of(each): each for data in made.values() for each in scalars_of(data)}
    values |= {name_of(each): primed(each) for each in open_}
    return expressions.expr(where, scope._replace(receivers=made, primed=[(None, values)]))


def received(
    expressions: Expressions, value: Received, shape: Shape, what: str, scope: Scope, fills: bool = False
) -> Sequence[Received]:
    """For each scalar. An `any` is without its `where`."""
    size = shape.size if isinstance(shape, Composite) else 1
    if value is None:
        return [None] * size
    if isinstance(value, s.AnyValue):
        return [
            replace(value, where=None, within=value.within and expressions.values(value.within, scope))
        ] * size
    before = expressions.budget.spent
    data = expressions.data(value, scope._replace(fills=fills))
    if isinstance(data, Scalar) and not isinstance(shape, Composite):
        return [expressions.placed(data, value, expressions.budget.spent - before)]
    return [expressions.placed(each, value) for each in conformed(data, shape, what, value, fills)]


def tracked(
    expressions: Expressions, tracks: s.Expr | None, shape: Shape, scope: Scope
) -> Sequence[s.Expr | None]:
    """A name of the other program is taken to have the shape of what tracks it."""
    paths = [path for path, _ in layout(shape)]
    if tracks is None:
        return [None] * len(paths)
    data = expressions.data(tracks, Scope(scope.indices, scope.indices, is_foreign=True))
    if shape_of(data) is UNKNOWN and isinstance(name := scalars_of(data)[0].expr, s.Name):
        return [replace(name, name=name.name + path) for path in paths]
    if isinstance(data, Scalar) and not isinstance(shape, Composite):
        return [expressions.placed(data, tracks)]
    return [expressions.placed(each, tracks) for each in conformed(data, shape, "what it tracks", tracks)]


def refuse_later_reads(declarations: Sequence[s.Declaration]) -> None:
    """Of locals, each of which stands inside those before it."""
    later: set[str] = set()
    for each in reversed(declarations):
        parts = f.nodes_in(each.next) if each.next is not None and later else ()
        if any(isinstance(part, s.Name) and part.name in later for part in parts):
            message = "the rule of a local observer cannot read a later element or field of it"
            raise InputError(message, each.span, "declare it with `var`")
        later.update(each.names)
