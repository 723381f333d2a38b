"""Scalar signals as a graph in which equal expressions are one object."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeVar

from sabs.language.types import BOOL, INT, REAL, IntType, Type, Value, euclidean_divmod, widened
from sabs.lustre.syntax import Place
from sabs.source import limits
from sabs.source.diagnostics import InputError
from sabs.source.spans import Source, Span

_T = TypeVar("_T")


@dataclass(eq=False, slots=True)
class Flow:
    """A scalar variable of one call of a node, or one that the reader adds."""

    name: str
    # What it should be called in the sabs program.
    wish: str
    type: Type
    place: Place
    in_main: bool = False
    # Whether `name` is one that the user can know.
    declared: bool = True
    # None for an input of the main node.
    definition: Signal | None = None
    # For the memory of a node under `condact`: whether a `pre` reads it outside the right side of `->`.
    unguarded: bool | None = None


class Signal:
    """`op` is an operator of sabs, `neg`, `if`, `->`, or one of the following, with its `value`.

    `const`: the value. `named`: the name of the constant that is its operand. `flow`, `pre`: the flow.
    `type` has the bounds that JKind's type checker gives it. `constant` is the value, if that is evident.
    """

    __slots__ = ("args", "constant", "depth", "op", "place", "timed", "type", "value")

    def __init__(self, op: str, args: tuple[Signal, ...], type_: Type, value: Any, place: Place) -> None:
        self.op = op
        self.args = args
        self.type = type_
        self.value = value
        self.place = place
        self.constant: Value | None = None
        self.depth = 0
        # Whether `pre` cannot move into it: it holds a `pre`, an arrow or a division that may fault.
        self.timed = op in ("pre", "->")


DIVISIONS = ("/", "div", "mod")
_ARITHMETIC: dict[str, Callable[..., Value]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "neg": operator.neg,
    "div": lambda a, b: euclidean_divmod(a, b)[0], "mod": lambda a, b: euclidean_divmod(a, b)[1],
}  # fmt: skip
_MEANINGS: dict[str, Callable[..., Value]] = {
    **_ARITHMETIC,
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt,
    ">=": operator.ge, "not": operator.not_, "and": operator.and_, "or": operator.or_, "xor": operator.ne,
    "implies": operator.le, "real": Fraction, "floor": math.floor, "if": lambda c, a, b: a if c else b,
    "named": lambda a: a,
}  # fmt: skip
_DEEPEST = 3 * limits.NESTING
_LARGEST = 10**limits.NUMBER_DIGITS


class Graph:
    def __init__(self, source: Source) -> None:
        self.source = source
        self._signals: dict[tuple[object, ...], Signal] = {}
        self._spent = 0

    def span(self, place: Place) -> Span:
        return Span(self.source, *place)

    def error(self, message: str, place: Place, hint: str | None = None) -> InputError:
        return InputError(message, self.span(place), hint)

    def spend(self, amount: int, place: Place) -> None:
        self._spent += amount
        if self._spent > limits.LUSTRE_EXPANSION:
            limit = f"the limit of {limits.LUSTRE_EXPANSION:,} variables and operations"
            raise self.error(f"with its calls and arrays expanded, the program is past {limit}", place)

    def const(self, value: Value, place: Place, type_: Type | None = None) -> Signal:
        """The type is needed for an enum value."""
        key = (type(value), value)
        signal = self._signals.get(key)
        if signal is None:
            if isinstance(value, int):
                type_ = BOOL if isinstance(value, bool) else IntType(value, value)
            signal = self._signals[key] = Signal("const", (), type_ or REAL, value, place)
            signal.constant = value
        return signal

    def leaf(self, op: str, flow: Flow, place: Place, type_: Type | None = None) -> Signal:
        key = (op, flow)
        return self._signals.get(key) or self._signals.setdefault(
            key, Signal(op, (), type_ or flow.type, flow, place)
        )

    def make(self, op: str, args: tuple[Signal, ...], place: Place, value: str | None = None) -> Signal:
        self.spend(1, place)
        key = (op, args, value)
        signal = self._signals.get(key)
        if signal is None:
            signal = self._signals[key] = Signal(op, args, _type_of(op, args), value, place)
            evident = op != "->"
            for arg in args:
                signal.timed |= arg.timed
                evident &= arg.constant is not None
                if arg.depth >= signal.depth:
                    signal.depth = arg.depth + 1
            if signal.depth > _DEEPEST:
                raise self.error(
                    f"with its arrays expanded, this is nested deeper than {_DEEPEST:,} levels", place
                )
            if op in DIVISIONS and not args[1].constant:
                signal.timed = True
            elif evident:
                signal.constant = self._fold(op, args, place)
        return signal

    def join(self, op: str, operands: list[Signal], place: Place) -> Signal:
        """A balanced `and` or `or` of any number of operands."""
        if len(operands) < 2:
            return operands[0] if operands else self.const(op == "and", place)
        half = (len(operands) + 1) // 2
        halves = self.join(op, operands[:half], place), self.join(op, operands[half:], place)
        return self.make(op, halves, place)

    def _fold(self, op: str, args: tuple[Signal, ...], place: Place) -> Value:
        value = _MEANINGS[op](*[arg.constant for arg in args])
        if not isinstance(value, str) and max(abs(value.numerator), value.denominator) >= _LARGEST:
            raise self.error(f"this constant is past the limit of {limits.NUMBER_DIGITS:,} digits", place)
        return value


def _type_of(op: str, args: tuple[Signal, ...]) -> Type:
    last = args[-1].type
    if op in ("if", "->", "named"):
        other = args[-1 if op == "named" else -2].type
        if not isinstance(last, IntType) or not isinstance(other, IntType):
            return last
        if last.low is None or last.high is None or other.low is None or other.high is None:
            return INT
        return IntType(min(last.low, other.low), max(last.high, other.high))
    if op == "neg" and isinstance(last, IntType) and last.low is not None and last.high is not None:
        return IntType(-last.high, -last.low)
    return widened(last) if op in _ARITHMETIC else REAL if op == "real" else INT if op == "floor" else BOOL


@dataclass(eq=False, slots=True)
class Delay:
    """One scalar of a `pre` that is not written on the right of an arrow."""

    signal: Signal
    # The places of the calls that lead to it, and then its own.
    path: tuple[Place, ...]
    is_clocked: bool


@dataclass(eq=False, slots=True)
class Fault:
    condition: Signal
    cause: str
    place: Place


@dataclass
class Network:
    """A program with every call expanded. `flows` begins with those of the main node."""

    flows: list[Flow]
    outputs: list[Flow]
    assertions: list[Signal]
    properties: list[tuple[str, Signal]]
    faults: list[Fault]
    delays: list[Delay] = field(default_factory=list)
    # For each path of calls, the calls in that node that stand for others too.
    merged: dict[tuple[Place, ...], set[Place]] = field(default_factory=dict)


def reach(roots: Sequence[_T], reads: Callable[[_T], Sequence[_T]]) -> dict[_T, int]:
    """Everything that the roots depend on, with the number of its uses."""
    uses: dict[_T, int] = {}
    pending = list(reversed(roots))
    while pending:
        each = pending.pop()
        if each in uses:
            uses[each] += 1
        else:
            uses[each] = 1
            pending += reversed(reads(each))
    return uses
