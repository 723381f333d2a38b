"""Which nodes of a file are analysed, each on its own, so that none restricts another by its assumptions."""

from __future__ import annotations

import contextlib

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.call_graph import no_such_node
from sabs.frontends.lustre.kind2.declarations import Declarations
from sabs.frontends.lustre.kind2.expansion import Expansion
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.kind2.translation import Plan
from sabs.frontends.lustre.kind2.types import UnknownSize
from sabs.frontends.lustre.unsupported_constructs import Unsupported
from sabs.frontends.node_selection import Selection
from sabs.support.diagnostics import Diagnostic, first_few

# The constants of a file without nodes may still have types to be checked.
_NO_NODE = k.Node((0, 0), "node", s.Name((0, 0), ""), [], [], [], [], [], k.Uses())


class Analyses:
    def __init__(self, declarations: Declarations, selection: Selection) -> None:
        self._declarations = declarations
        self._selection = selection
        self.expansions: dict[Plan, Expansion] = {}
        self._left_out: list[Diagnostic] = []
        nodes, main = declarations.nodes, selection.main
        if main is not None and main not in nodes:
            raise no_such_node(main, nodes)
        self._tops = (declarations.top_nodes() or [_NO_NODE]) if main is None else [nodes[main]]
        self._reached = declarations.with_callees(self._tops) if nodes else self._tops
        for node in self._reached if selection.modular else self._tops:
            self._expand(node)
        self._read_the_rest()

    def _expand(self, node: k.Node) -> None:
        declarations, is_compositional = self._declarations, self._selection.compositional
        has_modes = any(isinstance(each, k.Mode) for each in declarations.contract_items(node))
        try:
            for with_body in [True] * (node.body is not None) + [False] * (has_modes or node.body is None):
                plan = Plan(declarations, node, with_body, is_compositional)
                self.expansions[plan] = plan.expand()
        except UnknownSize as error:
            # A callee is still checked for each call, unless its contract stands for it there.
            is_needed = (node in self._tops or is_compositional) and declarations.may_have_checks(node)
            if is_needed or (node is self._tops[-1] and not self.expansions):
                raise
            message = f"`{node.name.text}` is not analysed on its own: it has an array of unknown size"
            self._left_out.append(Diagnostic(message, error.diagnostic.span))

    def _read_the_rest(self) -> None:
        """The other nodes are expanded only for their errors."""
        declarations, reached = self._declarations, set(self._reached)
        read = {node for plan, each in self.expansions.items() for node in (plan.node, *each.expanded)}
        for name, node in reversed(declarations.nodes.items()):
            if node not in read:
                with contextlib.suppress(Unsupported):
                    read |= Plan(declarations, node, node.body is not None, False).expand().expanded
            has_claims = any(isinstance(each, k.Property | k.Reachability) for each in node.body or ())
            if node not in reached and self._selection.main is None and (has_claims or node.contract):
                message = f"`{name}` is not checked: no node that is analysed calls it"
                span = declarations.files.span(node.name.place)
                self._left_out.append(Diagnostic(message, span, f"`--main {name}` checks it"))

    def chief(self) -> Plan:
        """It stands for the file: the last top node with a body, in the main file, with checks, as far as can be."""
        length = len(self._declarations.files.main.text)

        def merits(plan: Plan) -> tuple[bool, ...]:
            node = plan.node
            return (
                node in self._tops,
                plan.with_body,
                node.place[0] < length,
                bool(self.expansions[plan].checks),
            )

        return max(reversed(self.expansions), key=merits)

    def warnings(self) -> list[Diagnostic]:
        found = [
            *first_few(self._left_out),
            *first_few({x for each in self.expansions.values() for x in each.warnings}),
        ]
        names = {f"`{node.name.text}`": None for each in self.expansions.values() for node in each.abstracted}
        if not names:
            return found
        message = f"contracts stand for the bodies of {', '.join(names)}, so a counterexample may be spurious"
        if any(
            check.kind != "invariant"
            for each in self.expansions.values()
            for check in each.checks
            if each.abstracted
        ):
            message += ", as may the run by which a reachability check holds"
        if self._selection.modular:
            return [Diagnostic(f"{message}, and a proof rests on the verdicts for these nodes"), *found]
        message += ", and a proof assumes that these bodies meet them"
        return [Diagnostic(message, hint="`verify --modular` checks that too"), *found]
