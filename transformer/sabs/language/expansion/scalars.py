"""Expanded scalar expressions with what is known of them, and the operators on those.

The types here only steer the expansion. What they do not fit is passed on as it is, for the checker to explain.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from sabs.language import intervals
from sabs.language.constant_values import MEANINGS, is_too_long
from sabs.language.intervals import EVERYTHING, Interval
from sabs.language.syntax import tree as s
from sabs.language.types import BOOL, INT, REAL, EnumType, IntType, Type, Value, default_value, widened
from sabs.support.spans import Span

# Of a cell that domains share, and of what is ill typed. It fits everywhere.
UNKNOWN = EnumType("a value", ())
# A longer chain is made of shorter ones, since each operator is a level of nesting.
_LONGEST_CHAIN = 256
_LONGEST_CASES = 16
_CONVERSIONS: dict[str, tuple[Type, Type]] = {"floor": (REAL, INT), "real": (INT, REAL)}


class Scalar(NamedTuple):
    expr: s.Expr
    # Without bounds.
    type: Type
    interval: Interval = EVERYTHING
    # None unless it is constant.
    value: Value | None = None
    # It is a constant that the expansion has put here, such as an index, so what it decides is worked out.
    is_derived: bool = False
    may_fault: bool = False
    # Its nodes, with shared ones counted each time.
    size: int = 1

    def at(self, span: Span | None) -> Scalar:
        """A name or a literal as it is used in this place."""
        expr = self.expr
        if isinstance(expr, s.Name):
            return Scalar(s.Name(expr.name, expr.primed, span=span), *self[1:])
        return (
            self._replace(expr=replace(expr, span=span))
            if isinstance(expr, s.Constant | s.EnumValue)
            else self
        )


def variable(name: str, type_: Type, span: Span | None = None) -> Scalar:
    return Scalar(s.Name(name, span=span), widened(type_), intervals.of_type(type_))


def constant(expr: s.Expr, type_: Type, value: Value, is_derived: bool = False) -> Scalar:
    interval = EVERYTHING if isinstance(value, str) else Interval(value, value)
    return Scalar(expr, type_, interval, value, is_derived)


def literal(value: Value, type_: Type, span: Span | None = None) -> Scalar:
    expr: s.Expr
    if not isinstance(value, str):
        expr = s.Constant(value, span=span)
    else:
        expr = s.Name(value, span=span) if type_ is UNKNOWN else s.EnumValue(str(type_), value, span=span)
    return constant(expr, widened(type_), value, is_derived=True)


def type_of(value: bool | int | Fraction) -> Type:
    return BOOL if isinstance(value, bool) else INT if isinstance(value, int) else REAL


def opaque(expr: s.Expr, type_: Type, operands: Sequence[Scalar], may_fault: bool = False) -> Scalar:
    may_fault = may_fault or any(each.may_fault for each in operands)
    return Scalar(expr, type_, may_fault=may_fault, size=1 + sum([each.size for each in operands]))


def _computed(result: Scalar, value: Any, operands: Sequence[Scalar]) -> Scalar:
    if not isinstance(value, str) and is_too_long(value):
        return result
    if any(each.is_derived for each in operands):
        return literal(value, result.type, result.expr.span)
    return constant(result.expr, result.type, value)._replace(size=result.size)


def unary(operator: s.UnaryOperator, operand: Scalar, span: Span | None) -> Scalar:
    expr, value = s.Unary(operator, operand.expr, span=span), operand.value
    if operator == "-" and operand.type in (INT, REAL):
        result = opaque(expr, operand.type, [operand])._replace(interval=intervals.negate(operand.interval))
        return result if value is None else _computed(result, MEANINGS["-"](0, value), [operand])
    result = opaque(expr, UNKNOWN if operator == "-" else BOOL, [operand])
    return _computed(result, not value, [operand]) if operator == "not" and type(value) is bool else result


def decided(operator: str, left: Scalar) -> bool | None:
    """What a connective gives without evaluating its right operand, if it does."""
    if operator in ("and", "or", "implies") and left.value is (operator == "or"):
        return operator != "and"
    return None


def binary(operator: s.BinaryOperator, left: Scalar, right: Scalar, span: Span | None) -> Scalar:
    both, type_ = (left, right), left.type
    expr = s.Binary(operator, left.expr, right.expr, span=span)
    if operator in s.ARITHMETIC:
        wrong = INT if operator == "/" else REAL if operator in s.DIVISIONS else None
        if type_ is not right.type or type_ not in (INT, REAL) or type_ is wrong:
            return opaque(expr, UNKNOWN, both)
        by_zero = operator in s.DIVISIONS and right.interval.holds_zero()
        result = opaque(expr, type_, both, by_zero)
        if left.value is None or right.value is None or by_zero:
            return result._replace(interval=intervals.OPERATIONS[operator](left.interval, right.interval))
        return _computed(result, MEANINGS[operator](left.value, right.value), both)
    result = opaque(expr, BOOL, both)
    if operator in s.COMPARISONS:
        values = _comparable(both, ordered=operator in s.ORDERINGS)
        return result if values is None else _computed(result, MEANINGS[operator](*values), both)
    if operator == "until" or type_ is not BOOL or right.type is not BOOL:
        return result
    if (outcome := decided(operator, left)) is not None:
        return _computed(result, outcome, both)
    if left.value is not None and right.value is not None:
        return _computed(result, MEANINGS[operator](left.value, right.value), both)
    if operator != "xor" and left.is_derived:
        return right
    is_neutral = operator in ("and", "or") and right.is_derived and right.value is (operator == "and")
    return left if is_neutral else result


def _comparable(operands: Sequence[Scalar], ordered: bool) -> list[Any] | None:
    """Constants of one type, as values that Python compares in the same way."""
    type_ = next((each.type for each in operands if each.type is not UNKNOWN), UNKNOWN)
    values: list[Any] = [each.value for each in operands]
    if None in values or (ordered and type_ is BOOL):
        return None
    if not isinstance(type_, EnumType):
        return values if all(each.type is type_ for each in operands) else None
    if all(each.type in (type_, UNKNOWN) and each.value in type_.values for each in operands):
        return [type_.values.index(value) for value in values]
    return None


def member(
    element: Scalar, values: s.SetExpr, ranges: Sequence[Sequence[Scalar]], span: Span | None
) -> Scalar:
    """Each of `ranges` has the one value or the two bounds of a member of the set."""
    operands = [element, *[each for bounds in ranges for each in bounds]]
    is_call = isinstance(values, s.TableCall)
    result = opaque(s.Member(element.expr, values, span=span), BOOL, operands, is_call)
    known = None if is_call else _comparable(operands, any(len(bounds) > 1 for bounds in ranges))
    if known is None:
        return result
    rest = iter(known[1:])
    ends = [[next(rest) for _ in bounds] for bounds in ranges]
    return _computed(result, any(each[0] <= known[0] <= each[-1] for each in ends), operands)


def applied(function: s.Function, arguments: Sequence[Scalar], span: Span | None) -> Scalar:
    expr = s.Apply(function, tuple([each.expr for each in arguments]), span=span)
    given = arguments[0].type
    takes, gives = _CONVERSIONS.get(function, (given, given))
    if function not in intervals.OPERATIONS:
        return opaque(expr, BOOL, arguments)
    wanted = [takes] * (2 if function in ("min", "max") else 1)
    if takes not in (INT, REAL) or [each.type for each in arguments] != wanted:
        return opaque(expr, UNKNOWN, arguments)
    result, values = opaque(expr, gives, arguments), [each.value for each in arguments]
    if None in values:
        return result._replace(interval=intervals.OPERATIONS[function](*[x.interval for x in arguments]))
    return _computed(result, MEANINGS[function](*values), arguments)


def conditional(test: Scalar, then: Scalar, otherwise: Scalar, span: Span | None) -> Scalar:
    expr = s.Conditional(test.expr, then.expr, otherwise.expr, span=span)
    result = opaque(expr, otherwise.type if then.type is UNKNOWN else then.type, (test, then, otherwise))
    chosen = then if test.value else otherwise
    if type(test.value) is bool and chosen.value is not None and chosen.type in (result.type, UNKNOWN):
        return constant(expr, result.type, chosen.value)._replace(size=result.size)
    return result._replace(interval=intervals.hull(then.interval, otherwise.interval))


def chain(operator: Literal["and", "or", "+"], operands: Iterable[Scalar], span: Span | None) -> Scalar:
    """It takes no more of the operands than would be evaluated."""
    neutral = 0 if operator == "+" else operator == "and"
    kept, unit = [], literal(neutral, type_of(neutral), span)
    for each in operands:
        if each.is_derived and each.value == neutral:
            unit = each
            continue
        kept.append(each)
        if each.is_derived and operator != "+":
            break
    while len(kept) > 1:
        rows, kept = [kept[at : at + _LONGEST_CHAIN] for at in range(0, len(kept), _LONGEST_CHAIN)], []
        for whole, *rest in rows:
            for each in rest:
                whole = binary(operator, whole, each, span)
            kept.append(whole)
    return kept[0] if kept else unit


def compared(operator: s.BinaryOperator, number: Scalar, bound: int) -> Scalar:
    return binary(operator, number, literal(bound, INT), number.expr.span)


def cases(index: Scalar, first: int, options: Sequence[Scalar]) -> Scalar:
    """The option with that number, where they are numbered from `first`."""
    span = index.expr.span
    if len(options) > _LONGEST_CASES:
        half = len(options) // 2
        low, high = cases(index, first, options[:half]), cases(index, first + half, options[half:])
        return conditional(compared("<", index, first + half), low, high, span)
    result = options[-1]
    for number in reversed(range(len(options) - 1)):
        result = conditional(compared("==", index, first + number), options[number], result, span)
    return result


def faults_outside(number: Scalar, type_: Type, cause: str) -> Scalar | None:
    """A condition that faults where evaluating the number does, or it is outside the type. None if neither can be.

    Where nothing faults it is false, and so it is raw if the number is within the type.
    """
    span, allowed = number.expr.span, intervals.of_type(type_)
    sides = []
    if isinstance(type_, IntType) and number.type is INT:
        if number.interval.low < allowed.low:
            sides.append(compared("<", number, int(allowed.low)))
        if number.interval.high > allowed.high:
            sides.append(compared(">", number, int(allowed.high)))
    if not sides:
        return binary("!=", number, number, span) if number.may_fault else None
    undefined = s.Undefined("div", s.Constant(1), s.Constant(0), cause=cause, span=span)
    fault = compared("==", Scalar(undefined, INT, may_fault=True, size=3), 0)
    return binary("and", chain("or", sides, span), fault, span)


def after(fault: Scalar, result: Scalar) -> Scalar:
    """The result, once a condition of `faults_outside` has been evaluated."""
    span = fault.expr.span
    passes = binary("or", fault, constant(s.Constant(True), BOOL, True), span)
    if result.type is BOOL:
        return binary("and", passes, result._replace(is_derived=False), span)
    never = result if result.type is UNKNOWN else literal(_nearest_zero(result), result.type)
    return conditional(passes, result, never, span)


def _nearest_zero(number: Scalar) -> Value:
    return default_value(intervals.as_type(number.interval) if number.type is INT else number.type)
