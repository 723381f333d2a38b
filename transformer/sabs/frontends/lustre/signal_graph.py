"""Scalar signals as a graph in which equal expressions are one object."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, Literal, NamedTuple, TypeAlias, assert_never

from sabs.frontends.lustre.tree import Place
from sabs.language import intervals
from sabs.language.constant_values import MEANINGS
from sabs.language.syntax import tree as s
from sabs.language.types import BOOL, INT, REAL, IntType, Type, Value, widened
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.spans import Source, Span

Operator: TypeAlias = Literal[
    "not", "and", "or", "xor", "implies", "==", "!=", "<", "<=", ">", ">=",
    "+", "-", "*", "/", "div", "mod", "neg", "real", "floor", "if", "->", "named", "const", "flow", "pre",
]  # fmt: skip


class Position(NamedTuple):
    """Where a statement stands in one call of its node."""

    # The places of the calls that lead there.
    calls: tuple[Place, ...]
    place: Place

    @property
    def order(self) -> tuple[int, ...]:
        """The text's, with the statements of a call just before the one that makes it."""
        return (*[end for _, end in self.calls], self.place[1] + 1)


@dataclass(eq=False, slots=True)
class Flow:
    """A scalar variable of one call of a node, or one that the reader adds."""

    name: str
    # What it should be called in the sabs program.
    wish: str
    type: Type
    place: Place
    # Of its equation, or else of its declaration.
    position: Position
    in_main: bool = False
    # Whether `name` is one that the user can know.
    declared: bool = True
    # None for an input of the main node.
    definition: Signal | None = None
    # For the memory of a node under `condact`: whether a `pre` reads it outside the right side of `->`.
    unguarded: bool | None = None
    # Whether it stands for no other flow, so that its `pre` has a first value of its own.
    is_distinct: bool = False
    # For one without a definition: whether it keeps its first value, and what it reads as far as loops go.
    is_frozen: bool = False
    awaits: tuple[Signal, ...] = ()


class Signal:
    """An operator with its operands. The following have a `value`.

    `const`: the value. `named`: the name of the constant that is its operand. `flow`, `pre`: the flow.
    `type` has the bounds that JKind's type checker gives it. `constant` is the value, if that is evident.
    """

    __slots__ = ("args", "constant", "depth", "op", "place", "timed", "type", "value")

    def __init__(self, op: Operator, args: tuple[Signal, ...], type_: Type, value: Any, place: Place) -> None:
        self.op = op
        self.args = args
        self.type = type_
        self.value = value
        self.place = place
        self.constant: Value | None = None
        self.depth = 0
        # Whether `pre` cannot move into it: it holds a `pre`, an arrow or a division that may fault.
        self.timed = op in ("pre", "->")


_MEANINGS: dict[str, Callable[..., Value]] = {
    **MEANINGS, "neg": operator.neg, "if": lambda c, a, b: a if c else b, "named": lambda a: a,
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

    def leaf(self, op: Literal["flow", "pre"], flow: Flow, place: Place, type_: Type | None = None) -> Signal:
        key = (op, flow)
        return self._signals.get(key) or self._signals.setdefault(
            key, Signal(op, (), type_ or flow.type, flow, place)
        )

    def make(self, op: Operator, args: tuple[Signal, ...], place: Place, value: str | None = None) -> Signal:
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
            if op in s.DIVISIONS and not args[1].constant:
                signal.timed = True
            elif evident:
                signal.constant = self._fold(op, args, place)
        return signal

    def join(self, op: Literal["and", "or"], operands: list[Signal], place: Place) -> Signal:
        """A balanced `and` or `or` of any number of operands."""
        if len(operands) < 2:
            return operands[0] if operands else self.const(op == "and", place)
        half = (len(operands) + 1) // 2
        halves = self.join(op, operands[:half], place), self.join(op, operands[half:], place)
        return self.make(op, halves, place)

    def _fold(self, op: Operator, args: tuple[Signal, ...], place: Place) -> Value:
        value = _MEANINGS[op](*[arg.constant for arg in args])
        if not isinstance(value, str) and max(abs(value.numerator), value.denominator) >= _LARGEST:
            raise self.error(f"this constant is past the limit of {limits.NUMBER_DIGITS:,} digits", place)
        return value


def _type_of(op: Operator, args: tuple[Signal, ...]) -> Type:
    last = args[-1].type
    if op in s.CONNECTIVES or op in s.COMPARISONS:
        return BOOL
    if op in s.ARITHMETIC:
        return widened(last)
    match op:
        case "if" | "->" | "named" | "neg" if not isinstance(last, IntType) or last.high is None:
            return widened(last)
        case "if" | "->" | "named":
            bounds = reduce(intervals.hull, [intervals.of_type(arg.type) for arg in args[-2:]])
        case "neg":
            bounds = intervals.negate(intervals.of_type(last))
        case "real" | "floor":
            return REAL if op == "real" else INT
        case "const" | "flow" | "pre":
            raise AssertionError(f"`{op}` has no operands")
        case _:
            assert_never(op)
    return intervals.as_type(bounds) if bounds.is_finite() else INT


@dataclass(eq=False, slots=True)
class Delay:
    """One scalar of a `pre` that is not written on the right of an arrow."""

    signal: Signal
    # The places of the calls that lead to it, and then its own.
    path: tuple[Place, ...]
    is_clocked: bool


@dataclass(eq=False, slots=True)
class FaultSite:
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
    faults: list[FaultSite]
    # Where they are written, by their numbers.
    property_places: dict[int, Place] = field(default_factory=dict)
    # One for each assertion.
    positions: list[Position] = field(default_factory=list)
    delays: list[Delay] = field(default_factory=list)
    # For each path of calls, the calls in that node that stand for others too.
    merged: dict[tuple[Place, ...], set[Place]] = field(default_factory=dict)
    # Those whose values a run must have, although no table shows them.
    kept: list[Flow] = field(default_factory=list)
