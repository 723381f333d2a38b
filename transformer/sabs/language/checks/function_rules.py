"""The static rules of domains and tables, and the definitions that their calls carry."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from sabs.language import intervals
from sabs.language.checks.expression_types import Typer, Uses
from sabs.language.checks.symbol_table import Symbol, SymbolKind, binding
from sabs.language.constant_values import evaluate_constant
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import (
    map_operands,
    map_set_operands,
    names_in,
    set_operands,
    subexpressions,
)
from sabs.language.types import BOOL, EnumType, Type, Value, size_of
from sabs.support.diagnostics import InputError, counted


class FunctionRules:
    def __init__(
        self,
        typer: Typer,
        constants: Mapping[str, Value],
        kinds: Mapping[str, SymbolKind],
        resolve: Callable[[s.TypeExpr], Type],
    ) -> None:
        self._typer, self._constants, self._kinds, self._resolve = typer, constants, kinds, resolve

    def domain(self, item: s.DomainItem, enum: EnumType) -> s.Domain:
        if not item.cells:
            raise InputError("a domain needs at least one cell", item.span)
        number, conditions = self._resolve(item.type), []
        for cell in item.cells[:-1]:
            if cell.condition is None:
                hint = f"write `{cell.name}: condition`"
                raise InputError("only the last cell of a domain has no condition", cell.span, hint)
            self._refuse_state(cell.condition, {item.parameter: number}, "a domain")
            with binding(self._typer.scope, {item.parameter: Symbol(SymbolKind.CONSTANT, number)}):
                self._typer.require(cell.condition, BOOL, "the condition of a cell", Uses.NOTHING)
            conditions.append(self._closed(cell.condition, {item.parameter: number}))
            _refuse_faults(conditions[-1])
        if (last := item.cells[-1]).condition is not None:
            hint = "it takes every number that is left, so that each has a cell"
            raise InputError("the last cell of a domain has no condition", last.span, hint)
        return s.Domain(item.parameter, number, enum, tuple(conditions))

    def table(self, item: s.TableItem) -> s.Table:
        parameters: dict[str, Type] = {}
        for each in item.parameters:
            if each.name in parameters:
                raise InputError(f"`{each.name}` is declared twice here", each.span)
            if each.by_reference or each.tracks is not None:
                raise InputError("the parameter of a table has just a name and a type", each.span)
            type_ = parameters[each.name] = self._resolve(each.type)
            if size_of(type_) is None:
                hint = "take a bool, a range or an enum; a `domain` makes an enum of numbers"
                raise InputError(
                    f"a table takes finite values, but `{each.name}` is {type_}", each.span, hint
                )
        result = self._resolve(item.result)
        return s.Table(parameters, result, tuple([self._row(row, parameters, result) for row in item.rows]))

    def _row(self, row: s.TableRow, parameters: dict[str, Type], result: Type) -> s.TableRow:
        if len(row.patterns) != len(parameters):
            wanted = counted(len(parameters), "pattern")
            message = f"a row of this table has {wanted}, but this one has {len(row.patterns)}"
            raise InputError(message, row.span, "`_` matches any value")
        for pattern, (name, type_) in zip(row.patterns, parameters.items(), strict=True):
            if pattern is not None:
                for operand in set_operands(pattern):
                    self._refuse_parameters(operand, parameters)
                    self._refuse_state(operand, {}, "a table")
                self._typer.require_set(pattern, type_, f"a pattern for `{name}`", Uses.NOTHING)
        for operand in set_operands(row.result):
            self._refuse_state(operand, parameters, "a table")
        symbols = {name: Symbol(SymbolKind.PARAMETER, type_) for name, type_ in parameters.items()}
        with binding(self._typer.scope, symbols):
            self._typer.require_set(row.result, result, "the result of a row", Uses.STATE)
        if isinstance(row.result, s.TableCall):
            assert row.result.definition is not None
            if not intervals.fits(given := row.result.definition.result, result):
                message = f"`{row.result.table}` gives {given}, which is not within {result}"
                raise InputError(message, row.result.span)
        patterns = [each and map_set_operands(each, self._folded) for each in row.patterns]
        closed = map_set_operands(row.result, lambda operand: self._closed(operand, parameters))
        return replace(row, patterns=tuple(patterns), result=closed)

    def _refuse_parameters(self, pattern: s.Expr, parameters: Mapping[str, Type]) -> None:
        for name in names_in(pattern):
            if name in parameters and name not in self._typer.scope:
                message = f"a pattern cannot name the parameter `{name}`"
                raise InputError(
                    message, pattern.span, "write `_` to match any value; the result may name it"
                )

    def _refuse_state(self, expr: s.Expr, parameters: Mapping[str, Type], what: str) -> None:
        for part in subexpressions(expr):
            if isinstance(part, s.Name) and part.name not in parameters:
                kind = self._kinds.get(part.name, SymbolKind.CONSTANT)
                if kind not in (SymbolKind.CONSTANT, SymbolKind.ENUM_VALUE):
                    message = f"{what} reads only its parameters and constants, but `{part.name}` is {kind}"
                    raise InputError(message, part.span)

    def _closed(self, expr: s.Expr, parameters: Mapping[str, Type]) -> s.Expr:
        """With its value in place of each name but the parameters."""
        if not isinstance(expr, s.Name) or expr.name in parameters:
            return map_operands(expr, lambda operand: self._closed(operand, parameters))
        return _literal(self._constants.get(expr.name, expr.name), self._typer.scope[expr.name].type, expr)

    def _folded(self, expr: s.Expr) -> s.Expr:
        return _literal(evaluate_constant(expr, self._constants), self._typer.infer(expr), expr)


def called_functions(table: s.TableItem) -> list[str]:
    """Of a table whose calls are not resolved yet."""
    called = [row.result.table for row in table.rows if isinstance(row.result, s.TableCall)]
    for operand in (operand for row in table.rows for operand in set_operands(row.result)):
        for part in subexpressions(operand):
            if isinstance(part, s.CellOf):
                called.append(part.domain)
            elif isinstance(part, s.Member) and isinstance(part.values, s.TableCall):
                called.append(part.values.table)
    return called


def _literal(value: Value, type_: Type, place: s.Node) -> s.Expr:
    if isinstance(value, str):
        assert isinstance(type_, EnumType)
        return s.EnumValue(type_.name, value, type=type_, span=place.span)
    return s.Constant(value, span=place.span)


def _refuse_faults(condition: s.Expr) -> None:
    for part in subexpressions(condition):
        if isinstance(part, s.Binary) and part.operator in s.DIVISIONS and not _is_safe(part.right):
            message = "a domain divides only by constants other than zero"
            raise InputError(message, part.right.span, "every number must have a cell")


def _is_safe(divisor: s.Expr) -> bool:
    return not names_in(divisor) and evaluate_constant(divisor, {}) != 0
