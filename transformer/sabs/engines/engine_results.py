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


class Recurrence(NamedTuple):
    """From instant `entry` on, a run can come back to these `states` for ever. A fresh solver has checked that."""

    states: Term
    entry: int
    # The loop's second round, whose inputs and choices may differ from the first's. If rounds differ, just its start.
    next_round: Trace
    rounds_differ: bool = False


@dataclass(frozen=True, slots=True)
class Proved:
    engine: str
    # An external checker gives none.
    certificate: Certificate | None = None
    # For a formula, what the proof rests on: ranks over the states, invariants of the program, a bound on fair rounds.
    ranks: tuple[Term, ...] = ()
    invariants: tuple[str, ...] = ()
    bound: int | None = None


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
    recurrence: Recurrence | None = None


@dataclass(frozen=True, slots=True)
class Unknown:
    """No counterexample has `safe_length` instants or fewer."""

    reason: str
    safe_length: int = 0
    # For a formula: when each step is taken of a loop that could be neither ranked nor repeated.
    loop: tuple[Term, ...] = ()


EngineResult: TypeAlias = Proved | Refuted | Unknown
