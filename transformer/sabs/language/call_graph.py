"""The call graph of a checked program."""

from __future__ import annotations

from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import subactions
from sabs.support.graphs import components, shortest_path


def calls_in(action: s.Action) -> list[s.Call]:
    return [part for part in subactions(action) if isinstance(part, s.Call)]


class CallGraph:
    """Of the procedures that `main` can reach."""

    def __init__(self, program: CheckedProgram) -> None:
        self.callees: dict[str, list[str]] = {}

        def visit(name: str) -> list[str]:
            self.callees[name] = [call.name for call in calls_in(program.procedures[name].body)]
            return self.callees[name]

        # Procedures that call each other form a group. A group comes after the groups that it calls.
        self.groups = components([call.name for call in calls_in(program.main)], visit)
        self.group_of = {name: number for number, group in enumerate(self.groups) for name in group}

    def is_recursive(self, name: str) -> bool:
        return len(self.groups[self.group_of[name]]) > 1 or name in self.callees[name]

    def path(self, start: str, goal: str) -> list[str]:
        """A shortest chain of calls, both ends included."""
        return shortest_path([start], self.callees.__getitem__, goal.__eq__)
