"""Expands the calls of the main node into one network of scalar flows."""

from __future__ import annotations

import re
from collections import Counter, deque
from collections.abc import Sequence

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.call_graph import check_calls, spelling
from sabs.frontends.lustre.expression_signals import ExpressionSignals
from sabs.frontends.lustre.name_tables import Declarations
from sabs.frontends.lustre.records_and_arrays import (
    Data,
    Shape,
    data_of,
    items_of,
    layout,
    scalars_of,
    shape_of,
    tuple_of,
)
from sabs.frontends.lustre.signal_graph import Delay, FaultSite, Flow, Network, Position, Signal
from sabs.language.types import BOOL, Type, widened
from sabs.support.diagnostics import InputError, counted


class MissingEquation(InputError):
    pass


def expand(declarations: Declarations, main: s.Node) -> Network:
    check_calls(declarations, main)
    expansion = _Expansion(declarations)
    root = _Instance(expansion, main, "", None)
    expansion.network.outputs = [
        scalar.value for name, _ in main.outputs for scalar in scalars_of(root.lookup(name))
    ]
    expanded = set()
    while expansion.queue:
        instance = expansion.queue.popleft()
        instance.expand()
        expanded.add(instance.node.name.text)
    for name, node in declarations.nodes.items():
        if name not in expanded and node.body is not None:
            # Expanded only for its errors.
            _Instance(_Expansion(declarations, checks_only=True), node, "", None).expand()
    return expansion.network


class _Expansion:
    """Calls are expanded breadth first, which numbers them as JKind does."""

    def __init__(self, declarations: Declarations, checks_only: bool = False) -> None:
        self.declarations = declarations
        self.checks_only = checks_only
        self.network = Network([], [], [], [], [])
        self.queue: deque[_Instance] = deque()
        # Each with the places of the calls that lead to it.
        self.calls: dict[tuple[object, ...], tuple[Data, tuple[s.Place, ...]]] = {}
        self.numbers: Counter[str] = Counter()
        # For each clock, that it has not ticked before this instant.
        self.fresh_clocks: dict[Signal, Signal] = {}


class _Instance:
    """One call of a node. It runs at the instants at which `clock` holds, or at all."""

    def __init__(
        self,
        expansion: _Expansion,
        node: s.Node,
        prefix: str,
        clock: Signal | None,
        path: tuple[s.Place, ...] = (),
    ) -> None:
        self.node = node
        self._expansion = expansion
        self._declarations = declarations = expansion.declarations
        self._graph = declarations.graph
        self._network = expansion.network
        self._prefix = prefix
        self._clock = clock
        self._path = path
        self._expressions = ExpressionSignals(self._graph, self)
        self._delayed: dict[Signal, Signal] = {}
        self._calls: dict[object, tuple[Data, s.Place]] = {}
        self._memories: dict[Signal, Flow] = {}
        self._variables: dict[str, Data] = {}
        self._has_flattened_names = False
        for name, type_ in (*node.inputs, *node.outputs, *node.locals):
            declarations.refuse_twice(name, self._variables)
            self._variables[name.text] = self._declare(name, declarations.shape(type_))
            self._has_flattened_names |= "." in name.text or "[" in name.text
        self.shape = declarations.shape
        self.describe = declarations.describe
        expansion.queue.append(self)

    def _declare(self, name: s.Name, shape: Shape) -> Data:
        node = self.node.name.text
        wish = name.text if not self._prefix or node == name.text else f"{node}_{name.text}"
        position = Position(self._path, name.place)
        flows = [
            Flow(self._prefix + name.text + path, wish + path, type_, name.place, position, not self._prefix)
            for path, type_ in layout(shape)
        ]
        return data_of(shape, [self._add(flow) for flow in flows])

    def _add(self, flow: Flow) -> Signal:
        # A flow costs as much as several operations.
        self._graph.spend(3, flow.place)
        self._network.flows.append(flow)
        return self._graph.leaf("flow", flow, flow.place)

    def _helper(self, wish: str, type_: Type, place: s.Place) -> Flow:
        flow = Flow(wish, wish, type_, place, Position(self._path, place), declared=False)
        self._add(flow)
        return flow

    def expand(self) -> None:
        body, graph = self.node.body or [], self._graph
        for statement in body:
            if isinstance(statement, s.Assertion):
                self._network.assertions.append(self._on_ticks(statement.condition))
                self._network.positions.append(Position(self._path, statement.condition.place))
        inputs = {name.text for name, _ in self.node.inputs}
        for statement in body:
            if isinstance(statement, s.Equation):
                self._equation(statement, inputs)
            elif isinstance(statement, s.Property):
                self._network.property_places[len(self._network.properties)] = statement.place
                self._network.properties.append(
                    (self._prefix + statement.name, self._on_ticks(statement.condition))
                )
        for name, _ in (*self.node.outputs, *self.node.locals):
            if scalars_of(self._variables[name.text])[0].value.definition is None:
                hint = "with --from kind2, an output without one is free"
                raise MissingEquation(f"`{name.text}` has no equation", graph.span(name.place), hint)

    def _on_ticks(self, expr: s.Expr) -> Signal:
        condition = self._expressions.scalar(self._expressions.value(expr), BOOL, expr.place)
        return self._graph.make("implies", (self._clock, condition), expr.place) if self._clock else condition

    def _equation(self, equation: s.Equation, inputs: set[str]) -> None:
        graph, place = self._graph, equation.value.place
        values = items_of(self._expressions.value(equation.value))
        if len(values) != len(equation.targets):
            counts = f"{counted(len(equation.targets), 'variable')} but {counted(len(values), 'value')}"
            raise graph.error(f"this equation has {counts}", place)
        for name, value in zip(equation.targets, values, strict=True):
            if name.text not in self._variables:
                if re.split(r"[.\[]", name.text)[0] in self._variables:
                    raise graph.error("equations for a single field or element are not supported", name.place)
                self._declarations.unknown("variable", name, self._variables)
            if name.text in inputs:
                raise graph.error(f"`{name.text}` is an input, and cannot have an equation", name.place)
            if scalars_of(self._variables[name.text])[0].value.definition is not None:
                raise graph.error(f"`{name.text}` already has an equation", name.place)
            self._define(self._variables[name.text], value, place)
            position = Position(self._path, (equation.targets[0].place[0], place[1]))
            for scalar in scalars_of(self._variables[name.text]):
                scalar.value.position = position

    def _define(self, variable: Data, value: Data, place: s.Place) -> None:
        self._check(variable, value, place)
        for target, scalar in zip(scalars_of(variable), scalars_of(value), strict=True):
            target.value.definition = scalar

    def _check(self, variable: Data, value: Data, place: s.Place) -> None:
        self._expressions.expect(value, shape_of(variable), place)
        self._expressions.expect_within(
            scalars_of(value), [each.type for each in scalars_of(variable)], place
        )

    def lookup(self, name: s.Name) -> Data:
        return self._variables.get(name.text) or self._declarations.lookup(name, self._variables)

    def flattened(self, expr: s.Field | s.Element) -> Data | None:
        """The variable that is declared with a name such as `a[0].f`, if this is one."""
        return self._variables.get(_path(expr)) if self._has_flattened_names else None

    def fault(self, condition: Signal, cause: str, place: s.Place) -> None:
        on_ticks = self._graph.make("and", (self._clock, condition), place) if self._clock else condition
        self._network.faults.append(FaultSite(on_ticks, cause, place))

    def arrow(self, first: Signal, later: Signal, place: s.Place) -> Signal:
        graph, clock, fresh_clocks = self._graph, self._clock, self._expansion.fresh_clocks
        if clock is None:
            return graph.make("->", (first, later), place)
        if clock not in fresh_clocks:
            idle = self._helper(f"{self.node.name.text}_idle", BOOL, place)
            fresh_clocks[clock] = graph.make(
                "->", (graph.const(True, place), graph.leaf("pre", idle, place)), place
            )
            idle.definition = graph.make(
                "and", (fresh_clocks[clock], graph.make("not", (clock,), place)), place
            )
        return graph.make("if", (fresh_clocks[clock], first, later), place)

    def pre(self, signal: Signal, place: s.Place) -> Signal:
        """As in JKind, `pre` moves down to the variables, unless it would meet a `pre` or an arrow."""
        graph = self._graph
        if signal.constant is not None:
            # The constant itself, but a second `pre` does not see through it.
            return graph.make("->", (signal, signal), place)
        if self._clock is not None:
            return self._clocked_pre(signal, self._clock, place)
        if signal.op == "flow":
            return graph.leaf("pre", signal.value, place)
        if signal.timed:
            flow = self._helper(_wish(signal), widened(signal.type), place)
            flow.definition = signal
            return graph.leaf("pre", flow, place, signal.type)
        if signal not in self._delayed:
            args = tuple([self.pre(arg, place) for arg in signal.args])
            self._delayed[signal] = graph.make(signal.op, args, signal.place)
        return self._delayed[signal]

    def unguarded(self, delayed: Signal, place: s.Place) -> None:
        self._network.delays.append(Delay(delayed, (*self._path, place), self._clock is not None))

    def _clocked_pre(self, signal: Signal, clock: Signal, place: s.Place) -> Signal:
        graph = self._graph
        if signal.op != "flow" and not signal.timed:
            return graph.make(signal.op, tuple([self.pre(arg, place) for arg in signal.args]), signal.place)
        if signal not in self._memories:
            self._memories[signal] = memory = self._helper(_wish(signal), widened(signal.type), place)
            held = graph.leaf("pre", memory, place, signal.type)
            memory.definition = graph.make("if", (clock, signal, held), place)
        memory = self._memories[signal]
        memory.unguarded = memory.unguarded or not self._expressions.context.guarded
        return graph.leaf("pre", memory, place)

    def call(self, call: s.Call) -> Data:
        """Calls are merged if they are written alike, or if their arguments are the same signals."""
        key = spelling(call, self._graph)
        if key in self._calls:
            self._note_merged((*self._path, self._calls[key][1]))
        else:
            self._calls[key] = self._call(call), call.place
        return self._calls[key][0]

    def _note_merged(self, path: tuple[s.Place, ...]) -> None:
        self._network.merged.setdefault(path[:-1], set()).add(path[-1])

    def _call(self, call: s.Call) -> Data:
        graph, expressions, node = self._graph, self._expressions, self._declarations.nodes[call.node.text]
        if node.body is None and not self._expansion.checks_only:
            message = (
                f"uninterpreted functions are not supported: the function `{node.name.text}` has no body"
            )
            raise graph.error(message, call.place, "give it a body, or make its result an input")
        self._expect_count(call.arguments, len(node.inputs), "argument", call)
        arguments = [expressions.always(argument) for argument in call.arguments]
        defaults = [expressions.always(default) for default in call.defaults]
        clock = self._clock
        if call.clock is not None:
            self._expect_count(call.defaults, len(node.outputs), "default value", call)
            own = expressions.scalar(expressions.always(call.clock), BOOL, call.clock.place)
            if own.constant is not True:
                clock = graph.make("and", (clock, own), call.place) if clock else own
        given = [
            (self.describe(shape_of(data)), *map(_unnamed, scalars_of(data)))
            for data in (*arguments, *defaults)
        ]
        key = (node.name.text, clock, *given)
        calls = self._expansion.calls
        if key in calls:
            self._note_merged(calls[key][1])
        else:
            calls[key] = self._instantiate(call, clock, arguments, defaults), (*self._path, call.place)
        return calls[key][0]

    def _instantiate(
        self, call: s.Call, clock: Signal | None, arguments: list[Data], defaults: list[Data]
    ) -> Data:
        node, numbers = self._declarations.nodes[call.node.text], self._expansion.numbers
        prefix = self._prefix + node.name.text
        callee = _Instance(
            self._expansion, node, f"{prefix}~{numbers[prefix]}.", clock, (*self._path, call.place)
        )
        numbers[prefix] += 1
        for (name, _), argument, written in zip(node.inputs, arguments, call.arguments, strict=True):
            self._define(callee.lookup(name), argument, written.place)
        results = [callee.lookup(name) for name, _ in node.outputs]
        for index, (default, written) in enumerate(zip(defaults, call.defaults, strict=True)):
            self._check(results[index], default, written.place)
            if clock is not None and clock is not self._clock:
                pairs = zip(scalars_of(results[index]), scalars_of(default), strict=True)
                held = [self._hold(clock, result, first, call.place) for result, first in pairs]
                results[index] = data_of(shape_of(results[index]), held)
        return tuple_of(results)

    def _hold(self, clock: Signal, result: Signal, default: Signal, place: s.Place) -> Signal:
        graph = self._graph
        flow = self._helper(f"{result.value.wish}_held", result.type, place)
        idle = graph.make("->", (default, graph.leaf("pre", flow, place)), place)
        flow.definition = graph.make("if", (clock, result, idle), place)
        return graph.leaf("flow", flow, place)

    def _expect_count(self, given: Sequence[s.Expr], wanted: int, noun: str, call: s.Call) -> None:
        if len(given) != wanted:
            message = f"`{call.node.text}` takes {counted(wanted, noun)}, but gets {len(given)}"
            raise self._graph.error(message, call.place)


def _unnamed(signal: Signal) -> Signal:
    return _unnamed(signal.args[0]) if signal.op == "named" else signal


def _wish(signal: Signal) -> str:
    """A name for the flow that stands for the operand of a `pre`."""
    if signal.op not in ("flow", "pre"):
        return "value"
    return str(signal.value.wish if signal.op == "flow" else f"pre_{signal.value.wish}"[-60:])


def _path(expr: s.Expr) -> str:
    match expr:
        case s.Name():
            return expr.text
        case s.Field(update=None):
            return f"{_path(expr.record)}.{expr.field.text}"
        case s.Element(position=s.Literal(value=index), update=None):
            return f"{_path(expr.array)}[{index}]"
        case _:
            return "?"
