"""The split of a formula into its temporal shape and its statements about one instant."""

from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import operands, subexpressions
from sabs.support.graphs import preorder


def temporal_nodes(formula: s.Expr) -> set[int]:
    """The `id` of each subexpression that holds a temporal operator."""
    found: set[int] = set()
    for expr in reversed(list(subexpressions(formula))):
        is_operator = isinstance(expr, s.Unary | s.Binary) and expr.operator in s.TEMPORAL
        if is_operator or any(id(operand) in found for operand in operands(expr)):
            found.add(id(expr))
    return found


def state_parts(formula: s.Expr) -> list[s.Expr]:
    """The maximal subexpressions without a temporal operator, in text order."""
    temporal = temporal_nodes(formula)
    outer = preorder(formula, lambda expr: operands(expr) if id(expr) in temporal else ())
    return [expr for expr in outer if id(expr) not in temporal]
