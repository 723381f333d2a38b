"""One expanded analysis to a checked sabs program."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sabs.frontends.additions import Addition
from sabs.frontends.applications import Application
from sabs.frontends.loaded_program import Analysis, Loaded
from sabs.frontends.lustre.kind2.calls import expand
from sabs.frontends.lustre.kind2.congruence import assume_congruence, distinct_uses, kept_flows
from sabs.frontends.lustre.kind2.declarations import Declarations
from sabs.frontends.lustre.kind2.expansion import Expansion, Owner
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.signal_graph import Signal
from sabs.frontends.lustre.simplification import reduce
from sabs.frontends.lustre.to_sabs import Translator
from sabs.language.checks.checker import check
from sabs.language.syntax.tree import Property


@dataclass(frozen=True, eq=False)
class Plan:
    """Without its body, the node's modes are checked against its contract alone."""

    declarations: Declarations
    node: k.Node
    with_body: bool
    is_compositional: bool

    def expand(self) -> Expansion:
        return expand(self.declarations, self.node, self.with_body, self.is_compositional)


def translate(
    plan: Plan,
    expansion: Expansion,
    names: Sequence[str],
    additions: tuple[Addition, ...],
    memory: int | None,
) -> Loaded:
    """`names` has one for each check. Unspecified functions agree with themselves `memory` instants back."""
    network, graph, owner, uses = (
        expansion.network,
        expansion.graph,
        Owner(plan.node),
        distinct_uses(expansion),
    )
    network.properties = [(name, each.invariant) for name, each in zip(names, expansion.checks, strict=True)]
    operands = [kept_flows(expansion, owner, use) for use in uses]
    assume_congruence(expansion, owner, uses, memory)
    reduced = reduce(network, graph, plan.node.name.place)
    # The first value of a `pre` shows in whatever an addition may name, as it does in an output.
    watched = [flow for flow in network.flows if flow.in_main and additions]
    translator = Translator(expansion, network, reduced, expansion.namer, watched)
    read = translator.translate()
    functions = {use.function: number for number, use in enumerate(uses)}
    applications = []
    for use, flows in zip(uses, operands, strict=True):
        active, *values = map(translator.name_or_value, flows)
        arguments, results = tuple(values[: len(use.arguments)]), tuple(values[len(use.arguments) :])
        applications.append(
            Application(functions[use.function], use.title, active, arguments, results, use.is_lasting)
        )
    checks = dict(zip(read.property_names, expansion.checks, strict=True))
    loaded = Loaded(
        # The reader knows that no divisor is zero and no write leaves its type, which the checker need not see.
        replace(check(read.program), may_fault=False, warnings=()),
        plan.declarations.files.main,
        "lustre",
        read.columns,
        read.names,
        has_control_flow=False,
        property_names=read.property_names,
        first_values=read.first_values,
        dialect="kind2",
        reachability={
            name: each.kind == "reachable" for name, each in checks.items() if each.kind != "invariant"
        },
        applications=tuple([each for each in applications if each.active is not False]),
        analysis=Analysis(
            plan.node.name.text,
            plan.with_body,
            {name: graph.span(each.place) for name, each in checks.items()},
            lambda instants: translate(plan, plan.expand(), names, additions, instants),
        ),
    )
    if not additions:
        return loaded
    from sabs.frontends.added_items import with_additions

    values_ = {each.name.text: expansion.globals.lookup(each.name) for each in plan.declarations.constants}
    constants = {
        name: data.constant
        for name, data in values_.items()
        if isinstance(data, Signal) and data.constant is not None
    }
    return with_additions(loaded, additions, constants, {*loaded.columns, *loaded.program.enum_values})


def without_reachability(loaded: Loaded) -> Loaded:
    program, analysis = loaded.program, loaded.analysis
    assert analysis is not None
    items = [
        each
        for each in program.syntax.items
        if not (isinstance(each, Property) and each.name in loaded.reachability)
    ]
    properties = {name: each for name, each in program.properties.items() if name not in loaded.reachability}
    return replace(
        loaded,
        program=replace(program, syntax=replace(program.syntax, items=tuple(items)), properties=properties),
        reachability={},
        analysis=analysis._replace(
            remembering=lambda instants: without_reachability(analysis.remembering(instants))
        ),
    )
