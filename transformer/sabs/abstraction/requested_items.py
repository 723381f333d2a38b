"""The user's settings as `abstract` and `predicate` items of the program, checked like any others."""

from dataclasses import replace
from itertools import islice, product

from sabs.abstraction.settings import NONE, Settings
from sabs.language.checked_program import CheckedProgram
from sabs.language.checks.checker import check
from sabs.language.free_names import global_names, local_names
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import map_parts, names_in, renamed, subactions
from sabs.machine.unflatten import FlatProgram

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
        items.append(s.AbstractItem(tuple(owners.get(target, [target])), factors))
    items += [s.ConditionItem("predicate", renamed(each, unique)) for each in settings.predicates]
    return with_items(program, items)


def is_request(item: s.Item) -> bool:
    return item.kind == "predicate" if isinstance(item, s.ConditionItem) else isinstance(item, s.AbstractItem)


def flat_with_requests(program: CheckedProgram, flat: FlatProgram) -> CheckedProgram:
    """The flat program with the original's requests, each local replaced by the variables of its instances."""
    instances: dict[str, list[str]] = {}
    for name, local in flat.locals.items():
        instances.setdefault(local, []).append(name)
    items = list(flat.program.syntax.items)
    for item in program.abstractions:
        targets = [
            name
            for x in item.targets
            for name in (instances.get(x, ()) if isinstance(x, str) and "." in x else [x])
        ]
        items += [replace(item, targets=tuple(targets))] if targets else []
    for predicate in program.predicates:
        locals_ = list(dict.fromkeys(name for name in names_in(predicate) if "." in name))
        for names in islice(product(*(instances.get(n, ()) for n in locals_)), _MOST_INSTANCES):
            instance = renamed(predicate, dict(zip(locals_, names, strict=True)))
            items.append(s.ConditionItem("predicate", instance))
    return with_items(flat.program, items)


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
