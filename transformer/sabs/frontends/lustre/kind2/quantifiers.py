"""Quantifiers: written out where their range is finite, else replaced by a free constant where that is exact."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.kind2.bounds import stated_bounds
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.kind2.types import membership, shape_of_type
from sabs.frontends.lustre.records_and_arrays import Data, data_of, scalars_of, shape_of
from sabs.frontends.lustre.signal_graph import Signal
from sabs.frontends.lustre.unsupported_constructs import Unsupported
from sabs.language.types import BOOL, Value, finite_values
from sabs.support import limits

if TYPE_CHECKING:
    from sabs.frontends.lustre.kind2.expressions import Evaluator


def refutable_by_one_value(claim: s.Expr, holds: bool = True) -> Iterator[k.Quantifier]:
    """The quantifiers for which one value shows that the claim is not `holds`."""
    pending = [(claim, holds)]
    while pending:
        expr, sign = pending.pop()
        match expr:
            case k.Quantifier():
                if expr.is_universal == sign:
                    yield expr
                pending.append((expr.body, sign))
            case s.Prefix(operator="not"):
                pending.append((expr.operand, not sign))
            case s.Binary(operator="and" | "or" | "->" | "=>"):
                pending += [(expr.left, sign != (expr.operator == "=>")), (expr.right, sign)]
            case s.Conditional() | k.Lazy():
                pending += [(expr.then, sign), (expr.otherwise, sign)]
            case _:
                pass


def quantified(at: Evaluator, expr: k.Quantifier, may_pick: bool) -> Signal:
    """With `may_pick`, a counterexample may pick one value for each variable."""
    expansion, graph, place = at.expansion, at.expansion.graph, expr.place
    unknowns = [
        expansion.variable(at.owner, name, shape_of_type(at, type_), is_frozen=True)
        for name, type_, _ in expr.variables
    ]
    scalars = [scalar for data in unknowns for scalar in scalars_of(data)]
    # The types are read here only for their bounds, so what they call is neither assumed nor checked.
    inside, in_range = _bound(at.on(at.clock.guarded(graph.const(False, place), place)), expr, unknowns)
    guards = [inside.condition(each) for each in _guards(expr.body, not expr.is_universal) if _is_plain(each)]
    bounds = stated_bounds(scalars, [in_range, *guards])
    ranges: list[Sequence[Value] | None] = [
        range(int(low), int(high) + 1) if bounds[each].is_finite() else finite_values(each.type)
        for each in scalars
        for low, high in (bounds[each],)
    ]
    sizes = [
        max(0, each.stop - each.start) if isinstance(each, range) else len(each)
        for each in ranges
        if each is not None
    ]
    if len(sizes) == len(ranges) and math.prod(sizes) <= limits.LUSTRE_ARRAY:
        cases = []
        for values in itertools.product(*[each or () for each in ranges]) if all(sizes) else ():
            constants = iter(
                [graph.const(value, place, each.type) for value, each in zip(values, scalars, strict=True)]
            )
            given = [
                data_of(shape_of(data), [next(constants) for _ in scalars_of(data)]) for data in unknowns
            ]
            cases.append(_case(at, expr, given))
        return graph.join("and" if expr.is_universal else "or", cases, place)
    if not may_pick:
        is_large = len(sizes) == len(ranges)
        kind = (
            f"quantifiers over more than {limits.LUSTRE_ARRAY:,} values"
            if is_large
            else "unbounded quantifiers"
        )
        message = f"{kind} are not supported here, but only as a `forall` that is to be proved"
        raise Unsupported(
            message, graph.span(place), "bound it by constants, as in `0 <= i and i < 8 => ...`"
        )
    expansion.choices += 1
    for each in scalars:
        each.value.in_main = not at.owner.path
    return _case(at, expr, unknowns)


def _bound(at: Evaluator, expr: k.Quantifier, values: Sequence[Data]) -> tuple[Evaluator, Signal]:
    """The scope of the body, and that the values lie in their types."""
    pairs = list(zip(expr.variables, values, strict=True))
    inside = at.within(at.names.inner({variable.name.text: data for variable, data in pairs}))
    conditions = [membership(inside, variable.type, data) for variable, data in pairs]
    return inside, at.expansion.all_of(conditions, expr.place)


def _case(at: Evaluator, expr: k.Quantifier, values: Sequence[Data]) -> Signal:
    inside, in_range = _bound(at, expr, values)
    body = inside.on(at.clock.guarded(in_range, expr.place), keeps_memories=True).value(expr.body)
    holds = at.scalar(body, BOOL, expr.body.place)
    if expr.is_universal:
        return at.expansion.implication(in_range, holds, expr.place)
    return at.expansion.all_of([in_range, holds], expr.place)


def _guards(expr: s.Expr, value: bool) -> Iterator[s.Expr]:
    """Conditions that hold wherever the expression has this value."""
    match expr:
        case s.Prefix(operator="not"):
            yield from _guards(expr.operand, not value)
        case s.Binary(operator="and" | "or" | "=>") if value == (expr.operator == "and"):
            yield from _guards(expr.left, expr.operator != "or")
            yield from _guards(expr.right, value)
        case s.Conditional(otherwise=s.Literal(value=rest)) | k.Lazy(otherwise=s.Literal(value=rest)) if (
            rest != value
        ):
            yield from _guards(expr.condition, True)
            yield from _guards(expr.then, value)
        case s.Binary(operator="<" | "<=" | ">" | ">=" | "=") if value:
            yield expr
        case s.Binary(operator="<" | "<=" | ">" | ">=" as operator):
            yield s.Binary(expr.place, _OPPOSITES[operator], expr.left, expr.right)
        case _:
            pass


_OPPOSITES: dict[str, s.BinaryOperator] = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


def _is_plain(expr: s.Expr) -> bool:
    """Whether reading it once more adds nothing to the program."""
    match expr:
        case s.Binary():
            divides = expr.operator in ("/", "div", "mod") and not isinstance(expr.right, s.Literal)
            return not divides and expr.operator != "->" and _is_plain(expr.left) and _is_plain(expr.right)
        case s.Prefix(operator="-"):
            return _is_plain(expr.operand)
        case s.Field(update=None):
            return _is_plain(expr.record)
        case _:
            return isinstance(expr, s.Name | s.Literal)
