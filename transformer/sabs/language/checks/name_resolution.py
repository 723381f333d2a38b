"""Resolves each expression of a program by the type that its place needs, and makes a `where` of each `any in`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar, assert_never

from sabs.language.checks.expression_resolution import NO_ENUM, ExpressionResolver, changed
from sabs.language.checks.symbol_table import binding
from sabs.language.syntax import tree as s
from sabs.language.syntax.any_in import joined_where
from sabs.language.syntax.nesting_limit import too_deep
from sabs.language.syntax.traversal import map_parts
from sabs.language.types import EnumType, Type
from sabs.support import limits

_Item = TypeVar("_Item", bound=s.Item)


class Resolver(ExpressionResolver):
    def __init__(self, program: s.Program, enums: Mapping[str, EnumType]) -> None:
        super().__init__(program, enums)
        self._procedures = {item.name: item for item in program.items if isinstance(item, s.Procedure)}

    def item(self, item: _Item) -> _Item:
        self._names_locals = isinstance(item, s.AbstractItem | s.RankingItem) or (
            isinstance(item, s.ConditionItem) and item.kind == "predicate"
        )
        return changed(item, **self._item_parts(item))

    def _item_parts(self, item: s.Item) -> dict[str, object]:
        match item:
            case s.EnumItem():
                return {}
            case s.ConstItem() | s.DefItem():
                return {"value": self.expression(item.value)}
            case s.VarItem():
                return {"declaration": self._declaration(item.declaration, is_local=False)}
            case s.ConditionItem():
                return {"condition": self.expression(item.condition)}
            case s.Procedure():
                parameters = [changed(each, tracks=self._tracks(each.tracks)) for each in item.parameters]
                with binding(self.locals, self._types(item.parameters)):
                    return {"parameters": tuple(parameters), "body": self._action(item.body, 0)}
            case s.MainItem():
                return {"body": self._action(item.body, 0)}
            case s.Property():
                return {"formula": self.expression(item.formula)}
            case s.AbstractItem():
                targets = [each if isinstance(each, str) else self.expression(each) for each in item.targets]
                domain = [
                    replace(each, arguments=tuple(map(self.expression, each.arguments)))
                    for each in item.domain
                ]
                return {"targets": tuple(targets), "domain": tuple(domain)}
            case s.DomainItem():
                with binding(self.locals, {item.parameter: NO_ENUM}):
                    cells = [changed(each, condition=self._optional(each.condition)) for each in item.cells]
                return {"cells": tuple(cells)}
            case s.TableItem():
                types = [self._type(each.type) for each in item.parameters]
                return {"rows": tuple([self._row(row, item, types) for row in item.rows])}
            case s.FairItem():
                condition, when = self.expression(item.condition), self._optional(item.when)
                return {"condition": condition, "when": when, "tracks": self._tracks(item.tracks)}
            case s.RankingItem():
                return {"rank": self.expression(item.rank)}
            case _:
                assert_never(item)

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
                return changed(action, constraint=self.expression(action.constraint))
            case s.Choice():
                arms = [
                    replace(arm, guard=self.expression(arm.guard), body=self._action(arm.body, depth + 1))
                    for arm in action.arms
                ]
                return replace(action, arms=tuple(arms))
            case s.If() | s.While():
                action = changed(action, condition=self.expression(action.condition))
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
        writes = [changed(each, value=self._optional(each.value, types[each.target])) for each in tell.writes]
        if tell.where is None and not any(write.within for write in writes):
            return changed(tell, writes=tuple(writes))
        with binding(self.locals, {f"{name}'": type_ for name, type_ in types.items()}):
            where = self._optional(joined_where([(each.target, each.within) for each in writes], tell.where))
        return replace(tell, writes=tuple([changed(write, within=None) for write in writes]), where=where)

    def _declaration(self, declared: s.Declaration, is_local: bool) -> s.Declaration:
        names, type_ = declared.names, self._type(declared.type)
        value, rule = declared.value and self._value(declared.value, names, type_), declared.next
        if rule is not None:
            with binding(self.locals, dict.fromkeys(names if is_local else (), type_)):
                rule = self._value(rule, names, type_)
        return changed(declared, value=value, tracks=self._tracks(declared.tracks), next=rule)

    def _value(self, value: s.Expr | s.AnyValue, names: Sequence[str], type_: Type) -> s.Expr | s.AnyValue:
        if not isinstance(value, s.AnyValue):
            return self.expression(value, type_)
        with binding(self.locals, {f"{name}'": type_ for name in names}):
            where = self._optional(joined_where([(name, value.within) for name in names], value.where))
        return changed(value, where=where, within=None)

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
