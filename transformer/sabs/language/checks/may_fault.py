"""Whether the text of a program allows a fault. Each variable may hold any value of its type."""

from functools import reduce
from typing import assert_never

from sabs.language import intervals
from sabs.language.checked_program import CheckedProgram
from sabs.language.checks.symbol_table import Symbol, SymbolKind, binding
from sabs.language.intervals import EVERYTHING, Interval
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import operands, parts, set_operands
from sabs.language.types import IntType, Type


class _Possible(Exception):
    """A fault is possible, so the search can stop."""


def may_fault(program: CheckedProgram) -> bool:
    try:
        _Search(program).search()
    except _Possible:
        return True
    return False


class _Search:
    def __init__(self, program: CheckedProgram) -> None:
        self._program = program
        self._locals: dict[str, Symbol] = {}
        self._primed: dict[str, Type] = {}
        self._seen: dict[int, Interval] = {}
        self._safe_tables: set[s.Table] = set()
        state = {**program.variables, **program.inputs}
        # None for a def that may fault, which it does only where it is used.
        self._globals: dict[str, Interval | None] = {
            name: intervals.of_type(variable.type) for name, variable in state.items()
        }
        for name, value in program.constants.items():
            self._globals[name] = EVERYTHING if isinstance(value, str) else Interval(value, value)

    def search(self) -> None:
        program = self._program
        for name, expr in program.definitions.items():
            try:
                self._globals[name] = self._evaluate(expr)
            except _Possible:
                self._globals[name] = None
        for item in program.syntax.items:
            if isinstance(item, s.VarItem):
                self._declare(item.declaration)
                self._observe(item.declaration)
        formulas = [each.formula for each in program.properties.values()]
        for expr in (*program.inits, *program.assumptions, *formulas, *program.fair_conditions):
            self._evaluate(expr)
        self._action(program.main)
        for procedure in program.procedures.values():
            types = {parameter.name: program.resolve(parameter.type) for parameter in procedure.parameters}
            self._locals = {name: Symbol(SymbolKind.PARAMETER, type_) for name, type_ in types.items()}
            self._action(procedure.body)

    def _declare(self, declaration: s.Declaration) -> dict[str, Symbol]:
        type_ = self._program.resolve(declaration.type)
        self._receive(declaration.value, declaration.names, type_)
        return dict.fromkeys(declaration.names, Symbol(SymbolKind.LOCAL, type_))

    def _observe(self, declaration: s.Declaration) -> None:
        if declaration.next is not None:
            self._receive(declaration.next, declaration.names, self._program.resolve(declaration.type))

    def _receive(self, value: s.Expr | s.AnyValue | None, names: tuple[str, ...], type_: Type) -> None:
        if isinstance(value, s.AnyValue):
            self._where(value.where, dict.fromkeys(names, type_))
        elif value is not None and not self._evaluate(value).within(intervals.of_type(type_)):
            raise _Possible

    def _where(self, condition: s.Expr | None, primed: dict[str, Type]) -> None:
        if condition is not None:
            self._primed = primed
            self._evaluate(condition)

    def _action(self, action: s.Action) -> None:
        match action:
            case s.End() | s.Loop() | s.Sequence() | s.Parallel():
                pass
            case s.Fail():
                raise _Possible
            case s.TellConstraint():
                if action.constraint != s.Constant(True):
                    raise _Possible
            case s.Tell():
                types = {}
                for write in action.writes:
                    target = self._locals.get(write.target) or self._program.variables[write.target]
                    types[write.target] = target.type
                    self._receive(write.value, (), target.type)
                self._where(action.where, types)
            case s.Choice():
                for arm in action.arms:
                    self._evaluate(arm.guard)
            case s.If() | s.While():
                self._evaluate(action.condition)
            case s.Local():
                with binding(self._locals, self._declare(action.declaration)):
                    self._observe(action.declaration)
                    self._action(action.body)
                return
            case s.Call():
                parameters = self._program.procedures[action.name].parameters
                for parameter, argument in zip(parameters, action.arguments, strict=True):
                    self._receive(argument, (parameter.name,), self._program.resolve(parameter.type))
            case _:
                assert_never(action)
        for part in parts(action):
            self._action(part)

    def _evaluate(self, expr: s.Expr) -> Interval:
        # What a shared node stands for depends on the scope, so it is remembered within one expression only.
        self._seen = {}
        return self._interval(expr)

    def _interval(self, expr: s.Expr) -> Interval:
        """That of a bool or an enum means nothing, and fits its type."""
        if isinstance(expr, s.Name):
            return self._name(expr)
        if isinstance(expr, s.Constant):
            return Interval(expr.value, expr.value)
        if id(expr) not in self._seen:
            self._seen[id(expr)] = _combine(expr, [self._interval(operand) for operand in operands(expr)])
            if isinstance(expr, s.Member) and isinstance(expr.values, s.TableCall):
                self._call(expr.values)
        return self._seen[id(expr)]

    def _call(self, call: s.TableCall) -> None:
        table = call.definition
        assert table is not None
        for argument, type_ in zip(call.arguments, table.parameters.values(), strict=True):
            if not self._interval(argument).within(intervals.of_type(type_)):
                raise _Possible
        if table not in self._safe_tables:
            outer = self._locals, self._seen
            try:
                for row in table.rows:
                    self._row(table, row)
            finally:
                self._locals, self._seen = outer
            self._safe_tables.add(table)

    def _row(self, table: s.Table, row: s.TableRow) -> None:
        """A parameter lies between the least and the greatest number of its pattern."""
        self._locals, self._seen = {}, {}
        for (name, type_), pattern in zip(table.parameters.items(), row.patterns, strict=True):
            if isinstance(type_, IntType) and pattern is not None and (bounds := set_operands(pattern)):
                type_ = intervals.as_type(reduce(intervals.hull, map(self._interval, bounds)))
            self._locals[name] = Symbol(SymbolKind.PARAMETER, type_)
        if isinstance(row.result, s.TableCall):
            self._call(row.result)
        elif not all(
            self._interval(each).within(intervals.of_type(table.result)) for each in set_operands(row.result)
        ):
            raise _Possible

    def _name(self, name: s.Name) -> Interval:
        if name.primed:
            return intervals.of_type(self._primed[name.name])
        if name.name in self._locals:
            return intervals.of_type(self._locals[name.name].type)
        interval = self._globals.get(name.name, EVERYTHING)
        if interval is None:
            raise _Possible
        return interval


def _combine(expr: s.Expr, values: list[Interval]) -> Interval:
    if isinstance(expr, s.Conditional):
        return intervals.hull(values[1], values[2])
    if not isinstance(expr, s.Unary | s.Binary | s.Apply):
        return EVERYTHING
    op = expr.function if isinstance(expr, s.Apply) else expr.operator
    if op in s.CONNECTIVES or op in s.COMPARISONS or op in s.TEMPORAL or op == "known":
        return EVERYTHING
    if op in s.DIVISIONS and values[1].holds_zero():
        raise _Possible
    return intervals.negate(*values) if op == "-" and len(values) == 1 else intervals.OPERATIONS[op](*values)
