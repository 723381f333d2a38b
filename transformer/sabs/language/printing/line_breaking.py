"""Text in groups, each of which stands on one line if it fits and else is broken at its own breaks."""

import re
from typing import NamedTuple, TypeAlias

from sabs.language.syntax.tree import NO_COMMENTS, Comments, Node

WIDTH = 100
# Deeper lines are not indented further, so that the text stays linear in the size of the program.
_DEEPEST_INDENT = 40
_STEP = 2
_WHOLE_COMMENTS = re.compile(r"(?:/\*(?:(?!\*/).)*+\*/ ?)*+(?://[^\n]*)?", re.DOTALL)
_UNREADABLE = re.compile("[\0\x1a\ud800-\udfff]")


class LineBreak(NamedTuple):
    """A new line, `steps` deeper than the group's first, or `flat` if the group fits."""

    flat: str
    steps: int


class LayoutGroup(NamedTuple):
    parts: "tuple[Layout | LineBreak, ...]"
    # None if it is wider than a line or must be broken.
    flat: str | None


class Commented(NamedTuple):
    inner: "Layout"
    comments: Comments
    flat: None = None


Layout: TypeAlias = str | LayoutGroup | Commented

LINE = LineBreak(" ", 0)
INDENT = LineBreak(" ", 1)
HANG = LineBreak(" ", 2)
TIGHT_LINE = LineBreak("", 0)
TIGHT_INDENT = LineBreak("", 1)


def group(*parts: Layout | LineBreak, broken: bool = False) -> LayoutGroup:
    texts = [part if isinstance(part, str) else part.flat for part in parts]
    if broken or None in texts:
        return LayoutGroup(parts, None)
    flat = "".join(texts)  # type: ignore[arg-type]
    return LayoutGroup(parts, flat if len(flat) <= WIDTH else None)


def joined(parts: list[Layout], *separator: str | LineBreak) -> list[Layout | LineBreak]:
    return [piece for part in parts for piece in (*separator, part)][len(separator) :]


def with_comments(node: Node, layout: Layout) -> Layout:
    comments = node.comments
    return layout if comments is NO_COMMENTS or comments == NO_COMMENTS else Commented(layout, comments)


def on_one_line(layout: Layout) -> str:
    """The text without breaks and comments, however long."""
    texts = []
    pending: list[Layout | LineBreak] = [layout]
    while pending:
        part = pending.pop()
        if isinstance(part, Commented):
            pending.append(part.inner)
        elif isinstance(part, LayoutGroup) and part.flat is None:
            pending += reversed(part.parts)
        else:
            texts.append(part if isinstance(part, str) else part.flat or "")
    return "".join(texts)


def lines_of(layout: Layout) -> list[str]:
    page = _Page()
    page.write(layout)
    page.start_line(0)
    return page.lines


class _Page:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self._line: list[str] = []
        self._indent = self._column = 0
        # Comments that wait for the end of the line, each with the indent that it takes if it goes below.
        self._after: list[tuple[str, int]] = []

    def write(self, layout: Layout) -> None:
        flat = layout if isinstance(layout, str) else layout.flat
        # Breaking what is short gains nothing, however full the line is.
        if flat is not None and (isinstance(layout, str) or len(flat) <= max(WIDTH - self._column, 20)):
            self._line.append(flat)
            self._column += len(flat)
        elif isinstance(layout, Commented):
            indent = self._indent
            for comment in layout.comments.before:
                self._add_comment(comment, indent)
            self.write(layout.inner)
            self._after += [(comment, indent) for comment in layout.comments.after]
        elif isinstance(layout, LayoutGroup):
            indent = self._indent
            for part in layout.parts:
                if isinstance(part, LineBreak):
                    self.start_line(indent + part.steps * _STEP)
                else:
                    self.write(part)

    def start_line(self, indent: int) -> None:
        line = "".join(self._line).rstrip()
        below = self._after
        if line and below:
            first, *others = _as_comments(below[0][0])
            below = [(comment, below[0][1]) for comment in others] + below[1:]
            line = f"{line} {first}".rstrip()
        if line:
            self.lines.append(_margin(self._indent) + line)
        for comment, depth in below:
            self._add_comment(comment, depth)
        self._line, self._after = [], []
        self._indent, self._column = indent, min(indent, _DEEPEST_INDENT)

    def _add_comment(self, text: str, indent: int) -> None:
        if text:
            self.lines += [_margin(indent) + comment for comment in _as_comments(text)]
        elif not self.lines or self.lines[-1]:
            self.lines.append("")


def _margin(indent: int) -> str:
    return " " * min(indent, _DEEPEST_INDENT)


def _as_comments(text: str) -> list[str]:
    """The text if it is whole comments, else each of its lines made into one."""
    text = _UNREADABLE.sub("\ufffd", text.replace("\r\n", "\n").replace("\r", "\n")).rstrip()
    if _WHOLE_COMMENTS.fullmatch(text):
        return [text]
    return [(line if line.startswith("//") else f"// {line}").rstrip() for line in text.split("\n")]
