"""A program's instants and ticks: what valuations and constraint stores have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sabs.interpreter.configurations import Configuration, Control, live_threads
from sabs.interpreter.event_log import Event
from sabs.interpreter.nondeterminism import NO_GUIDE, Guide
from sabs.interpreter.observers import Observers
from sabs.interpreter.rules import InterleavedRules, Rules
from sabs.interpreter.tick_outcomes import Decision, Fault, FaultError, ImpossibleError, WriteRace
from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax.tree import Expr
from sabs.language.types import Value
from sabs.support.spans import Span


@dataclass(frozen=True, slots=True)
class Instant:
    """Canonical: a program with finite data and bounded control has finitely many."""

    configuration: Configuration
    # The values of the variables and then of the inputs, or the constraints of a store.
    store: tuple[Any, ...]
    locals: tuple[Any, ...] = ()
    # An initial value or an `init` has faulted, so no invariant is judged here.
    initial_fault: Fault | None = None


@dataclass(frozen=True, slots=True)
class Step:
    """A tick, or the start. A fault belongs to the instant that the tick starts from."""

    outcome: Instant | Fault
    decisions: tuple[tuple[Decision, Value], ...] = ()
    races: tuple[WriteRace, ...] = ()
    # Recorded only in a constraint store, whose runs are also its symbolic paths.
    events: tuple[Event, ...] = ()
    # Of a tick that does not fault: the labels that it takes, and each `fair` item's condition and `when`.
    taken: frozenset[str] = frozenset()
    fairness: tuple[tuple[bool, bool], ...] = ()


class Interpreter(ABC):
    def __init__(self, program: CheckedProgram, interleave: bool = False) -> None:
        self.program = program
        self.interleave = interleave
        self.control = Control(program)
        self.observers = Observers(program)
        self.rules = InterleavedRules if interleave else Rules

    @abstractmethod
    def attempts(self, instant: Instant | None, guide: Guide) -> Iterator[Step | ImpossibleError]:
        """Each way through the tick, or to instant 0, also those that fail. Outcomes may repeat.

        Of the ways with the same outcome and the same `fairness`, all but one may be left out.
        """

    @abstractmethod
    def holds(self, instant: Instant, condition: Expr) -> bool:
        """An invariant, or one of the `state_parts` of a `formula`. May raise `FaultError`."""

    @abstractmethod
    def values(self, instant: Instant) -> dict[str, Value | None]:
        """Variables, inputs and definitions; None where one faults, or a store leaves it open."""

    @abstractmethod
    def fault_at(self, instant: Instant) -> Fault | None:
        """A fault of the instant itself: in an initial value, an assumption, a property or a `fair` item."""

    def formula(self, name: str) -> Expr:
        """A property, with whatever the context leaves implicit written out."""
        return self.program.properties[name].formula

    def steps(self, instant: Instant | None, guide: Guide = NO_GUIDE) -> Iterator[Step]:
        return (step for step in self.attempts(instant, guide) if isinstance(step, Step))

    def initial(self, guide: Guide = NO_GUIDE) -> list[Instant]:
        return [step.outcome for step in self.steps(None, guide) if isinstance(step.outcome, Instant)]

    def successors(self, instant: Instant, guide: Guide = NO_GUIDE) -> list[Instant | Fault]:
        """Each outcome once. An instant that is itself a fault has only that fault."""
        return list(dict.fromkeys(step.outcome for step in self.steps(instant, guide)))

    def labels(self, instant: Instant) -> tuple[str, ...]:
        """pLab."""
        return self.control.labels(instant.configuration)

    def spans(self, instant: Instant) -> list[Span | None]:
        """Where each live thread stands."""
        threads = live_threads(instant.configuration)
        return [thread.action.span for thread in threads]

    def violated(self, instant: Instant) -> list[str]:
        """The declared invariants that are false here, or whose evaluation faults."""
        if instant.initial_fault:
            return []
        invariants = [each for each in self.program.properties.values() if each.kind == "invariant"]
        return [each.name for each in invariants if not self._surely(instant, each.formula)]

    def _surely(self, instant: Instant, condition: Expr) -> bool:
        try:
            return self.holds(instant, condition)
        except FaultError:
            return False
