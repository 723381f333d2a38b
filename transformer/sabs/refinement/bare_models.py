"""Takes out of an abstract program what the abstraction wrote in case it might help. Fewer assumptions are sound."""

from __future__ import annotations

from dataclasses import replace

from sabs.abstraction.transformation import Abstraction
from sabs.language.free_names import global_names
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import expressions_of, names_in, own_expressions, set_operands, subactions
from sabs.support.graphs import reachable


def without_own_facts(abstraction: Abstraction) -> Abstraction:
    """Only the assumptions of the source stay. The cells that the user asks for would be lost without theirs."""
    if abstraction.concrete.abstractions:
        return abstraction
    items = abstraction.syntax.items
    return _with(abstraction, [item for item in items if not _is_assumption(item) or item.span is not None])


def without_unread(abstraction: Abstraction) -> Abstraction:
    """Without the inputs and definitions that the source does not have and nothing reads."""
    items, own = abstraction.syntax.items, set(global_names(abstraction.concrete))
    added = {name: item for item in items if (name := _name(item)) is not None and name not in own}
    roots = [name for item in items if _name(item) not in added for name in _read_by(item)]
    read = reachable(roots, lambda name: _read_by(added[name]) if name in added else ())
    kept, heading = [], s.NO_COMMENTS
    for item in items:
        if _name(item) in added and _name(item) not in read:
            heading = item.comments if heading == s.NO_COMMENTS else heading
        else:
            kept.append(
                replace(item, comments=heading) if heading != item.comments == s.NO_COMMENTS else item
            )
            heading = s.NO_COMMENTS
    return _with(abstraction, kept)


def _with(abstraction: Abstraction, items: list[s.Item]) -> Abstraction:
    return replace(abstraction, syntax=replace(abstraction.syntax, items=tuple(items)))


def _is_assumption(item: s.Item) -> bool:
    return isinstance(item, s.ConditionItem) and item.kind == "assume"


def _name(item: s.Item) -> str | None:
    if isinstance(item, s.VarItem) and item.is_input and len(item.declaration.names) == 1:
        return item.declaration.names[0]
    return item.name if isinstance(item, s.DefItem) else None


def _read_by(item: s.Item) -> list[str]:
    """Tables and domains read no variable."""
    found: list[s.Expr] = []
    if isinstance(item, s.VarItem):
        found = _of_values(item.declaration.value, item.declaration.next)
    elif isinstance(item, s.DefItem):
        found = [item.value]
    elif isinstance(item, s.ConditionItem | s.FairItem):
        found = expressions_of(item.condition, item.when if isinstance(item, s.FairItem) else None)
    elif isinstance(item, s.Property):
        found = [item.formula]
    elif isinstance(item, s.MainItem | s.Procedure):
        found = [expr for action in subactions(item.body) for expr in own_expressions(action)]
        tells = [action for action in subactions(item.body) if isinstance(action, s.Tell)]
        found += _of_values(*[s.AnyValue(None, write.within) for tell in tells for write in tell.writes])
    return [name for expr in found for name in names_in(expr)]


def _of_values(*values: s.Expr | s.AnyValue | None) -> list[s.Expr]:
    sets = [each.within for each in values if isinstance(each, s.AnyValue) and each.within]
    return [*expressions_of(*values), *(operand for each in sets for operand in set_operands(each))]
