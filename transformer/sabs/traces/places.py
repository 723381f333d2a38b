"""Where threads stand, in the terms of the program's text."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

from sabs.language.checked_program import CheckedProgram
from sabs.language.free_names import bodies
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import subactions


class Places:
    """A label that is written stands for itself. An automatic one appears nowhere, so its line is shown."""

    def __init__(self, program: CheckedProgram) -> None:
        self._automatic = {
            action.label: span
            for body in bodies(program).values()
            for action in subactions(body)
            if not isinstance(action, s.Sequence | s.Parallel)
            and (span := action.span)
            and not span.source.text.startswith("@", span.start)
        }
        self._spelled = program.spelled_label
        self._place = cache(self._find)

    def __call__(self, labels: Iterable[str], with_column: bool = False) -> tuple[str, ...]:
        return tuple([self._place(label, with_column) for label in labels])

    def _find(self, label: str, with_column: bool) -> str:
        if (span := self._automatic.get(label)) is None:
            return self._spelled(label)
        return f"line:{span.line}:{span.column}" if with_column else f"line:{span.line}"
