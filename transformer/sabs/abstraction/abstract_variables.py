"""The abstract program's variables, inputs and definitions: its view of a concrete instant."""

import re
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.domains.domain_assignment import DomainAssignment
from sabs.abstraction.domains.observables import BOOLEAN, Observables, Partition
from sabs.abstraction.may_must.abstract_values import AbstractValue, Exact
from sabs.abstraction.may_must.approximation import Approximation
from sabs.abstraction.may_must.cell_implications import CellImplications
from sabs.abstraction.settings import Factors
from sabs.abstraction.transform_summary import TransformSummary, one_line
from sabs.language.free_names import global_names, local_names
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.syntax.traversal import names_in
from sabs.language.types import BOOL
from sabs.language.write_conflicts import Rivals
from sabs.smt import terms as t
from sabs.smt.from_syntax import Scope
from sabs.smt.terms import FALSE, TRUE, Term
from sabs.smt.to_syntax import Raising, shared_terms, type_expression

_WORDS = {"<=": "le", ">=": "ge", "==": "eq", "!=": "ne", "<": "lt", ">": "gt", "+": "plus", "-": "minus"}
_LONGEST_NAME = 28
_LEAST_SHARED_SIZE = 16


class Predicate(NamedTuple):
    """A state variable of the abstract program that tracks `meaning`."""

    variable: Term
    meaning: Term
    tracks: s.Expr


class AbstractVariables:
    """Items that something needs beside it, such as an input with its `assume`, wait in `pending`."""

    def __init__(self, dataflow: Dataflow, default: Factors) -> None:
        self.program = program = dataflow.program
        self.definitions = definitions = dataflow.definitions
        self.lowering = definitions.lowering
        self.dataflow = dataflow
        self.implications = CellImplications()
        self.namer = Namer([*global_names(program), *(name for _, name in local_names(program))])
        self.domains = DomainAssignment(dataflow, default, self.namer, self.implications.solver)
        self.summary = TransformSummary(self.domains.descriptions)
        self.seen = Observables()
        self.plain = Approximation(self.seen, self.implications, definitions.values)
        # Makes an input of each uncertain atom, so that all its uses agree.
        self.exact = Approximation(self.seen, self.implications, definitions.values, self._name_atom)
        self.pending: list[s.Item] = []
        self.predicates: list[Predicate] = []
        self.predicates_of: dict[Term, list[Predicate]] = {}
        # The concrete term that each abstracted variable or input of the abstract program stands for.
        self.meanings: dict[Term, Term] = {}
        # Names that mean the same in both programs, faults included.
        self.kept = {*program.constants, *program.enum_values}
        self.uncertain: set[Term] = set()
        self._shared: dict[Term, str] = {}
        self._defining: dict[Term, Term] = {}
        self._globals = {*dataflow.globals.values(), *definitions.values}
        for name, variable in dataflow.globals.items():
            self.observe(variable, name, self.domains.partition(variable), is_global=True)

    @cached_property
    def rivals(self) -> Rivals:
        return Rivals(self.program)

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
        image = self.plain.relate(meaning, BOOLEAN)
        if source is None and isinstance(image, Exact):
            return
        tracks = source or self.concrete(meaning)
        variable = t.var(self._name_for(tracks, f"p{len(self.predicates) + 1}"), BOOL)
        self.meanings[variable] = meaning
        self._assume(self.plain.admits(image, variable))
        self.seen.add_condition(meaning, variable)
        self.predicates.append(Predicate(variable, meaning, tracks))
        for read in t.variables(meaning):
            self.predicates_of.setdefault(read, []).append(self.predicates[-1])
        self.summary.predicates.append(tracks)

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
                self._new_input(t.var(item.name, partition.type), partition, variable, image)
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
        self._new_input(variable, partition, value, image)
        return variable

    def is_global(self, term: Term) -> bool:
        return self._globals.issuperset(t.variables(term))

    def fault(self, condition: Term) -> Term:
        return condition if self.program.may_fault else FALSE

    def where_fault(self, where: s.Expr, scope: Scope, picked: Scope) -> Term:
        """The abstract program decides whether to fault before it picks the values."""
        candidates = {x: self.seen.unknown(f"{x} candidate", value.type) for x, value in picked.items()}
        return self.fault(self.lowering.lower(where, {**scope, **candidates}).fault)

    def express(self, term: Term) -> s.Expr:
        """An abstract term as text. What it would repeat becomes a `def`."""
        write = Raising(self._shared)
        for part in shared_terms([term], _LEAST_SHARED_SIZE):
            if part not in self._shared and self._can_be_defined(part):
                self._shared[part] = self.namer.fresh("shared")
                self.pending.append(s.DefItem(self._shared[part], write.unfolded(part)))
        return write(term)

    @staticmethod
    def concrete(term: Term) -> s.Expr:
        return Raising({})(term)

    def take_pending(self) -> list[s.Item]:
        items, self.pending = self.pending, []
        return items

    def _can_be_defined(self, term: Term) -> bool:
        return all(
            part.op not in t.TEMPORAL and (part.op != "var" or part in self.meanings or part in self._globals)
            for part in t.postorder([term], self._shared)
        )

    def _name_atom(self, atom: Term, image: AbstractValue) -> Term | None:
        if not self.is_global(atom):
            return None
        numbered = f"q{len(self.uncertain) + 1}"
        literal = self._defining.get(atom) or t.var(self._name_for(self.concrete(atom), numbered), BOOL)
        positive = literal.op == "var"
        variable = literal if positive else t.not_(literal)
        self._declare_input(variable, atom if positive else t.not_(atom))
        self._assume(self.plain.admits(image, literal))
        self.seen.add_condition(atom, literal)
        return literal

    def _new_input(self, variable: Term, partition: Partition, value: Term, image: AbstractValue) -> None:
        self._declare_input(variable, partition.meaning(value))
        self._assume(self.plain.admits(image, variable))

    def _declare_input(self, variable: Term, meaning: Term) -> None:
        self.meanings[variable] = meaning
        self.uncertain.add(variable)
        type_, tracks = type_expression(variable.type), self.concrete(meaning)
        self.pending.append(s.VarItem(s.Declaration((variable.name,), type_, None, tracks), is_input=True))

    def _assume(self, fact: Term) -> None:
        if fact is not TRUE:
            self.pending.append(s.ConditionItem("assume", self.express(fact)))

    def _name_for(self, condition: s.Expr, numbered: str) -> str:
        tokens = re.findall(r"[\w.]+|[<>=!]=?|[+-]", one_line(condition))
        name = "_".join(_WORDS.get(token, token) for token in tokens)
        return self.namer.fresh(numbered if len(name) > _LONGEST_NAME or len(tokens) < 2 else name)
