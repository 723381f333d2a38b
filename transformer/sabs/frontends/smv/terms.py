"""Shared, typed expressions with the operators of sabs. But for `undefined`, each has a value everywhere."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from sabs.language import intervals
from sabs.language.intervals import EVERYTHING, Interval
from sabs.language.types import Value, euclidean_divmod
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.spans import Span

# A number of a mixed enum is a symbol that is spelled like the number.
Sort: TypeAlias = Literal["boolean", "integer", "real", "symbolic"]

FUTURE = ("next", "always", "eventually", "until")
PAST = ("previous", "once", "historically", "since")
COMPARE = {"==": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_NONE: frozenset[Any] = frozenset()
_ARITHMETIC: dict[str, Any] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "neg": operator.neg,
    "div": lambda a, b: euclidean_divmod(a, b)[0], "mod": lambda a, b: euclidean_divmod(a, b)[1],
    "abs": abs, "min": min, "max": max, "floor": lambda a: a // 1, "real": Fraction,
}  # fmt: skip


class Term:
    """Equal terms are one object, and each has a greater `number` than its `args`.

    The leaves are `constant`, `undefined` (a boolean that faults), and `now` and `after` for a variable's value
    at this instant and the next. `checked` evaluates its first operand for its faults, and is then its second.
    """

    __slots__ = ("after", "args", "bounds", "is_temporal", "number", "op", "sort", "symbols", "value")

    def __init__(self, op: str, args: tuple[Term, ...], sort: Sort, value: Any, number: int) -> None:
        self.op, self.args, self.sort, self.value, self.number = op, args, sort, value, number
        # The variables whose next value it reads.
        self.after: frozenset[str] = _NONE
        if reading := [arg.after for arg in args if arg.after]:
            self.after = reading[0].union(*reading[1:]) if reading[1:] else reading[0]
        self.is_temporal: bool = op in FUTURE or op in PAST or any(arg.is_temporal for arg in args)
        # The values that it may have.
        self.bounds = EVERYTHING
        self.symbols: frozenset[str] = _NONE


class Terms:
    """Builds terms from operands of the right sorts, and works out what their constants and bounds decide."""

    def __init__(self, span: Span) -> None:
        # What is being translated, to be blamed if it grows too large.
        self.span = span
        self._table: dict[tuple[object, ...], Term] = {}
        self._work = 0
        self.true, self.false = self.constant(True), self.constant(False)

    def spend(self, work: int) -> None:
        self._work += work
        if self._work > limits.SMV_EXPANSION:
            message = f"the model expands to more than the limit of {limits.SMV_EXPANSION:,} operations"
            raise InputError(message, self.span)

    def _term(self, op: str, args: tuple[Term, ...], sort: Sort, value: Any = None) -> Term:
        self.spend(1 + len(args) // 4)
        key = (op, sort, value, *args)
        if (term := self._table.get(key)) is None:
            term = self._table[key] = Term(op, args, sort, value, len(self._table))
            self.spend(len(term.after) // 16)
        return term

    def constant(self, value: Value) -> Term:
        if isinstance(value, bool):
            return self._term("constant", (), "boolean", value)
        if isinstance(value, str):
            term = self._term("constant", (), "symbolic", value)
            term.symbols = frozenset([value])
            return term
        if max(abs(value.numerator), value.denominator).bit_length() > limits.VALUE_BITS:
            raise InputError(f"a number here has more than {limits.VALUE_BITS:,} bits", self.span)
        term = self._term("constant", (), "integer" if isinstance(value, int) else "real", value)
        term.bounds = Interval(value, value)
        return term

    def variable(
        self, name: str, sort: Sort, bounds: Interval = EVERYTHING, symbols: Iterable[str] = ()
    ) -> tuple[Term, Term]:
        now, after = self._term("now", (), sort, name), self._term("after", (), sort, name)
        now.bounds = after.bounds = bounds
        now.symbols = after.symbols = frozenset(symbols)
        after.after = frozenset([name])
        return now, after

    def undefined(self, cause: str, span: Span) -> Term:
        return self._term("undefined", (), "boolean", (cause, span))

    def not_(self, a: Term) -> Term:
        if a.op == "constant":
            return self.constant(not a.value)
        return a.args[0] if a.op == "not" else self._term("not", (a,), "boolean")

    def and_(self, *operands: Term) -> Term:
        return self._junction("and", self.true, self.false, operands)

    def or_(self, *operands: Term) -> Term:
        return self._junction("or", self.false, self.true, operands)

    def _junction(self, op: str, unit: Term, zero: Term, operands: Sequence[Term]) -> Term:
        kept = dict.fromkeys(each for each in operands if each is not unit)
        if zero in kept or any(each.op == "not" and each.args[0] in kept for each in kept):
            return zero
        return self._term(op, tuple(kept), "boolean") if len(kept) > 1 else next(iter(kept), unit)

    def implies(self, a: Term, b: Term) -> Term:
        if "constant" in (a.op, b.op):
            return self.or_(self.not_(a), b)
        return self._term("implies", (a, b), "boolean")

    def if_(self, condition: Term, a: Term, b: Term) -> Term:
        if condition.op == "constant" or a is b:
            return a if condition is self.true else b
        if a is self.true and b is self.false:
            return condition
        term = self._term("if", (condition, a, b), a.sort)
        term.bounds, term.symbols = intervals.hull(a.bounds, b.bounds), a.symbols | b.symbols
        return term

    def compare(self, op: str, a: Term, b: Term) -> Term:
        if a is b or a.op == b.op == "constant":
            return self.constant(COMPARE[op](0, 0) if a is b else COMPARE[op](a.value, b.value))
        if a.sort == "boolean" and "constant" in (a.op, b.op):
            known, other = (a, b) if a.op == "constant" else (b, a)
            return other if known.value else self.not_(other)
        if a.sort == "symbolic" and a.symbols.isdisjoint(b.symbols):
            return self.false
        if op == "==":
            if a.bounds.high < b.bounds.low or b.bounds.high < a.bounds.low:
                return self.false
        elif (outcome := COMPARE[op](a.bounds.low, b.bounds.high)) == COMPARE[op](
            a.bounds.high, b.bounds.low
        ):
            return self.constant(outcome)
        return self._term(op, (a, b), "boolean")

    def among(self, a: Term, values: tuple[Value, ...]) -> Term:
        """Never worked out, since it is what keeps a variable to its `bounds` and `symbols`."""
        return self._term("among", (a,), "boolean", values)

    def arithmetic(self, op: str, *args: Term) -> Term:
        """A division is only built where a guard keeps zero from it."""
        divides_by_zero = op in ("/", "div", "mod") and args[1].value == 0
        if divides_by_zero:
            return args[1]
        if all(arg.op == "constant" for arg in args):
            return self.constant(_ARITHMETIC[op](*[arg.value for arg in args]))
        term = self._term(op, args, "real" if op == "real" else "integer" if op == "floor" else args[0].sort)
        term.bounds = (intervals.negate if op == "neg" else intervals.OPERATIONS[op])(
            *[a.bounds for a in args]
        )
        if op in ("div", "mod") and args[1].bounds.holds_zero():
            most = intervals.absolute(args[op == "mod"].bounds).high
            term.bounds = Interval(0 if op == "mod" else -most, most)
        return term

    def temporal(self, op: str, *args: Term) -> Term:
        return self._term(op, args, "boolean")

    def with_next_values(self, root: Term, values: Mapping[str, Term], done: dict[Term, Term]) -> Term:
        if values.keys().isdisjoint(root.after):
            return root
        if root.op == "after":
            return values[root.value]
        if root not in done:
            done[root] = self._rebuilt(root, [self.with_next_values(arg, values, done) for arg in root.args])
        return done[root]

    def _rebuilt(self, term: Term, args: list[Term]) -> Term:
        match term.op:
            case "not":
                return self.not_(*args)
            case "and":
                return self.and_(*args)
            case "or":
                return self.or_(*args)
            case "implies":
                return self.implies(*args)
            case "if":
                return self.if_(*args)
        return self.compare(term.op, *args) if term.op in COMPARE else self.arithmetic(term.op, *args)
