"""Says which enum each cell name, order and range belongs to, and what each call of a domain or table means.

It runs before the types are checked, and passes over what it cannot make sense of. Only a name, a call of a domain
and an `if` give an enum value, so it needs little inference of its own.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar, assert_never

from sabs.language.checks.symbol_table import binding
from sabs.language.syntax import tree as s
from sabs.language.syntax.any_in import joined_where
from sabs.language.syntax.nesting_limit import too_deep
from sabs.language.syntax.traversal import map_operands, map_parts, operands, set_operands, subactions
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


class Resolver:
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
        self._procedures = {item.name: item for item in program.items if isinstance(item, s.Procedure)}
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

    def item(self, item: _Node) -> _Node:
        self._names_locals = isinstance(item, s.AbstractItem | s.RankingItem) or (
            isinstance(item, s.ConditionItem) and item.kind == "predicate"
        )
        return _changed(item, **self._item_parts(item))

    def _item_parts(self, item: Any) -> dict[str, object]:
        given: s.Item = item
        match given:
            case s.EnumItem():
                return {}
            case s.ConstItem() | s.DefItem():
                return {"value": self.expression(given.value)}
            case s.VarItem():
                return {"declaration": self._declaration(given.declaration, is_local=False)}
            case s.ConditionItem():
                return {"condition": self.expression(given.condition)}
            case s.Procedure():
                parameters = [_changed(each, tracks=self._tracks(each.tracks)) for each in given.parameters]
                with binding(self.locals, self._types(given.parameters)):
                    return {"parameters": tuple(parameters), "body": self._action(given.body, 0)}
            case s.MainItem():
                return {"body": self._action(given.body, 0)}
            case s.Property():
                return {"formula": self.expression(given.formula)}
            case s.AbstractItem():
                targets = [each if isinstance(each, str) else self.expression(each) for each in given.targets]
                domain = [
                    replace(each, arguments=tuple(map(self.expression, each.arguments)))
                    for each in given.domain
                ]
                return {"targets": tuple(targets), "domain": tuple(domain)}
            case s.DomainItem():
                with binding(self.locals, {given.parameter: NO_ENUM}):
                    cells = [_changed(each, condition=self._optional(each.condition)) for each in given.cells]
                return {"cells": tuple(cells)}
            case s.TableItem():
                types = [self._type(each.type) for each in given.parameters]
                return {"rows": tuple([self._row(row, given, types) for row in given.rows])}
            case s.FairItem():
                condition, when = self.expression(given.condition), self._optional(given.when)
                return {"condition": condition, "when": when, "tracks": self._tracks(given.tracks)}
            case s.RankingItem():
                return {"rank": self.expression(given.rank)}
            case _:
                assert_never(given)

    def _row(self, row: s.TableRow, table: s.TableItem, types: list[Type]) -> s.TableRow:
        if len(row.patterns) != len(types):
            return row
        self._done = {}
        patterns = [
            each and self._set(each, type_, 0) for each, type_ in zip(row.patterns, types, strict=True)
        ]
        result = row.result
        if isinstance(result, s.CellOf) and result.domain in self._tables:
            result = s.TableCall(result.domain, (result.argument,), span=result.span)
        self._done = {}
        with binding(self.locals, self._types(table.parameters)):
            return replace(
                row, patterns=tuple(patterns), result=self._set(result, self._type(table.result), 0)
            )

    # Actions

    def _action(self, action: s.Action, depth: int) -> s.Action:
        if depth > limits.NESTING:
            raise too_deep(action.span)
        match action:
            case s.Tell():
                return self._tell(action)
            case s.End() | s.Fail():
                return action
            case s.Loop() | s.Sequence() | s.Parallel():
                pass
            case s.TellConstraint():
                return _changed(action, constraint=self.expression(action.constraint))
            case s.Choice():
                arms = [
                    replace(arm, guard=self.expression(arm.guard), body=self._action(arm.body, depth + 1))
                    for arm in action.arms
                ]
                return replace(action, arms=tuple(arms))
            case s.If() | s.While():
                action = _changed(action, condition=self.expression(action.condition))
            case s.Local(declared):
                declaration = self._declaration(declared, is_local=True)
                with binding(self.locals, dict.fromkeys(declared.names, self._type(declared.type))):
                    return replace(action, declaration=declaration, body=self._action(action.body, depth + 1))
            case s.Call():
                callee = self._procedures.get(action.name)
                if callee is None or len(callee.parameters) != len(action.arguments):
                    return action
                pairs = zip(callee.parameters, action.arguments, strict=True)
                arguments = [self._value(value, [each.name], self._type(each.type)) for each, value in pairs]
                return replace(action, arguments=tuple(arguments))
            case _:
                assert_never(action)
        return map_parts(action, lambda part: self._action(part, depth + 1))

    def _tell(self, tell: s.Tell) -> s.Tell:
        types = {write.target: self._named_type(write.target) or NO_ENUM for write in tell.writes}
        writes = [
            _changed(each, value=self._optional(each.value, types[each.target])) for each in tell.writes
        ]
        if tell.where is None and not any(write.within for write in writes):
            return _changed(tell, writes=tuple(writes))
        with binding(self.locals, {f"{name}'": type_ for name, type_ in types.items()}):
            where = self._optional(joined_where([(each.target, each.within) for each in writes], tell.where))
        return replace(tell, writes=tuple([_changed(write, within=None) for write in writes]), where=where)

    def _declaration(self, declared: s.Declaration, is_local: bool) -> s.Declaration:
        names, type_ = declared.names, self._type(declared.type)
        value, rule = declared.value and self._value(declared.value, names, type_), declared.next
        if rule is not None:
            with binding(self.locals, dict.fromkeys(names if is_local else (), type_)):
                rule = self._value(rule, names, type_)
        return _changed(declared, value=value, tracks=self._tracks(declared.tracks), next=rule)

    def _value(self, value: s.Expr | s.AnyValue, names: Sequence[str], type_: Type) -> s.Expr | s.AnyValue:
        if not isinstance(value, s.AnyValue):
            return self.expression(value, type_)
        with binding(self.locals, {f"{name}'": type_ for name in names}):
            where = self._optional(joined_where([(name, value.within) for name in names], value.where))
        return _changed(value, where=where, within=None)

    # Expressions

    def expression(self, expr: s.Expr, wanted: Type | None = None) -> s.Expr:
        if not self.enums and not self._tables and not self.functions:
            return expr
        self._done = {}
        return self._expression(expr, wanted, 0)

    def _optional(self, expr: s.Expr | None, wanted: Type | None = None) -> s.Expr | None:
        return None if expr is None else self.expression(expr, wanted)

    def _tracks(self, expr: s.Expr | None) -> s.Expr | None:
        """Its plain names belong to another program, so they wait for `TracksResolver`."""
        if expr is None:
            return None
        self._in_tracks = True
        expr = self.expression(expr)
        self._in_tracks = False
        return expr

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
        match expr:
            case s.Binary():
                type_ = (
                    self._common_type(expr.left, expr.right) if expr.operator in s.COMPARISONS else NO_ENUM
                )
                left, right = (
                    self._expression(expr.left, type_, depth),
                    self._expression(expr.right, type_, depth),
                )
                if isinstance(type_, EnumType) and expr.operator in s.ORDERINGS:
                    return s.EnumOrder(
                        expr.operator, left, right, type=type_, span=expr.span, comments=expr.comments
                    )
                return (
                    expr
                    if left is expr.left and right is expr.right
                    else replace(expr, left=left, right=right)
                )
            case s.Conditional():
                type_ = wanted or self._type_of(expr)
                then, otherwise = [
                    self._expression(each, type_, depth) for each in (expr.then, expr.otherwise)
                ]
                condition = self._expression(expr.condition, NO_ENUM, depth)
                return _changed(expr, condition=condition, then=then, otherwise=otherwise)
            case s.EnumValue():
                return self._enum_value(expr, wanted)
            case s.CellOf():
                domain = self.functions.get(expr.domain)
                argument = self._expression(expr.argument, NO_ENUM, depth)
                return _changed(
                    expr, argument=argument, definition=domain if isinstance(domain, s.Domain) else None
                )
            case s.Member(element, values):
                if isinstance(values, s.TableCall):
                    type_ = self._signature(values)[-1] or self._type_of(element)
                else:
                    type_ = self._common_type(element, *set_operands(values))
                element, values = self._expression(element, type_, depth), self._set(values, type_, depth)
                return replace(expr, element=element, values=values)
        changed = {id(each): self._expression(each, NO_ENUM, depth) for each in operands(expr)}
        is_same = all(id(new) == old for old, new in changed.items())
        return expr if is_same else map_operands(expr, lambda each: changed[id(each)])

    def _set(self, values: Any, wanted: Type | None, depth: int) -> Any:
        """A set, or a single value."""
        match values:
            case s.ValueRange():
                low, high = (
                    self._expression(values.low, wanted, depth),
                    self._expression(values.high, wanted, depth),
                )
                return replace(
                    values, low=low, high=high, type=wanted if isinstance(wanted, EnumType) else None
                )
            case s.ValueList():
                return replace(
                    values, members=tuple([self._set(each, wanted, depth) for each in values.members])
                )
            case s.TableCall():
                table = self.functions.get(values.table)
                types = self._signature(values)[:-1]
                arguments = values.arguments
                if len(types) == len(arguments):
                    arguments = tuple(map(self._expression, arguments, types, [depth] * len(types)))
                return replace(
                    values, arguments=arguments, definition=table if isinstance(table, s.Table) else None
                )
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
            return _changed(value, type=enum)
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


def _changed(node: _Node, **parts: Any) -> _Node:
    """The node itself if it has these parts already."""
    for name, part in parts.items():
        if getattr(node, name) is not part:
            return replace(node, **parts)
    return node
