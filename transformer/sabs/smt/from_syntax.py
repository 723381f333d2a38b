"""Expressions as terms."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple, TypeAlias, assert_never

from sabs.language.checked_program import CheckedProgram
from sabs.language.intervals import of_type
from sabs.language.state_formulas import state_parts
from sabs.language.syntax import tree as s
from sabs.language.types import BOOL, IntType, Type
from sabs.smt import terms as t
from sabs.smt.term_ranges import Ranges
from sabs.smt.terms import FALSE, Term

# Locals and parameters by name, and the values that a tell writes under `x'`.
Scope: TypeAlias = Mapping[str, Term]
NO_LOCALS: Scope = MappingProxyType({})


class Lowered(NamedTuple):
    """`value` is total; `fault` says when evaluating the expression divides by zero."""

    value: Term
    fault: Term

    @property
    def passes(self) -> Term:
        """A condition that faults does not rule its instant or its tick out."""
        return t.or_(self.value, self.fault)

    @property
    def holds(self) -> Term:
        return t.and_(self.value, t.not_(self.fault))


def at_label(label: str) -> Term:
    return t.var(f"at {label}", BOOL)


def opaque_known(fact: Term) -> Term:
    """For questions that must hold whatever the store knows."""
    return fact if fact.op == "const" else t.var(f"known {id(fact)}", BOOL)


def _no_store(constraint: Term) -> Term:
    raise AssertionError(f"known({constraint}) needs a constraint store")


OPERATIONS: dict[str, Callable[..., Term]] = {
    "not": t.not_, "and": t.and_, "or": t.or_, "xor": t.ne, "implies": t.implies, "==": t.eq, "!=": t.ne,
    "<": t.lt, "<=": t.le, ">": lambda a, b: t.lt(b, a), ">=": lambda a, b: t.le(b, a),
    "+": t.add, "-": t.sub, "*": t.mul, "/": t.divide, "div": t.div, "mod": t.mod,
    **{operator: t.CONSTRUCTORS[operator] for operator in s.TEMPORAL},
}  # fmt: skip


class Lowering:
    """Lowers expressions of one program at one instant.

    A variable or input becomes the term variable of its name and type, unless `values` has a term for it.
    `define` gives the term that stands for a definition, from its name and its value.
    """

    def __init__(
        self,
        program: CheckedProgram,
        values: Scope = NO_LOCALS,
        at: Callable[[str], Term] = at_label,
        known: Callable[[Term], Term] = _no_store,
        define: Callable[[str, Term], Term] = lambda _name, value: value,
    ) -> None:
        self.program = program
        self._values = values
        self._at = at
        self._known = known
        self._stand_in = define
        self._globals: dict[str, Lowered] = {}
        self._ranges = Ranges()

    def value(self, expr: s.Expr, scope: Scope = NO_LOCALS) -> Term:
        return self.lower(expr, scope).value

    def lower(self, expr: s.Expr, scope: Scope = NO_LOCALS) -> Lowered:
        if isinstance(expr, s.Name):
            local = scope.get(f"{expr.name}'" if expr.primed else expr.name)
            return self.named(expr.name) if local is None else Lowered(local, FALSE)
        match expr:
            case s.Binary():
                return self._binary(expr, scope)
            case s.Constant():
                return Lowered(t.const(expr.value), FALSE)
            case s.Unary():
                operand, fault = self.lower(expr.operand, scope)
                return Lowered(
                    t.neg(operand) if expr.operator == "-" else OPERATIONS[expr.operator](operand), fault
                )
            case s.Conditional():
                test = self.lower(expr.condition, scope)
                a, b = self.lower(expr.then, scope), self.lower(expr.otherwise, scope)
                fault = t.or_(test.fault, t.ite(test.value, a.fault, b.fault))
                return Lowered(t.ite(test.value, a.value, b.value), fault)
            case s.Apply():
                arguments = [self.lower(argument, scope) for argument in expr.arguments]
                result = self._apply(expr.function, [argument.value for argument in arguments])
                return Lowered(result, t.or_(*[argument.fault for argument in arguments]))
            case s.At():
                return Lowered(self._at(expr.label), FALSE)
            case _:
                assert_never(expr)

    def stored(self, expr: s.Expr, type_: Type, scope: Scope = NO_LOCALS) -> Lowered:
        """The value for a variable of the type: leaving the type is a fault too."""
        value, fault = self.lower(expr, scope)
        return Lowered(value, t.or_(fault, self.outside(value, type_)))

    def outside(self, value: Term, type_: Type) -> Term:
        if not isinstance(type_, IntType) or (type_.low is None and type_.high is None):
            return FALSE
        actual, allowed = self._ranges.interval(value), of_type(type_)
        low = type_.low if actual.low < allowed.low else None
        return t.not_(t.within(value, IntType(low, type_.high if actual.high > allowed.high else None)))

    def instant_fault(self) -> Term:
        """That evaluating an assumption or a part of a property faults."""
        program = self.program
        if not program.may_fault or program.constraint_store:
            return FALSE
        parts = [part for each in program.properties.values() for part in state_parts(each.formula)]
        return t.or_(*[self.lower(expr).fault for expr in (*program.assumptions, *parts)])

    def named(self, name: str) -> Lowered:
        if name not in self._globals:
            self._globals[name] = self._define(name)
        return self._globals[name]

    def _define(self, name: str) -> Lowered:
        program = self.program
        if name in self._values:
            return Lowered(self._values[name], FALSE)
        if name in program.definitions:
            term, fault = self.lower(program.definitions[name])
            return Lowered(self._stand_in(name, term), fault)
        if name in program.constants:
            value = program.constants[name]
            return Lowered(
                t.const(value, program.enum_values[value] if isinstance(value, str) else None), FALSE
            )
        if name in program.enum_values:
            return Lowered(t.const(name, program.enum_values[name]), FALSE)
        return Lowered(t.var(name, (program.variables.get(name) or program.inputs[name]).type), FALSE)

    def _binary(self, expr: s.Binary, scope: Scope) -> Lowered:
        operator = expr.operator
        if operator in ("and", "or"):
            return self._junction(expr, scope)
        (a, a_fault), (b, b_fault) = self.lower(expr.left, scope), self.lower(expr.right, scope)
        if operator == "implies":
            return Lowered(t.implies(a, b), t.or_(a_fault, t.and_(a, b_fault)))
        by_zero = t.eq(b, t.const(0, b.type)) if operator in s.DIVISIONS else FALSE
        return Lowered(OPERATIONS[operator](a, b), t.or_(a_fault, b_fault, by_zero))

    def _junction(self, expr: s.Binary, scope: Scope) -> Lowered:
        """A whole chain as one term."""
        is_and = expr.operator == "and"
        values, fault = [], FALSE
        rest: s.Expr | None = expr
        while rest is not None:
            if isinstance(rest, s.Binary) and rest.operator == expr.operator:
                last, rest = self.lower(rest.right, scope), rest.left
            else:
                last, rest = self.lower(rest, scope), None
            values.append(last.value)
            if fault is not FALSE:
                fault = t.and_(last.value if is_and else t.not_(last.value), fault)
            fault = last.fault if fault is FALSE else t.or_(last.fault, fault)
        return Lowered((t.and_ if is_and else t.or_)(*reversed(values)), fault)

    def _apply(self, function: s.Function, arguments: list[Term]) -> Term:
        result = arguments[0]
        match function:
            case "abs":
                return t.ite(t.lt(result, t.const(0, result.type)), t.neg(result), result)
            case "min" | "max":
                for other in arguments[1:]:
                    low_first = t.le(result, other)
                    result = t.ite(low_first if function == "min" else t.not_(low_first), result, other)
                return result
            case "floor":
                return t.floor(result)
            case "real":
                return t.to_real(result)
            case "known":
                return self._known(result)
            case _:
                assert_never(function)
