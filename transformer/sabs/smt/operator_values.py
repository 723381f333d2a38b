"""What each operator of terms does to values."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from sabs.language.types import euclidean_divmod
from sabs.smt.terms import Operator, Term

# For one or two operands.
OPERATIONS: dict[Operator, Callable[..., Any]] = {
    "not": operator.not_, "and": operator.and_, "or": operator.or_, "eq": operator.eq, "le": operator.le,
    "lt": operator.lt, "add": operator.add, "mul": operator.mul, "real": Fraction, "floor": math.floor,
    "div": lambda a, b: euclidean_divmod(a, b)[0] if b else 0,
    "mod": lambda a, b: a % abs(b) if b else a,
    "divide": lambda a, b: Fraction(a, b) if b else b,
}  # fmt: skip
OF_MANY: dict[Operator, Callable[..., Any]] = {
    "and": lambda *each: all(each), "or": lambda *each: any(each), "add": lambda *each: sum(each),
    "ite": lambda *each: each[1] if each[0] else each[2],
}  # fmt: skip


def operation(term: Term) -> Callable[..., Any]:
    """From the values of the operands to that of the term."""
    return (OF_MANY if len(term.args) > 2 else OPERATIONS)[term.op]
