"""How a tick can turn out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from sabs.language.syntax.tree import Action
from sabs.language.thread_paths import ThreadPath
from sabs.language.types import Type, Value
from sabs.support.spans import Span


@dataclass(frozen=True, slots=True)
class Fault:
    message: str
    span: Span | None


class FaultError(Exception):
    def __init__(self, message: str, span: Span | None) -> None:
        super().__init__(message, span)
        self.fault = Fault(message, span)


class ImpossibleError(Exception):
    """This combination of choices does not exist, because of the condition at `span`."""

    def __init__(self, reason: str, span: Span | None = None) -> None:
        super().__init__(reason, span)
        self.reason = reason
        self.span = span


class UnwantedError(ImpossibleError):
    """It may exist, but the guide asks for something else."""


DecisionKind = Literal["arm", "any", "race", "thread"]


class Decision(NamedTuple):
    """A point at which a tick may go several ways.

    Its value is the index of an arm; the value for `name`, picked by `any` or winning a race; or, when
    interleaved, the index of the live thread that moves, and -1 if none can. The first two kinds have the
    `thread`, `action` and `name` of a `machine.flat_machine.Origin`.
    """

    kind: DecisionKind
    thread: ThreadPath
    action: Action | None
    name: str | None
    type: Type
    # How many decisions of the same kind and name this tick has taken before.
    number: int


class WriteRace(NamedTuple):
    name: str
    writes: tuple[tuple[Value, Span | None], ...]
