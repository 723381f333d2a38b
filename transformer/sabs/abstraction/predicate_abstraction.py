"""Predicate abstraction: the user's predicates, and for `auto` the program's own relations, as variables."""

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.language.syntax import tree as s
from sabs.smt import terms as t
from sabs.smt.terms import Term

_MOST_AUTOMATIC = 12


def automatic_relations(view: AbstractVariables) -> list[Term]:
    """Those of the properties first."""
    dataflow, domains = view.dataflow, view.domains
    if not any(map(domains.is_automatic, (*dataflow.globals.values(), *dataflow.locals))):
        return []
    return [
        atom
        for atom in domains.automatic.relations()
        if any(map(domains.is_automatic, variables := t.variables(atom)))
        and not any(variable.name.endswith("'") or variable.name.startswith("at ") for variable in variables)
        and all(domains.partition(variable) is not None for variable in variables)
    ]


def add_state_predicates(view: AbstractVariables) -> list[Term]:
    """Returns the predicates that read an input. These become inputs, once the definitions are there."""
    program = view.program
    delayed = _delayed_copies(view)
    states = {view.dataflow.globals[name] for name in program.variables}
    of_inputs = []

    def add(meaning: Term, source: s.Expr | None) -> None:
        variables = t.variables(meaning)
        unfolded = meaning if source is None else view.definitions.unfold(meaning)
        if source is not None and states.issuperset(t.variables(unfolded)):
            # Text that names more variables than matter would claim to depend on their writers.
            is_plain = set(t.variables(view.plain.normal(unfolded))) == set(t.variables(unfolded))
            view.add_predicate(unfolded, source if is_plain else view.concrete(view.plain.normal(unfolded)))
        elif states.issuperset(variables):
            view.add_predicate(meaning, None)
        elif view.is_global(meaning) and (source or view.definitions.values.keys().isdisjoint(variables)):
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
    """The variable that holds each definition or input for a tick. One that gets only constants holds itself."""
    copies = {}
    for variable in (view.dataflow.globals[name] for name in view.program.variables):
        if all(value.op == "const" for value in view.dataflow.flows.get(variable, ())):
            copies[variable] = variable
        elif source := view.dataflow.delayed(variable):
            copies[source] = variable
    return copies
