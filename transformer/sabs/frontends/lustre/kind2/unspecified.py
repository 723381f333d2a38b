"""Quotients and elements. A zero divisor or an index outside the array gives an unspecified value."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.kind2.bounds import range_of
from sabs.frontends.lustre.kind2.expansion import Use, original
from sabs.frontends.lustre.kind2.types import parts_of
from sabs.frontends.lustre.records_and_arrays import (
    ArrayShape,
    Bundle,
    Data,
    part_of,
    scalars_of,
    shape_of,
    size_of,
)
from sabs.frontends.lustre.signal_graph import Operator, Signal
from sabs.language.intervals import Interval
from sabs.language.types import INT, REAL, IntType, widened

if TYPE_CHECKING:
    from sabs.frontends.lustre.kind2.expressions import Evaluator


def quotient(at: Evaluator, expr: s.Binary, dividend: Signal, divisor: Signal) -> Data:
    """As in SMT-LIB, the unspecified value is a function of the dividend."""
    expansion, graph, place = at.expansion, at.expansion.graph, expr.place
    is_real = dividend.type is REAL
    if is_real and expr.operator != "/":
        raise graph.error(f"`{expr.operator}` does not take real operands", place, "`/` divides reals")
    operator: Operator = "/" if is_real else "mod" if expr.operator == "mod" else "div"
    exact = graph.make(operator, (dividend, divisor), place)
    if original(divisor).constant or not (is_real or range_of(divisor, {}).holds_zero()):
        return exact
    word = "remainder" if operator == "mod" else "quotient"
    value = expansion.unspecified(
        (operator, original(dividend)), at.owner, word, widened(dividend.type), place
    )
    is_zero = graph.make("==", (divisor, graph.const(Fraction(0) if is_real else 0, place)), place)
    expansion.uses.append(
        Use(operator, f"`{operator}` by zero", is_zero, [dividend], scalars_of(value), place, False)
    )
    return at.select(is_zero, value, exact, place)


def element(at: Evaluator, expr: s.Element, array: Data) -> Data:
    """Reads it, or copies the array with an update, which outside the array changes nothing."""
    expansion, graph, place = at.expansion, at.expansion.graph, expr.place
    if isinstance(array, Signal) or not isinstance(array.shape, ArrayShape):
        raise graph.error(f"expected an array, found {at.describe(shape_of(array))}", expr.array.place)
    shape, length = array.shape.element, array.shape.length
    index = at.scalar(at.value(expr.position), INT, expr.position.place)
    if expr.update is None and isinstance(index.constant, int) and 0 <= index.constant < length:
        return part_of(array, index.constant * size_of(shape), shape)
    numbers = range(length) if index.constant is None or expr.update else ()
    hits = [graph.make("==", (index, graph.const(number, place)), place) for number in numbers]
    cases = list(zip(hits, parts_of(array), strict=True)) if hits else []
    if expr.update is not None:
        update = at.value(expr.update)
        updated = [at.select(hit, update, old, expr.update.place) for hit, old in cases]
        return Bundle(array.shape, [scalar for item in updated for scalar in scalars_of(item)])
    if range_of(index, {}).within(Interval(0, length - 1)) and cases:
        result = cases.pop()[1]
    else:
        contents = tuple(map(original, array.scalars))
        shape = INT if isinstance(shape, IntType) else shape
        result = expansion.unspecified((contents, original(index)), at.owner, "element", shape, place)
        if hits:
            outside = at.negation(graph.join("or", hits, place))
            title = "an index outside its array"
            expansion.uses.append(
                Use(contents, title, outside, [index], scalars_of(result), place, False, False)
            )
    for hit, item in reversed(cases):
        result = at.select(hit, item, result, place)
    return result
