"""A contract, with all that it imports, as conditions. What becomes of them is for its node to say."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.kind2.constants import declare_constants, restrict_constants
from sabs.frontends.lustre.kind2.equations import define
from sabs.frontends.lustre.kind2.expressions import Evaluator
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.kind2.types import membership
from sabs.frontends.lustre.records_and_arrays import Data
from sabs.frontends.lustre.signal_graph import Signal
from sabs.language.types import BOOL
from sabs.support.diagnostics import counted


class Condition(NamedTuple):
    """The name is without the prefix of the node's call."""

    name: str
    signal: Signal
    place: s.Place


@dataclass
class Terms:
    """What is to be proved may have quantifiers that what is assumed may not."""

    proves_assumptions: bool
    proves_guarantees: bool
    assumptions: list[Condition] = field(default_factory=list)
    # With the implications of the modes.
    guarantees: list[Condition] = field(default_factory=list)
    # When each is active.
    modes: list[Condition] = field(default_factory=list)

    def add_type(self, at: Evaluator, variable: k.Variable, is_input: bool, scope: str = "") -> None:
        name, is_claim = variable.name, self.proves_assumptions if is_input else self.proves_guarantees
        if (fits := membership(at, variable.type, at.lookup(name), is_claim)) is not None:
            conditions = self.assumptions if is_input else self.guarantees
            conditions.append(Condition(f"{scope}{name.text}.type", fits, name.place))


class Contract:
    """All its names are declared first, since the order of its items is free."""

    def __init__(self, outside: Evaluator, items: Sequence[k.ContractItem], scope: str = "") -> None:
        self._at = at = outside.within(outside.names.inner())
        self._items = items
        self._scope = scope
        self._constants = [item for item in items if isinstance(item, k.Constant)]
        self._imports: list[tuple[Contract, Evaluator, k.Node]] = []
        self._modes: list[s.Name] = []
        declare_constants(at, self._constants)
        is_shown = not at.owner.path
        for item in items:
            if isinstance(item, k.Ghosts):
                for variable in item.variables:
                    at.names.declare(variable.name, partial(self._ghost, variable, is_shown))
            elif isinstance(item, k.Mode):
                self._modes.append(name := _reference(item.name))
                at.names.declare(name, partial(at.expansion.variable, at.owner, name, BOOL, is_shown))
            elif isinstance(item, k.Import):
                self._import(item)

    def _ghost(self, variable: k.Variable, is_shown: bool) -> Data:
        return self._at.expansion.variable(
            self._at.owner, variable.name, self._at.shape(variable.type), is_shown
        )

    def _import(self, item: k.Import) -> None:
        at, expansion, name = self._at, self._at.expansion, item.contract.text
        declared = expansion.declarations.contracts[name]
        expansion.graph.spend(1 + len(declared.contract), item.place)
        expansion.expanded.add(declared)
        number = expansion.numbered(f"{at.owner.prefix}{name}.")
        scope = f"{name}~{number}." if number else f"{name}."
        signature = at.within(expansion.globals.inner(), replace(at.owner, prefix=at.owner.prefix + scope))
        for variables, given, noun in (
            (declared.inputs, item.arguments, "argument"),
            (declared.outputs, item.results, "result"),
        ):
            values = cache(partial(_counted, at, item, given, len(variables), noun))
            for position, variable in enumerate(variables):
                signature.names.declare(
                    variable.name, partial(_parameter, signature, variable, values, position)
                )
            if not variables:
                values()
        inner = Contract(signature, declared.contract, self._scope + scope)
        self._imports.append((inner, signature, declared))
        for mode in inner._modes:
            reference = s.Name(mode.place, f"::{name}{mode.text}")
            if not number:
                self._modes.append(reference)
                at.names.declare(reference, partial(inner._at.lookup, mode))

    def read(self, terms: Terms) -> None:
        at = self._at
        restrict_constants(at, self._constants)
        ghosts = [item for item in self._items if isinstance(item, k.Ghosts)]
        variables = {each.name.text: at.lookup(each.name) for item in ghosts for each in item.variables}
        define(at, variables, [item.equation for item in ghosts])
        for name, type_, _ in [each for item in ghosts for each in item.variables]:
            at.check_type(name, type_, variables[name.text])
        for item in self._items:
            if isinstance(item, k.Clause) and item.word == "assume":
                terms.assumptions.append(self._clause(item, terms.proves_assumptions))
            elif isinstance(item, k.Clause):
                terms.guarantees.append(self._clause(item, terms.proves_guarantees))
            elif isinstance(item, k.Mode):
                self._mode(item, terms)
        for inner, signature, declared in self._imports:
            for variables_, is_input in ((declared.inputs, True), (declared.outputs, False)):
                for variable in variables_:
                    terms.add_type(signature, variable, is_input, inner._scope)
            inner.read(terms)

    def _clause(self, clause: k.Clause, is_claim: bool, mode: str = "") -> Condition:
        at = self._at
        name = clause.label or at.expansion.at_line(clause.word, clause.place)
        signal = at.claim(clause.condition) if is_claim else at.condition(clause.condition)
        return Condition(self._scope + mode + name, signal, clause.place)

    def _mode(self, mode: k.Mode, terms: Terms) -> None:
        at, expansion = self._at, self._at.expansion
        active = at.lookup(_reference(mode.name))
        assert isinstance(active, Signal)
        requires = [at.condition(each.condition) for each in mode.clauses if each.word == "require"]
        active.value.definition = expansion.all_of(requires, mode.place)
        terms.modes.append(Condition(self._scope + mode.name.text, active, mode.place))
        for each in mode.clauses:
            if each.word == "ensure":
                name, signal, place = self._clause(each, terms.proves_guarantees, f"{mode.name.text}.")
                terms.guarantees.append(Condition(name, expansion.implication(active, signal, place), place))


def _reference(mode: s.Name) -> s.Name:
    return s.Name(mode.place, f"::{mode.text}")


def _counted(
    at: Evaluator, item: k.Import, given: Sequence[s.Expr], wanted: int, noun: str
) -> list[tuple[Data, s.Place]]:
    values = at.listed(given)
    if len(values) != wanted:
        message = f"`{item.contract.text}` takes {counted(wanted, noun)}, but gets {len(values)}"
        raise at.expansion.graph.error(message, item.place)
    return values


def _parameter(
    at: Evaluator, variable: k.Variable, values: Callable[[], list[tuple[Data, s.Place]]], position: int
) -> Data:
    data, place = values()[position]
    at.expect(data, at.shape(variable.type), place)
    return data
