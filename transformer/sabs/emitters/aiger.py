"""Binary AIGER for ABC: one output for each property, which is 1 when it is violated."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

from sabs.emitters.and_inverter_graph import LOW, Circuit, Literal
from sabs.emitters.bit_blasting import Blaster, width_of
from sabs.emitters.formats import Warn
from sabs.emitters.integer_encoding import finite_part, in_integers
from sabs.emitters.target_names import TargetNames, comment
from sabs.language.types import BOOL
from sabs.machine.cone_of_influence import safety_conditions
from sabs.machine.flat_machine import Machine
from sabs.machine.initial_assignments import fix_start
from sabs.machine.liveness_to_safety import formulas_as_invariants
from sabs.smt.terms import FALSE, Term, and_, not_, or_, var
from sabs.support.templating import render

# Holds once an assumption, a constraint or a fault has ended the run. It keeps all outputs at 0.
_ENDED = var("run ended", BOOL)


@dataclass(frozen=True, slots=True)
class AigerModel:
    """The file's inputs are the bits of `inputs`, lowest first. A state among them is its value at instant 0."""

    data: bytes
    inputs: list[Term]


def emit(machine: Machine, name: str, warn: Warn) -> bytes:
    return translate(formulas_as_invariants(finite_part(machine, "AIGER")), name).data


def translate(source: Machine, name: str) -> AigerModel:
    """For a finite machine without formulas."""
    start = fix_start(in_integers(source))
    machine = start.machine
    exists = and_(not_(_ENDED), *machine.assumptions)
    states = {**machine.states, _ENDED: or_(not_(exists), machine.fault, not_(and_(*machine.constraints)))}
    inputs = [*machine.inputs, *(choice.variable for choice in machine.choices)]
    widths = {variable: width_of(variable.type) for variable in (*inputs, *states)}

    circuit = Circuit(sum(widths.values()))
    blaster, literals = Blaster(circuit), itertools.count(2, 2)
    for variable, width in widths.items():
        blaster.bind(variable, list(itertools.islice(literals, width)), any_code=variable not in states)
    resets = {**start.resets, _ENDED: FALSE}
    latches = [
        f"{following} 1" if reset else str(following)
        for v, term in states.items()
        for following, reset in zip(
            blaster.bits(term, widths[v]), blaster.bits(resets[v], widths[v]), strict=True
        )
    ]
    outputs = {
        title: blaster.bit(and_(exists, not_(term))) for title, term in safety_conditions(machine).items()
    }
    # ABC refuses a file without outputs.
    outputs = outputs or {"nothing to check": LOW}

    names, titles = TargetNames(), TargetNames()

    def bit_names(variable: Term) -> list[str]:
        stem = names.give(variable, variable.name)
        return [f"{stem}[{bit}]" for bit in range(widths[variable])]

    # ABC adds `_in` to the name of a latch, and refuses a clash. No name with an index or a dot can be one.
    output_names = [f"violates.{titles.give(title, title)}" for title in outputs]
    input_names, latch_names = ([bit for v in group for bit in bit_names(v)] for group in (inputs, states))
    counts = (len(input_names), len(latches), len(outputs), len(circuit.gates))
    header = " ".join(map(str, ("aig", sum(widths.values()) + len(circuit.gates), *counts)))
    lines = "".join(f"{line}\n" for line in (header, *latches, *outputs.values()))
    symbols = render(
        "model.aig.j2", name=comment(name), inputs=input_names, latches=latch_names, outputs=output_names
    )
    gates = b"".join(_delta(gate - a) + _delta(a - b) for (a, b), gate in circuit.gates.items())
    seeded = {seed: state for state, seed in start.seeds.items()}
    return AigerModel(lines.encode() + gates + symbols.encode(), [seeded.get(v, v) for v in inputs])


def _delta(number: Literal) -> bytes:
    """Seven bits to a byte, lowest first. The top bit says that more follow."""
    encoded = bytearray()
    while number >= 0x80:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*encoded, number])
