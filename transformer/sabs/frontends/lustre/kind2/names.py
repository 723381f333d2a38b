"""Nested scopes. A name may be used before its declaration, so each value is worked out when it is first read."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from sabs.frontends.lustre.records_and_arrays import Data
from sabs.frontends.lustre.signal_graph import Graph
from sabs.frontends.lustre.tree import Name
from sabs.support import limits
from sabs.support.diagnostics import did_you_mean


class Names:
    def __init__(
        self, graph: Graph, outer: Names | None = None, values: dict[str, Data] | None = None
    ) -> None:
        self._graph = graph
        self._outer = outer
        self._values = values or {}
        self._makers: dict[str, Callable[[], Data]] = {}
        self._open: list[str] = []
        # What has been read through this scope from those around it, but for the outermost.
        self.borrowed: dict[str, Data] = {}

    def inner(self, values: dict[str, Data] | None = None) -> Names:
        return Names(self._graph, self, values)

    def declare(self, name: Name, make: Callable[[], Data]) -> None:
        if name.text in self._makers:
            raise self._graph.error(f"`{name.text}` is declared twice", name.place)
        self._makers[name.text] = make

    def own(self) -> list[str]:
        return list({**self._makers, **self._values})

    def lookup(self, name: Name) -> Data:
        passed: list[Names] = []
        for scope in self._chain():
            if name.text in scope._values or name.text in scope._makers:
                data = scope._value(name)
                for each in passed if scope._outer else ():
                    each.borrowed[name.text] = data
                return data
            passed.append(scope)
        hint = did_you_mean(name.text, [text for scope in self._chain() for text in scope.own()])
        kind = "mode" if name.text.startswith("::") else "name"
        raise self._graph.error(f"unknown {kind} `{name.text}`", name.place, hint)

    def _chain(self) -> Iterator[Names]:
        scope: Names | None = self
        while scope is not None:
            yield scope
            scope = scope._outer

    def _value(self, name: Name) -> Data:
        if name.text not in self._values:
            if name.text in self._open:
                cycle = " -> ".join([*self._open[self._open.index(name.text) :], name.text])
                raise self._graph.error(f"`{name.text}` is defined by itself: {cycle}", name.place)
            if len(self._open) >= limits.LUSTRE_DEPTH:
                message = f"this rests on a chain of more than {limits.LUSTRE_DEPTH:,} later declarations"
                raise self._graph.error(message, name.place, "declare each before its use")
            self._open.append(name.text)
            self._values[name.text] = self._makers[name.text]()
            self._open.pop()
        return self._values[name.text]
