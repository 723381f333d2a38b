"""Warnings for a unary minus that Kind 2 lets reach over the rest of a product, where that changes the value."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.expression_signals import ExpressionSignals
from sabs.frontends.lustre.name_tables import Declarations
from sabs.frontends.lustre.signal_graph import Signal
from sabs.language.syntax.tree import DIVISIONS
from sabs.support.diagnostics import Diagnostic, InputError


def sign_warnings(
    declarations: Declarations, products: Iterable[s.Product], analysed: set[str]
) -> Iterator[Diagnostic]:
    nodes = list(declarations.nodes.values())
    starts = [node.place[0] for node in nodes]
    for product in products:
        start, end = product.factors[0].place[0], product.factors[-1].place[1]
        index = bisect_right(starts, start) - 1
        node = nodes[index] if index >= 0 and start < nodes[index].place[1] else None
        if node is not None and node.name.text not in analysed:
            continue
        position = next((each for each in product.signed if _matters(product, each)), None)
        if position is None or _is_same_constant(declarations, product, node, (start, end)):
            continue
        minus = _prefixes(product, position)[-1].place[0]
        message = (
            f"this minus binds more tightly than `{product.operators[position]}`, as in JKind; "
            "in Kind 2 it applies to the rest of the product, which gives another value"
        )
        hint = "add parentheses, as in `(-x) mod 3` or `-(x mod 3)`"
        yield Diagnostic(message, declarations.graph.span((minus, minus + 1)), hint)


def _prefixes(product: s.Product, position: int) -> list[s.Prefix]:
    found, factor = [], product.factors[position]
    for _ in range(product.signed[position]):
        assert isinstance(factor, s.Prefix)
        found.append(factor)
        factor = factor.operand
    return found


def _matters(product: s.Product, position: int) -> bool:
    """A sign commutes with `*` and `/`. It does not with rounding, and nor does a `pre` or a divisor's extent."""
    prefixes = [each.operator for each in _prefixes(product, position)]
    before, after = product.operators[:position], product.operators[position:]
    if "pre" in prefixes and not all(isinstance(each, s.Literal) for each in product.factors[position + 1 :]):
        return True
    if before and before[-1] in DIVISIONS:
        return True
    return ("div" in after or "mod" in after) and (bool(before) or prefixes.count("-") % 2 == 1)


def _is_same_constant(
    declarations: Declarations, product: s.Product, node: s.Node | None, place: s.Place
) -> bool:
    words = set(re.findall(r"[\w~!]+", declarations.graph.span(place).text))
    variables = (*node.inputs, *node.outputs, *node.locals) if node else ()
    if any(re.split(r"[.\[]", name.text)[0] in words for name, _ in variables):
        return False
    factors, operators = list(product.factors), list(product.operators)
    ours = _grouped(factors, operators)
    for position in reversed(product.signed):
        prefixes = _prefixes(product, position)
        signed = _grouped([prefixes[-1].operand, *factors[position + 1 :]], operators[position:])
        for prefix in reversed(prefixes):
            signed = replace(prefix, operand=signed)
        factors[position:], operators[position:] = [signed], []
    try:
        one, other = map(
            ExpressionSignals(declarations.graph, declarations).value, (ours, _grouped(factors, operators))
        )
    except InputError:
        return False
    return isinstance(one, Signal) and isinstance(other, Signal) and one.constant == other.constant


def _grouped(factors: Sequence[s.Expr], operators: Sequence[s.BinaryOperator]) -> s.Expr:
    expr = factors[0]
    for operator, factor in zip(operators, factors[1:], strict=True):
        expr = s.Binary((expr.place[0], factor.place[1]), operator, expr, factor)
    return expr
