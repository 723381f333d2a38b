"""The line comments of a Lustre text, for the items that its declarations and equations become."""

from __future__ import annotations

import re

from sabs.frontends.lustre.tree import Place
from sabs.language.syntax import tree as s

_COMMENT = r"(?:--(?![%!])|//)[-/]*([^\n]*)"
_WHOLE_LINE = re.compile(rf"\s*{_COMMENT}")
_AT_THE_END = re.compile(rf"[ \t)]*;[ \t]*{_COMMENT}")
# What may stand between the start of a line and the place of a statement.
_LEAD = re.compile(r"[\s(]*(?:(?:const|assert)\b[\s(]*)?")
_LONGEST_LEAD = 200


class SourceComments:
    """Each comment is given out once, although a node's equations are written for each of its calls."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._used: set[int] = set()

    def heading(self) -> tuple[str, ...]:
        """The comments that open the file."""
        lines: list[str] = []
        start = 0
        while (found := _WHOLE_LINE.match(self._text, start)) and (not lines or found[0].count("\n") == 1):
            self._used.add(found.start(1))
            lines.append(_as_sabs(found[1]))
            start = found.end()
        return tuple(lines)

    def of(self, statement: Place) -> s.Comments:
        """Those on the lines above it, with a blank line if there is one, and the one that ends its last line."""
        text, before = self._text, []
        line = text.rfind("\n", max(0, statement[0] - _LONGEST_LEAD), statement[0]) + 1
        if line and line not in self._used and _LEAD.fullmatch(text, line, statement[0]):
            self._used.add(line)
            while line:
                line, end = text.rfind("\n", 0, line - 1) + 1, line - 1
                if not (found := _WHOLE_LINE.fullmatch(text, line, end)):
                    before += [] if text[line:end].strip() else [""]
                    break
                before += self._fresh(found)
        after = self._fresh(found) if (found := _AT_THE_END.match(text, statement[1])) else []
        return s.Comments(tuple(reversed(before)), tuple(after)) if before or after else s.NO_COMMENTS

    def _fresh(self, comment: re.Match[str]) -> list[str]:
        if comment.start(1) in self._used:
            return []
        self._used.add(comment.start(1))
        return [_as_sabs(comment[1])]


def _as_sabs(text: str) -> str:
    return "//" + "".join(each if each.isprintable() else " " for each in text).rstrip()
