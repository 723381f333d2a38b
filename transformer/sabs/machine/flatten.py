"""A program as a `Machine`, with one counter for each thread and no product of control states."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from sabs.language.checked_program import CheckedProgram
from sabs.language.free_names import bodies
from sabs.language.implicit_known import explicit_known
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import subactions
from sabs.language.types import BOOL
from sabs.machine.control_graph import ControlGraph
from sabs.machine.flat_machine import Fairness, Machine
from sabs.machine.observer_rules import run_rules
from sabs.machine.program_counters import Counters
from sabs.machine.tick_relation import Tick
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.initial_conditions import lower_start
from sabs.smt.terms import FALSE, TRUE, Term

# True only at an instant 0 that is itself a fault. Its other values then mean nothing.
START_FAULT = t.var("start fault", BOOL)


class LocalSlot(NamedTuple):
    """A variable of the machine that holds one instance of a local or plain parameter."""

    # `p.x`, and its `Declaration` or `Parameter`.
    name: str
    place: s.Node
    # Some thread still needs it at this instant.
    live: Term
    # What this tick's steps read: the value bound in this tick, or else the slot.
    during: Term
    live_after: Term
    # Its next value, if `live_after`.
    after: Term


class TickView(NamedTuple):
    """`takes` has every label, and reads the counters, the state, the inputs and the choices."""

    machine: Machine
    takes: Mapping[str, Term]
    locals: Mapping[Term, LocalSlot]


def flatten(program: CheckedProgram) -> Machine:
    """Raises `NotFlatError` for unbounded control, or a constraint store with unboundedly many variables."""
    graph = ControlGraph(program)
    return _machine(graph, Counters(graph))[0]


def tick_view(program: CheckedProgram) -> TickView:
    """The machine, with what a tick does in the program's own terms. Raises like `flatten`."""
    graph = ControlGraph(program)
    counters = Counters(graph)
    machine, tick = _machine(graph, counters)
    live, live_after = tick.needed(counters.stands_at), tick.needed(tick.arrivals)
    actions = (action for body in bodies(program).values() for action in subactions(body))
    labels = (action.label for action in actions if not isinstance(action, s.Sequence | s.Parallel))
    return TickView(
        machine,
        {label: tick.takes(label) for label in labels if label is not None},
        {
            slot: LocalSlot(*owner, live[slot], tick.during(slot), live_after[slot], tick.next_value(slot))
            for slot, owner in graph.slots.items()
        },
    )


def _machine(graph: ControlGraph, counters: Counters) -> tuple[Machine, Tick]:
    return (_of_constraints if graph.program.constraint_store else _of_valuations)(graph, counters)


def _of_valuations(graph: ControlGraph, counters: Counters) -> tuple[Machine, Tick]:
    program = graph.program
    labels = counters.labels()
    tick: Tick
    lowering = Lowering(
        program, at=lambda label: labels.get(label, FALSE), takes=lambda label: tick.takes(label)
    )
    definitions = {name: lowering.named(name).value for name in program.definitions}
    tick, start = Tick(graph, counters, lowering), lower_start(program)
    run_rules(tick, graph, counters, lowering)
    fairness = _fairness(program, tick, lowering)

    declared = {
        lowering.named(name).value: each
        for name, each in (*program.variables.items(), *program.inputs.items())
    }
    states = {
        term: tick.next_value(term) for term, each in declared.items() if each.name in program.variables
    }
    states |= tick.next_slots() | counters.next_values(tick.arrivals)
    values = {slot: t.default(slot) for slot in graph.slots} | counters.initial_values()
    for variable, value in start.values.items():
        unfit = lowering.outside(value, variable.type) if start.fault is not FALSE else FALSE
        values[variable] = t.ite(unfit, t.default(variable), value)
    initial = [*(t.eq(variable, value) for variable, value in values.items()), *start.conditions]
    broken = FALSE if start.fault is FALSE else START_FAULT
    if broken is not FALSE:
        states[broken] = FALSE
        initial += [t.eq(broken, start.fault), t.implies(broken, start.assumed)]

    properties = {name: lowering.lower(each.formula) for name, each in program.properties.items()}
    spans = {term: each.span for term, each in declared.items()}
    spans |= {slot: owner.place.span for slot, owner in graph.slots.items()} | counters.spans()
    return Machine(
        states=states,
        inputs=tuple(term for term, each in declared.items() if each.name in program.inputs),
        choices=tuple(tick.choices.made),
        initial=_without_true(initial),
        assumptions=_without_true(
            [t.or_(broken, lowering.lower(each).passes) for each in program.assumptions]
        ),
        constraints=_without_true(tick.choices.constraints),
        fault=t.or_(broken, lowering.instant_fault(), *tick.faults) if program.may_fault else FALSE,
        invariants={name: t.or_(broken, properties[name].holds) for name in _names(program, "invariant")},
        formulas={name: properties[name].value for name in _names(program, "ltl")},
        fairness=fairness,
        checks_faults=program.may_fault,
        definitions=definitions,
        labels=labels,
        spans={term: span for term, span in spans.items() if span is not None},
    ), tick


def _of_constraints(graph: ControlGraph, counters: Counters) -> tuple[Machine, Tick]:
    from sabs.machine.store_bits import ToldBits

    program = graph.program
    plain = Lowering(program)
    store = ToldBits(
        plain.value(point.action.constraint, dict(point.bindings))
        for point in graph.points
        if isinstance(point.action, s.TellConstraint)
    )
    labels = counters.labels()
    tick: Tick
    lowering = Lowering(
        program,
        at=lambda label: labels.get(label, FALSE),
        known=store.known,
        takes=lambda label: tick.takes(label),
    )
    tick = Tick(graph, counters, lowering)
    told = {constraint: t.or_(bit, *tick.told[constraint]) for constraint, bit in store.bits.items()}
    values = dict.fromkeys(store.bits.values(), FALSE) | counters.initial_values()
    properties = {
        name: lowering.value(explicit_known(program, each.formula))
        for name, each in program.properties.items()
    }
    return Machine(
        states={bit: told[constraint] for constraint, bit in store.bits.items()}
        | counters.next_values(tick.arrivals),
        choices=tuple(tick.choices.made),
        initial=_without_true([t.eq(variable, value) for variable, value in values.items()]),
        fault=t.or_(store.inconsistent(told), *tick.faults),
        invariants={name: properties[name] for name in _names(program, "invariant")},
        formulas={name: properties[name] for name in _names(program, "ltl")},
        fairness=_fairness(program, tick, lowering),
        checks_faults=program.may_fault,
        labels=labels,
        told={bit: constraint for constraint, bit in store.bits.items()},
    ), tick


def _fairness(program: CheckedProgram, tick: Tick, lowering: Lowering) -> tuple[Fairness, ...]:
    def value(condition: s.Expr | None) -> Term:
        if condition is None:
            return TRUE
        term, fault = lowering.lower(explicit_known(program, condition))
        tick.add_fault(condition, FALSE if program.constraint_store else fault)
        return term

    return tuple(Fairness(value(item.condition), value(item.when)) for item in program.fairness)


def _names(program: CheckedProgram, kind: str) -> list[str]:
    return [name for name, each in program.properties.items() if each.kind == kind]


def _without_true(conditions: list[Term]) -> tuple[Term, ...]:
    return tuple(condition for condition in conditions if condition is not TRUE)
