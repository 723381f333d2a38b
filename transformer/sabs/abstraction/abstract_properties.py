"""Properties, under-approximated: what holds of the abstract program holds of the concrete one."""

from dataclasses import replace
from functools import cache

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.actions.fault_arms import faulting_if
from sabs.abstraction.basic_actions import BasicActions
from sabs.abstraction.environments import verbatim
from sabs.abstraction.may_must.abstract_values import Exact
from sabs.abstraction.may_must.approximation import Approximation
from sabs.abstraction.observers.source_observers import traps_for
from sabs.language.state_formulas import state_parts
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import reads_takes
from sabs.machine.ltl_monitors import boolean_form, temporal_terms
from sabs.smt import terms as t
from sabs.smt.linear_forms import comparisons
from sabs.smt.terms import FALSE, TRUE, Term

_UNCERTAIN = "the cells do not always tell whether it is true, so it may fail where the program is right"
_NEVER = "no cell makes it certain, so it cannot be proved"


def abstract_property(view: AbstractVariables, item: s.Property, approximation: Approximation) -> s.Property:
    formula = view.lowering.value(item.formula)
    if not view.uncertain.isdisjoint(t.variables(formula)):
        view.summary.weakened_properties[item.name] = _UNCERTAIN
    if verbatim(view, item.formula, {}) is not None:
        return item
    formula = boolean_form(formula)
    temporal = temporal_terms(formula)

    @cache
    def bound(term: Term, positive: bool) -> Term:
        if term not in temporal:
            return part(term, positive)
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
    fault = t.or_(*[view.lowering.lower(each).fault for each in state_parts(item.formula)])
    return replace(item, formula=_with_fault(view, result, fault))


def abstract_assumption(
    view: AbstractVariables, item: s.ConditionItem, approximation: Approximation
) -> list[s.Item]:
    if verbatim(view, item.condition, {}) is not None:
        return [item]
    condition, fault = view.lowering.lower(item.condition)
    if fault is FALSE and all(_is_unseen(view, variable) for variable in t.variables(condition)):
        approximation = view.plain  # Inputs for its atoms would tell nothing to anyone.
    result = _with_fault(view, approximation.may(condition), fault)
    return [] if result == s.Constant(True) else [replace(item, condition=result)]


def _is_unseen(view: AbstractVariables, variable: Term) -> bool:
    """Whether it is a forgotten input that no predicate, property or rank speaks of."""
    is_forgotten = variable.name in view.program.inputs and view.seen.hidden.get(variable, True) is None
    is_needed = view.seen.relations([variable]) or view.program.rankings or variable in view.dataflow.in_goals
    return is_forgotten and not is_needed


def abstract_fairness(basic: BasicActions, item: s.FairItem, approximation: Approximation) -> list[s.Item]:
    """`fair may(c) when must(d)`. What the concrete item tracks is about another program."""
    view = basic.view

    def bound(condition: s.Expr, sure: bool) -> s.Expr:
        if verbatim(view, condition, {}) is not None:
            return condition
        term, fault = view.lowering.lower(condition)
        term = approximation.must(term) if sure else approximation.may(term)
        if not reads_takes(condition):
            return _with_fault(view, term, fault)
        # The steps are not known exactly, so the fault must be a choice: a forced one would end the run.
        traps = traps_for(basic, "fair", view.fault(fault))
        view.pending += map(s.VarItem, traps)
        return view.express(term)

    return [
        replace(
            item,
            condition=bound(item.condition, False),
            when=item.when and bound(item.when, True),
            tracks=None,
        )
    ]


def _with_fault(view: AbstractVariables, condition: Term, fault: Term) -> s.Expr:
    """The abstract condition, whose evaluation faults where the concrete one does."""
    if view.plain.may(view.fault(fault)) is FALSE:
        return view.express(condition)
    trap = faulting_if(view.express(view.exact.may(_by_places(view, fault))))
    return trap if condition is TRUE else s.Binary("and", trap, view.express(condition))


def _by_places(view: AbstractVariables, condition: Term) -> Term:
    """With `at` moved out of comparisons of hidden data. No input can track those, so they would not be exact."""

    @cache
    def split(term: Term) -> Term:
        reads = [t.variables(atom) for atom in comparisons(term)]
        mixed = (v for read in reads if not view.seen.hidden.keys().isdisjoint(read) for v in read)
        if (place := next((v for v in mixed if v.name.startswith("at ")), None)) is None:
            return term
        return t.ite(place, *(split(t.Substitution({place: truth})(term)) for truth in (TRUE, FALSE)))

    return split(condition)
