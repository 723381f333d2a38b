"""In a constraint store, a guard or property asks what the store entails even where it does not say so."""

from enum import IntEnum
from typing import assert_never

from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import map_operands, operands, subexpressions
from sabs.language.types import BOOL
from sabs.support import limits
from sabs.support.diagnostics import LimitError


class _Holds(IntEnum):
    DATA = 0
    LABEL = 1
    MODALITY = 2


def explicit_known(program: CheckedProgram, expr: s.Expr) -> s.Expr:
    """The guard or property with every name inside a `known`, and the defs that use `known` expanded.

    Outside the `known`s stand only `at`, connectives, temporal operators, and `==`, `!=` and `if` between
    bools. No `at` stands inside one. The same goes for `takes`, and a condition of `fair` is read like an
    `ltl` formula. Without a constraint store nothing changes.
    """
    if not program.constraint_store:
        return expr
    wrapper = _Wrapper(program)
    formulas = [each.formula for each in program.properties.values() if each.kind == "ltl"]
    if wrapper.holds(expr) is _Holds.MODALITY or any(
        each is expr for each in (*formulas, *program.fair_conditions)
    ):
        return wrapper.wrap(expr)
    return _entailed(expr)


class _Wrapper:
    def __init__(self, program: CheckedProgram) -> None:
        self._program = program
        self._holds: dict[int, _Holds] = {}
        self._expanded: dict[str, s.Expr] = {}

    def holds(self, expr: s.Expr) -> _Holds:
        match expr:
            case s.Name():
                return _Holds.MODALITY if expr.name in self._program.knowing_definitions else _Holds.DATA
            case s.At() | s.Takes():
                return _Holds.LABEL
            case s.Apply(function="known"):
                return _Holds.MODALITY
            case s.Unary() | s.Binary() if expr.operator in s.TEMPORAL:
                return _Holds.MODALITY
        if id(expr) not in self._holds:
            self._holds[id(expr)] = max([self.holds(part) for part in operands(expr)], default=_Holds.DATA)
        return self._holds[id(expr)]

    def wrap(self, condition: s.Expr) -> s.Expr:
        holds = self.holds(condition)
        if holds is _Holds.DATA or (holds is _Holds.LABEL and self._compares_data(condition)):
            return _entailed(condition)
        if isinstance(condition, s.Name):
            if condition.name not in self._expanded:
                self._expanded[condition.name] = self.wrap(self._program.definitions[condition.name])
            return self._expanded[condition.name]
        if isinstance(condition, s.Apply):
            return _entailed(condition.arguments[0])
        return map_operands(condition, self.wrap)

    def _compares_data(self, condition: s.Expr) -> bool:
        """Such as `(if at(L) then 1 else 0) < n`, which has no smaller condition over `n` to wrap."""
        if isinstance(condition, s.Member):
            return True
        return isinstance(condition, s.Binary) and not self._is_condition(condition.left)

    def _is_condition(self, expr: s.Expr) -> bool:
        """Only a property has `at`, so each name is a global."""
        program = self._program
        match expr:
            case s.Name() if expr.name in program.variables:
                return program.variables[expr.name].type == BOOL
            case s.Name() if expr.name in program.definitions:
                return program.definition_types[expr.name] == BOOL
            case s.Name():
                return isinstance(program.constants.get(expr.name), bool)
            case s.Constant():
                return isinstance(expr.value, bool)
            case s.Conditional():
                return self._is_condition(expr.then)
            case s.Unary() | s.Binary():
                return expr.operator not in s.ARITHMETIC
            case s.Apply():
                return expr.function == "known"
            case s.At() | s.Takes() | s.Member():
                return True
            case s.EnumValue() | s.CellOf():
                return False
            case _:
                assert_never(expr)


def _entailed(condition: s.Expr, splits: int = 0) -> s.Expr:
    """`known(condition)`. Where threads stand is no matter for the store, so `at` is moved out, exactly."""
    labelled: dict[int, bool] = {}
    for part in reversed(list(subexpressions(condition))):
        inner = [labelled.get(id(operand)) for operand in operands(part)]
        if isinstance(part, s.At | s.Takes) or any(each is not None for each in inner):
            connective = isinstance(part, s.Unary | s.Binary) and part.operator in s.CONNECTIVES
            # True if the part speaks of labels alone.
            labelled[id(part)] = isinstance(part, s.At | s.Takes) or (connective and all(inner))

    def move_out(part: s.Expr) -> s.Expr:
        if id(part) not in labelled:
            return s.Apply("known", (part,), span=part.span)
        if labelled[id(part)]:
            return part
        if isinstance(part, s.Binary):
            left, right = labelled.get(id(part.left)), labelled.get(id(part.right))
            if (
                part.operator == "and"
                or (part.operator == "or" and right)
                or (left and part.operator in ("or", "implies"))
            ):
                return map_operands(part, move_out)
        if splits == limits.LABEL_SPLITS:
            message = f"one `known` mixes data with more than {splits} conditions on labels"
            raise LimitError(message, part.span, "write `known(...)` around each part that speaks of data")
        test = next(each for each in subexpressions(part) if labelled.get(id(each)))
        then, otherwise = (_entailed(_assuming(test, value, part), splits + 1) for value in (True, False))
        return s.Conditional(test, then, otherwise, span=part.span)

    return move_out(condition)


def _assuming(test: s.Expr, value: bool, expr: s.Expr) -> s.Expr:
    return (
        s.Constant(value) if expr == test else map_operands(expr, lambda part: _assuming(test, value, part))
    )
