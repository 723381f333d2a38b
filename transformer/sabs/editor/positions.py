"""Offsets in a source, as the lines and columns of the editor's buffer."""

from __future__ import annotations

import re
from bisect import bisect_right

# The bytes of one unit, in each encoding that the protocol may count columns in.
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_MARK = "\ufeff"


class Lines:
    """Only CR, LF and CRLF end a line, as in the protocol. pygls also takes a form feed and U+2028 for one.

    Offsets are those of the text as `source_from_text` cleans it.
    """

    def __init__(self, text: str, encoding: str) -> None:
        self._codec, self._unit = _CODECS[encoding]
        self._lines = re.split(r"\r\n|\r|\n", text)
        self._starts = [len(text.lstrip(_MARK)) - len(text)]
        for line in self._lines[:-1]:
            self._starts.append(self._starts[-1] + len(line) + 1)

    def position(self, offset: int) -> tuple[int, int]:
        line = bisect_right(self._starts, offset) - 1
        return line, self._width(self._lines[line][: offset - self._starts[line]])

    def offset(self, line: int, column: int) -> int:
        """A position beyond its line, or beyond the text, is at its end."""
        if line >= len(self._lines):
            return self._starts[-1] + len(self._lines[-1])
        text = self._lines[line]
        characters = bisect_right(range(len(text) + 1), column, key=lambda end: self._width(text[:end])) - 1
        return max(self._starts[line] + characters, 0)

    @property
    def end(self) -> tuple[int, int]:
        return len(self._lines) - 1, self._width(self._lines[-1])

    def _width(self, text: str) -> int:
        return len(text.encode(self._codec, "surrogatepass")) // self._unit
