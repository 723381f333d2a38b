"""The user's settings as `abstract`, `predicate` and `ranking` items of the program, checked like any others."""

from dataclasses import replace
from itertools import islice, product

from sabs.abstraction.settings import NONE, Settings
from sabs.language.checked_program import CheckedProgram
from sabs.language.checks.checker import check
from sabs.language.free_names import global_names, local_names
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import map_operands, map_parts, names_in, renamed, subactions
from sabs.machine.unflatten import FlatProgram
from sabs.smt.terms import FALSE
from sabs.smt.to_syntax import Raising

_MOST_INSTANCES = 64


def rechecked(program: CheckedProgram, syntax: s.Program) -> CheckedProgram:
    """A reader may know more about faults than the checker, so that is kept."""
    if syntax is program.syntax:
        return program
    changed = check(syntax)
    return changed if program.may_fault else replace(changed, may_fault=False)


def with_items(program: CheckedProgram, items: list[s.Item]) -> CheckedProgram:
    is_same = list(map(id, items)) == list(map(id, program.syntax.items))
    return program if is_same else rechecked(program, replace(program.syntax, items=tuple(items)))


def with_settings(program: CheckedProgram, settings: Settings) -> CheckedProgram:
    """Also drops `tracks`: a program that is abstracted again is the concrete one now."""
    known = set(global_names(program))
    owners: dict[str, dict[str, None]] = {}
    for owner, name in local_names(program):
        if name not in known:
            owners.setdefault(name, {})[f"{owner}.{name}"] = None
    unique = {name: next(iter(each)) for name, each in owners.items() if len(each) == 1}
    kept = [item for item in program.syntax.items if settings.default != NONE or not is_request(item)]
    items = list(map(_untracked, kept))
    for target, factors in settings.domains.items():
        targets = owners.get(target, [target]) if isinstance(target, str) else [renamed(target, unique)]
        items.append(s.AbstractItem(tuple(targets), factors))
    items += [s.ConditionItem("predicate", renamed(each, unique)) for each in settings.predicates]
    items += [s.RankingItem(renamed(each, unique)) for each in settings.rankings]
    return with_items(program, items)


def is_request(item: s.Item) -> bool:
    if isinstance(item, s.ConditionItem):
        return item.kind == "predicate"
    return isinstance(item, s.AbstractItem | s.RankingItem)


def flat_with_requests(program: CheckedProgram, flat: FlatProgram) -> CheckedProgram:
    """The flat program with the original's requests, each local replaced by the variables of its instances."""
    instances: dict[str, list[str]] = {}
    for name, local in flat.locals.items():
        instances.setdefault(local, []).append(name)

    def of_instances(expr: s.Expr) -> list[s.Expr]:
        locals_ = list(dict.fromkeys(name for name in names_in(expr) if "." in name))
        every = islice(product(*(instances.get(name, ()) for name in locals_)), _MOST_INSTANCES)
        return [_on_counters(renamed(expr, dict(zip(locals_, names, strict=True))), flat) for names in every]

    items = list(flat.program.syntax.items)
    for item in program.abstractions:
        targets: list[str | s.Expr] = []
        for x in item.targets:
            targets += (instances.get(x, ()) if "." in x else [x]) if isinstance(x, str) else of_instances(x)
        items += [replace(item, targets=tuple(targets))] if targets else []
    items += [s.ConditionItem("predicate", each) for x in program.predicates for each in of_instances(x)]
    items += [s.RankingItem(each) for rank in program.rankings for each in of_instances(rank)]
    return with_items(flat.program, items)


def _on_counters(expr: s.Expr, flat: FlatProgram) -> s.Expr:
    if isinstance(expr, s.At):
        return Raising(flat.names)(flat.machine.labels.get(expr.label, FALSE))
    return map_operands(expr, lambda part: _on_counters(part, flat))


def _untracked(item: s.Item) -> s.Item:
    if isinstance(item, s.VarItem) and item.declaration.tracks is not None:
        return replace(item, declaration=replace(item.declaration, tracks=None))
    if isinstance(item, s.Procedure) and any(each.tracks for each in item.parameters):
        item = replace(item, parameters=tuple(replace(each, tracks=None) for each in item.parameters))
    if isinstance(item, s.Procedure | s.MainItem) and _tracks_a_local(item.body):
        return replace(item, body=_untracked_action(item.body))
    return item


def _tracks_a_local(body: s.Action) -> bool:
    return any(isinstance(action, s.Local) and action.declaration.tracks for action in subactions(body))


def _untracked_action(action: s.Action) -> s.Action:
    if isinstance(action, s.Local):
        action = replace(action, declaration=replace(action.declaration, tracks=None))
    return map_parts(action, _untracked_action)
