"""The imperative context, for values of any kind: a tell writes, and of racing writes ⊕ lets any one win."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Generic, TypeVar

from sabs.interpreter.configurations import Control, Key, Location, Scope, Thread
from sabs.interpreter.nondeterminism import Chooser
from sabs.interpreter.rules import Declared
from sabs.language.syntax import tree as s
from sabs.support.spans import Span

V = TypeVar("V")


class ImperativeStore(ABC, Generic[V]):
    def __init__(self, control: Control, chooser: Chooser, keys: Iterator[int]) -> None:
        self.control = control
        self.chooser = chooser
        self.writes: dict[Location, list[tuple[V, Span | None]]] = {}
        self._keys = keys

    @abstractmethod
    def stored(self, expr: s.Expr, cell: Location, scope: Scope) -> V:
        """The value for the cell. Leaving its type is a fault."""

    @abstractmethod
    def pick(
        self, cells: Scope, where: s.Expr | None, known: Mapping[str, V], thread: Thread
    ) -> dict[str, V]:
        """Values for the cells that meet `where`, in which their names and those of `known` are primed."""

    @abstractmethod
    def add_locals(self, values: Mapping[Key, V]) -> None: ...

    @abstractmethod
    def winner(self, cell: Location, writes: Sequence[tuple[V, Span | None]]) -> V: ...

    def effect(self, tell: s.Tell | s.TellConstraint, thread: Thread) -> None:
        assert isinstance(tell, s.Tell)
        scope = thread.scope
        cells = {write.target: self.control.cell(write.target, scope) for write in tell.writes}
        values = {
            write.target: self.stored(write.value, cells[write.target], scope)
            for write in tell.writes
            if write.value is not None
        }
        if len(values) < len(cells) or tell.where is not None:
            open_cells = {name: cell for name, cell in cells.items() if name not in values}
            values |= self.pick(open_cells, tell.where, values, thread)
        for name, cell in cells.items():
            self.writes.setdefault(cell, []).append((values[name], tell.span))

    @contextmanager
    def exists(self, declared: Sequence[Declared], thread: Thread) -> Iterator[Scope]:
        fresh = {
            name: Location(next(self._keys), name, each.type) for each in declared for name in each.names
        }
        values: dict[str, V] = {}
        # As in a tell, the explicit values come first: a fault there counts whatever a `where` says.
        for names, _, value in declared:
            if value is not None and not isinstance(value, s.AnyValue):
                values |= dict.fromkeys(names, self.stored(value, fresh[names[0]], thread.scope))
        for names, _, value in declared:
            if value is None or isinstance(value, s.AnyValue):
                values |= self.pick(
                    {name: fresh[name] for name in names}, value.where if value else None, {}, thread
                )
        self.add_locals({cell.key: values[name] for name, cell in fresh.items()})
        yield fresh

    def schedule(self, threads: Sequence[Thread]) -> int | None:
        return self.chooser.schedule(threads)

    def merged(self) -> dict[Key, V]:
        """⊕"""
        return {
            cell.key: writes[0][0] if len(writes) == 1 else self.winner(cell, writes)
            for cell, writes in self.writes.items()
        }
