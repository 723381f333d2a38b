"""The abstract program, item by item in the source's order."""

from dataclasses import replace
from typing import assert_never

from sabs.abstraction.abstract_properties import abstract_assumption, abstract_property
from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.actions.action_abstraction import ActionAbstraction
from sabs.abstraction.basic_actions import BasicActions
from sabs.abstraction.initial_states import InitialStates
from sabs.abstraction.may_must.approximation import Approximation
from sabs.abstraction.predicate_abstraction import add_state_predicates
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import subactions


def is_one_tell(program_main: s.Action) -> bool:
    """The shape of a Lustre node or a flattened program: a loop around a tell without choices of its own."""
    if not isinstance(program_main, s.Loop):
        return False
    actions = list(subactions(program_main.body))
    tells = [action for action in actions if isinstance(action, s.Tell)]
    shape = [type(action) for action in actions]
    return shape in ([s.Tell], [s.If, s.Fail, s.Tell]) and all(write.value for write in tells[0].writes)


class ProgramAbstraction:
    def __init__(self, view: AbstractVariables, approximation: Approximation) -> None:
        self._view = view
        self._approximation = approximation
        of_inputs = add_state_predicates(view)
        self._beside_variables = view.take_pending()
        by_name = {item.name: item for item in view.program.syntax.items if isinstance(item, s.DefItem)}
        self._definitions = {name: view.definition(by_name[name]) for name in view.program.definitions}
        for predicate in of_inputs:
            view.exact.truth(predicate)
            view.summary.predicates.append(view.concrete(predicate))
        self._beside_variables += view.take_pending()
        self._start = InitialStates(view)
        self._actions = ActionAbstraction(BasicActions(view, approximation))
        self._beside_main = view.take_pending()

    def program(self) -> s.Program:
        view, source = self._view, self._view.program.syntax
        groups = []
        for item in source.items:
            own = self._items(item)
            groups.append(_with_comments([*view.take_pending(), *own], item))
        places = [index for index, item in enumerate(source.items) if isinstance(item, s.VarItem)]
        predicates = [
            s.VarItem(s.Declaration((variable.name,), s.TypeName("bool"), self._start.value(meaning), tracks))
            for variable, meaning, tracks in view.predicates
        ]
        added = [*predicates, *self._beside_variables, *self._start.fault_items()]
        groups.insert(places[-1] + 1 if places else 0, added)
        groups.insert(places[0] if places else 0, list(view.domains.enums))
        items = [self._excusing_start_fault(item) for group in groups for item in group]
        return replace(source, items=tuple(_with_heading(items, source.items[:1])))

    def _items(self, item: s.Item) -> list[s.Item]:
        view = self._view
        match item:
            case s.ConstItem() | s.EnumItem() | s.DomainItem() | s.TableItem():
                return [item]
            case s.VarItem():
                declarations, conditions = self._start.declarations(item)
                made = [s.VarItem(each, item.is_input, span=item.span) for each in declarations]
                return [*made, *(s.ConditionItem("init", condition) for condition in conditions)]
            case s.DefItem():
                return self._definitions[item.name]
            case s.ConditionItem(kind="assume"):
                return abstract_assumption(view, item, self._approximation)
            case s.ConditionItem(kind="init"):
                condition = self._start.condition(item.condition)
                return [] if condition == s.Constant(True) else [replace(item, condition=condition)]
            case s.ConditionItem() | s.AbstractItem() | s.FairItem() | s.RankingItem():
                return []
            case s.Procedure():
                return list(self._actions.procedures[item.name])
            case s.MainItem():
                main = replace(item, body=self._actions.main)
                return [*self._beside_main, main, *self._actions.procedures["main"]]
            case s.Property():
                return [abstract_property(view, item, self._approximation)]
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
