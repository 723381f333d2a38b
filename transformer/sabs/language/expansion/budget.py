"""The limits of an expansion, and which constants are to blame when one is passed."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.types import Value
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.graphs import reachable

_Each = TypeVar("_Each")
_MOST_BLAMED = 3
_SAMPLES = frozenset(8**n for n in range(1, 7))


class Budget:
    def __init__(self, program: s.Program, value_of: Callable[[str], Value | None]) -> None:
        self._program, self._value_of = program, value_of
        self.spent = 0
        self._scalars = 0
        self._loops: list[s.Node] = []

    def spend(self, operations: int, node: s.Node) -> None:
        self.spent += operations
        if self.spent > limits.EXPANSION:
            raise self._too_many_operations(node)

    def declare(self, scalars: int, node: s.Node) -> None:
        self._scalars += scalars
        self.allow(self._scalars, node)

    def allow(self, scalars: int, node: s.Node) -> None:
        if scalars > limits.EXPANDED_SCALARS:
            raise self._refusal(f"{limits.EXPANDED_SCALARS:,} scalars", node)

    def allow_values(self, values: int, node: s.Node) -> None:
        if values > limits.INDEX_VALUES:
            raise self._refusal(f"{limits.INDEX_VALUES:,} values of an index", node)

    def rounds(self, values: Iterator[_Each], count: int, node: s.Node) -> Iterator[_Each]:
        self._loops.append(node)
        try:
            self.spend(count, node)
            costs: list[int] = []
            for value in values:
                before = self.spent
                yield value
                costs.append(self.spent - before)
                self.project(costs, count - len(costs), node)
        finally:
            self._loops.remove(node)

    def project(self, costs: list[int], left: int, node: s.Node) -> None:
        """Refuses as soon as the rounds so far show that those left cannot fit, even at half the usual cost."""
        if (
            len(costs) in _SAMPLES
            and self.spent + left * sorted(costs)[len(costs) // 2] // 2 > limits.EXPANSION
        ):
            raise self._too_many_operations(node)

    def _too_many_operations(self, node: s.Node) -> InputError:
        return self._refusal(f"{limits.EXPANSION:,} operations", node)

    def _refusal(self, limit: str, node: s.Node) -> InputError:
        blamed = (self._blamed([*self._loops, node]) or self._blamed([self._program]))[:_MOST_BLAMED]
        cause = f"with {' and '.join(f'`{name}` = {value}' for name, value in blamed)}, " if blamed else ""
        hint = f"try a smaller size, as in `--const {blamed[0][0]}=3`" if blamed else None
        return InputError(f"{cause}the expansion passes the limit of {limit} here", node.span, hint)

    def _blamed(self, nodes: list[s.Node]) -> list[tuple[str, int]]:
        """The constants behind the ranges and lengths that the nodes reach, the largest first."""
        declared: dict[str, list[s.Node]] = {}
        items: tuple[f.Item, ...] = self._program.items
        for item in items:
            names = item.declaration.names if isinstance(item, s.VarItem) else [getattr(item, "name", "")]
            for name in names:
                declared.setdefault(name, []).append(item)

        def behind(roots: list[s.Node]) -> Collection[str]:
            return reachable(_mentions(roots), lambda name: _mentions(declared.get(name, [])))

        reached = [*nodes, *(item for name in behind(nodes) for item in declared.get(name, ()))]
        parts = [part for node in reached for part in f.nodes_in(node)]
        sizes: list[s.Node] = [part for part in parts if isinstance(part, f.Binder)]
        sizes += [length for part in parts if isinstance(part, f.ArrayType) for length in part.lengths]
        values = [(name, self._value_of(name)) for name in behind(sizes)]
        return sorted([(name, n) for name, n in values if type(n) is int], key=lambda pair: -abs(pair[1]))


def _mentions(nodes: list[s.Node]) -> list[str]:
    found = []
    for part in (part for node in nodes for part in f.nodes_in(node)):
        if isinstance(part, s.Name | s.TypeName | s.Call):
            found.append(part.name.partition(".")[0])
        elif isinstance(part, s.Write | s.CellOf | s.Apply):
            found.append(getattr(part, part.__match_args__[0]))
    return found
