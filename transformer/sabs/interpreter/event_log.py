"""A record of what the rules asked of a store in one tick."""

from __future__ import annotations

from collections.abc import Sequence, Set
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from sabs.interpreter.configurations import Rule, Scope, Thread
from sabs.interpreter.rules import Declared, Store
from sabs.language.syntax import tree as s

WAITS = -1


@dataclass(frozen=True, slots=True)
class Event:
    thread: Thread
    # The value of a condition; the index of an arm, or `WAITS`; None for any other action, and if it faults.
    outcome: bool | int | None = None


class Recorder:
    def __init__(self, store: Store) -> None:
        self.events: list[Event] = []
        self._store = store

    def test(self, condition: s.Expr, thread: Thread) -> bool:
        self.events.append(Event(thread))
        outcome = self._store.test(condition, thread)
        self.events[-1] = Event(thread, outcome)
        return outcome

    def select(self, choice: s.Choice, thread: Thread) -> s.Arm | None:
        self.events.append(Event(thread))
        arm = self._store.select(choice, thread)
        self.events[-1] = Event(thread, next((i for i, each in enumerate(choice.arms) if each is arm), WAITS))
        return arm

    def effect(self, tell: s.Tell | s.TellConstraint, thread: Thread) -> None:
        self.events.append(Event(thread))
        self._store.effect(tell, thread)

    def exists(self, declared: Sequence[Declared], thread: Thread) -> AbstractContextManager[Scope]:
        self.events.append(Event(thread))
        return self._store.exists(declared, thread)

    def schedule(self, threads: Sequence[Thread]) -> int | None:
        return self._store.schedule(threads)

    def observe(self, rule: Rule, taken: Set[str]) -> None:
        self._store.observe(rule, taken)

    def judge(self, condition: s.Expr, taken: Set[str]) -> Any:
        return self._store.judge(condition, taken)
