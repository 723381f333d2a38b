"""Writes a reduced network as a sabs program: a `def` for each flow, a `var` for each `pre`, and one tell."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, Protocol

from sabs.frontends.lustre.pre_variables import Memories
from sabs.frontends.lustre.signal_graph import Flow, Graph, Network, Position, Signal
from sabs.frontends.lustre.simplification import Reduced
from sabs.frontends.lustre.source_comments import SourceComments
from sabs.frontends.lustre.tree import Place
from sabs.language.checked_program import NO_FAULT
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.types import EnumType, IntType, Type, Value, default_value
from sabs.support import limits
from sabs.support.diagnostics import Diagnostic

# A shared expression with more operations than this gets a `def`.
_LARGEST_REPEATED = 12


class Declarations(Protocol):
    """What either dialect knows of a file's enums and constants."""

    graph: Graph
    enums: list[EnumType]
    user_names: dict[str, str]

    def place_of(self, constant: str) -> Place | None: ...


class Translation(NamedTuple):
    """The fields are those of `Loaded` and `CheckedProgram`."""

    program: s.Program
    names: dict[str, str]
    property_names: dict[str, str]
    columns: tuple[str, ...]
    first_values: tuple[str, ...]
    may_fault: bool
    fault_sites: tuple[tuple[Diagnostic, s.Expr], ...]
    former_names: dict[str, str]
    warnings: tuple[Diagnostic, ...] = ()


class Translator:
    def __init__(
        self,
        declarations: Declarations,
        network: Network,
        reduced: Reduced,
        namer: Namer,
        watched: list[Flow],
    ) -> None:
        self._declarations = declarations
        self._span = declarations.graph.span
        self._reduced = reduced
        self._faults = network.faults
        self._namer = namer
        self._shown = [flow for flow in network.flows if flow.in_main]
        self._analysis = Memories(reduced, [*self._shown, *network.kept], [*network.outputs, *watched])
        self._user_names = dict(declarations.user_names)
        self._names: dict[Flow, str] = {}
        self._first: str | None = None
        self._positions = network.positions
        self._property_places = network.property_places
        self._constants: list[tuple[Place | None, s.Item]] = []
        self._statements: list[tuple[Position, s.Item]] = []
        self._former_names: dict[str, str] = {}
        # Each signal's expression, with its size and depth.
        self._written: dict[Signal, tuple[s.Expr, int, int]] = {}
        self._name_flows()
        self._states = self._name_memories()
        self._owners = {
            body: flow for flow, body in reversed(reduced.bodies.items()) if body and flow in self._names
        }
        # The equation that is being written, after which its parts are named.
        self._current: Flow | None = None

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
        for flow in dict.fromkeys((*self._shown, *self._names)):
            if flow in reduced.bodies and reduced.bodies[flow] is None:
                inputs.append(self._declare(self._names[flow], flow.type, None, flow, not flow.is_frozen))
            elif flow not in reduced.bodies:
                self._define(flow, reduced.values[flow])
        self._current = None
        for position, assertion in zip(self._positions, reduced.assertions, strict=True):
            self._statements.append((position, _assumption(self._expression(assertion))))
        bounds = [_assumption(self._within_type(signal)) for signal in self._analysis.to_bound]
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
        fault_sites = self._fault_sites()
        comments = SourceComments(self._declarations.graph.source.text)
        heading = comments.heading()
        self._constants.sort(key=lambda each: each[0] or (0, 0))
        constants = [_with(comments.of(place), item) if place else item for place, item in self._constants]
        self._statements.sort(key=lambda each: each[0].order)
        statements = [_with(comments.of(position.place), item) for position, item in self._statements]
        groups = [[*enums, *constants], [*inputs, *variables], [*statements, *bounds], [main, *invariants]]
        items = [item for group in groups if group for item in (_headed(("",), group[0]), *group[1:])]
        items[0] = _headed(heading, items[0])
        first_values = tuple([name for name, flow in self._states.items() if memories[flow].unguarded])
        return Translation(
            s.Program(tuple(items)),
            self._user_names,
            property_names,
            tuple([self._names[flow] for flow in self._shown]),
            first_values,
            reduced.fault.constant is not False,
            fault_sites,
            self._former_names,
        )

    def name_or_value(self, flow: Flow) -> Value:
        """Of a flow that is shown or kept."""
        signal = self._reduced.values[flow]
        return self._names[signal.value] if signal.constant is None else signal.constant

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
        self._current = flow
        value = self._expression(body)
        # A body that is shared has been defined under this name.
        if value != s.Name(self._names[flow]):
            self._add_definition(self._names[flow], value, flow)

    def _add_definition(self, name: str, value: s.Expr, flow: Flow | None) -> None:
        position = flow.position if flow else Position((), (0, len(self._declarations.graph.source.text)))
        self._statements.append(
            (position, s.DefItem(name, value, span=self._span(flow.place) if flow else value.span))
        )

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
        numbers = {each: number for number, each in enumerate(self._reduced.properties)}
        for (wish, condition), number in numbers.items():
            name = namer.fresh(wish)
            names[name] = name if wish in taken else wish
            taken.add(names[name])
            span = self._span(self._property_places.get(number, condition.place))
            invariants.append(s.Property("invariant", name, self._expression(condition), span=span))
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
        for number, arg in enumerate(signal.args):
            operand, its_size, its_depth = self._written.get(arg) or self._write(arg)
            formula = self._reduced.unfolded.get((signal, number)) if arg.op == "const" else None
            operands.append(operand if formula is None else self._formula(formula))
            size += its_size
            depth = max(depth, its_depth + 1)
        expr = self._build(signal, operands)
        if (size > _LARGEST_REPEATED and self._analysis.live[signal] > 1) or depth > limits.NESTING // 2:
            name = self._define_part(signal, expr)
            expr, size, depth = s.Name(name, span=expr.span), 1, 1
        self._written[signal] = (expr, size, depth)
        return expr, size, depth

    def _define_part(self, signal: Signal, value: s.Expr) -> str:
        """Under the name of an equation that is nothing else, or after the first that has it."""
        former = self._namer.fresh("part")
        if (flow := self._owners.get(signal)) is not None:
            name = self._names[flow]
        else:
            flow = self._current
            name = self._namer.fresh(f"{self._names[flow] if flow else 'common'}_part")
        self._add_definition(name, value, flow)
        self._former_names[former] = name
        return name

    def _formula(self, constant: Signal) -> s.Expr:
        if constant.op in ("const", "named"):
            return self._expression(self._reduced.simplify(constant))
        return self._build(constant, list(map(self._formula, constant.args)))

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
                item = s.ConstItem(name, self._literal(signal.constant), span=span)
                self._constants.append((self._declarations.place_of(signal.value), item))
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


def _assumption(condition: s.Expr) -> s.Item:
    return s.ConditionItem("assume", condition, span=condition.span)


def _with(comments: s.Comments, item: s.Item) -> s.Item:
    return item if comments is s.NO_COMMENTS else replace(item, comments=comments)


def _headed(lines: tuple[str, ...], item: s.Item) -> s.Item:
    """The lines take the place of a blank one above the item."""
    before = item.comments.before
    return replace(item, comments=s.Comments((*lines, *before[before[:1] == ("",) :]), item.comments.after))
