"""Terms as infix text, in which what is shared or large has a name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from typing import assert_never

from sabs.emitters.target_names import TargetNames, comment
from sabs.language.types import BOOL, EnumType
from sabs.machine.flat_machine import Machine
from sabs.machine.term_mapping import bottom_up, map_terms, roots_of, variables_of
from sabs.smt.terms import CONSTRUCTORS, TRUE, Operator, Term, neg, postorder, rebuild

# Sizes in operators and operands. Repeating a small term costs less than naming it.
_SMALL = 3
_LARGE = 40
_WIDEST = 32


def grouped(op: Operator, operands: Sequence[Term]) -> Term:
    """An `and`, `or` or sum in groups, because parsers recurse once for each operand."""
    while len(operands) > _WIDEST:
        operands = [CONSTRUCTORS[op](*operands[i : i + _WIDEST]) for i in range(0, len(operands), _WIDEST)]
    return CONSTRUCTORS[op](*operands)


def in_groups(machine: Machine) -> Machine:
    def rule(term: Term, args: list[Term]) -> Term:
        return grouped(term.op, args) if len(args) > _WIDEST else rebuild(term, args)

    return map_terms(machine, bottom_up(rule))


def worth_naming(
    roots: Sequence[Term],
    always: Container[Term] = (),
    reused: Container[Term] = (),
    never: Container[Term] = (),
) -> list[Term]:
    """The operations to name, operands first. Those in `reused` count as shared even if they are not."""
    order = postorder(roots)
    uses = Counter([*roots, *(arg for term in order for arg in term.args)])
    sizes: dict[Term, int] = {}
    named = []
    for term in order:
        size = (term.op != "not") + sum(sizes[arg] for arg in term.args)
        largest = 0 if term in always else _SMALL if uses[term] > 1 or term in reused else _LARGE
        if term.args and size > largest and term not in never:
            named.append(term)
            size = 1
        sizes[term] = size
    return named


@dataclass(frozen=True, slots=True)
class Dialect:
    """`operators` are infix, but `not` and the temporal ones other than `until` are prefix."""

    true: str
    false: str
    conditional: str
    operators: Mapping[str, str]
    # Before each identifier.
    prefix: str = ""


class _Binding(IntEnum):
    JUNCTION = 0
    COMPARISON = 1
    SUM = 2
    PRODUCT = 3
    ATOM = 4


# How tightly the operands must bind, and how tightly the whole does.
_INFIX = {
    **dict.fromkeys(("and", "or"), (_Binding.COMPARISON, _Binding.JUNCTION)),
    **dict.fromkeys(("iff", "xor", "until"), (_Binding.ATOM, _Binding.JUNCTION)),
    **dict.fromkeys(("eq", "ne", "le", "lt"), (_Binding.SUM, _Binding.COMPARISON)),
    **dict.fromkeys(("mul", "div", "mod", "divide"), (_Binding.ATOM, _Binding.PRODUCT)),
}


class InfixPrinter:
    """Names a machine's variables and enum values, and prints terms over them."""

    def __init__(self, machine: Machine, dialect: Dialect, names: TargetNames) -> None:
        self._dialect = dialect
        self._names = names
        self._wishes = {term: name for name, term in reversed([*machine.definitions.items()])}
        self._anonymous = 0
        for variable in variables_of(machine):
            names.give(variable, variable.name)
        hints = [term for choice in machine.choices for term in (choice.when, choice.guard)]
        types = (term.type for term in postorder([*variables_of(machine), *roots_of(machine), *hints]))
        self.enums = [type_ for type_ in dict.fromkeys(types) if isinstance(type_, EnumType)]
        for enum in self.enums:
            for value in enum.values:
                names.give((enum, value), value)

    def name_all(self, named: Iterable[Term]) -> None:
        for term in named:
            self._anonymous += term not in self._wishes
            self._names.give(term, self._wishes.get(term) or f"t{self._anonymous}")

    def name(self, key: object) -> str:
        return self._dialect.prefix + self._names[key]

    def remark(self, term: Term) -> str:
        """The user's name for the term, if the identifier differs from it by more than underscores."""
        wish = term.name if term.op == "var" else self._wishes.get(term)
        return "" if wish is None or wish.replace(" ", "_") == self._names[term] else comment(wish)

    def __call__(self, term: Term) -> str:
        return self._operand(term, _Binding.JUNCTION)

    def atom(self, term: Term) -> str:
        """Text that any operator takes as one operand."""
        return self._operand(term, _Binding.ATOM)

    def definition(self, term: Term) -> str:
        """What a named term stands for."""
        return self._operation(term)[0]

    def _operand(self, term: Term, binding: _Binding) -> str:
        if term in self._names:
            return self.name(term)
        text, own = self._operation(term)
        return text if own >= binding else f"({text})"

    def _operation(self, term: Term) -> tuple[str, _Binding]:
        args = term.args
        match op := term.op:
            case "const":
                return self._constant(term)
            case "var":
                return self.name(term), _Binding.ATOM
            case "ite":
                parts = [self._operand(arg, _Binding.COMPARISON) for arg in args]
                return self._dialect.conditional.format(*parts), _Binding.ATOM
            case "real" | "floor":
                return f"{op}({self(args[0])})", _Binding.ATOM
            case "add":
                return self._sum(args), _Binding.SUM
            case "mul" if args[0].op == "const" and args[0].value == -1:
                return f"-{self.atom(args[1])}", _Binding.SUM
            case "not" if args[0].op == "eq" and args[0] not in self._names:
                return self._infix("xor" if args[0].args[0].type is BOOL else "ne", args[0].args)
            case "not" | "next" | "always" | "eventually":
                return self._dialect.operators[op] + self.atom(args[0]), _Binding.COMPARISON
            case "and" | "or" | "eq" | "le" | "lt" | "mul" | "div" | "mod" | "divide" | "until":
                return self._infix("iff" if op == "eq" and args[0].type is BOOL else op, args)
            case _:
                assert_never(op)

    def _infix(self, op: str, args: Sequence[Term]) -> tuple[str, _Binding]:
        inner, own = _INFIX[op]
        return f" {self._dialect.operators[op]} ".join(self._operand(arg, inner) for arg in args), own

    def _sum(self, args: Sequence[Term]) -> str:
        parts = [self._operand(args[0], _Binding.PRODUCT)]
        for arg in args[1:]:
            factor = arg.args[0] if arg.op == "mul" and arg not in self._names else arg
            negative = factor.op == "const" and factor.value < 0
            parts += [
                "-" if negative else "+",
                self._operand(neg(arg) if negative else arg, _Binding.PRODUCT),
            ]
        return " ".join(parts)

    def _constant(self, term: Term) -> tuple[str, _Binding]:
        if term.type is BOOL:
            return self._dialect.true if term is TRUE else self._dialect.false, _Binding.ATOM
        if isinstance(term.type, EnumType):
            return self.name((term.type, term.value)), _Binding.ATOM
        value = term.value
        text = f"{value.numerator}.0" if isinstance(value, Fraction) else str(value)
        if value.denominator != 1:
            return f"{text} / {value.denominator}.0", _Binding.SUM
        return text, _Binding.SUM if value < 0 else _Binding.ATOM
