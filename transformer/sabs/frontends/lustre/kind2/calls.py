"""Expands an analysed node, and every call under it, into one network of scalar flows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.kind2.clocks import Clock
from sabs.frontends.lustre.kind2.constants import declare_constants, restrict_constants
from sabs.frontends.lustre.kind2.declarations import Declarations
from sabs.frontends.lustre.kind2.expansion import Check, Expansion, Owner, original
from sabs.frontends.lustre.kind2.expressions import Evaluator
from sabs.frontends.lustre.kind2.instances import Instance
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.records_and_arrays import Data, scalars_of, shape_of, tuple_of
from sabs.frontends.lustre.signal_graph import Signal
from sabs.support.diagnostics import counted


def expand(declarations: Declarations, main: k.Node, with_body: bool, is_compositional: bool) -> Expansion:
    expansion = Expansion(declarations, main, is_compositional)
    outside = Evaluator(expansion, _Calls(expansion).call, Owner(main), expansion.globals, Clock(expansion))
    declare_constants(outside, declarations.constants)
    instance = Instance(outside.within(expansion.globals.inner()), None)
    restrict_constants(outside, declarations.constants)
    instance.analyse(with_body)
    expansion.network.outputs = [scalar.value for data in instance.outputs for scalar in scalars_of(data)]
    return expansion


class _Expanded(NamedTuple):
    outputs: list[Data]
    # Without the prefix of the call.
    checks: list[Check]


class _Calls:
    def __init__(self, expansion: Expansion) -> None:
        self._expansion = expansion
        # An equation over an index reads its calls again for each element.
        self._written: dict[object, list[Data]] = {}
        # Those that leave nothing open. Alike ones are merged, which spares the proof that they agree.
        self._determined: dict[object, _Expanded] = {}

    def call(self, at: Evaluator, call: k.Call) -> Data:
        nodes = self._expansion.declarations.nodes
        if call.node.text not in nodes:
            self._expansion.declarations.unknown("node", call.node, nodes)
        node, arguments = nodes[call.node.text], at.listed(call.arguments)
        if node.word == "node":
            at.expect_memory(f"call the node `{node.name.text}`", call.place)
        self._expect_count(arguments, len(node.inputs), "argument", call)
        condition, restart = (at.condition(each) if each else None for each in (call.clock, call.restart))
        clock = at.clock.sampled(condition, restart, call.place)
        given = [(at.describe(shape_of(data)), *map(original, scalars_of(data))) for data, _ in arguments]
        key = (node, clock, *given)
        if (written := (call, at.owner, key)) not in self._written:
            self._written[written] = self._outputs(at.on(clock), call, node, arguments, key)
        outputs = self._written[written]
        if condition is None:
            return tuple_of(outputs)
        defaults: list[Data | None] = [None] * len(outputs)
        if call.defaults is not None:
            self._expect_count(listed := at.listed(call.defaults), len(outputs), "default value", call)
            for output, (default, place) in zip(outputs, listed, strict=True):
                at.expect(default, shape_of(output), place)
            defaults = [default for default, _ in listed]
        if condition.constant or (condition, True) in at.context.conditions:
            return tuple_of(outputs)
        return tuple_of(
            [self._held(at, condition, *pair, call) for pair in zip(outputs, defaults, strict=True)]
        )

    def _outputs(
        self, at: Evaluator, call: k.Call, node: k.Node, arguments: list[tuple[Data, s.Place]], key: object
    ) -> list[Data]:
        expansion, stem = self._expansion, at.owner.prefix + node.name.text
        prefix = f"{stem}~{expansion.numbered(stem)}."
        if known := self._determined.get(key):
            expansion.graph.spend(len(known.checks), call.place)
            expansion.checks += [check._replace(name=prefix + check.name) for check in known.checks]
            return known.outputs
        choices, earlier = expansion.choices, len(expansion.checks)
        expansion.graph.spend(10, call.place)
        inside = at.within(expansion.globals.inner(), Owner(node, prefix, (*at.owner.path, call.place)))
        inside.lasts = {}
        instance = Instance(inside, arguments)
        instance.expand_call(with_body=node.body is not None and not self._is_abstracted(node))
        if expansion.choices == choices:
            checks = [
                check._replace(name=check.name.removeprefix(prefix)) for check in expansion.checks[earlier:]
            ]
            self._determined[key] = _Expanded(instance.outputs, checks)
        return instance.outputs

    def _is_abstracted(self, node: k.Node) -> bool:
        """A contract that promises nothing stands for nothing."""
        if not self._expansion.is_compositional or node.is_transparent:
            return False
        declarations = self._expansion.declarations
        items = declarations.contract_items(node)
        if any(declarations.restricts(each.type) for each in node.outputs) or any(
            isinstance(each, k.Mode) or (isinstance(each, k.Clause) and each.word == "guarantee")
            for each in items
        ):
            self._expansion.abstracted[node] = None
        return node in self._expansion.abstracted

    def _held(
        self, at: Evaluator, condition: Signal, output: Data, default: Data | None, call: k.Call
    ) -> Data:
        """Between ticks it keeps its value."""
        held = self._expansion.variable(
            at.owner, s.Name(call.place, f"{call.node.text}_held"), shape_of(output)
        )
        value = at.select(condition, output, at.delayed(held, default, call.place), call.place)
        for target, scalar in zip(scalars_of(held), scalars_of(value), strict=True):
            target.value.definition = scalar
        return held

    def _expect_count(self, given: Sequence[object], wanted: int, noun: str, call: k.Call) -> None:
        if len(given) != wanted:
            message = f"`{call.node.text}` takes {counted(wanted, noun)}, but gets {len(given)}"
            raise self._expansion.graph.error(message, call.place)
