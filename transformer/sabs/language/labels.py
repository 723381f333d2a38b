"""Numbering labels, and the labels that a thread stands at."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import assert_never

from sabs.language.checked_program import CheckedProgram
from sabs.language.checks.instantaneous_loops import Ticks
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import (
    expressions_of,
    map_parts,
    parts,
    set_operands,
    subactions,
    subexpressions,
)


def written_labels(program: s.Program) -> set[str]:
    bodies = [item.body for item in program.items if isinstance(item, s.Procedure | s.MainItem)]
    actions = (action for body in bodies for action in subactions(body))
    return {a.label for a in actions if not isinstance(a, s.Sequence | s.Parallel) and a.label is not None}


def labels_named(program: s.Program, by: type[s.At | s.Takes]) -> set[str]:
    """In properties, fairness and the rules of observers."""
    values: list[s.Expr | s.AnyValue | None] = []
    for item in program.items:
        if isinstance(item, s.Property):
            values.append(item.formula)
        elif isinstance(item, s.FairItem):
            values += [item.condition, item.when, item.tracks]
        elif isinstance(item, s.VarItem):
            values.append(item.declaration.next)
        elif isinstance(item, s.Procedure | s.MainItem):
            values += [each.declaration.next for each in subactions(item.body) if isinstance(each, s.Local)]
    sets = [
        x
        for each in values
        if isinstance(each, s.AnyValue) and each.within
        for x in set_operands(each.within)
    ]
    parts = (part for expr in expressions_of(*values, *sets) for part in subexpressions(expr))
    return {part.label for part in parts if isinstance(part, by)}


def number_labels(program: s.Program) -> s.Program:
    """The program with a label on each action that takes one. Every action node is new."""
    written = written_labels(program)
    numbers = (label for label in map(str, count(1)) if label not in written)
    inlines = {item.name for item in program.items if isinstance(item, s.Procedure) and item.inline}

    def number(action: s.Action) -> s.Action:
        if isinstance(action, s.Fail | s.Tell | s.TellConstraint | s.Call):
            wanted = action.label is None and not (isinstance(action, s.Call) and action.name in inlines)
            return replace(action, label=next(numbers) if wanted else action.label)
        if isinstance(action, s.Choice | s.If | s.While) and action.label is None:
            action = replace(action, label=next(numbers))
        return map_parts(action, number)

    items = [
        replace(item, body=number(item.body)) if isinstance(item, s.Procedure | s.MainItem) else item
        for item in program.items
    ]
    return replace(program, items=tuple(items))


class Labels:
    def __init__(self, program: CheckedProgram) -> None:
        self._program = program
        self._ticks = Ticks(program.procedures)
        # The action is kept so that its id stays its own.
        self._first: dict[int, tuple[s.Action, tuple[str, ...]]] = {}

    def takes_no_tick(self, action: s.Action) -> bool:
        return self._ticks.takes_no_tick(action)

    def first(self, action: s.Action) -> tuple[str, ...]:
        """pLab of the action when it is about to start."""
        if id(action) not in self._first:
            own, inner = self._standing(action)
            labels = [self.first(part) for part in inner]
            whole = labels[0] if len(labels) == 1 else (*own, *[label for some in labels for label in some])
            self._first[id(action)] = (action, whole)
        return self._first[id(action)][1]

    def own(self, action: s.Action) -> str | None:
        """The label that running the action takes. One written on a `local` or an inline call is never taken."""
        return next(iter(self._standing(action)[0]), None)

    def stood_at(self) -> set[str]:
        """The labels that some thread may stand at, whatever the data."""
        labels: set[str] = set()
        seen: set[int] = set()
        pending = list(self._arrivals())
        while pending:
            if id(action := pending.pop()) not in seen:
                seen.add(id(action))
                own, inner = self._standing(action)
                labels.update(own)
                pending += inner
        return labels

    def _standing(self, action: s.Action) -> tuple[tuple[str, ...], tuple[s.Action, ...]]:
        """An action about to start stands at its own label, or else at those of some actions within it."""
        match action:
            case s.Call() if self._program.procedures[action.name].inline:
                return (), (self._program.procedures[action.name].body,)
            case s.Fail() | s.Tell() | s.TellConstraint() | s.Choice() | s.If() | s.While() | s.Call():
                assert action.label is not None
                return (action.label,), ()
            case s.End() | s.Local() | s.Loop() | s.Parallel():
                return (), parts(action)
            case s.Sequence():
                return (), next(((step,) for step in action.steps if not self.takes_no_tick(step)), ())
            case _:
                assert_never(action)

    def _arrivals(self) -> Iterator[s.Action]:
        """The actions that a thread can have before it when an instant begins."""
        yield self._program.main
        called: set[str] = set()
        bodies = [self._program.main]
        while bodies:
            for action in subactions(bodies.pop()):
                if isinstance(action, s.Call) and action.name not in called:
                    called.add(action.name)
                    procedure = self._program.procedures[action.name]
                    bodies.append(procedure.body)
                    if not procedure.inline:
                        yield procedure.body
                elif isinstance(action, s.Sequence):
                    yield from [step for step in action.steps if not self.takes_no_tick(step)][1:]
                elif isinstance(action, s.Loop | s.While):
                    yield action
                elif isinstance(action, s.Choice):
                    yield from (arm.body for arm in action.arms if not arm.instantaneous)
                    if not any(arm.guard == s.Constant(True) for arm in action.arms):
                        yield action
