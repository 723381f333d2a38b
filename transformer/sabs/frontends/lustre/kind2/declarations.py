"""The declarations of a file by name, what uses what, and which nodes are analysed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NoReturn, TypeAlias

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.kind2.syntax.parser import Parsed
from sabs.frontends.lustre.unsupported_constructs import Unsupported
from sabs.support import limits
from sabs.support.diagnostics import InputError, did_you_mean
from sabs.support.graphs import dependency_order, reachable, show_cycle

_Key: TypeAlias = tuple[k.Namespace, str]


class Declarations:
    def __init__(self, parsed: Parsed) -> None:
        self.files = parsed.files
        self.nodes: dict[str, k.Node] = {}
        self.contracts: dict[str, k.Node] = {}
        self.types: dict[str, k.TypeDefinition] = {}
        self.constants: list[k.Constant] = []
        self._uses: dict[_Key, k.Uses] = {}
        for each in parsed.declarations:
            if isinstance(each, k.Constant):
                self.constants.append(each)
            elif isinstance(each, k.TypeDefinition):
                self.types[self._register("type", each.name, each.uses)] = each
            elif each.word == "contract":
                self.contracts[self._register("contract", each.name, each.uses)] = each
            else:
                self.nodes[self._register("node", each.name, each.uses)] = each
        depths: dict[_Key, int] = {}
        for key in dependency_order(self._uses, self._used_by, self._cycle):
            depths[key] = max([depths[each] + 1 for each in self._used_by(key)], default=0)
            if depths[key] > limits.LUSTRE_DEPTH:
                message = (
                    f"calls and types are nested deeper than the limit of {limits.LUSTRE_DEPTH:,} levels"
                )
                raise self.files.error(message, self._uses[key].names[0][1].place)

    def _register(self, namespace: k.Namespace, name: s.Name, uses: k.Uses) -> str:
        if (namespace, name.text) in self._uses:
            raise self.files.error(f"`{name.text}` is declared twice", name.place)
        self._uses[namespace, name.text] = uses
        return name.text

    def _used_by(self, key: _Key) -> list[_Key]:
        for namespace, name in self._uses[key].names:
            if (namespace, name.text) not in self._uses:
                self.unknown(namespace, name, [text for kind, text in self._uses if kind == namespace])
        return [(namespace, name.text) for namespace, name in self._uses[key].names]

    def _cycle(self, cycle: list[_Key]) -> InputError:
        (namespace, text), route = cycle[0], show_cycle([name for _, name in cycle])
        place = next(
            name.place for kind, name in self._uses[cycle[-1]].names if (kind, name.text) == cycle[0]
        )
        message = f"recursion is not supported: the {namespace} `{text}` uses itself: {route}"
        return Unsupported(message, self.files.span(place))

    def unknown(self, kind: str, name: s.Name, known: Iterable[str]) -> NoReturn:
        raise self.files.error(f"unknown {kind} `{name.text}`", name.place, did_you_mean(name.text, known))

    def top_nodes(self) -> list[k.Node]:
        """Those with a main mark, else those that no other calls."""
        nodes = list(self.nodes.values())
        if marked := [
            node for node in nodes if any(isinstance(e, s.Main) and e.marks for e in node.body or ())
        ]:
            return marked
        called = reachable(
            [each for name in self.nodes for each in self._used_by(("node", name))], self._used_by
        )
        return [node for node in nodes if ("node", node.name.text) not in called]

    def with_callees(self, nodes: Sequence[k.Node]) -> list[k.Node]:
        """In the order of the text."""
        used = reachable([("node", node.name.text) for node in nodes], self._used_by)
        return [node for name, node in self.nodes.items() if ("node", name) in used]

    def may_have_checks(self, node: k.Node) -> bool:
        return self._has_checks(("node", node.name.text))

    def restricts(self, type_: k.TypeExpr) -> bool:
        if isinstance(type_, s.Name):
            return self._has_checks(("type", type_.text))
        if isinstance(type_, k.TupleType):
            return any(map(self.restricts, type_.items))
        return not isinstance(type_, k.ArrayType) or self.restricts(type_.element)

    def _has_checks(self, key: _Key) -> bool:
        return key in self._uses and any(
            self._uses[each].has_checks for each in reachable([key], self._used_by)
        )

    def contract_items(self, node: k.Node) -> list[k.ContractItem]:
        """Its own, and those of all that it imports."""

        def imports(each: k.Node) -> list[k.Node]:
            return [
                self.contracts[item.contract.text] for item in each.contract if isinstance(item, k.Import)
            ]

        return [item for each in reachable([node], imports) for item in each.contract]
