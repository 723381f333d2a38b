"""Relations that no single tell can keep up to date: those that threads share, and those with a local."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from sabs.abstraction.abstract_variables import AbstractVariables, Relation
from sabs.abstraction.basic_actions import BasicActions
from sabs.abstraction.domains.observables import BOOLEAN
from sabs.abstraction.environments import AbstractBinding, Environment
from sabs.abstraction.tables.table_text import Title
from sabs.abstraction.transform_summary import one_line
from sabs.language.checked_program import type_expression
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in, renamed
from sabs.smt import terms as t
from sabs.smt.terms import Term


def assign_writers(view: AbstractVariables) -> list[Relation]:
    """Leaves to the tells each global relation that they can write alone, and returns the others."""
    observers = []
    for relation in view.relations:
        if view.is_global(relation.meaning):
            variables = t.variables(relation.meaning)
            is_observed = not view.dataflow.rules.keys().isdisjoint(variables)
            if is_observed or (_is_shared(view, variables) and view.ticks is not None):
                observers.append(relation)
            else:
                for variable in variables:
                    view.written_with.setdefault(variable, []).append(relation)
    return observers


def _is_shared(view: AbstractVariables, variables: list[Term]) -> bool:
    """Whether two threads may write its variables in one tick."""
    dataflow = view.dataflow
    return len(variables) > 1 and any(
        dataflow.rivals.of(tell.action, variable.name)
        for tell in dataflow.tells
        if any(dataflow.may_be(target, variables) for target in tell.writes)
        for variable in variables
    )


def rule_of(view: AbstractVariables, relation: Relation, locals_: Mapping[Term, Term]) -> s.Expr | s.AnyValue:
    table = view.ticks.next_cells(relation.meaning, relation.partition, locals_) if view.ticks else None
    name, text = relation.variable.name, one_line(relation.text)
    if table is None:
        view.summary.notes.append(f"nothing is known of how `{text}` changes in a tick")
        return s.AnyValue()
    received, title = (
        t.var(f"{name}'", relation.partition.type),
        Title(f"{name}_after", f"{text} after a tick"),
    )
    return view.value_text(view.writer.outcomes(table, received, title))


class LocalObservers:
    """Those that begin with the scope of some new locals or parameters."""

    def __init__(self, view: AbstractVariables, made: Environment, env: Environment) -> None:
        self._view = view
        by_origin = {each.origin: (name, each) for name, each in env.items() if not each.is_global}
        # Each relation in this scope's terms, with what `Dataflow` calls its locals.
        self._relations: list[tuple[Relation, dict[Term, Term]]] = []
        self.env = dict(env)
        for relation in view.relations:
            origins = [v for v in t.variables(relation.meaning) if v in view.dataflow.locals]
            found = [by_origin[each] for each in origins if each in by_origin]
            if len(found) < len(origins) or made.keys().isdisjoint(name for name, _ in found):
                continue
            if not env.keys().isdisjoint(names_in(relation.text)):  # A global that it names is hidden here.
                continue
            terms = {origin: binding.term for origin, (_, binding) in zip(origins, found, strict=True)}
            meaning = t.Substitution(terms)(relation.meaning)
            name, type_ = relation.variable.name, relation.partition.type
            variable = t.var(view.namer.fresh(name) if f" {name}" in env else name, type_)
            own = relation._replace(
                variable=variable,
                meaning=view.plain.normal(meaning),
                text=renamed(relation.text, {each.name: by_origin[each][0] for each in origins}),
            )
            self._relations.append((own, {term: origin for origin, term in terms.items()}))
            observes = frozenset(name for name, _ in found)
            self.env[f" {variable.name}"] = AbstractBinding(
                variable, variable.name, own.partition, observes=observes
            )
        self.declarations: list[s.Declaration] = []

    def start(self, basic: BasicActions, values: Mapping[Term, Term]) -> None:
        """`values` are those that the new locals start with, as far as they are known."""
        for relation, _ in self._relations:
            name, partition = relation.variable.name, relation.partition
            first, title = t.Substitution(values)(relation.meaning), f"{one_line(relation.text)} at first"
            received, is_sum = t.var(f"{name}'", partition.type), partition is not BOOLEAN
            outcomes = basic.knowledge.outcomes(
                first, partition, received, Title(f"{name}_at_first", title), (), is_sum
            )
            tracks = partition.tracks(relation.text)
            self.declarations.append(
                s.Declaration(
                    (name,), type_expression(partition.type), self._view.value_text(outcomes), tracks
                )
            )

    @contextmanager
    def scope(self) -> Iterator[None]:
        """Within it they are seen."""
        view = self._view
        if not self._relations:
            yield
            return
        with view.seen.for_a_while():
            for at, (relation, locals_) in enumerate(self._relations):
                view.seen.add_relation(relation.meaning, relation.partition, relation.variable, locals_)
                view.forget()
                # A rule is read inside its own `local`, where the later ones are not yet declared.
                self.declarations[at] = replace(self.declarations[at], next=rule_of(view, relation, locals_))
            yield
        view.forget()

    def around(self, body: s.Action) -> s.Action:
        for declaration in reversed(self.declarations):
            body = s.Local(declaration, body)
        return body
