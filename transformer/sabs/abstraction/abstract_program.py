"""The abstract program, item by item in the source's order."""

from dataclasses import replace
from typing import assert_never

from sabs.abstraction.abstract_properties import abstract_assumption, abstract_fairness, abstract_property
from sabs.abstraction.abstract_variables import AbstractVariables, Relation
from sabs.abstraction.actions.action_abstraction import ActionAbstraction
from sabs.abstraction.basic_actions import BasicActions
from sabs.abstraction.initial_states import InitialStates
from sabs.abstraction.knowledge import Knowledge
from sabs.abstraction.may_must.approximation import Approximation
from sabs.abstraction.observers.ranks import rank_items
from sabs.abstraction.observers.relation_observers import assign_writers, rule_of
from sabs.abstraction.observers.source_observers import abstract_rules, traps_for
from sabs.abstraction.tracked_relations import add_relations
from sabs.language.checked_program import type_expression
from sabs.language.syntax import tree as s


class ProgramAbstraction:
    def __init__(self, view: AbstractVariables, approximation: Approximation) -> None:
        self._view = view
        self._approximation = approximation
        of_inputs = add_relations(view)
        self._observers = assign_writers(view)
        self._beside_variables = view.take_pending()
        by_name = {item.name: item for item in view.program.syntax.items if isinstance(item, s.DefItem)}
        self._definitions = {name: view.definition(by_name[name]) for name in view.program.definitions}
        for relation in of_inputs:
            view.add_input(*relation)
        self._beside_variables += view.take_pending()
        self._start = InitialStates(view)
        self._basic = BasicActions(view, Knowledge(view, approximation))
        self._relations = [self._relation(each) for each in view.relations if view.is_global(each.meaning)]
        self._actions = ActionAbstraction(self._basic)
        self._beside_main = view.take_pending()

    def program(self) -> s.Program:
        view, source = self._view, self._view.program.syntax
        groups = []
        for item in source.items:
            own = self._items(item)
            groups.append(_with_comments([*view.take_pending(), *own], item))
        places = [index for index, item in enumerate(source.items) if isinstance(item, s.VarItem)]
        added = [*self._relations, *self._beside_variables, *self._start.fault_items()]
        groups.insert(places[-1] + 1 if places else 0, added)
        groups.insert(places[0] if places else 0, list(view.domains.new.items))
        groups.append([*self._beside_main, *self._actions.helpers, *view.writer.items])
        items = [self._excusing_start_fault(item) for group in groups for item in group]
        return replace(source, items=tuple(_with_heading(items, source.items[:1])))

    def _relation(self, relation: Relation) -> s.Item:
        rule = rule_of(self._view, relation, {}) if relation in self._observers else None
        type_, tracks = type_expression(relation.partition.type), relation.partition.tracks(relation.text)
        return s.VarItem(
            s.Declaration((relation.variable.name,), type_, self._start.cell(relation), tracks, rule)
        )

    def _items(self, item: s.Item) -> list[s.Item]:
        view = self._view
        match item:
            case s.ConstItem() | s.EnumItem() | s.DomainItem() | s.TableItem():
                return [item]
            case s.VarItem():
                rules = abstract_rules(self._basic, item.declaration, {})
                traps = traps_for(self._basic, item.declaration.names[0], rules.lost_fault)
                declarations, conditions = self._start.declarations(item, rules.by_name, rules.is_kept)
                made = [s.VarItem(each, item.is_input, span=item.span) for each in (*declarations, *traps)]
                return [*made, *(s.ConditionItem("init", condition) for condition in conditions)]
            case s.DefItem():
                return self._definitions[item.name]
            case s.ConditionItem(kind="assume"):
                return abstract_assumption(view, item, self._approximation)
            case s.ConditionItem(kind="init"):
                condition = self._start.condition(item.condition)
                return [] if condition == s.Constant(True) else [replace(item, condition=condition)]
            case s.ConditionItem() | s.AbstractItem():
                return []
            case s.Procedure():
                return list(self._actions.procedures[item.name])
            case s.MainItem():
                before, self._beside_main = self._beside_main, []
                return [*before, replace(item, body=self._actions.main)]
            case s.Property():
                return [abstract_property(view, item, self._approximation)]
            case s.FairItem():
                return abstract_fairness(self._basic, item, self._approximation)
            case s.RankingItem():
                return rank_items(view, item, self._approximation)
            case _:
                assert_never(item)

    def _excusing_start_fault(self, item: s.Item) -> s.Item:
        """A start that faults has values outside their types, of which the conditions say nothing."""
        flag = self._start.fault_flag
        if flag is None or not isinstance(item, s.ConditionItem) or item == self._start.fault_items()[-1]:
            return item
        return replace(item, condition=s.Binary("or", s.Name(flag), item.condition))


def _with_comments(items: list[s.Item], source: s.Item) -> list[s.Item]:
    """The source's comments go to the first item that stands for it."""
    if not items or source.comments in (s.NO_COMMENTS, *(item.comments for item in items)):
        return items
    return [replace(items[0], comments=source.comments), *items[1:]]


def _with_heading(items: list[s.Item], first: tuple[s.Item, ...]) -> list[s.Item]:
    """The comment that opens the file stays on top, whatever became of the item below it."""
    heading = first[0].comments.before if first else ()
    if not heading or not items or items[0].comments.before is heading:
        return items
    items = [
        replace(item, comments=replace(item.comments, before=())) if item.comments.before is heading else item
        for item in items
    ]
    top = replace(items[0].comments, before=(*heading, *items[0].comments.before))
    return [replace(items[0], comments=top), *items[1:]]
