"""The program's own observers. A rule is a tell in a thread of its own, and is abstracted as one."""

from typing import NamedTuple

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.actions.fault_arms import faulting_if
from sabs.abstraction.basic_actions import BasicActions
from sabs.abstraction.environments import AbstractBinding, Environment, find, new_binding, terms_of
from sabs.language.syntax import tree as s
from sabs.smt.terms import FALSE, Substitution, Term, or_


class Rules(NamedTuple):
    # For each observer that is not forgotten, if it gets a declaration of its own.
    by_name: dict[str, s.Expr | s.AnyValue]
    # Whether the rule can stay as it is, if the declaration does.
    is_kept: bool = True
    # When a concrete rule faults: where the abstract ones may not, and at all.
    lost_fault: Term = FALSE
    fault: Term = FALSE


def abstract_rules(basic: BasicActions, declaration: s.Declaration, env: Environment) -> Rules:
    view, rule, names = basic.view, declaration.next, declaration.names
    if rule is None:
        return Rules({})
    value, where = (None, rule.where) if isinstance(rule, s.AnyValue) else (rule, None)
    whole = s.Tell(tuple(s.Write(name, value) for name in names), where)
    hidden = {name: _forgotten(view, find(view, name, env)) for name in names}
    rules, faults = {}, []
    for position, name in enumerate(names):
        # Each gets a declaration of its own, so it primes no other; and a local does not see the later ones.
        unseen = [
            x for at, x in enumerate(names) if x != name and (where is not None or (env and at > position))
        ]
        writes = tuple(s.Write(x, value) for x in (name, *unseen))
        tell, lost = basic.tell(s.Tell(writes, where), {**env, **{x: hidden[x] for x in unseen}})
        faults.append(lost)
        if find(view, name, env).partition is not None and isinstance(tell, s.Tell):
            rules[name] = _as_rule(tell.writes[0], tell.where)
    is_kept = rules.get(names[0]) == rule if len(names) == 1 else basic.tell(whole, env)[0] == whole
    return Rules(rules, is_kept, or_(*faults), _fault_of(view, declaration, env))


def _fault_of(view: AbstractVariables, declaration: s.Declaration, env: Environment) -> Term:
    rule, scope = declaration.next, terms_of(env)
    observers = {f"{name}'": find(view, name, env).term for name in declaration.names}
    if isinstance(rule, s.AnyValue):
        return view.where_fault(rule.where, scope, observers) if rule.where else FALSE
    assert rule is not None
    return view.fault(view.lowering.stored(rule, view.program.resolve(declaration.type), scope).fault)


def traps_for(basic: BasicActions, name: str, fault: Term) -> list[s.Declaration]:
    """An observer that can fault wherever the concrete rule may."""
    if (may_fault := basic.may(fault)) is FALSE:
        return []
    flag, false = s.Name(basic.view.namer.fresh(f"{name}_faults"), primed=True), s.Constant(False)
    trap = s.Binary("and", s.Binary("implies", flag, basic.view.express(may_fault)), faulting_if(flag))
    return [s.Declaration((flag.name,), s.TypeName("bool"), false, false, s.AnyValue(trap))]


def add_lasting_trap(basic: BasicActions, name: str, fault: Term, env: Environment) -> None:
    """For a local whose abstract rule may end sooner than the concrete one: a global that knows no local."""
    view = basic.view
    locals_ = [each.term for each in env.values() if not each.is_global]
    anywhere = Substitution({each: view.seen.unknown(each.name, each.type) for each in locals_})(fault)
    traps = traps_for(basic, name, anywhere)
    view.pending += map(s.VarItem, traps)


def _forgotten(view: AbstractVariables, binding: AbstractBinding) -> AbstractBinding:
    return new_binding(view, binding.name, binding.term.type, None)


def _as_rule(write: s.Write, where: s.Expr | None) -> s.Expr | s.AnyValue:
    primed = s.Name(write.target, primed=True)
    if where is None:
        return write.value or s.AnyValue(None, write.within)
    if write.value is not None:
        return s.AnyValue(s.Binary("and", s.Binary("==", primed, write.value), where))
    return s.AnyValue(s.Binary("and", s.Member(primed, write.within), where) if write.within else where)
