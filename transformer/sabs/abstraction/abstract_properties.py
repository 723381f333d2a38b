"""Properties, under-approximated: what holds of the abstract program holds of the concrete one."""

from __future__ import annotations

from dataclasses import replace

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.actions.action_abstraction import faulting_if
from sabs.abstraction.environments import verbatim
from sabs.abstraction.may_must.abstract_values import Exact
from sabs.abstraction.may_must.approximation import Approximation
from sabs.language import syntax as s
from sabs.language.temporal import state_parts
from sabs.machine.monitors import boolean_form, temporal_terms
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TRUE, Term

_UNCERTAIN = "the cells do not always tell whether it is true, so it may fail where the program is right"
_NEVER = "no cell makes it certain, so it cannot be proved"


def property_fault(view: AbstractVariables, item: s.Property) -> Term:
    return view.fault(t.or_(*[view.lowering.lower(part).fault for part in state_parts(item.formula)]))


def abstract_property(view: AbstractVariables, item: s.Property, approximation: Approximation) -> s.Property:
    formula = view.lowering.value(item.formula)
    if not view.uncertain.isdisjoint(t.variables(formula)):
        view.summary.weakened_properties[item.name] = _UNCERTAIN
    if verbatim(view, item.formula, {}) is not None:
        return item
    formula = boolean_form(formula)
    temporal = temporal_terms(formula)
    done: dict[tuple[Term, bool], Term] = {}

    def bound(term: Term, positive: bool) -> Term:
        if (term, positive) not in done:
            done[term, positive] = shape(term, positive) if term in temporal else part(term, positive)
        return done[term, positive]

    def shape(term: Term, positive: bool) -> Term:
        plain = [arg for arg in term.args if arg not in temporal]
        args = list(term.args)
        if term.op in ("and", "or") and len(plain) > 1:
            args = [t.rebuild(term, plain), *(arg for arg in args if arg in temporal)]
        return t.rebuild(term, [bound(arg, positive != (term.op == "not")) for arg in args])

    def part(term: Term, positive: bool) -> Term:
        image = approximation.truth(term)
        if not isinstance(image, Exact) or not view.uncertain.isdisjoint(t.variables(image.term)):
            view.summary.weakened_properties[item.name] = _UNCERTAIN
        return approximation.must(term) if positive else approximation.may(term)

    result = bound(formula, True)
    if result is FALSE and item.name in view.summary.weakened_properties:
        view.summary.weakened_properties[item.name] = _NEVER
    return replace(item, formula=with_fault(view, result, property_fault(view, item)))


def abstract_assumption(
    view: AbstractVariables, item: s.ConditionItem, approximation: Approximation
) -> list[s.Item]:
    if verbatim(view, item.condition, {}) is not None:
        return [item]
    condition, fault = view.lowering.lower(item.condition)
    result = with_fault(view, approximation.may(condition), view.fault(fault))
    return [] if result == s.Constant(True) else [replace(item, condition=result)]


def with_fault(view: AbstractVariables, condition: Term, fault: Term) -> s.Expr:
    """The abstract condition, whose evaluation faults where the concrete one does."""
    if view.plain.may(fault) is FALSE:
        return view.express(condition)
    trap = faulting_if(view.express(view.exact.may(fault)))
    return trap if condition is TRUE else s.Binary("and", trap, view.express(condition))
