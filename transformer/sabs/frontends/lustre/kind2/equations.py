"""Equations, and the blocks and frames that hold them, to one value for each variable."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple, TypeAlias

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.kind2.expressions import Evaluator
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.records_and_arrays import (
    ArrayShape,
    Bundle,
    Data,
    Shape,
    items_of,
    scalars_of,
    shape_of,
)
from sabs.frontends.lustre.signal_graph import Position, Signal
from sabs.support.diagnostics import counted, did_you_mean


class _Definition(NamedTuple):
    target: s.Name
    value: Data
    place: s.Place


_Definitions: TypeAlias = dict[str, _Definition]


def define(at: Evaluator, variables: Mapping[str, Data], statements: Sequence[k.Statement]) -> None:
    """Gives the flows of `variables` the definitions that the statements have for them."""
    for name, (_, value, place) in _Reader(variables).statements(at, statements).items():
        for target, scalar in zip(scalars_of(variables[name]), scalars_of(value), strict=True):
            target.value.definition, target.value.position = scalar, Position(at.owner.path, place)


class _Reader:
    def __init__(self, variables: Mapping[str, Data]) -> None:
        self._variables = variables

    def statements(self, at: Evaluator, statements: Sequence[k.Statement]) -> _Definitions:
        graph = at.expansion.graph
        found: _Definitions = {}
        for statement in statements:
            if isinstance(statement, k.Equation):
                definitions = self._equation(at, statement)
            elif isinstance(statement, k.Block):
                definitions = self._block(at, statement)
            elif isinstance(statement, k.Frame):
                definitions = self._frame(at, statement)
            else:
                place = statement.condition.place if isinstance(statement, k.Assertion) else statement.place
                raise graph.error("a block holds only equations", place, "move this out of the block")
            for each in definitions:
                if found.setdefault(each.target.text, each) is not each:
                    raise graph.error(f"`{each.target.text}` already has an equation", each.target.place)
        return found

    def _variable(self, at: Evaluator, name: s.Name) -> Data:
        if name.text not in self._variables:
            at.lookup(name)
            message = f"`{name.text}` is an input or a constant, and cannot have an equation"
            raise at.expansion.graph.error(message, name.place, did_you_mean(name.text, self._variables))
        return self._variables[name.text]

    def _equation(self, at: Evaluator, equation: k.Equation) -> list[_Definition]:
        expr, targets = equation.value, equation.targets

        def values(inside: Evaluator) -> list[Data]:
            items = items_of(inside.always(expr))
            if len(items) != len(targets):
                counts = f"{counted(len(targets), 'variable')} but {counted(len(items), 'value')}"
                raise at.expansion.graph.error(f"this equation has {counts}", expr.place)
            return items

        def filled(inside: Evaluator, number: int, shape: Shape, indices: Sequence[s.Name]) -> Data:
            if not indices:
                value = whole[number] if inside is at else values(inside)[number]
                at.expect(value, shape, expr.place)
                return value
            if not isinstance(shape, ArrayShape):
                raise at.expansion.graph.error(
                    f"expected an array, found {at.describe(shape)}", indices[0].place
                )
            scalars: list[Signal] = []
            for index in range(shape.length):
                names = inside.names.inner(
                    {indices[0].text: at.expansion.graph.const(index, indices[0].place)}
                )
                scalars += scalars_of(filled(inside.within(names), number, shape.element, indices[1:]))
            return Bundle(shape, scalars)

        whole = [] if targets and all(target.indices for target in targets) else values(at)
        return [
            _Definition(name, filled(at, number, shape_of(self._variable(at, name)), indices), equation.place)
            for number, (name, indices) in enumerate(targets)
            if name.text != "_" or name.text in self._variables
        ]

    def _block(self, at: Evaluator, block: k.Block) -> list[_Definition]:
        condition = at.condition(block.condition)
        first, second = at.branches(condition, block.place) if block.is_lazy else (at, at)
        branches = self.statements(first, block.then), self.statements(second, block.otherwise)
        merged = []
        for name, each in {**branches[1], **branches[0]}.items():
            then, otherwise = (
                side[name].value if name in side else self._omitted(at, each.target) for side in branches
            )
            merged.append(each._replace(value=at.select(condition, then, otherwise, block.place)))
        return merged

    def _omitted(self, at: Evaluator, target: s.Name) -> Data:
        if target.text in at.lasts:
            return at.lasts[target.text]()
        expansion = at.expansion
        message = f"another branch has no equation for `{target.text}`, which is free there"
        expansion.warn(message, target.place, "in a `frame` it would keep its value")
        expansion.choices += 1
        name = s.Name(target.place, expansion.at_line(target.text, target.place))
        return expansion.variable(at.owner, name, shape_of(self._variables[target.text]))

    def _frame(self, at: Evaluator, frame: k.Frame) -> list[_Definition]:
        if at.lasts:
            raise at.expansion.graph.error("frames do not nest", frame.place)
        initial = self.statements(at, frame.initial)
        listed = {name.text: name for name in frame.variables if self._variable(at, name)}
        for text, each in initial.items():
            if text not in listed:
                raise at.expansion.graph.error(f"the frame does not list `{text}`", each.target.place)

        @cache
        def last(text: str) -> Data:
            first = initial[text].value if text in initial else None
            return at.delayed(self._variables[text], first, listed.get(text, frame).place)

        lasts = {text: partial(last, text) for text in self._variables}
        inside = at.within(at.names)
        inside.lasts = lasts
        found = self.statements(inside, frame.body)
        for name in frame.variables:
            if name.text not in found:
                found[name.text] = _Definition(name, last(name.text), name.place)
        return list(found.values())
