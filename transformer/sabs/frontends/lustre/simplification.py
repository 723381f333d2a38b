"""Orders the flows, merges aliases and folds constants."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from sabs.frontends.lustre.signal_graph import Flow, Graph, Network, Operator, Signal
from sabs.frontends.lustre.tree import Place
from sabs.language.types import BOOL
from sabs.support.diagnostics import InputError
from sabs.support.graphs import dependency_order, show_cycle

_DEEPEST_FORMULA = 4


@dataclass
class Reduced:
    """Signals here read only the flows that stand for their aliases, which `bodies` has in order of use."""

    # None for an input.
    bodies: dict[Flow, Signal | None]
    # For every flow, a constant or the flow that stands for it.
    values: dict[Flow, Signal]
    assertions: list[Signal]
    properties: list[tuple[str, Signal]]
    fault: Signal
    # What any other signal of the network comes to.
    simplify: Callable[[Signal], Signal]
    # For a signal and the number of an operand that is folded, the sum or product of named constants that it was.
    unfolded: dict[tuple[Signal, int], Signal]


def reduce(network: Network, graph: Graph, place: Place) -> Reduced:
    """`place` stands for the program as a whole."""
    order = _evaluation_order(network.flows, graph)
    reducer = _Reducer(graph, order, network.flows)
    faults = list(dict.fromkeys(fault.condition for fault in network.faults))
    return Reduced(
        reducer.bodies,
        reducer.values,
        [reducer.simplify(assertion) for assertion in network.assertions],
        [(name, reducer.simplify(condition)) for name, condition in network.properties],
        reducer.simplify(graph.join("or", faults, place)),
        reducer.simplify,
        reducer.unfolded,
    )


def _evaluation_order(flows: list[Flow], graph: Graph) -> list[Flow]:
    """Each flow after those that it reads in the same instant."""

    def reads(signal: Signal) -> tuple[Signal, ...]:
        if signal.op != "flow":
            return signal.args
        return (signal.value.definition,) if signal.value.definition else signal.value.awaits

    def refuse(cycle: list[Signal]) -> InputError:
        loop = [signal.value for signal in cycle if signal.op == "flow"]
        loop = [flow for flow in loop if flow.declared] or loop
        names = show_cycle([flow.name for flow in loop])
        message = f"algebraic loop: {names}, each read by the one before in the same instant"
        return graph.error(message, (loop[0].definition or loop[0]).place, "break the loop with a `pre`")

    roots = [graph.leaf("flow", flow, flow.place) for flow in flows]
    return [signal.value for signal in dependency_order(roots, reads, refuse) if signal.op == "flow"]


class _Reducer:
    def __init__(self, graph: Graph, order: list[Flow], flows: list[Flow]) -> None:
        self._graph = graph
        self._simplified: dict[Signal, Signal] = {}
        self.unfolded: dict[tuple[Signal, int], Signal] = {}
        # What `pre` sees through: JKind merges a flow only with the variable or the literal that defines it.
        self._origins: dict[Flow, Signal] = {}
        for flow in order:
            definition = None if flow.is_distinct else flow.definition
            if definition is not None and definition.op == "flow":
                self._origins[flow] = self._origins[definition.value]
            elif definition is not None and _is_literal(definition):
                self._origins[flow] = definition
            else:
                self._origins[flow] = graph.leaf("flow", flow, flow.place)
        # Aliases go by the name of one in the main node, if there is one.
        self._spokesmen: dict[Flow, Flow] = {}
        for flow in flows:
            origin = self._origins[flow]
            if origin.op == "flow":
                self._spokesmen.setdefault(
                    origin.value, origin.value if origin.value.in_main or not flow.in_main else flow
                )
        self.bodies: dict[Flow, Signal | None] = {}
        self.values: dict[Flow, Signal] = {}
        for flow in order:
            self.values[flow] = self._define(flow)

    def _define(self, flow: Flow) -> Signal:
        origin = self._origins[flow]
        if origin.op != "flow":
            return self.simplify(origin)
        if origin.value is not flow:
            return self.values[origin.value]
        spokesman = self._spokesmen[flow]
        spokesman.type, spokesman.is_frozen = flow.type, flow.is_frozen
        body = self.bodies[spokesman] = flow.definition and self.simplify(flow.definition)
        if body is not None and body.constant is not None:
            return body
        return self._graph.leaf("flow", spokesman, spokesman.place)

    def simplify(self, signal: Signal) -> Signal:
        result = self._simplified.get(signal)
        if result is None:
            result = self._simplified[signal] = self._simplify(signal)
        return result

    def _simplify(self, signal: Signal) -> Signal:
        graph, op, place = self._graph, signal.op, signal.place
        if op == "flow":
            return self.values[signal.value]
        if op == "pre":
            origin = self._origins[signal.value]
            if origin.op != "flow":
                return self.simplify(origin)
            return graph.leaf("pre", self._spokesmen[origin.value], place)
        if op == "named":
            assert signal.constant is not None
            return graph.make(op, (graph.const(signal.constant, place, signal.type),), place, signal.value)
        if signal.constant is None:
            args = tuple([self.simplify(arg) for arg in signal.args])
            shortcut = self._shortcut(op, args)
            if shortcut is not None:
                return shortcut
            if args != signal.args:
                written, signal = signal.args, graph.make(op, args, place)
                for number, arg in enumerate(written):
                    if args[number].op == "const" and _is_short_formula(arg) and _has_name(arg):
                        self.unfolded.setdefault((signal, number), arg)
        if signal.constant is None:
            return signal
        return graph.const(signal.constant, place, signal.type)

    def _shortcut(self, op: Operator, args: tuple[Signal, ...]) -> Signal | None:
        """Faults are signals of their own, so an operand may go."""
        first, last = args[0], args[-1]
        if op == "if" and first.constant is not None:
            return args[1] if first.constant else last
        if op in ("if", "->") and args[-2] is last:
            return last
        if op == "if" and last.type is BOOL and args[1].constant is True and last.constant is False:
            return first
        if op in ("and", "or"):
            for known, other in ((first, last), (last, first)):
                if known.constant is not None:
                    return other if known.constant == (op == "and") else known
        if op == "implies" and first.constant is not None:
            return last if first.constant else self._graph.const(True, first.place)
        if op == "not" and first.op == "not":
            return first.args[0]
        return first if op in ("*", "div") and last.op == "const" and last.constant == 1 else None


def _is_literal(signal: Signal) -> bool:
    while signal.op == "named":
        signal = signal.args[0]
    return signal.op == "const"


def _is_short_formula(signal: Signal) -> bool:
    """Of constants."""
    if signal.op in ("const", "named"):
        return True
    is_arithmetic = signal.op in ("+", "-", "*", "neg") and signal.depth <= _DEEPEST_FORMULA
    return is_arithmetic and all(map(_is_short_formula, signal.args))


def _has_name(signal: Signal) -> bool:
    return signal.op == "named" or any(map(_has_name, signal.args))
