"""The abstract program's first instant."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

from sabs.abstraction.abstract_variables import AbstractVariables, Relation
from sabs.abstraction.actions.fault_arms import faulting_if
from sabs.abstraction.domains.observables import BOOLEAN
from sabs.abstraction.environments import AbstractBinding, find, terms_of, verbatim
from sabs.abstraction.text.short_conditions import set_of
from sabs.language.syntax import tree as s
from sabs.smt import terms as t
from sabs.smt.initial_conditions import lower_start
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import FALSE, TRUE, Term


class InitialStates:
    def __init__(self, view: AbstractVariables) -> None:
        self._view = view
        start = lower_start(view.program)
        self._values = t.Substitution({v: value for v, value in start.values.items() if value.op == "const"})
        computed = [t.eq(v, value) for v, value in start.values.items() if value.op != "const"]
        self._conditions = self._values(t.and_(*computed, *start.conditions))
        self._constrained = set(t.variables(self._conditions))
        self.fault_flag: str | None = None
        if start.fault is not FALSE:
            with view.implications.solver.scope(start.faulting):
                if view.implications.solver.may_hold():
                    self.fault_flag = view.namer.fresh("starts_with_fault")

    def value(self, meaning: Term) -> s.Expr | None:
        """The value at instant 0 of a concrete term with abstract values, if there is only one."""
        term = self._settled(meaning)
        return self._view.express(term) if term.op == "const" else None

    def _settled(self, meaning: Term) -> Term:
        term = self._values(meaning)
        if term.op != "const" and not self._constrained.isdisjoint(t.variables(term)):
            solver = self._view.implications.solver
            with suppress(UndecidedError), solver.scope(self._conditions):
                if solver.check():
                    one = t.const(solver.model()[term], term.type)
                    term = term if solver.check([t.ne(term, one)]) else one
        return term

    def cell(self, relation: Relation) -> s.Expr | s.AnyValue | None:
        """Any of those that it can start in. A predicate that has no one value is tied to the rest by `assume`."""
        view, partition = self._view, relation.partition
        if (only := self.value(partition.classify(relation.meaning))) is not None or partition is BOOLEAN:
            return only
        target = partition.observe(self._values(relation.meaning), relation.variable)
        table = None if self.fault_flag else view.tabulator.table(target, (), self._conditions)
        cells = table.results.get((), ()) if table else ()
        return (
            s.AnyValue(None, set_of(cells, partition.type)) if 0 < len(cells) < len(target.values) else None
        )

    def declarations(
        self, item: s.VarItem, rules: Mapping[str, s.Expr | s.AnyValue], keeps_rule: bool
    ) -> tuple[list[s.Declaration], list[s.Expr]]:
        """The abstract variables of the item, with their `rules`, and conditions on their first values."""
        view, declaration = self._view, item.declaration
        env = {name: find(view, name, {}) for name in declaration.names}
        primed = {f"{name}'": binding._replace(name=f"{name}'") for name, binding in env.items()}
        value = declaration.value
        source = value.where if isinstance(value, s.AnyValue) else value
        if (
            all(binding.is_kept for binding in env.values())
            and (source is None or (verbatim(view, source, primed) is not None and self.fault_flag is None))
            and keeps_rule
        ):
            return [declaration], []
        conditions = []
        if isinstance(value, s.AnyValue) and source is not None:
            conditions.append(view.plain.may(view.lowering.value(source, terms_of(primed))))
        made = []
        for name, binding in env.items():
            if binding.partition is not None:
                first = None if item.is_input else self.value(binding.partition.meaning(binding.term))
                type_, tracks = binding.type_and_tracks(name, declaration.type)
                tracks = tracks or declaration.tracks
                made.append(
                    s.Declaration((name,), type_, first, tracks, rules.get(name), span=declaration.span)
                )
            if not isinstance(value, s.AnyValue) and source is not None:
                term = view.lowering.value(source)
                if term.op != "const":
                    conditions.append(self._equals(binding, term))
        return made, [
            view.express(condition) for condition in conditions if self._first_cells(condition) is not TRUE
        ]

    def condition(self, condition: s.Expr) -> s.Expr:
        view = self._view
        same = verbatim(view, condition, {}) if self.fault_flag is None else None
        return same or view.express(view.plain.may(view.lowering.value(condition)))

    def fault_items(self) -> list[s.Item]:
        if self.fault_flag is None:
            return []
        flag = s.Declaration((self.fault_flag,), s.TypeName("bool"), None, s.Constant(False))
        return [s.VarItem(flag), s.ConditionItem("init", faulting_if(s.Name(self.fault_flag)))]

    @cached_property
    def _first_cells(self) -> t.Substitution:
        """Of the relations that have only one."""
        relations = [each for each in self._view.relations if self._view.is_global(each.meaning)]
        cells = {each.variable: self._settled(each.partition.classify(each.meaning)) for each in relations}
        return t.Substitution({variable: cell for variable, cell in cells.items() if cell.op == "const"})

    def _equals(self, binding: AbstractBinding, value: Term) -> Term:
        view = self._view
        same = view.plain.may(t.eq(binding.term, value))
        if binding.partition is None or binding.is_kept or not view.relations:
            return same
        return t.and_(same, view.plain.admits(view.plain.value(value, binding.partition), binding.abstract))
