"""The split of a formula into its temporal shape and its statements about one instant."""

from sabs.language import syntax as s
from sabs.language.traversal import operands, subexpressions

TEMPORAL = frozenset({"always", "eventually", "next", "until"})


def temporal_nodes(formula: s.Expr) -> set[int]:
    """The `id` of each subexpression that holds a temporal operator."""
    found: set[int] = set()
    for expr in reversed(list(subexpressions(formula))):
        is_operator = isinstance(expr, s.Unary | s.Binary) and expr.operator in TEMPORAL
        if is_operator or any(id(operand) in found for operand in operands(expr)):
            found.add(id(expr))
    return found


def state_parts(formula: s.Expr) -> list[s.Expr]:
    """The maximal subexpressions without a temporal operator, in text order."""
    temporal = temporal_nodes(formula)
    found, pending = [], [formula]
    while pending:
        expr = pending.pop()
        if id(expr) in temporal:
            pending += reversed(operands(expr))
        else:
            found.append(expr)
    return found
