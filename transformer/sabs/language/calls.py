"""The call graph of a checked program."""

from __future__ import annotations

from sabs.language import syntax as s
from sabs.language.checked import CheckedProgram
from sabs.language.traversal import subactions


def calls_in(action: s.Action) -> list[s.Call]:
    return [part for part in subactions(action) if isinstance(part, s.Call)]


class CallGraph:
    """Of the procedures that `main` can reach."""

    def __init__(self, program: CheckedProgram) -> None:
        self._program = program
        self.callees: dict[str, list[str]] = {}
        # Procedures that call each other form a group. A group comes after the groups that it calls.
        self.groups: list[list[str]] = []
        self.group_of: dict[str, int] = {}
        self._open: dict[str, int] = {}
        for call in calls_in(program.main):
            self._visit(call.name)

    def is_recursive(self, name: str) -> bool:
        return len(self.groups[self.group_of[name]]) > 1 or name in self.callees[name]

    def path(self, start: str, goal: str) -> list[str]:
        """A shortest chain of calls, both ends included."""
        paths = {start: [start]}
        queue = [start]
        for name in queue:
            for callee in self.callees[name]:
                if callee not in paths:
                    paths[callee] = [*paths[name], callee]
                    queue.append(callee)
        return paths[goal]

    def _visit(self, name: str) -> int:
        """Tarjan's algorithm: the lowest open procedure that this one reaches."""
        if name in self.callees:
            return self._open.get(name, len(self._open))
        lowest = depth = self._open[name] = len(self._open)
        self.callees[name] = [call.name for call in calls_in(self._program.procedures[name].body)]
        for callee in self.callees[name]:
            lowest = min(lowest, self._visit(callee))
        if lowest == depth:
            group = [self._open.popitem()[0] for _ in range(len(self._open) - depth)]
            self.group_of.update(dict.fromkeys(group, len(self.groups)))
            self.groups.append(group)
        return lowest
