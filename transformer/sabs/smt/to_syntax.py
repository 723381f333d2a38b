"""Terms as expressions that never fault."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from functools import reduce
from typing import assert_never

from sabs.language.syntax import tree as s
from sabs.language.types import BOOL, EnumType
from sabs.smt import terms as t
from sabs.smt.terms import Term

_SYMBOLS: dict[t.Operator, s.BinaryOperator] = {
    "eq": "==", "le": "<=", "lt": "<", "mul": "*", "div": "div", "mod": "mod", "divide": "/", "until": "until",
}  # fmt: skip
_NEGATED: dict[s.BinaryOperator, s.BinaryOperator] = {"==": "!=", "<=": ">", "<": ">="}
_MIRRORED: dict[s.BinaryOperator, s.BinaryOperator] = {"<=": ">=", "<": ">", ">=": "<=", ">": "<"}


def variable_name(variable: Term) -> s.Expr:
    """By the conventions of `lowering`."""
    name = variable.name
    if name.startswith("at "):
        return s.At(name.removeprefix("at "))
    if name.startswith("takes "):
        return s.Takes(name.removeprefix("takes "))
    return s.Name(name.removesuffix("'"), primed=name.endswith("'"))


class Raising:
    """Terms in `names` are written as those names, and other variables by `variable`."""

    def __init__(self, names: Mapping[Term, str], variable: Callable[[Term], s.Expr] = variable_name) -> None:
        self._names = names
        self._variable = variable

    def __call__(self, term: Term) -> s.Expr:
        return s.Name(self._names[term]) if term in self._names else self.unfolded(term)

    def unfolded(self, term: Term) -> s.Expr:
        """The term itself, even if it has a name."""
        args = term.args
        match term.op:
            case "var":
                return self._variable(term)
            case "const" if isinstance(term.type, EnumType) and term.type.is_domain:
                return s.EnumValue(term.type.name, term.value, type=term.type)
            case "const":
                return s.Name(term.value) if isinstance(term.value, str) else s.Constant(term.value)
            case "not":
                return self._negation(args[0])
            case "or" if (
                len(args) == 2 and self._is(args[0], "not") and not _is_test_of(args[0].args[0], args[1])
            ):
                return s.Binary("implies", self(args[0].args[0]), self(args[1]))
            case "and" | "or":
                return self._chain(term.op, [self(arg) for arg in self._flat(term)])
            case "ite":
                return s.Conditional(self(args[0]), self(args[1]), self(args[2]))
            case "add":
                return self._sum(args)
            case "mul" if args[0].op == "const" and args[0].value == -1:
                return s.Unary("-", self(args[1]))
            case "div" | "mod" | "divide" if args[1].op != "const":
                zero = self(t.const(0, term.type))
                result = s.Binary(_SYMBOLS[term.op], self(args[0]), self(args[1]))
                by_zero = self(args[0]) if term.op == "mod" else zero
                return s.Conditional(s.Binary("==", self(args[1]), zero), by_zero, result)
            case "real" | "floor":
                return s.Apply(term.op, (self(args[0]),))
            case "next" | "always" | "eventually":
                return s.Unary(term.op, self(args[0]))
            case "eq" | "le" | "lt" | "mul" | "div" | "mod" | "divide" | "until":
                return self._binary(_SYMBOLS[term.op], *args)
            case _:
                assert_never(term.op)

    def _is(self, term: Term, op: t.Operator) -> bool:
        return term.op == op and term not in self._names

    def _flat(self, term: Term) -> list[Term]:
        found: list[Term] = []
        pending = list(reversed(term.args))
        while pending:
            operand = pending.pop()
            if self._is(operand, term.op):
                pending += reversed(operand.args)
            else:
                found.append(operand)
        return found

    def _negation(self, operand: Term) -> s.Expr:
        if operand.op in ("eq", "le", "lt") and operand not in self._names:
            is_boolean = operand.args[0].type is BOOL
            return self._binary("xor" if is_boolean else _NEGATED[_SYMBOLS[operand.op]], *operand.args)
        if (self._is(operand, "or") or self._is(operand, "and")) and _tests_one_variable(operand):
            opposite = (t.and_ if operand.op == "or" else t.or_)(*map(t.not_, operand.args))
            return self._chain("and" if operand.op == "or" else "or", [self(arg) for arg in opposite.args])
        return s.Unary("not", self(operand))

    def _binary(self, operator: s.BinaryOperator, left: Term, right: Term) -> s.Expr:
        if left.op == "const" and operator in _MIRRORED:
            return s.Binary(_MIRRORED[operator], self(right), self(left))
        return s.Binary(operator, self(left), self(right))

    def _sum(self, summands: tuple[Term, ...]) -> s.Expr:
        result = self(summands[0])
        for summand in summands[1:]:
            factor = summand.args[0] if self._is(summand, "mul") else summand
            if factor.op == "const" and factor.value < 0:
                result = s.Binary("-", result, self(t.neg(summand)))
            else:
                result = s.Binary("+", result, self(summand))
        return result

    @staticmethod
    def _chain(operator: s.BinaryOperator, operands: list[s.Expr]) -> s.Expr:
        """Long chains are grouped, to stay far below the limit on nesting."""
        size = 1000
        if len(operands) > size:
            operands = [
                Raising._chain(operator, operands[at : at + size]) for at in range(0, len(operands), size)
            ]
        return reduce(lambda left, right: s.Binary(operator, left, right), operands)


def _tests_one_variable(junction: Term) -> bool:
    tests = [arg.args[0] if arg.op == "not" else arg for arg in junction.args]
    return all(test.op == "eq" and test.args[0] is tests[0].args[0] for test in tests)


def _is_test_of(premise: Term, conclusion: Term) -> bool:
    """`x <= 0 or y > 0` reads better than an implication between comparisons of order."""
    return premise.op in ("le", "lt") and conclusion.op in ("le", "lt", "not")


def shared_terms(roots: list[Term], least_size: int) -> list[Term]:
    """The operations that would be written more than once, if each of them gets a name; operands first."""
    order = t.postorder(roots)
    uses = Counter(roots)
    for term in order:
        # The test for a zero divisor repeats the operands.
        repeats = 2 if term.op in t.DIVISIONS and term.args[1].op != "const" else 1
        for arg in term.args:
            uses[arg] += repeats
    sizes: dict[Term, int] = {}
    shared = []
    for term in order:
        sizes[term] = 1 + sum(sizes[arg] for arg in term.args)
        if uses[term] > 1 and sizes[term] >= least_size:
            shared.append(term)
            sizes[term] = 1
    return shared
