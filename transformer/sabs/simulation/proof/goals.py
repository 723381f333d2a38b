"""What the rules for threads are asked to show, and the symbols for the locals in it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sabs.simulation.proof.continuations import Binder, Location, Position, Stack, StackFrame, locals_in
from sabs.simulation.proof.theory import Taken
from sabs.simulation.proof.write_rules import Update
from sabs.smt import terms as t
from sabs.smt.terms import Term
from sabs.support.graphs import reachable


class ThreadPair(NamedTuple):
    concrete: Stack
    abstract: Stack
    # The abstract locals, in scope or not, that track a concrete local which the thread can write.
    trackers: tuple[Location, ...] = ()


class Fresh(NamedTuple):
    """A concrete local that was bound in this tick, and that no other thread can write."""

    name: str
    location: Location
    # For the strategy: an abstract local tracks it.
    is_claimed: bool = False


class Goal(NamedTuple):
    """However the concrete thread ends its tick from here, the abstract one can follow."""

    concrete: Position
    abstract: Position
    trackers: tuple[Location, ...]
    fresh: tuple[Fresh, ...] = ()
    update: Update = Update()
    # If so, the goal leaves out the steps that fault at the concrete head.
    is_fault_matched: bool = False
    # The branch taken at each `||` of this tick. Two threads that run the same text choose on their own.
    thread: tuple[int, ...] = ()
    # For the strategy: the labels of the concrete action that was last taken apart.
    via: tuple[str, ...] = ()
    # The labels that each side has taken in this tick, of those that are to be matched.
    taken: frozenset[Taken] = frozenset()
    # The rules of the concrete observers that were made in this tick, may fault, and have no twin yet.
    unmatched: tuple[StackFrame, ...] = ()

    def past_head(self, concrete: Position) -> Goal:
        assert self.is_fault_matched
        return self._replace(concrete=concrete, is_fault_matched=False)


def as_instances(goal: Goal, binder: Binder, made: Sequence[Location]) -> tuple[Binder, list[Location]]:
    """Each concrete local says where it is declared, and a copy is a location with a lifetime of its own."""
    made = [
        each._replace(origin=(id(r.place), r.name)) for each, r in zip(made, binder.receivers, strict=True)
    ]
    names = unused_symbols(goal, "copy")
    copies = [
        (name, each._replace(key=t.var(next(names), each.key.type), origin=(id(place), name)))
        for (name, each), place in zip(binder.copies, binder.copied, strict=True)
    ]
    return binder._replace(copies=tuple(copies)), made


def new_locals(goal: Goal, binder: Binder, meanings: Iterator[Term] | None = None) -> list[Location]:
    """Abstract ones have `meanings`. A concrete one is its own symbol."""
    names = unused_symbols(goal, "abstract local" if meanings else "local")
    return [
        Location(key := t.var(next(names), r.type), next(meanings) if meanings else key, r.writable)
        for r in binder.receivers
    ]


def unused_symbols(goal: Goal, kind: str) -> Iterator[str]:
    """The lowest numbers that are free, so that recursion comes round to the same pairs."""
    held = [*locals_in(goal.concrete.stack + goal.abstract.stack), *goal.trackers]
    held += [each.location for each in goal.fresh]
    held += [each for rule in goal.unmatched for each in rule.locations]
    held = list(reachable(held, _mentioned))
    terms = [term for pair in (*goal.update.writes, *(each[:2] for each in held)) for term in pair]
    used = {each.name for each in t.variables(*terms)}
    return (name for number in itertools.count() if (name := f"{kind} {number}") not in used)


def _mentioned(location: Location) -> list[Location]:
    rules = filter(None, (location.rule, location.twin))
    return [*location.watched, *(each for rule in rules for each in rule.locations)]
