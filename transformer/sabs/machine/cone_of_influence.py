"""The part of a machine that some properties depend on, and the way back from its traces."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace

from sabs.language.checked_program import NO_FAULT
from sabs.language.types import Value, default_value
from sabs.machine.flat_machine import Machine
from sabs.machine.initial_assignments import split_initial, start_terms
from sabs.machine.term_mapping import fairness_terms
from sabs.smt.operator_values import operation
from sabs.smt.terms import TRUE, Term, const, not_, operands_of, postorder


def property_names(machine: Machine) -> list[str]:
    return [*machine.invariants, *machine.formulas, *([NO_FAULT] if machine.checks_faults else [])]


def safety_conditions(machine: Machine) -> dict[str, Term]:
    """The invariants, and `no_fault` if it is to be decided. Only that one reads choices."""
    return {**machine.invariants, **({NO_FAULT: not_(machine.fault)} if machine.checks_faults else {})}


def keep_properties(machine: Machine, names: Collection[str]) -> Machine:
    formulas = {name: term for name, term in machine.formulas.items() if name in names}
    return replace(
        machine,
        invariants={name: term for name, term in machine.invariants.items() if name in names},
        formulas=formulas,
        fairness=machine.fairness if formulas else (),
        checks_faults=machine.checks_faults and NO_FAULT in names,
    )


def slice_machine(
    machine: Machine, names: Collection[str] | None = None, keep: Iterable[Term] = ()
) -> Machine:
    """The cone of influence of the named properties (of all, by default) and of the terms in `keep`.

    Whatever can end a run, or make it unfair to a formula, stays. So verdicts are the same, and
    `extend` completes any trace.
    """
    machine = keep_properties(machine, property_names(machine) if names is None else names)
    start = split_initial(machine)
    pending = [*machine.invariants.values(), *machine.formulas.values(), *fairness_terms(machine), *keep]
    pending += [*start.conditions, *machine.assumptions, *machine.constraints, machine.fault]
    cone: set[Term] = set()
    while pending:
        found = postorder(pending, cone)
        cone.update(found)
        pending = [table[term] for term in found for table in (machine.states, start.values) if term in table]

    initial = operands_of("and", *machine.initial)
    hints = [term for choice in machine.choices for term in (choice.when, choice.guard)]
    for term in postorder([*initial, *hints, *machine.definitions.values(), *machine.labels.values()], cone):
        if term.op != "var" and all(arg in cone for arg in term.args):
            cone.add(term)
    return replace(
        machine,
        states={variable: term for variable, term in machine.states.items() if variable in cone},
        inputs=tuple(variable for variable in machine.inputs if variable in cone),
        choices=tuple(
            replace(
                choice,
                when=choice.when if choice.when in cone else TRUE,
                guard=choice.guard if choice.guard in cone else TRUE,
            )
            for choice in machine.choices
            if choice.variable in cone
        ),
        initial=tuple(conjunct for conjunct in initial if conjunct in cone),
        definitions={name: term for name, term in machine.definitions.items() if term in cone},
        labels={name: term for name, term in machine.labels.items() if term in cone},
    )


def extend(machine: Machine, trace: Iterable[Mapping[Term, Value]]) -> list[dict[Term, Value]]:
    """A trace of `machine` from one of its slice: each instant gets all states, inputs and choices.

    Only the first instant's states are read, and other variables than the machine's are dropped. A loop of
    the slice can be repeated for ever, but the other variables need not return with it.
    """
    return list(extended(machine, trace))


def extended(machine: Machine, trace: Iterable[Mapping[Term, Value]]) -> Iterator[dict[Term, Value]]:
    """Like `extend`, one instant at a time."""
    free = [*machine.inputs, *(choice.variable for choice in machine.choices)]
    # A run may have thousands of instants, and making terms of their values would take most of the time.
    terms = postorder(machine.states.values())
    constants = {term: term.value for term in terms if term.op == "const"}
    operations = [(term, operation(term)) for term in terms if term.args]
    instant: dict[Term, Value] | None = None
    for known in trace:
        picked = {variable: known.get(variable, default_value(variable.type)) for variable in free}
        if instant is None:
            state = _first_state(machine, {**known, **picked})
        else:
            values = constants | instant
            for term, operate in operations:
                values[term] = operate(*[values[arg] for arg in term.args])
            state = {v: const(values[term], v.type).value for v, term in machine.states.items()}
        instant = state | picked
        yield instant


def _first_state(machine: Machine, known: Mapping[Term, Value]) -> dict[Term, Value]:
    start = split_initial(machine)
    values = {v: default_value(v.type) for v in machine.states if v not in start.values} | dict(known)
    at_start = start_terms(start, {v: const(value, v.type) for v, value in values.items()})
    return {variable: at_start(variable).value for variable in machine.states}
