"""The abstract program's variables, inputs and definitions: its view of a concrete instant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.domains.domain_assignment import DomainAssignment
from sabs.abstraction.domains.observables import BOOLEAN, Observables, Partition
from sabs.abstraction.may_must.abstract_values import AbstractValue, Exact
from sabs.abstraction.may_must.approximation import Approximation
from sabs.abstraction.may_must.cell_implications import CellImplications
from sabs.abstraction.settings import Factors
from sabs.abstraction.tables.columns import observables_near, spans
from sabs.abstraction.tables.table_text import Outcomes, TableWriter, Title
from sabs.abstraction.tables.tabulation import Table, Tabulator
from sabs.abstraction.tables.value_tables import ValueTables
from sabs.abstraction.text.naming import name_for
from sabs.abstraction.text.term_writer import TermWriter
from sabs.abstraction.transform_summary import TransformSummary, one_line
from sabs.language.checked_program import type_expression
from sabs.language.free_names import global_names, local_names
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import FUNCTIONS, Namer
from sabs.language.syntax.traversal import names_in
from sabs.language.types import BOOL
from sabs.machine.bounded_control import NotFlatError
from sabs.smt import terms as t
from sabs.smt.from_syntax import Scope, takes_label
from sabs.smt.terms import FALSE, TRUE, Term
from sabs.smt.to_syntax import Raising

if TYPE_CHECKING:
    from sabs.abstraction.observers.tick_tables import TickTables


class Relation(NamedTuple):
    """A variable of the abstract program that tracks a predicate, or the cell of an expression."""

    variable: Term
    meaning: Term
    partition: Partition
    # The predicate or expression, as the concrete program would write it.
    text: s.Expr
    is_automatic: bool = False


class Solvers(NamedTuple):
    """What they have found out holds of any program, so a search for a good abstraction shares them."""

    implications: CellImplications
    tabulator: Tabulator


class AbstractVariables:
    """Items that something needs beside it, such as an input with its `assume`, wait in `pending`."""

    def __init__(
        self,
        dataflow: Dataflow,
        default: Factors,
        solvers: Solvers | None = None,
        waiting: Sequence[str] = (),
    ) -> None:
        self.program = program = dataflow.program
        self.definitions = definitions = dataflow.definitions
        self.lowering = definitions.lowering
        self.dataflow = dataflow
        self.implications, self.tabulator = solvers or (CellImplications(), Tabulator())
        self.namer = Namer([*global_names(program), *(name for _, name in local_names(program))])
        self.domains = DomainAssignment(dataflow, default, self.namer, self.implications.solver)
        self.summary = TransformSummary(self.domains.descriptions)
        self.seen = Observables()
        self.plain = Approximation(self.seen, self.implications, definitions.values)
        # Makes an input of each uncertain atom, so that all its uses agree.
        self.exact = Approximation(self.seen, self.implications, definitions.values, self._name_atom)
        self.pending: list[s.Item] = []
        self.tables = ValueTables(dataflow, self.seen, self.tabulator)
        callables = Namer([*program.functions, *program.procedures, *FUNCTIONS])
        self.express = TermWriter(
            self.namer,
            lambda v: v in self.meanings or v in self._globals,
            lambda item: self.pending.append(item),
        )
        self.writer = TableWriter(callables, self.express)
        self.relations: list[Relation] = []
        # Those that each tell of a variable writes too. The others are observers.
        self.written_with: dict[Term, list[Relation]] = {}
        # The user's predicates and expressions that only a flattened program can track.
        self.homeless: list[s.Expr] = []
        # The labels that have a waiting arm, as far as is known.
        self.waiting = dict.fromkeys(waiting)
        # The concrete term that each abstracted variable or input of the abstract program stands for.
        self.meanings: dict[Term, Term] = {}
        # Names that mean the same in both programs, faults included.
        self.kept = {*program.constants, *program.enum_values}
        self.uncertain: set[Term] = set()
        self._defining: dict[Term, Term] = {}
        self._globals = {*dataflow.globals.values(), *definitions.values}
        for name, variable in dataflow.globals.items():
            self.observe(variable, name, self.domains.partition(variable), is_global=True)
        for taken in map(takes_label, waiting):
            self.seen.hidden[taken] = BOOLEAN.observe(
                t.or_(taken, self.seen.unknown(taken.name, BOOL)), taken
            )

    @cached_property
    def ticks(self) -> TickTables | None:
        """None if the program's control is unbounded."""
        from sabs.abstraction.observers.tick_tables import TickTables

        try:
            return TickTables(self.dataflow, self.seen, self.tabulator)
        except NotFlatError:
            return None

    def observe(self, variable: Term, name: str, partition: Partition | None, *, is_global: bool) -> None:
        if partition is None:
            self.seen.hidden[variable] = None
        elif partition.domain is not None:
            abstract = t.var(name, partition.type)
            self.seen.add_variable(variable, partition, abstract)
            if is_global:
                self.meanings[abstract] = partition.classify(variable)
        elif is_global:
            self.kept.add(name)

    def add_predicate(self, meaning: Term, source: s.Expr | None) -> None:
        """One from the program's own text, without a `source`, is left out if the rest already tell it."""
        meaning = self.plain.normal(meaning)
        positive = t.not_(meaning) if meaning.op == "not" else meaning
        if meaning.op == "const" or positive in self.seen.conditions:
            return
        if source is None and isinstance(self.plain.relate(meaning, BOOLEAN), Exact):
            return
        self.summary.predicates.append(text := source or self.concrete(meaning))
        self.add_relation(meaning, BOOLEAN, text, is_automatic=source is None)

    def add_relation(
        self, meaning: Term, partition: Partition, text: s.Expr, is_automatic: bool = False
    ) -> None:
        """An `assume` ties it to what the others tell of it. One with a local is seen only in its scope."""
        name = self.namer.fresh(name_for(text, "test" if partition is BOOLEAN else "cell"))
        self.relations.append(
            Relation(variable := t.var(name, partition.type), meaning, partition, text, is_automatic)
        )
        if not self.is_global(meaning):
            return
        self.meanings[variable] = partition.classify(meaning)
        if partition is BOOLEAN:
            self._tie(variable, self.plain.relate(meaning, BOOLEAN), None, text)
        elif spans(observables_near(self.seen, t.variables(meaning)), meaning):
            self._tie(variable, None, self.tables.of_sum(meaning, partition, ()), text)
        self.seen.add_relation(meaning, partition, variable)
        self.forget()

    def add_input(self, meaning: Term, partition: Partition) -> None:
        """For a predicate or expression that reads an input."""
        if partition is BOOLEAN:
            self.exact.truth(meaning)
            self.summary.predicates.append(self.concrete(meaning))
        elif (
            cell := self.named_value(meaning, partition, name_for(self.concrete(meaning), "cell"))
        ).op == "var":
            self.seen.add_relation(meaning, partition, cell)

    def definition(self, item: s.DefItem) -> list[s.Item]:
        """The items for one `def`, after those that it reads have had their turn."""
        name, (variable, fault) = item.name, self.lowering.named(item.name)
        has_stand_in = variable in self.definitions.values and variable.name == name
        is_chosen = has_stand_in and self.domains.is_chosen(variable)
        if not is_chosen and self.kept.issuperset(names_in(item.value)):
            self.kept.add(name)
            if has_stand_in and not self.uncertain.isdisjoint(t.variables(self.definitions.values[variable])):
                self.uncertain.add(variable)
            return [item]
        if not has_stand_in:
            return []
        if variable not in self.dataflow.relevant:
            self.seen.hidden[variable] = None
            return []
        own = self._abstract_definition(item, variable, is_chosen)
        if variable not in self.seen.hidden and self.fault(fault) is FALSE:
            self.kept.add(name)
        return [*self.take_pending(), *own]

    def _abstract_definition(self, item: s.DefItem, variable: Term, is_chosen: bool) -> list[s.Item]:
        value = self.exact.normal(self.definitions.values[variable])
        self._defining = {value: variable} if value.op != "not" else {value.args[0]: t.not_(variable)}
        result = None if is_chosen else self.exact.kept(value)
        self._defining = {}
        if result is variable:
            return []
        if result is None:
            partition = self.domains.partition(variable)
            image = self.exact.value(value, partition) if partition else None
            self.observe(variable, item.name, partition, is_global=True)
            self.kept.discard(item.name)
            if partition is None or image is None:
                return []
            if not isinstance(image, Exact):
                table = self.tables.of(value, partition, self.tables.assumed_of_state)
                self._declare_input(t.var(item.name, partition.type), variable, partition)
                self._tie(t.var(item.name, partition.type), image, table, item.value)
                return []
            result = image.term
        if not self.uncertain.isdisjoint(t.variables(result)):
            self.uncertain.add(t.var(item.name, variable.type))
        return [replace(item, value=self.express(result))]

    def named_value(self, value: Term, partition: Partition, wish: str) -> Term:
        """An exact abstract term for a value over globals, through a new input if need be."""
        image = self.exact.value(value, partition)
        if isinstance(image, Exact):
            return image.term
        variable = t.var(self.namer.fresh(wish), partition.type)
        self._declare_input(variable, value, partition)
        self._tie(
            variable,
            image,
            self.tables.of(value, partition, self.tables.assumed_of_state),
            self.concrete(value),
        )
        return variable

    def forget(self) -> None:
        """For when what is seen has changed."""
        self.plain.forget()
        self.exact.forget()

    def is_global(self, term: Term) -> bool:
        return self._globals.issuperset(t.variables(term))

    def fault(self, condition: Term) -> Term:
        return condition if self.program.may_fault else FALSE

    def where_fault(self, where: s.Expr, scope: Scope, picked: Scope) -> Term:
        """The abstract program decides whether to fault before it picks the values."""
        candidates = {x: self.seen.unknown(f"{x} candidate", value.type) for x, value in picked.items()}
        return self.fault(self.lowering.lower(where, {**scope, **candidates}).fault)

    def value_text(self, outcomes: Outcomes) -> s.Expr | s.AnyValue:
        if outcomes.exact is not None:
            return self.express(outcomes.exact)
        return s.AnyValue(None if outcomes.where is TRUE else self.express(outcomes.where), outcomes.within)

    @staticmethod
    def concrete(term: Term) -> s.Expr:
        return Raising({})(term)

    def take_pending(self) -> list[s.Item]:
        items, self.pending = self.pending, []
        return items

    def _name_atom(self, atom: Term, image: AbstractValue) -> Term | None:
        if not self.is_global(atom):
            return None
        literal = self._defining.get(atom) or t.var(
            self.namer.fresh(name_for(self.concrete(atom), "test")), BOOL
        )
        positive = literal.op == "var"
        self._declare_input(
            literal if positive else t.not_(literal), atom if positive else t.not_(atom), BOOLEAN
        )
        self._assume(self.plain.admits(image, literal))
        self.seen.add_condition(atom, literal)
        return literal

    def _declare_input(self, variable: Term, value: Term, partition: Partition) -> None:
        self.meanings[variable] = partition.meaning(value)
        self.uncertain.add(variable)
        tracks = partition.tracks(self.concrete(value if partition.domain else partition.meaning(value)))
        declaration = s.Declaration((variable.name,), type_expression(variable.type), None, tracks)
        self.pending.append(s.VarItem(declaration, is_input=True))

    def _tie(self, variable: Term, image: AbstractValue | None, table: Table | None, text: s.Expr) -> None:
        """Assumes what the table, or else the image, says of the variable."""
        if table is None:
            self._assume(TRUE if image is None else self.plain.admits(image, variable))
            return
        exact, within, where = self.writer.outcomes(
            table, variable, Title(f"{variable.name}_cases", one_line(text))
        )
        self._assume(where if exact is None else t.eq(variable, exact))
        if within is not None:
            self.pending.append(s.ConditionItem("assume", s.Member(s.Name(variable.name), within)))

    def _assume(self, fact: Term) -> None:
        if fact is not TRUE:
            self.pending.append(s.ConditionItem("assume", self.express(fact)))
