"""Nondeterminism: what a caller asks of a tick, and going through every way that is left."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any, TypeVar

from sabs.interpreter.configurations import Rule, Thread
from sabs.interpreter.tick_outcomes import Decision, DecisionKind, ImpossibleError, UnwantedError
from sabs.language.syntax.tree import Arm, Choice
from sabs.language.types import INT, Type, Value
from sabs.support.diagnostics import LimitError

T = TypeVar("T")
IDLE = -1


@dataclass(frozen=True, slots=True)
class Guide:
    """Narrows a tick and the instant that it leads to, or instant 0. What it leaves open is searched."""

    # Variables, inputs and definitions. Fixing a variable may hide the tick's faults.
    values: Mapping[str, Value] = field(default_factory=dict)
    # None leaves a decision open. It may be asked more than once.
    decide: Callable[[Decision], Value | None] | None = None
    # Values to try for a name whose type is too large to go through. If none fits, z3 finds one.
    # Without offers every value is tried, and infinitely many are a `LimitError`.
    offer: Callable[[str, Type], Sequence[Value]] | None = None
    # Whether the tick must fault, or must not.
    faults: bool | None = None
    # Shuffles the order of the search.
    random: Random | None = None
    # A reading of `time.process_time`. If an `assume` rules out most choices, one tick can take very long.
    gives_up_at: float | None = None

    def check_time(self) -> None:
        if self.gives_up_at is not None and time.process_time() > self.gives_up_at:
            raise LimitError("the search for an instant takes too long")

    def ordered(self, options: Iterable[T]) -> list[T]:
        listed = list(options)
        if self.random is not None:
            self.random.shuffle(listed)
        return listed


NO_GUIDE = Guide()


def following(decisions: Iterable[tuple[Decision, Value]]) -> Callable[[Decision], Value | None]:
    """Decides as an earlier tick did."""
    values = {(decision.kind, decision.name, decision.number): value for decision, value in decisions}
    return lambda decision: values.get((decision.kind, decision.name, decision.number))


class Chooser:
    """One way through a tick. It repeats the choices of the way before it, but for the last."""

    def __init__(self, guide: Guide, script: list[tuple[Any, Iterator[Any]]]) -> None:
        self.guide = guide
        self.taken: list[tuple[Decision, Any]] = []
        self._script = script
        self._depth = 0
        self._counts: dict[tuple[str, str | None], int] = {}

    def choose(self, options: Callable[[], Iterable[T]], none_left: ImpossibleError) -> T:
        if self._depth == len(self._script):
            remaining = iter(options())
            self._script.append((next(remaining, none_left), remaining))
        chosen: T = self._script[self._depth][0]
        self._depth += 1
        if isinstance(chosen, ImpossibleError):
            raise none_left
        return chosen

    def decision(self, kind: DecisionKind, thread: Thread | None, name: str | None, type_: Type) -> Decision:
        number = self._counts.get((kind, name), 0)
        self._counts[kind, name] = number + 1
        if thread is None:
            return Decision(kind, (), None, name, type_, number)
        return Decision(
            kind, thread.path, None if isinstance(thread, Rule) else thread.action, name, type_, number
        )

    def wanted(self, decision: Decision) -> Value | None:
        return self.guide.decide(decision) if self.guide.decide else None

    def decide(self, decision: Decision, options: Sequence[T]) -> T:
        """One of the options, of which there is at least one."""
        wanted = self.wanted(decision)
        if wanted is not None:
            options = [option for option in options if option == wanted]
        if len(options) == 1:
            chosen = options[0]
        else:
            span = decision.action.span if decision.action else None
            unwanted = UnwantedError(f"the given {decision.kind} is not possible here", span)
            chosen = self.choose(lambda: self.guide.ordered(options), unwanted)
        self.taken.append((decision, chosen))
        return chosen

    def select(self, choice: Choice, enabled: Sequence[int], thread: Thread) -> Arm | None:
        if not enabled or len(choice.arms) == 1:
            return choice.arms[0] if enabled else None
        return choice.arms[self.decide(self.decision("arm", thread, None, INT), enabled)]

    def schedule(self, threads: Sequence[Thread]) -> int | None:
        index = self.decide(self.decision("thread", None, None, INT), [*range(len(threads)), IDLE])
        return None if index == IDLE else index


def every_way(attempt: Callable[[Chooser], T], guide: Guide) -> Iterator[T | ImpossibleError]:
    """The result of `attempt` for each way in which it can choose, depth first."""
    script: list[tuple[Any, Iterator[Any]]] = []
    while True:
        guide.check_time()
        try:
            yield attempt(Chooser(guide, script))
        except ImpossibleError as error:
            yield error
        while script:
            remaining = script.pop()[1]
            if (chosen := next(remaining, script)) is not script:
                script.append((chosen, remaining))
                break
        else:
            return
