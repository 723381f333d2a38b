"""Expressions as terms."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple, TypeAlias, assert_never

from sabs.language.checked_program import CheckedProgram
from sabs.language.intervals import of_type
from sabs.language.state_formulas import state_parts
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import reads_takes
from sabs.language.types import BOOL, EnumType, IntType, Type
from sabs.smt import terms as t
from sabs.smt.enum_order import at_most, between
from sabs.smt.term_ranges import Ranges
from sabs.smt.terms import FALSE, Term

# Locals and parameters by name, and the values that a tell writes under `x'`.
Scope: TypeAlias = Mapping[str, Term]
NO_LOCALS: Scope = MappingProxyType({})
# More rows than this are halved, so that no term is as deep as its table is long.
_LONGEST_CHAIN = 16


class Lowered(NamedTuple):
    """`value` is total; `fault` says when evaluating the expression divides by zero, or leaves a type in a table."""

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


def takes_label(label: str) -> Term:
    return t.var(f"takes {label}", BOOL)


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
        takes: Callable[[str], Term] = takes_label,
    ) -> None:
        self.program = program
        self._values = values
        self._at = at
        self._takes = takes
        self._known = known
        self._stand_in = define
        self._globals: dict[str, Lowered] = {}
        self._ranges = Ranges()
        self._lookups: dict[tuple[s.Table, Term, tuple[Term, ...]], Lowered] = {}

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
            case s.Takes():
                return Lowered(self._takes(expr.label), FALSE)
            case s.EnumValue():
                return Lowered(t.const(expr.value, expr.type or self.program.enums[expr.enum]), FALSE)
            case s.CellOf():
                domain = expr.definition or self.program.functions[expr.domain]
                assert isinstance(domain, s.Domain)
                number, fault = self.lower(expr.argument, scope)
                return Lowered(self.cell(domain, number), fault)
            case s.Member():
                element, fault = self.lower(expr.element, scope)
                inside = self._contains(expr.values, element, scope)
                return Lowered(inside.value, t.or_(fault, inside.fault))
            case _:
                assert_never(expr)

    def cell(self, domain: s.Domain, number: Term) -> Term:
        *names, last = domain.type.values
        result = t.const(last, domain.type)
        for name, condition in zip(reversed(names), reversed(domain.conditions), strict=True):
            result = t.ite(
                self.value(condition, {domain.parameter: number}), t.const(name, domain.type), result
            )
        return result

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
        """That evaluating an assumption, a part of a property or a fair condition without `takes` faults."""
        program = self.program
        if not program.may_fault or program.constraint_store:
            return FALSE
        parts = [part for each in program.properties.values() for part in state_parts(each.formula)]
        parts += [condition for condition in program.fair_conditions if not reads_takes(condition)]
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
            return Lowered(t.const(program.constants[name], program.constant_types[name]), FALSE)
        if name in program.enum_values:
            assert sum(name in enum.values for enum in program.enums.values()) == 1, (
                f"`{name}` is not resolved"
            )
            return Lowered(t.const(name, program.enum_values[name]), FALSE)
        return Lowered(t.var(name, (program.variables.get(name) or program.inputs[name]).type), FALSE)

    def _binary(self, expr: s.Binary, scope: Scope) -> Lowered:
        operator = expr.operator
        if operator in ("and", "or"):
            return self._junction(expr, scope)
        (a, a_fault), (b, b_fault) = self.lower(expr.left, scope), self.lower(expr.right, scope)
        if operator == "implies":
            return Lowered(t.implies(a, b), t.or_(a_fault, t.and_(a, b_fault)))
        if operator in s.ORDERINGS and isinstance(a.type, EnumType):
            ordered = at_most(a, b) if operator in ("<=", ">") else at_most(b, a)
            return Lowered(ordered if operator in ("<=", ">=") else t.not_(ordered), t.or_(a_fault, b_fault))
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

    def _contains(
        self, values: s.Expr | s.SetExpr, element: Term, scope: Scope, type_: Type = BOOL
    ) -> Lowered:
        """A value of the set that is outside the bounds of the type is a fault."""
        match values:
            case s.ValueList():
                members = [self._contains(member, element, scope, type_) for member in values.members]
                return Lowered(
                    t.or_(*[each.value for each in members]), t.or_(*[each.fault for each in members])
                )
            case s.ValueRange():
                (low, low_fault), (high, high_fault) = (
                    self.lower(values.low, scope),
                    self.lower(values.high, scope),
                )
                leaves = t.or_(self.outside(low, type_), self.outside(high, type_))
                leaves = leaves if leaves is FALSE else t.and_(t.le(low, high), leaves)
                return Lowered(between(low, element, high), t.or_(low_fault, high_fault, leaves))
            case s.TableCall():
                table = values.definition or self.program.functions[values.table]
                assert isinstance(table, s.Table)
                pairs = zip(values.arguments, table.parameters.values(), strict=True)
                arguments = [self.stored(argument, wanted, scope) for argument, wanted in pairs]
                found = self._lookup(table, element, tuple([argument.value for argument in arguments]))
                return Lowered(found.value, t.or_(*[argument.fault for argument in arguments], found.fault))
        value, fault = self.stored(values, type_, scope)
        return Lowered(t.eq(element, value), fault)

    def _lookup(self, table: s.Table, element: Term, arguments: tuple[Term, ...]) -> Lowered:
        if (key := (table, element, arguments)) not in self._lookups:
            scope, rows = dict(zip(table.parameters, arguments, strict=True)), []
            for row in table.rows:
                pairs = zip(row.patterns, arguments, strict=True)
                matches = t.and_(*[self._contains(each, value, scope).value for each, value in pairs if each])
                if matches is not FALSE:
                    rows.append((matches, self._contains(row.result, element, scope, table.result)))
                if matches is t.TRUE:
                    break
            self._lookups[key] = _first_match(rows)
        return self._lookups[key]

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


def _first_match(rows: Sequence[tuple[Term, Lowered]]) -> Lowered:
    if len(rows) > _LONGEST_CHAIN:
        upper, lower = rows[: len(rows) // 2], rows[len(rows) // 2 :]
        rows = [
            (t.or_(*[matches for matches, _ in upper]), _first_match(upper)),
            (t.TRUE, _first_match(lower)),
        ]
    value = fault = FALSE
    for matches, result in reversed(rows):
        value, fault = t.ite(matches, result.value, value), t.ite(matches, result.fault, fault)
    return Lowered(value, fault)
