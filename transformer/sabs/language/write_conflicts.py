"""What other threads may write to a global in the same tick as a tell."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from sabs.language.checked_program import CheckedProgram
from sabs.language.free_names import bodies
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in, parts, subactions

# Stands for whatever is passed to a `var` parameter.
_BY_REFERENCE = "var"


class _Branch(NamedTuple):
    """A place within a branch of a `||`, which in turn stands within `outer` or directly in a procedure."""

    parallel: s.Parallel
    position: int
    outer: _Branch | str


class Rivals:
    """Judged from the text alone, so it may name writes that never meet."""

    def __init__(self, program: CheckedProgram) -> None:
        self._program = program
        self._places: dict[int, _Branch | str] = {}
        self._callers: dict[str, list[_Branch | str]] = defaultdict(list)
        self._writes: dict[int, list[tuple[str, s.Expr | None]]] = defaultdict(list)
        self._passed: set[str] = set()
        self._tables: dict[int, dict[str, list[tuple[int, s.Expr | None]]]] = {}
        for owner, body in bodies(program).items():
            parameters = program.procedures[owner].parameters if owner in program.procedures else ()
            self._visit(body, owner, {each.name: each.by_reference for each in parameters})

    def of(self, tell: s.Tell, name: str) -> list[s.Expr | None]:
        """The values, as expressions over globals. None is any value."""
        found: dict[int, s.Expr | None] = {}
        for branch in self._branches_around(tell):
            table = self._table(branch.parallel)
            for position, value in (
                *table.get(name, ()),
                *(table.get(_BY_REFERENCE, ()) if name in self._passed else ()),
            ):
                if position != branch.position:
                    found[id(value)] = value
        return [None] if id(None) in found else list(found.values())

    def _visit(self, action: s.Action, place: _Branch | str, by_reference: dict[str, bool]) -> None:
        if isinstance(action, s.Tell):
            self._places[id(action)] = place
            for write in action.writes:
                if write.target not in by_reference:
                    is_global = write.value is not None and by_reference.keys().isdisjoint(
                        names_in(write.value)
                    )
                    self._writes[id(action)].append((write.target, write.value if is_global else None))
                elif by_reference[write.target]:
                    self._writes[id(action)].append((_BY_REFERENCE, None))
        elif isinstance(action, s.Call):
            self._callers[action.name].append(place)
            pairs = zip(self._program.procedures[action.name].parameters, action.arguments, strict=True)
            self._passed.update(
                value.name for each, value in pairs if each.by_reference and isinstance(value, s.Name)
            )
        elif isinstance(action, s.Local):
            by_reference = {**by_reference, **dict.fromkeys(action.declaration.names, False)}
        for position, part in enumerate(parts(action)):
            self._visit(
                part,
                _Branch(action, position, place) if isinstance(action, s.Parallel) else place,
                by_reference,
            )

    def _branches_around(self, tell: s.Tell) -> Iterator[_Branch]:
        pending, seen = [self._places[id(tell)]], set()
        while pending:
            place = pending.pop()
            key = place if isinstance(place, str) else id(place)
            if key not in seen:
                seen.add(key)
                if isinstance(place, str):
                    pending += self._callers[place]
                else:
                    yield place
                    pending.append(place.outer)

    def _table(self, parallel: s.Parallel) -> dict[str, list[tuple[int, s.Expr | None]]]:
        if id(parallel) not in self._tables:
            table = self._tables[id(parallel)] = defaultdict(list)
            for position, branch in enumerate(parallel.branches):
                pending, called = [branch], set()
                for body in pending:
                    for action in subactions(body):
                        for name, value in self._writes.get(id(action), ()):
                            table[name].append((position, value))
                        if isinstance(action, s.Call) and action.name not in called:
                            called.add(action.name)
                            pending.append(self._program.procedures[action.name].body)
        return self._tables[id(parallel)]
