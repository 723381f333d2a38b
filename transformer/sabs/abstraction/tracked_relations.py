"""Predicates, and cells of expressions: the user's, and for `auto` the program's own relations, as variables."""

from typing import NamedTuple

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.domains.observables import BOOLEAN, Partition
from sabs.abstraction.one_tell import is_one_tell
from sabs.abstraction.settings import AUTO, Factors
from sabs.abstraction.text.naming import name_for
from sabs.abstraction.transform_summary import one_line
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in
from sabs.language.types import size_of
from sabs.smt import terms as t
from sabs.smt.linear_forms import difference, normal_sum, sum_of
from sabs.smt.terms import Term

_MOST_AUTOMATIC = 12


class InputRelation(NamedTuple):
    """It reads an input, and so becomes one, once the definitions are there."""

    meaning: Term
    partition: Partition


def automatic_relations(view: AbstractVariables) -> list[Term]:
    """Those of the properties first."""
    domains = view.domains
    if not domains.automatic_variables():
        return []
    return [
        atom
        for atom in domains.automatic.relations()
        if any(map(domains.is_automatic, variables := t.variables(atom)))
        and not any(variable.name.endswith("'") or variable.name.startswith("at ") for variable in variables)
        and not any(map(domains.is_forgotten, variables))
    ]


def add_relations(view: AbstractVariables) -> list[InputRelation]:
    relations = _Relations(view)
    for item in view.program.abstractions:
        for target in item.targets:
            if not isinstance(target, str):
                for number in map(_cancelled, view.dataflow.lowered(target)):
                    relations.add_expression(number, _text_of(view, number, target), item.domain)
    for source in view.program.predicates:
        for meaning in view.dataflow.lowered(source):
            relations.add_predicate(meaning, _text_of(view, meaning, source))
    most = len(view.relations) + _MOST_AUTOMATIC
    for atom in automatic_relations(view):
        if len(view.relations) < most:
            relations.add_automatic(atom)
    return relations.of_inputs


def _cancelled(number: Term) -> Term:
    """An observer of `k - k + x` would be read for `x`, also once the local `k` is dead."""
    short = sum_of(number).term()
    return short if len(t.variables(short)) < len(t.variables(number)) else number


def _text_of(view: AbstractVariables, meaning: Term, source: s.Expr) -> s.Expr:
    """A local that cancels out must not be named, since the variable need not stand in its scope."""
    read = {variable.name for variable in t.variables(meaning)}
    is_whole = read.issuperset(name for name in names_in(source) if view.dataflow.locals_named(name))
    return source if is_whole else view.concrete(meaning)


class _Relations:
    def __init__(self, view: AbstractVariables) -> None:
        self._view = view
        self._delayed = _delayed_copies(view)
        self._states = {view.dataflow.globals[name] for name in view.program.variables}
        self._sums: set[Term] = set()
        self._is_one_tell = is_one_tell(view.program)
        self.of_inputs: list[InputRelation] = []

    def add_automatic(self, atom: Term) -> None:
        view = self._view
        if self._is_one_tell or not all(map(view.dataflow.is_stored, t.variables(atom))):
            self.add_predicate(atom, None)
        elif (
            self._is_stored(atom)
            and (number := normal_sum(difference(atom), view.dataflow.position)[0]) not in self._sums
        ):
            self.add_expression(number, None, AUTO)

    def add_expression(self, number: Term, source: s.Expr | None, factors: Factors) -> None:
        view, unfolded = self._view, self._view.definitions.unfold(number)
        text = source or view.concrete(number)
        partition = view.domains.of_expression(number, one_line(text), name_for(text, "sum"), factors)
        if total := sum_of(unfolded).factors and sum_of(unfolded):
            self._sums.add(normal_sum(total, view.dataflow.position)[0])
        if partition is None or not total:
            return
        if self._is_stored(unfolded):
            view.add_relation(unfolded, partition, text, is_automatic=source is None)
        elif view.is_global(number):
            self.of_inputs.append(InputRelation(number, partition))
            if (earlier := self._earlier(number)) is not None:
                view.add_relation(earlier, partition, view.concrete(earlier))
        else:
            view.homeless.append(text)

    def add_predicate(self, meaning: Term, source: s.Expr | None) -> None:
        view, variables = self._view, t.variables(meaning)
        unfolded = meaning if source is None else view.definitions.unfold(meaning)
        normal = view.plain.normal(unfolded)
        if source is not None and self._is_stored(unfolded):
            read = t.variables(normal)
            if len(read) == 1 and read[0] in view.dataflow.locals:
                view.domains.split(read[0], normal, name_for(source, "test"))
                view.summary.predicates += [source] * (size_of(read[0].type) is None)
            else:
                # Text that names more variables than matter would claim to depend on their writers.
                is_plain = set(read) == set(t.variables(unfolded))
                view.add_predicate(unfolded, source if is_plain else view.concrete(normal))
        elif self._states.issuperset(variables):
            view.add_predicate(meaning, None)
        elif view.is_global(meaning) and (source or view.definitions.values.keys().isdisjoint(variables)):
            self.of_inputs.append(InputRelation(meaning, BOOLEAN))
        elif source is not None:
            view.homeless.append(source)
        if (earlier := self._earlier(meaning)) is not None:
            view.add_predicate(earlier, source and view.concrete(view.plain.normal(earlier)))

    def _is_stored(self, term: Term) -> bool:
        """Whether a variable can track it: a global one, or one in a scope that has all its locals."""
        dataflow, variables = self._view.dataflow, t.variables(term)
        return all(map(dataflow.is_stored, variables)) and dataflow.share_a_scope(variables)

    def _earlier(self, term: Term) -> Term | None:
        """The same of the variables that hold its inputs and definitions for a tick."""
        variables = t.variables(term)
        is_held = not self._states.issuperset(variables) and all(v in self._delayed for v in variables)
        return t.Substitution(self._delayed)(term) if is_held else None


def _delayed_copies(view: AbstractVariables) -> dict[Term, Term]:
    """The variable that holds each definition or input for a tick. One that gets only constants holds itself."""
    copies = {}
    for variable in (view.dataflow.globals[name] for name in view.program.variables):
        if all(value.op == "const" for value in view.dataflow.flows.get(variable, ())):
            copies[variable] = variable
        elif source := view.dataflow.delayed(variable):
            copies[source] = variable
    return copies
