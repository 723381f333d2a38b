"""Writes a reduced network as a sabs program: a `def` for each flow, a `var` for each `pre`, and one tell."""

from __future__ import annotations

from typing import NamedTuple

from sabs.frontends.lustre.name_tables import Declarations
from sabs.frontends.lustre.pre_variables import Memories
from sabs.frontends.lustre.signal_graph import Flow, Network, Signal
from sabs.frontends.lustre.simplification import Reduced
from sabs.language.checked_program import NO_FAULT
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.types import IntType, Type, Value, default_value
from sabs.support import limits
from sabs.support.diagnostics import Diagnostic

# A shared expression with more operations than this gets a `def`.
_LARGEST_REPEATED = 12


class Translation(NamedTuple):
    """The fields are those of `Loaded` and `CheckedProgram`."""

    program: s.Program
    names: dict[str, str]
    property_names: dict[str, str]
    columns: tuple[str, ...]
    first_values: tuple[str, ...]
    may_fault: bool
    fault_sites: tuple[tuple[Diagnostic, s.Expr], ...]
    warnings: tuple[Diagnostic, ...] = ()


class Translator:
    def __init__(self, declarations: Declarations, network: Network, reduced: Reduced, namer: Namer) -> None:
        self._declarations = declarations
        self._span = declarations.graph.span
        self._reduced = reduced
        self._faults = network.faults
        self._namer = namer
        self._shown = [flow for flow in network.flows if flow.in_main]
        self._analysis = Memories(reduced, self._shown, network.outputs)
        self._user_names = dict(declarations.user_names)
        self._names: dict[Flow, str] = {}
        self._first: str | None = None
        self._constants: list[s.Item] = []
        self._definitions: list[s.Item] = []
        # Each signal's expression, with its size and depth.
        self._written: dict[Signal, tuple[s.Expr, int, int]] = {}
        self._name_flows()
        self._states = self._name_memories()

    def _name_flows(self) -> None:
        live = {signal.value for signal in self._analysis.live if signal.op == "flow"}
        inner = [flow for flow in self._reduced.bodies if flow in live and not flow.in_main]
        # A variable `a_0` keeps its name, and `a[0]` makes way.
        for flow in (*sorted(self._shown, key=lambda flow: not flow.wish.isidentifier()), *inner):
            self._names[flow] = name = self._namer.fresh(flow.wish)
            if flow.declared:
                self._user_names[name] = flow.name

    def _name_memories(self) -> dict[str, Flow]:
        states: dict[str, Flow] = {}
        twins: dict[object, s.Expr] = {}
        for flow, memory in self._analysis.memories.items():
            # Each `pre pre x` has its own memory, which matters only if its first value shows.
            key = flow if memory.unguarded or flow.declared else (self._reduced.bodies[flow], memory.type)
            if key not in twins:
                name = self._namer.fresh(f"pre_{self._names.get(flow, flow.wish)}")
                states[name], twins[key] = flow, s.Name(name, span=self._span(memory.first_use.place))
                if flow.declared or memory.unguarded:
                    self._user_names[name] = f"pre {flow.name}" if flow.declared else name
            self._written[memory.first_use] = (twins[key], 1, 1)
        return states

    def translate(self) -> Translation:
        reduced, memories = self._reduced, self._analysis.memories
        inputs: list[s.Item] = []
        for flow, body in reduced.bodies.items():
            if body is not None and flow in self._names:
                self._define(flow, body)
        for flow in self._shown:
            if flow.definition is None:
                inputs.append(self._declare(self._names[flow], flow.type, None, flow, is_input=True))
            elif flow not in reduced.bodies:
                self._define(flow, reduced.values[flow])
        conditions = [self._expression(assertion) for assertion in reduced.assertions]
        conditions += [self._within_type(signal) for signal in self._analysis.to_bound]
        assumptions = [s.ConditionItem("assume", condition, span=condition.span) for condition in conditions]
        invariants, property_names = self._invariants()
        main = self._main()
        variables = [
            self._declare(name, memory.type, None if memory.unguarded else default_value(memory.type), flow)
            for name, flow in self._states.items()
            for memory in (memories[flow],)
        ]
        if self._first:
            variables.insert(
                0, s.VarItem(s.Declaration((self._first,), s.TypeName("bool"), s.Constant(True)))
            )
        enums = [s.EnumItem(enum.name, enum.values) for enum in self._declarations.enums]
        items = (
            *enums,
            *self._constants,
            *inputs,
            *variables,
            *self._definitions,
            *assumptions,
            main,
            *invariants,
        )
        first_values = tuple([name for name, flow in self._states.items() if memories[flow].unguarded])
        return Translation(
            s.Program(items),
            self._user_names,
            property_names,
            tuple([self._names[flow] for flow in self._shown]),
            first_values,
            reduced.fault.constant is not False,
            self._fault_sites(),
        )

    def arbitrary_memories(self) -> set[Signal]:
        return {memory.first_use for memory in self._analysis.memories.values() if memory.unguarded}

    def _fault_sites(self) -> tuple[tuple[Diagnostic, s.Expr], ...]:
        sites = []
        for fault in self._faults:
            condition = self._reduced.simplify(fault.condition)
            if condition.constant or (condition.constant is None and condition in self._analysis.live):
                sites.append((Diagnostic(fault.cause, self._span(fault.place)), self._expression(condition)))
        return tuple(sites)

    def _declare(
        self, name: str, type_: Type, value: Value | None, flow: Flow, is_input: bool = False
    ) -> s.Item:
        span = self._span(flow.place)
        written: s.TypeExpr = s.TypeName(str(type_))
        if isinstance(type_, IntType) and type_.low is not None and type_.high is not None:
            written = s.TypeRange(self._literal(type_.low), self._literal(type_.high))
        initial = None if value is None else self._literal(value)
        return s.VarItem(s.Declaration((name,), written, initial, span=span), is_input, span=span)

    def _define(self, flow: Flow, body: Signal) -> None:
        definition = s.DefItem(self._names[flow], self._expression(body), span=self._span(flow.place))
        self._definitions.append(definition)

    def _within_type(self, signal: Signal) -> s.Expr:
        value, type_ = self._expression(signal), signal.value.type
        bounds = (
            s.Binary("<=", self._literal(type_.low), value),
            s.Binary("<=", value, self._literal(type_.high)),
        )
        return s.Binary("and", *bounds, span=value.span)

    def _invariants(self) -> tuple[list[s.Item], dict[str, str]]:
        namer = Namer([NO_FAULT])
        invariants: list[s.Item] = []
        names: dict[str, str] = {}
        taken = {NO_FAULT}
        for wish, condition in dict.fromkeys(self._reduced.properties):
            name = namer.fresh(wish)
            names[name] = name if wish in taken else wish
            taken.add(names[name])
            invariants.append(
                s.Property("invariant", name, self._expression(condition), span=self._span(condition.place))
            )
        return invariants, names

    def _main(self) -> s.Item:
        reduced = self._reduced
        writes = [
            s.Write(name, self._expression(reduced.values[flow]), span=self._span(flow.place))
            for name, flow in self._states.items()
        ]
        faulty = None if reduced.fault.constant is False else self._expression(reduced.fault)
        if self._first:
            writes.insert(0, s.Write(self._first, s.Constant(False)))
        tick: s.Action = s.Tell(tuple(writes)) if writes else s.End()
        if faulty:
            span = self._span(reduced.fault.place)
            tick = s.If(faulty, s.Fail(span=span), tick, span=span)
        return s.MainItem(s.Loop(tick) if writes or faulty else tick)

    def _expression(self, signal: Signal) -> s.Expr:
        return (self._written.get(signal) or self._write(signal))[0]

    def _write(self, signal: Signal) -> tuple[s.Expr, int, int]:
        operands, size, depth = [], 1, 1
        for arg in signal.args:
            operand, its_size, its_depth = self._written.get(arg) or self._write(arg)
            operands.append(operand)
            size += its_size
            depth = max(depth, its_depth + 1)
        expr = self._build(signal, operands)
        if (size > _LARGEST_REPEATED and self._analysis.live[signal] > 1) or depth > limits.NESTING // 2:
            name = self._namer.fresh("part")
            self._definitions.append(s.DefItem(name, expr, span=expr.span))
            expr, size, depth = s.Name(name, span=expr.span), 1, 1
        self._written[signal] = (expr, size, depth)
        return expr, size, depth

    def _build(self, signal: Signal, operands: list[s.Expr]) -> s.Expr:
        span = self._span(signal.place)
        match op := signal.op:
            case "flow":
                return s.Name(self._names[signal.value], span=span)
            case "const":
                return self._literal(signal.value)
            case "named":
                name = self._namer.fresh(signal.value)
                assert signal.constant is not None
                self._constants.append(s.ConstItem(name, self._literal(signal.constant), span=span))
                return s.Name(name, span=span)
            case "->":
                self._first = self._first or self._namer.fresh("first")
                return s.Conditional(s.Name(self._first, span=span), *operands, span=span)
            case "if":
                return s.Conditional(*operands, span=span)
            case "not" | "neg":
                return s.Unary("not" if op == "not" else "-", operands[0], span=span)
            case "real" | "floor":
                return s.Apply(op, tuple(operands), span=span)
            case "pre":
                raise AssertionError("each `pre` has its variable already")
            case _:
                return s.Binary(op, *operands, span=span)

    def _literal(self, value: Value) -> s.Expr:
        if isinstance(value, str):
            return s.Name(value)
        return s.Unary("-", s.Constant(-value)) if value < 0 else s.Constant(value)
