"""The program's own observers. A rule is a tell in a thread of its own, and is abstracted as one."""

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.actions.fault_arms import faulting_if
from sabs.abstraction.basic_actions import BasicActions
from sabs.abstraction.environments import AbstractBinding, Environment, find, new_binding
from sabs.language.syntax import tree as s
from sabs.smt.terms import FALSE, or_


def abstract_rules(
    basic: BasicActions, declaration: s.Declaration, env: Environment
) -> tuple[dict[str, s.Expr | s.AnyValue], list[s.Declaration]]:
    """For each name that is not forgotten; and an observer that can fault wherever the concrete rule may."""
    view, rule, names = basic.view, declaration.next, declaration.names
    if rule is None:
        return {}, []
    value, where = (None, rule.where) if isinstance(rule, s.AnyValue) else (rule, None)
    rules, faults = {}, []
    for name in names:
        binding = find(view, name, env)
        # A rule can prime only what its own declaration has, so each name forgets the others.
        others = {x: _forgotten(view, find(view, x, env)) for x in names if x != name and where is not None}
        writes = tuple(s.Write(x, value) for x in (name, *others))
        tell, fault = basic.tell(s.Tell(writes, where), {**env, **others} if others else env)
        faults.append(fault)
        if binding.partition is not None and isinstance(tell, s.Tell):
            rules[name] = _as_rule(tell.writes[0], tell.where)
    if (may_fault := basic.may(or_(*faults))) is FALSE:
        return rules, []
    flag, false = s.Name(view.namer.fresh(f"{names[0]}_faults"), primed=True), s.Constant(False)
    trap = s.Binary("and", s.Binary("implies", flag, view.express(may_fault)), faulting_if(flag))
    return rules, [s.Declaration((flag.name,), s.TypeName("bool"), false, false, s.AnyValue(trap))]


def _forgotten(view: AbstractVariables, binding: AbstractBinding) -> AbstractBinding:
    return new_binding(view, binding.name, binding.term.type, None)


def _as_rule(write: s.Write, where: s.Expr | None) -> s.Expr | s.AnyValue:
    primed = s.Name(write.target, primed=True)
    if where is None:
        return write.value or s.AnyValue(None, write.within)
    if write.value is not None:
        return s.AnyValue(s.Binary("and", s.Binary("==", primed, write.value), where))
    return s.AnyValue(s.Binary("and", s.Member(primed, write.within), where) if write.within else where)
