"""What each name in a text refers to, in any language."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sabs.support.spans import Source, Span

_LONGEST_QUOTE = 200


class Declared(NamedTuple):
    """The name where it is declared, and the declaration in short."""

    span: Span
    text: str


class Use(NamedTuple):
    """A name with several meanings, such as a field that two records have, lists them all."""

    start: int
    end: int
    meanings: tuple[Declared, ...]


class Names(NamedTuple):
    source: Source
    uses: list[Use]

    def at(self, source: Source, offset: int) -> Use | None:
        """`source` may be a later text that does not parse. What stands before and after the edits still counts."""
        old, new = self.source.text, source.text
        before = _shared(old, new)
        after = _shared(old[before:][::-1], new[before:][::-1])

        def moved(start: int, end: int) -> Span | None:
            # A name that touches an edit may have become another.
            if old == new or end < before:
                return Span(source, start, end)
            shift = len(new) - len(old)
            return Span(source, start + shift, end + shift) if start > len(old) - after else None

        earlier = offset if offset <= before else offset - len(new) + len(old)
        use = next((each for each in self.uses if each.start <= earlier <= each.end), None)
        if use is None or not (here := moved(use.start, use.end)) or not here.start <= offset <= here.end:
            return None
        meanings = [
            Declared(span, text)
            for was, text in use.meanings
            if (span := moved(was.start, was.end) if was.source.name == source.name else was)
        ]
        return Use(here.start, here.end, tuple(meanings)) if meanings else None


class Words:
    """A scanner's tokens, for trees that keep no place of their own for a name."""

    def __init__(self, tokens: Iterable[tuple[str, Span]]) -> None:
        self._tokens = list(tokens)
        self._starts = [span.start for _, span in self._tokens]

    def within(self, span: Span, skip: int = 0) -> Iterator[tuple[str, Span]]:
        first, last = bisect_left(self._starts, span.start), bisect_left(self._starts, span.end)
        return (self._tokens[number] for number in range(first + skip, last))

    def spelling(self, word: str, span: Span, skip: int = 0) -> Iterator[Span]:
        return (place for text, place in self.within(span, skip) if text == word)


def _shared(one: str, other: str) -> int:
    """The length of their common prefix."""
    return bisect_left(range(len(one)), True, key=lambda last: not other.startswith(one[: last + 1]))


def quoted(span: Span | None) -> str:
    if span is None:
        return ""
    cut = Span(span.source, span.start, min(span.end, span.start + _LONGEST_QUOTE))
    return cut.text + " ..." * (cut.end < span.end)
