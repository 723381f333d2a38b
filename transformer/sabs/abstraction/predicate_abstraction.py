"""Which predicates an abstraction keeps: the user's, and for `auto` the program's own relations."""

from __future__ import annotations

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.language import syntax as s
from sabs.smt import terms as t
from sabs.smt.terms import Term

_MOST_AUTOMATIC = 12


def automatic_relations(view: AbstractVariables) -> list[Term]:
    """Those of the properties first."""
    dataflow, plan = view.dataflow, view.domains
    if not any(map(plan.is_automatic, (*dataflow.globals.values(), *dataflow.locals))):
        return []
    return [
        atom
        for atom in plan.automatic.relations([*dataflow.goals, *dataflow.guards, *dataflow.restrictions])
        if any(map(plan.is_automatic, variables := t.variables(atom)))
        and not any(variable.name.endswith("'") or variable.name.startswith("at ") for variable in variables)
        and all(plan.partition(variable) is not None for variable in variables)
    ]


def add_state_predicates(view: AbstractVariables) -> list[Term]:
    """Returns the predicates that read an input. These become inputs, once the definitions are there."""
    program = view.program
    delayed = _delayed_copies(view)
    states = {view.dataflow.globals[name] for name in program.variables}
    of_inputs = []

    def add(meaning: Term, source: s.Expr | None) -> None:
        variables = t.variables(meaning)
        if source is not None and states.issuperset(
            t.variables(unfolded := view.definitions.unfold(meaning))
        ):
            # Text that names more variables than matter would claim to depend on their writers.
            is_plain = set(t.variables(view.plain.normal(unfolded))) == set(t.variables(unfolded))
            view.add_predicate(unfolded, source if is_plain else view.concrete(view.plain.normal(unfolded)))
        elif states.issuperset(variables):
            view.add_predicate(meaning, None)
        elif view.is_global(meaning) and (
            source is not None or view.definitions.values.keys().isdisjoint(variables)
        ):
            of_inputs.append(meaning)
        if not states.issuperset(variables) and all(variable in delayed for variable in variables):
            earlier = t.Substitution(delayed)(meaning)
            view.add_predicate(earlier, source and view.concrete(view.plain.normal(earlier)))

    for source in program.predicates:
        add(view.lowering.value(source), source)
    most = len(view.predicates) + _MOST_AUTOMATIC
    for atom in automatic_relations(view):
        if len(view.predicates) < most:
            add(atom, None)
    return of_inputs


def _delayed_copies(view: AbstractVariables) -> dict[Term, Term]:
    """For each definition or input, a variable that does nothing but hold it for a tick, like Lustre's `pre`."""
    copies = {}
    for name in view.program.variables:
        variable = view.dataflow.globals[name]
        sources = [value for value in view.dataflow.flows.get(variable, ()) if value.op != "const"]
        if not sources:
            copies[variable] = variable
        elif len(sources) == 1 and sources[0].op == "var" and sources[0].name not in view.program.variables:
            copies[sources[0]] = variable
    return copies
