"""The initial conditions of a machine as assignments, and the machine with one initial state."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from sabs.language.intervals import fits
from sabs.language.types import BOOL, IntType
from sabs.machine.flat_machine import Machine
from sabs.machine.term_mapping import map_terms, roots_of
from sabs.smt.term_ranges import Ranges
from sabs.smt.terms import (
    FALSE,
    TRUE,
    Substitution,
    Term,
    default,
    eq,
    implies,
    ite,
    operands_of,
    postorder,
    var,
    variables,
)


class InitialAssignments(NamedTuple):
    """`values` are always within their variables' types, and each comes after those that it reads."""

    values: dict[Term, Term]
    conditions: tuple[Term, ...]


def split_initial(machine: Machine) -> InitialAssignments:
    conjuncts = operands_of("and", *machine.initial)
    ranges = Ranges()
    values: dict[Term, Term] = {}
    sources: dict[Term, Term] = {}
    for conjunct in conjuncts:
        for variable, value in _equations(conjunct):
            is_open = variable in machine.states and variable not in values
            if is_open and (not isinstance(variable.type, IntType) or fits(ranges(value), variable.type)):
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
            return InitialAssignments(
                ordered, tuple(conjunct for conjunct in conjuncts if conjunct not in used)
            )


def start_terms(start: InitialAssignments, free: Mapping[Term, Term]) -> Substitution:
    """Gives what a term is at instant 0, where `free` stands for the states without an initial value."""
    at_start = Substitution(free)
    for variable, value in start.values.items():
        at_start.replace(variable, at_start(value))
    return at_start


class FixedStart(NamedTuple):
    """A machine whose states all start at `resets`. It takes open initial values as inputs of instant 0.

    `current` is what each state of the original is at any instant, and `seeds` are the added inputs.
    """

    machine: Machine
    resets: dict[Term, Term]
    current: dict[Term, Term]
    seeds: dict[Term, Term]


def fix_start(machine: Machine) -> FixedStart:
    """A state that instant 0 leaves open and never reads starts at its default value, and has no seed."""
    start = split_initial(machine)
    at_start = start_terms(start, {})
    roots = roots_of(replace(machine, initial=start.conditions, formulas={}))
    read = set(variables(*map(at_start, [*roots, *variables(*machine.formulas.values())])))
    open_states = [variable for variable in machine.states if variable not in start.values]
    seeds = {v: var(f"{v.name} at start", v.type) for v in open_states if v in read}
    at_start = start_terms(start, {v: seeds.get(v, default(v)) for v in open_states})

    first = var("first instant", BOOL)
    late = {v: ite(first, at_start(v), v) for v in machine.states if at_start(v).op != "const"}
    resets = {v: default(v) if v in late else at_start(v) for v in machine.states}
    fixed = map_terms(machine, Substitution(late))
    if late or start.conditions:
        resets[first] = TRUE
        conditions = (implies(first, at_start(condition)) for condition in start.conditions)
        fixed = replace(
            fixed,
            states={**fixed.states, first: FALSE},
            inputs=(*seeds.values(), *fixed.inputs),
            assumptions=(*conditions, *fixed.assumptions),
            definitions={**fixed.definitions, **{f"{v.name} now": term for v, term in late.items()}},
            spans={**fixed.spans, **{seed: fixed.spans[v] for v, seed in seeds.items() if v in fixed.spans}},
        )
    fixed = replace(fixed, initial=tuple(eq(variable, value) for variable, value in resets.items()))
    return FixedStart(fixed, resets, {v: late.get(v, v) for v in machine.states}, seeds)


def _equations(condition: Term) -> list[tuple[Term, Term]]:
    if condition.op == "eq":
        left, right = condition.args
        return [(left, right), (right, left)]
    return [(condition.args[0], FALSE)] if condition.op == "not" else [(condition, TRUE)]
