"""A text and places in it."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Source:
    """Decoded text whose lines end in a line feed alone."""

    name: str
    text: str = field(repr=False)
    # Set if the file neither is UTF-8 nor marks its encoding.
    guessed_encoding: str | None = field(default=None, repr=False)
    # Once they have been read, the files that it includes, directly or not.
    included: tuple[Source, ...] | None = field(default=None, repr=False)

    def span_at(self, line: int, column: int = 1) -> Span:
        """The place at a line and column, both counted from 1."""
        offset = sum(len(earlier) + 1 for earlier in self.text.split("\n")[: max(line, 1) - 1])
        start = min(offset + max(column, 1) - 1, len(self.text))
        return Span(self, start, start + 1)


@dataclass(frozen=True, slots=True)
class Span:
    """The characters of `source.text[start:end]`."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line_text(self) -> str:
        text = self.source.text
        end = text.find("\n", self.start)
        return text[self.start - self.column + 1 : end if end >= 0 else len(text)]

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"
