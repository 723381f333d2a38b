"""Visiting and replacing all terms of a machine."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from sabs.machine.flat_machine import Fairness, Machine
from sabs.smt.terms import Substitution, Term


def variables_of(machine: Machine) -> list[Term]:
    return [*machine.states, *machine.inputs, *(choice.variable for choice in machine.choices)]


def fairness_terms(machine: Machine) -> list[Term]:
    return [term for item in machine.fairness for term in item]


def roots_of(machine: Machine) -> list[Term]:
    """The terms that make up the machine's meaning."""
    return [
        *machine.initial,
        *machine.assumptions,
        *machine.invariants.values(),
        *machine.formulas.values(),
        *fairness_terms(machine),
        machine.fault,
        *machine.constraints,
        *machine.states.values(),
    ]


def map_terms(machine: Machine, change: Callable[[Term], Term]) -> Machine:
    """The machine with the same variables, and each whole term changed."""
    return replace(
        machine,
        states={variable: change(term) for variable, term in machine.states.items()},
        choices=tuple(replace(c, when=change(c.when), guard=change(c.guard)) for c in machine.choices),
        initial=tuple(map(change, machine.initial)),
        assumptions=tuple(map(change, machine.assumptions)),
        constraints=tuple(map(change, machine.constraints)),
        fault=change(machine.fault),
        invariants={name: change(term) for name, term in machine.invariants.items()},
        formulas={name: change(term) for name, term in machine.formulas.items()},
        fairness=tuple(Fairness(*map(change, item)) for item in machine.fairness),
        definitions={name: change(term) for name, term in machine.definitions.items()},
        labels={name: change(term) for name, term in machine.labels.items()},
    )


def bottom_up(rule: Callable[[Term, list[Term]], Term]) -> Callable[[Term], Term]:
    """Applies the rule once to each operation, with what became of its operands."""
    return Substitution({}, rule)
