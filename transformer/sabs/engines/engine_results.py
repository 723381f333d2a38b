"""What the engines find out about a property."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from sabs.language.types import Value
from sabs.smt.terms import Term

Trace: TypeAlias = Sequence[Mapping[Term, Value]]


class Certificate(NamedTuple):
    """The lemmas and the property hold at the first `k` instants, and after any `k` at which all of them do.

    A lemma reads states, and at times inputs: one that the initial condition or another property reads.
    """

    lemmas: tuple[Term, ...]
    k: int


@dataclass(frozen=True, slots=True)
class Proved:
    engine: str
    # An external checker gives none.
    certificate: Certificate | None = None


@dataclass(frozen=True, slots=True)
class Refuted:
    """Each instant has all states, inputs and choices. The last is the one that violates or faults."""

    engine: str
    trace: Trace
    shortest: bool
    # For a formula: the instant that follows the last.
    loop: int | None = None
    # For a loop that does not return exactly: what holds at each of its instants, in every round.
    recurrent: tuple[Term, ...] = ()


@dataclass(frozen=True, slots=True)
class Unknown:
    """No counterexample has `safe_length` instants or fewer."""

    reason: str
    safe_length: int = 0


EngineResult: TypeAlias = Proved | Refuted | Unknown
