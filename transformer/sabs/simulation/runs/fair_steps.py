"""Why one step of an abstract run keeps it as fair as the concrete run that it follows."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

from sabs.interpreter.instants import Instant, Step
from sabs.language.syntax import tree as s
from sabs.simulation.runs.subset_construction import Fairness, Follower

# Of a concrete step from an instant, and the values of the abstract `fair` items in the step that follows it.
Demand: TypeAlias = Callable[[Instant, Step, Fairness], bool]


def demands(follower: Follower, number: int) -> list[Demand]:
    """If all steps meet one of these, the abstract item of that number is discharged."""
    pair = follower.pair
    if (rank := pair.ranks[number]) is not None:
        return [_ranked(follower, number, rank)] if pair.is_evaluable(rank) else []

    def inherited(source: int) -> Demand:
        def is_met(_: Instant, step: Step, theirs: Fairness) -> bool:
            (condition, when), (ours, our_when) = theirs[number], step.fairness[source]
            return (condition or not ours) and (our_when or not when)

        return is_met

    def is_vacuous(_: Instant, __: Step, theirs: Fairness) -> bool:
        condition, when = theirs[number]
        return condition or not when

    return [*map(inherited, range(len(pair.concrete.fairness))), is_vacuous]


def _ranked(follower: Follower, number: int, rank: s.Expr) -> Demand:
    @cache
    def value(instant: Instant) -> Any:
        return follower.valuation(instant, with_labels=True).evaluate(rank, {})

    def is_met(before: Instant, step: Step, theirs: Fairness) -> bool:
        (condition, when), old, new = theirs[number], value(before), value(step.outcome)
        return condition or bool(old >= 0 and new <= old - 1 if when else new <= old)

    return is_met
