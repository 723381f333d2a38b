"""Says which enum each cell name, order and range belongs to, and what each call of a domain or table means.

It runs before the types are checked, and passes over what it cannot make sense of. Only a name, a call of a domain
and an `if` give an enum value, so it needs little inference of its own.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from sabs.language.syntax import tree as s
from sabs.language.syntax.nesting_limit import too_deep
from sabs.language.syntax.traversal import map_operands, set_operands, subactions
from sabs.language.types import BOOL, EnumType, Type
from sabs.support import limits
from sabs.support.diagnostics import InputError, did_you_mean

# All other types are alike here.
NO_ENUM = BOOL

_Node = TypeVar("_Node", bound=s.Node)


def enum_types(program: s.Program) -> dict[str, EnumType]:
    """Of the enums and the domains."""
    return {
        item.name: EnumType(item.name, item.values)
        if isinstance(item, s.EnumItem)
        else EnumType(item.name, tuple([cell.name for cell in item.cells]), is_domain=True)
        for item in program.items
        if isinstance(item, s.EnumItem | s.DomainItem)
    }


class ExpressionResolver:
    """A type of None is not known yet: the place needs none in particular, or several domains have the name."""

    def __init__(self, program: s.Program, enums: Mapping[str, EnumType]) -> None:
        self._program = program
        self.enums = dict(enums)
        # The checker adds each domain and table before anything that may call it is resolved.
        self.functions: dict[str, s.Domain | s.Table] = {}
        self.cells: dict[str, list[EnumType]] = {}
        self.globals: dict[str, Type | None] = {}
        # Also the primed names, under `x'`.
        self.locals: dict[str, Type] = {}
        self._tables = {item.name: item for item in program.items if isinstance(item, s.TableItem)}
        self._untyped = {
            item.name: item.value for item in program.items if isinstance(item, s.ConstItem | s.DefItem)
        }
        self._in_tracks = self._names_locals = False
        self._done: dict[tuple[int, int], s.Expr] = {}
        for enum in enums.values():
            for value in enum.values:
                if enum.is_domain:
                    self.cells.setdefault(value, []).append(enum)
                else:
                    self.globals[value] = enum
        for item in program.items:
            if isinstance(item, s.VarItem):
                self.globals |= dict.fromkeys(item.declaration.names, self._type(item.declaration.type))

    def expression(self, expr: s.Expr, wanted: Type | None = None) -> s.Expr:
        if not self.enums and not self._tables and not self.functions:
            return expr
        self._done = {}
        return self._expression(expr, wanted, 0)

    def _expression(self, expr: s.Expr, wanted: Type | None, depth: int) -> s.Expr:
        if isinstance(expr, s.Name):
            return self._name(expr, wanted)
        if isinstance(expr, s.Constant):
            return expr
        # A generated tree may share nodes.
        key = (id(expr), id(wanted))
        if key not in self._done:
            if depth >= limits.NESTING:
                raise too_deep(expr.span)
            self._done[key] = self._compound(expr, wanted, depth + 1)
        return self._done[key]

    def _compound(self, expr: s.Expr, wanted: Type | None, depth: int) -> s.Expr:
        def within(part: s.Expr, type_: Type | None = NO_ENUM) -> s.Expr:
            return self._expression(part, type_, depth)

        match expr:
            case s.Binary(operator, left, right):
                type_ = self._common_type(left, right) if operator in s.COMPARISONS else NO_ENUM
                left, right = within(left, type_), within(right, type_)
                if isinstance(type_, EnumType) and operator in s.ORDERINGS:
                    return s.EnumOrder(
                        operator, left, right, type=type_, span=expr.span, comments=expr.comments
                    )
                return changed(expr, left=left, right=right)
            case s.Conditional():
                type_ = wanted or self._type_of(expr)
                then, otherwise = within(expr.then, type_), within(expr.otherwise, type_)
                return changed(expr, condition=within(expr.condition), then=then, otherwise=otherwise)
            case s.Unary():
                return changed(expr, operand=within(expr.operand))
            case s.EnumValue():
                return self._enum_value(expr, wanted)
            case s.CellOf():
                found = self.functions.get(expr.domain)
                domain = found if isinstance(found, s.Domain) else None
                return changed(expr, argument=within(expr.argument), definition=domain)
            case s.Member(element, values):
                if isinstance(values, s.TableCall):
                    type_ = self._signature(values)[-1] or self._type_of(element)
                else:
                    type_ = self._common_type(element, *set_operands(values))
                return replace(expr, element=within(element, type_), values=self._set(values, type_, depth))
        return map_operands(expr, within)

    def _set(self, values: Any, wanted: Type | None, depth: int) -> Any:
        """A set, or a single value."""
        match values:
            case s.ValueRange():
                low = self._expression(values.low, wanted, depth)
                high = self._expression(values.high, wanted, depth)
                enum = wanted if isinstance(wanted, EnumType) else None
                return replace(values, low=low, high=high, type=enum)
            case s.ValueList():
                members = [self._set(member, wanted, depth) for member in values.members]
                return replace(values, members=tuple(members))
            case s.TableCall(name, arguments):
                types = self._signature(values)[:-1]
                if len(types) == len(arguments):
                    pairs = zip(arguments, types, strict=True)
                    arguments = tuple([self._expression(each, type_, depth) for each, type_ in pairs])
                table = found if isinstance(found := self.functions.get(name), s.Table) else None
                return replace(values, arguments=arguments, definition=table)
        return self._expression(values, wanted, depth)

    def _name(self, name: s.Name, wanted: Type | None) -> s.Expr:
        text = name.name
        if "." in text and (enum := self._qualifier(text)):
            value = s.EnumValue(enum.name, text.partition(".")[2], span=name.span, comments=name.comments)
            return self._enum_value(value, wanted)
        if text not in self.cells or name.primed or self._in_tracks or self._is_hidden(text):
            return name
        domains = self.cells[text]
        if len(domains) > 1 and wanted not in domains:
            owners = " and ".join(f"`{each}`" for each in domains[:3]) + " and more" * (len(domains) > 3)
            if isinstance(wanted, EnumType):
                raise InputError(f"`{text}` is a cell of {owners}, but not of `{wanted}`", name.span)
            message = f"`{text}` is a cell of {owners}, and this place does not say which"
            raise InputError(message, name.span, f"name the domain, as in `{domains[0]}.{text}`")
        enum = domains[domains.index(wanted) if wanted in domains else 0]
        return s.EnumValue(enum.name, text, bare=True, type=enum, span=name.span, comments=name.comments)

    def _enum_value(self, value: s.EnumValue, wanted: Type | None) -> s.Expr:
        enum = self.enums.get(value.enum)
        if enum is not None and value.value in enum.values:
            return changed(value, type=enum)
        if self._in_tracks:
            return s.Name(f"{value.enum}.{value.value}", span=value.span, comments=value.comments)
        if enum is None:
            raise InputError(f"unknown enum `{value.enum}`", value.span, did_you_mean(value.enum, self.enums))
        hint = did_you_mean(value.value, enum.values) or f"its values are {', '.join(enum.values[:12])}"
        raise InputError(f"`{enum}` has no value `{value.value}`", value.span, hint)

    def _is_hidden(self, cell: str) -> bool:
        return cell in self.locals or cell in self.globals

    def _qualifier(self, name: str) -> EnumType | None:
        """The enum of `E.a`. Where `p.x` may be a local, that comes first."""
        enum = self.enums.get(name.partition(".")[0])
        is_local = enum and (self._names_locals or self._in_tracks) and name in self._qualified
        return None if is_local or name in self.locals else enum

    # Types

    def _type(self, type_: s.TypeExpr) -> Type:
        return self.enums.get(type_.name, NO_ENUM) if isinstance(type_, s.TypeName) else NO_ENUM

    def _types(self, parameters: Iterable[s.Parameter]) -> dict[str, Type]:
        return {each.name: self._type(each.type) for each in parameters}

    def _signature(self, call: s.TableCall) -> list[Type | None]:
        """The types of the parameters, then that of the result."""
        if isinstance(table := self.functions.get(call.table), s.Table):
            return [*table.parameters.values(), table.result]
        if item := self._tables.get(call.table):
            return [*self._types(item.parameters).values(), self._type(item.result)]
        return [None]

    def _common_type(self, *exprs: s.Expr) -> Type | None:
        for expr in exprs:
            if (type_ := self._type_of(expr)) is not None:
                return type_
        return None

    def _type_of(self, expr: s.Expr) -> Type | None:
        match expr:
            case s.Name() if not self._in_tracks:
                return self._named_type(f"{expr.name}'" if expr.primed else expr.name)
            case s.Conditional():
                return self._common_type(expr.then, expr.otherwise)
            case s.EnumValue():
                return self.enums.get(expr.enum, NO_ENUM)
            case s.CellOf():
                return self.enums.get(expr.domain, NO_ENUM)
        return NO_ENUM

    def _named_type(self, name: str) -> Type | None:
        if name in self.locals:
            return self.locals[name]
        if name in self._untyped:
            # A cycle, which the checker refuses, finds the first of these.
            self.globals[name] = NO_ENUM
            outer, self.locals = self.locals, {}
            self.globals[name] = self._defined_type(self._untyped.pop(name))
            self.locals = outer
        if name in self.globals:
            return self.globals[name]
        if name in self.cells:
            return self.cells[name][0] if len(self.cells[name]) == 1 else None
        return (self._qualifier(name) or self._qualified.get(name, NO_ENUM)) if "." in name else NO_ENUM

    def _defined_type(self, value: s.Expr) -> Type | None:
        return self._type_of(value)

    @cached_property
    def _qualified(self) -> dict[str, Type]:
        """The types of the locals and parameters, by names such as `p.x`."""
        found: dict[str, Type] = {}
        for item in self._program.items:
            if isinstance(item, s.Procedure | s.MainItem):
                owner, types = "main", {}
                if isinstance(item, s.Procedure):
                    owner, types = item.name, self._types(item.parameters)
                for action in subactions(item.body):
                    if isinstance(action, s.Local):
                        types |= dict.fromkeys(action.declaration.names, self._type(action.declaration.type))
                found |= {f"{owner}.{name}": type_ for name, type_ in types.items()}
        return found


def changed(node: _Node, **parts: Any) -> _Node:
    """The node itself if it has these parts already."""
    for name, part in parts.items():
        if getattr(node, name) is not part:
            return replace(node, **parts)
    return node
