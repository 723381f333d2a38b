"""A finite machine as binary decision diagrams."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import TypeAlias

from oxidd.bcdd import BCDDFunction
from oxidd.util import BooleanOperator

from sabs.emitters.and_inverter_graph import Circuit, Literal
from sabs.emitters.bit_blasting import Blaster, value_from, width_of
from sabs.language.types import Value
from sabs.machine.flat_machine import Machine
from sabs.machine.term_mapping import roots_of, variables_of
from sabs.smt import terms as t
from sabs.smt.terms import Term
from sabs.support import limits
from sabs.support.oxidd_manager import new_manager

# A set of states, or a condition on an instant.
Diagram: TypeAlias = BCDDFunction

_WIDE = 4


class Diagrams:
    """The machine is as `in_integers` leaves it, and its `initial` reads no input.

    Any operation may raise `MemoryError`, as does an image beyond the `most_images`.
    """

    def __init__(
        self, machine: Machine, most_nodes: int = limits.MODEL_BDD_NODES, most_images: float = math.inf
    ) -> None:
        self._machine = machine
        self._images_left = most_images
        manager, self._capacity = new_manager(most_nodes)
        self._manager = manager
        self._bits: dict[Term, list[int]] = {}
        self._next_bits: dict[Term, list[int]] = {}
        for variable in _order(machine):
            self._bits[variable], self._next_bits[variable] = [], []
        for variable in _slots(list(self._bits)):
            self._bits[variable].insert(0, manager.add_vars(1)[0])
            if variable in machine.states:
                self._next_bits[variable].insert(0, manager.add_vars(1)[0])
        self._circuit = Circuit(manager.num_vars())
        self._blaster = Blaster(self._circuit)
        self._nodes = [manager.false(), *map(manager.var, range(manager.num_vars()))]
        for variable, bits in self._bits.items():
            self._blaster.bind(variable, [2 * (bit + 1) for bit in bits], any_code=True)
        pairs = [pair for v in machine.states for pair in zip(self._bits[v], self._next_bits[v], strict=True)]
        self._now, self._then = (self._all(manager.var(pair[side]) for pair in pairs) for side in (0, 1))
        self._forward = BCDDFunction.make_substitution((now, manager.var(then)) for now, then in pairs)
        self._backward = BCDDFunction.make_substitution((then, manager.var(now)) for now, then in pairs)
        self.initial = self._all(map(self._condition, machine.initial))
        ticking = [*machine.assumptions, t.not_(machine.fault), *machine.constraints]
        self._steps = self._parts(t.operands_of("and", *ticking))
        for variable, value in machine.states.items():
            literals = self._blaster.bits(value, len(self._bits[variable]))
            same = [
                manager.var(bit).equiv(self._of(each))
                for bit, each in zip(self._next_bits[variable], literals, strict=True)
            ]
            self._steps.append((self._all(same), t.variables(value)))
        self._relation = self._without_inputs(self._steps)

    def states_where(self, condition: Term) -> Diagram:
        """With some inputs and choices that the assumptions allow."""
        return self._without_inputs(self._parts(t.operands_of("and", *self._machine.assumptions, condition)))

    def after(self, states: Diagram) -> Diagram:
        self._before_image()
        return states.apply_exists(BooleanOperator.AND, self._relation, self._now).substitute(self._backward)

    def before(self, states: Diagram) -> Diagram:
        self._before_image()
        return states.substitute(self._forward).apply_exists(BooleanOperator.AND, self._relation, self._then)

    def one_of(self, states: Diagram) -> Diagram:
        cube = states.pick_cube()
        assert cube is not None
        bits = [bit for variable in self._machine.states for bit in self._bits[variable]]
        return self._all(self._manager.var(bit) if cube[bit] else ~self._manager.var(bit) for bit in bits)

    def step(self, state: Diagram, following: Diagram) -> dict[Term, Value]:
        """An instant of the one state whose tick leads to the other."""
        return self._instant(
            self._all([state, following.substitute(self._forward), *(part for part, _ in self._steps)])
        )

    def instant(self, state: Diagram, condition: Term) -> dict[Term, Value]:
        return self._instant(
            self._all([state, *map(self._condition, (*self._machine.assumptions, condition))])
        )

    def _before_image(self) -> None:
        self._images_left -= 1
        if self._images_left < 0:
            raise MemoryError
        if self._manager.approx_num_inner_nodes() > self._capacity // 2:
            self._manager.gc()

    def _instant(self, instants: Diagram) -> dict[Term, Value]:
        cube = instants.pick_cube()
        assert cube is not None
        return {v: value_from([bool(cube[bit]) for bit in bits], v.type) for v, bits in self._bits.items()}

    def _parts(self, conditions: Iterable[Term]) -> list[tuple[Diagram, list[Term]]]:
        return [(self._condition(condition), t.variables(condition)) for condition in conditions]

    def _without_inputs(self, parts: Sequence[tuple[Diagram, list[Term]]]) -> Diagram:
        """The conjunction, with one input after the other quantified over just the parts that read it."""
        pending = [(part, set(read)) for part, read in parts]
        free = [variable for variable in reversed(self._bits) if variable not in self._machine.states]
        while free:
            variable = min(free, key=lambda v: len(set().union(*(read for _, read in pending if v in read))))
            free.remove(variable)
            reading = [entry for entry in pending if variable in entry[1]]
            if reading:
                bits = self._all(map(self._manager.var, self._bits[variable]))
                merged = reading[-1][0].apply_exists(
                    BooleanOperator.AND, self._all(p for p, _ in reading[:-1]), bits
                )
                pending = [entry for entry in pending if variable not in entry[1]]
                pending.append((merged, set().union(*(read for _, read in reading)) - {variable}))
        return self._all(part for part, _ in pending)

    def _condition(self, condition: Term) -> Diagram:
        return self._of(self._blaster.bit(condition))

    def _of(self, literal: Literal) -> Diagram:
        nodes = self._nodes
        built = len(nodes) - 1 - self._manager.num_vars()
        for a, b in itertools.islice(self._circuit.gates, built, None) if literal >> 1 >= len(nodes) else ():
            nodes.append(
                (~nodes[a >> 1] if a & 1 else nodes[a >> 1]) & (~nodes[b >> 1] if b & 1 else nodes[b >> 1])
            )
        return ~nodes[literal >> 1] if literal & 1 else nodes[literal >> 1]

    def _all(self, parts: Iterable[Diagram]) -> Diagram:
        return reduce(lambda a, b: a & b, parts, self._manager.true())


def _order(machine: Machine) -> list[Term]:
    """Each state near the variables that its next value reads."""
    roots = [term for variable, value in machine.states.items() for term in (value, variable)]
    return t.variables(*roots, *roots_of(machine), *variables_of(machine))


def _slots(variables: Sequence[Term]) -> list[Term]:
    """The variable of each bit, highest bits first. Wide numbers interleave, or their sums would be huge."""
    widths = {variable: width_of(variable.type) for variable in variables}
    narrow = [variable for variable in variables if widths[variable] < _WIDE for _ in range(widths[variable])]
    bits = reversed(range(max(widths.values(), default=0)))
    return [*narrow, *(v for bit in bits for v in variables if widths[v] >= _WIDE and bit < widths[v])]
