"""The scalar variables of a model, and how arrays hold them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from sabs.frontends.smv.terms import Term
from sabs.frontends.smv.values import Array, Branch, Range, Shape, Union, Values, described, is_number
from sabs.language.intervals import as_type
from sabs.support.diagnostics import InputError
from sabs.support.spans import Span


class Variable(NamedTuple):
    name: str
    section: str
    now: Term
    after: Term
    # The values of an enum, unless they are the numbers of a range.
    listed: tuple[int, ...] | tuple[str, ...] | None
    span: Span

    @property
    def has_one_value(self) -> bool:
        return self.now.bounds.low == self.now.bounds.high or len(self.now.symbols) == 1

    @property
    def type_text(self) -> str:
        if self.listed is None:
            return str(as_type(self.now.bounds))
        return "{" + ", ".join(map(str, self.listed[:8])) + ", ..." * (len(self.listed) > 8) + "}"


class Row(NamedTuple):
    """An array of variables."""

    low: int
    elements: list[Layout]


Layout: TypeAlias = Variable | Row


def variables_in(layout: Layout) -> Iterator[Variable]:
    if isinstance(layout, Variable):
        yield layout
    else:
        for element in layout.elements:
            yield from variables_in(element)


def assigned(values: Values, target: Layout, value: Shape, span: Span) -> Iterator[tuple[Variable, Shape]]:
    """Each variable of the target, with its part of the value. A single value gets the variable's sort."""
    if isinstance(target, Row):
        if not (
            isinstance(value, Array)
            and (value.low, len(value.elements)) == (target.low, len(target.elements))
        ):
            raise InputError("an array can only be assigned an array with the same bounds", span)
        for element, part in zip(target.elements, value.elements, strict=True):
            yield from assigned(values, element, part, span)
        return
    sort = target.now.sort
    for part in [value] if isinstance(value, Array) else values.leaves(value):
        if isinstance(part, Array) or values.alike(target.now, part, span)[1].sort != sort:
            raise InputError(
                f"`{target.name}` holds {described(target.now)}, but this is {described(part)}", span
            )
    yield target, values.alike(target.now, value, span)[1] if isinstance(value, Term) else value


def fits(values: Values, variable: Variable, value: Shape) -> Term:
    """Whether all of the value is in the variable's type."""
    bounds = variable.now.bounds
    if variable.listed is not None:
        if isinstance(value, Term) and value.symbols and value.symbols <= variable.now.symbols:
            return values.true
        if isinstance(value, Term) and value.op == "if":
            return fits(values, variable, Branch(*value.args))
        if isinstance(value, Branch):
            parts = [fits(values, variable, each) for each in (value.then, value.otherwise)]
            return values.if_(value.condition, *parts)
        return values.subset(value, Union([values.constant(each) for each in variable.listed]), variable.span)
    if is_number(variable.now) and bounds.is_finite():
        return values.subset(value, Range(int(bounds.low), int(bounds.high)), variable.span)
    return values.true
