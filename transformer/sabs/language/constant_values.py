"""The values of constant expressions."""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from sabs.language.syntax import tree as s
from sabs.language.types import EnumType, Value, euclidean_divmod
from sabs.support import limits
from sabs.support.diagnostics import InputError

_MOST_BITS = math.ceil(limits.NUMBER_DIGITS * math.log2(10))
# By operator or function, where all operands are known. The interpreter has its own, because it is the oracle.
MEANINGS: dict[str, Callable[..., Any]] = {
    "not": operator.not_, "and": operator.and_, "or": operator.or_, "xor": operator.ne, "implies": operator.le,
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
    "div": lambda a, b: euclidean_divmod(a, b)[0], "mod": lambda a, b: euclidean_divmod(a, b)[1],
    "abs": abs, "min": min, "max": max, "floor": math.floor, "real": Fraction,
}  # fmt: skip


def is_too_long(number: int | Fraction) -> bool:
    return max(abs(number.numerator), number.denominator).bit_length() > _MOST_BITS


def evaluate_constant(expr: s.Expr, constants: Mapping[str, Value]) -> Value:
    """The expression must be well typed, and each name in it one of the `constants` or an enum value.

    It calls no domain or table.
    """

    def position(part: s.Expr, enum: EnumType | None) -> Any:
        return evaluate(part) if enum is None else enum.values.index(evaluate(part))

    def holds(member: s.Expr | s.ValueRange, value: Any) -> Any:
        if not isinstance(member, s.ValueRange):
            return evaluate(member) == value
        low, high = position(member.low, member.type), position(member.high, member.type)
        return low <= (value if member.type is None else member.type.values.index(value)) <= high

    def evaluate(part: s.Expr) -> Any:
        match part:
            case s.Constant():
                return part.value
            case s.Name():
                return constants.get(part.name, part.name)
            case s.Unary():
                operand = evaluate(part.operand)
                return -operand if part.operator == "-" else MEANINGS[part.operator](operand)
            case s.Conditional():
                return evaluate(part.then if evaluate(part.condition) else part.otherwise)
            case s.Apply():
                return MEANINGS[part.function](*[evaluate(argument) for argument in part.arguments])
            case s.EnumValue():
                return part.value
            case s.EnumOrder():
                return MEANINGS[part.operator](
                    position(part.left, part.type), position(part.right, part.type)
                )
            case s.Member(element, values):
                assert not isinstance(values, s.TableCall)
                given = evaluate(element)
                members = values.members if isinstance(values, s.ValueList) else (values,)
                return sum(holds(member, given) for member in members) > 0
            case s.Binary(operator="and"):
                return evaluate(part.left) and evaluate(part.right)
            case s.Binary(operator="or"):
                return evaluate(part.left) or evaluate(part.right)
            case s.Binary(operator="implies"):
                return not evaluate(part.left) or evaluate(part.right)
        assert isinstance(part, s.Binary)
        try:
            value = MEANINGS[part.operator](evaluate(part.left), evaluate(part.right))
        except ZeroDivisionError:
            raise InputError("this constant divides by zero", part.span) from None
        if is_too_long(value):
            message = f"this constant is longer than the limit of {limits.NUMBER_DIGITS} digits"
            raise InputError(message, part.span)
        return value

    result: Value = evaluate(expr)
    return result
