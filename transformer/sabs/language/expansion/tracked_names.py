"""After `tracks`, an abstract program may spell the concrete one's elements, fields and labels as its author does."""

from dataclasses import replace
from typing import TypeVar

from sabs.language.checked_program import CheckedProgram
from sabs.language.checks.checker import check
from sabs.language.syntax import tree as s
from sabs.language.syntax.spellings import Spellings
from sabs.language.syntax.traversal import map_operands, map_parts

_Tracking = TypeVar("_Tracking", s.Declaration, s.Parameter, s.FairItem)


def with_concrete_names(abstract: CheckedProgram, concrete: Spellings) -> CheckedProgram:
    names = {spelling: name for name, spelling in concrete.of_choices().items()}
    labels = {spelling: label for label, spelling in concrete.labels.items() if "[" in spelling}
    changes: list[s.Expr] = []

    def expression(expr: s.Expr) -> s.Expr:
        if isinstance(expr, s.Name) and expr.name in names:
            changes.append(expr)
            return replace(expr, name=names[expr.name])
        if isinstance(expr, s.At) and expr.label in labels:
            changes.append(expr)
            return replace(expr, label=labels[expr.label])
        return map_operands(expr, expression)

    def tracking(node: _Tracking) -> _Tracking:
        return node if node.tracks is None else replace(node, tracks=expression(node.tracks))

    def action(step: s.Action) -> s.Action:
        if isinstance(step, s.Local):
            step = replace(step, declaration=tracking(step.declaration))
        return map_parts(step, action)

    def item(each: s.Item) -> s.Item:
        match each:
            case s.VarItem():
                return replace(each, declaration=tracking(each.declaration))
            case s.FairItem():
                return tracking(each)
            case s.Procedure():
                return replace(each, parameters=tuple(map(tracking, each.parameters)), body=action(each.body))
            case s.MainItem():
                return replace(each, body=action(each.body))
        return each

    syntax = replace(abstract.syntax, items=tuple(map(item, abstract.syntax.items)))
    return replace(check(syntax), auxiliaries=abstract.auxiliaries) if changes else abstract
