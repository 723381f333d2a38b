"""Whether a run of the reference interpreter violates a property. No engine has a part in this."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sabs.interpreter.instants import Instant, Interpreter
from sabs.language.state_formulas import state_parts
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import operands
from sabs.language.types import Value


def observations(interpreter: Interpreter, name: str, instants: Sequence[Instant]) -> list[tuple[Value, ...]]:
    """All that a formula can see of each instant: the values of its `state_parts`."""
    parts = state_parts(interpreter.formula(name))
    return [tuple([interpreter.holds(instant, part) for part in parts]) for instant in instants]


def holds_on_loop(formula: s.Expr, seen: Sequence[tuple[Value, ...]], loop: int) -> bool:
    """The last of the `observations` is followed by that at `loop`."""
    columns = {
        id(part): column for part, column in zip(state_parts(formula), zip(*seen, strict=True), strict=True)
    }
    return bool(_column(formula, columns, loop)[0])


def _column(formula: s.Expr, known: Mapping[int, Sequence[Value]], loop: int) -> Sequence[Value]:
    """The formula's value at each instant."""
    if id(formula) in known:
        return known[id(formula)]
    columns = [_column(operand, known, loop) for operand in operands(formula)]
    if isinstance(formula, s.Conditional):
        return [then if test else otherwise for test, then, otherwise in zip(*columns, strict=True)]
    assert isinstance(formula, s.Unary | s.Binary)
    left, right = columns[0], columns[-1]
    match formula.operator:
        case "next":
            return [*right[1:], right[loop]]
        case "until":
            return _until(left, right, loop)
        case "eventually":
            return _until([True] * len(right), right, loop)
        case "always":
            return _negated(_until([True] * len(right), _negated(right), loop))
        case "not":
            return _negated(right)
    table = _TRUE_CASES[formula.operator]
    return [pair in table for pair in zip(left, right, strict=True)]


_TRUE_CASES = {
    "and": {(True, True)},
    "or": {(True, True), (True, False), (False, True)},
    "implies": {(True, True), (False, True), (False, False)},
    "xor": {(True, False), (False, True)},
    "!=": {(True, False), (False, True)},
    "==": {(True, True), (False, False)},
}


def _negated(column: Sequence[Value]) -> list[bool]:
    return [not value for value in column]


def _until(left: Sequence[Value], right: Sequence[Value], loop: int) -> list[bool]:
    decisive = (bool(right[i]) for i in range(loop, len(right)) if right[i] or not left[i])
    backwards = [next(decisive, False)]
    for waits, arrives in zip(reversed(left), reversed(right), strict=True):
        backwards.append(bool(arrives or (waits and backwards[-1])))
    return backwards[:0:-1]
