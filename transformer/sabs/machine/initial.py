"""Reads the initial conditions of a machine as assignments, where they are."""

from __future__ import annotations

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from sabs.language.types import IntType
from sabs.machine.model import Machine
from sabs.smt.ranges import Ranges
from sabs.smt.terms import FALSE, TRUE, Term, operands_of, postorder


@dataclass(frozen=True, slots=True)
class Start:
    """`values` are always within their variables' types, and each comes after those that it reads."""

    values: dict[Term, Term]
    conditions: tuple[Term, ...]


def split_initial(machine: Machine) -> Start:
    conjuncts = operands_of("and", *machine.initial)
    ranges = Ranges()
    values: dict[Term, Term] = {}
    sources: dict[Term, Term] = {}
    for conjunct in conjuncts:
        for variable, value in _equations(conjunct):
            if variable in machine.states and variable not in values and _fits(value, variable, ranges):
                values[variable], sources[variable] = value, conjunct
                break
    while True:
        graph = {term: (values[term],) if term in values else term.args for term in postorder(conjuncts)}
        try:
            ordered = {v: values[v] for v in TopologicalSorter(graph).static_order() if v in values}
        except CycleError as cycle:
            del values[next(term for term in cycle.args[1] if term in values)]
        else:
            used = {sources[variable] for variable in ordered}
            return Start(ordered, tuple(conjunct for conjunct in conjuncts if conjunct not in used))


def _equations(condition: Term) -> list[tuple[Term, Term]]:
    if condition.op == "eq":
        left, right = condition.args
        return [(left, right), (right, left)]
    return [(condition.args[0], FALSE)] if condition.op == "not" else [(condition, TRUE)]


def _fits(value: Term, variable: Term, ranges: Ranges) -> bool:
    wanted = variable.type
    if not isinstance(wanted, IntType):
        return True
    found = ranges(value)
    return (wanted.low is None or (found.low is not None and found.low >= wanted.low)) and (
        wanted.high is None or (found.high is not None and found.high <= wanted.high)
    )
