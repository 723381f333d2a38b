"""A file before preprocessing: which directives bear on which lines, whatever the conditions come to."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Iterator, Sequence

from sabs.equivalence.c.preprocessing.tokens import Token, is_word, logical_lines, texts
from sabs.equivalence.surroundings import reachable
from sabs.support.diagnostics import InputError
from sabs.support.spans import Source

CONDITIONALS = ("if", "ifdef", "ifndef", "elif", "elifdef", "elifndef", "else", "endif")


def directive(line: Sequence[Token]) -> str | None:
    return None if line[0].text != "#" else line[1].text if len(line) > 1 else "line"


def stacked_macro(line: Sequence[Token]) -> str | None:
    """The name in `#pragma push_macro("NAME")` or `#pragma pop_macro("NAME")`."""
    is_stacked = len(line) == 6 and line[2].text in ("push_macro", "pop_macro")
    return line[4].text.strip('"') if is_stacked and directive(line) == "pragma" else None


class Outline:
    """Lines go by their index. A branch goes by that of the directive that opens it."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.lines = list(logical_lines(source))
        self.parents: list[int | None] = []  # The branch that holds a line; for `#elif`, the one before it.
        self.branch_ends: dict[int, int] = {}
        self.conditional_ends: dict[int, int] = {}  # For each branch, its `#endif`.
        self.definitions: dict[str, list[int]] = {}  # Each `#define` and `#undef` of a name.
        self._starts = [line[0].start for line in self.lines]
        opened: list[list[int]] = []
        for index, line in enumerate(self.lines):
            word = directive(line)
            self.parents.append(opened[-1][-1] if opened else None)
            if word in ("define", "undef") and len(line) > 2:
                self.definitions.setdefault(line[2].text, []).append(index)
            elif name := stacked_macro(line):
                self.definitions.setdefault(name, []).append(index)
            elif word in CONDITIONALS and word.startswith("if"):
                opened.append([index])
            elif word in CONDITIONALS:
                if not opened:
                    raise InputError(f"`#{word}` without `#if`", line[1].span(source))
                self.branch_ends[opened[-1][-1]] = index
                if word == "endif":
                    self.conditional_ends |= dict.fromkeys(opened.pop(), index)
                else:
                    opened[-1].append(index)
        if opened:
            raise InputError("this conditional has no `#endif`", self.lines[opened[-1][0]][1].span(source))

    @property
    def has_include_guard(self) -> bool:
        first, second = [*map(texts, self.lines[:2]), (), ()][:2]
        return first[:2] == ("#", "ifndef") and second == ("#", "define", *first[2:3])

    def between(self, start: int, end: int) -> range:
        """The lines that hold the text from one offset to another."""
        return range(max(bisect_right(self._starts, start) - 1, 0), bisect_left(self._starts, end))

    def behind(self, lines: Iterable[int]) -> list[int]:
        """The lines, and every directive that may change what they expand to."""
        found = reachable(lines, self._needs)
        words = {token.text for index in found for token in self.lines[index]}
        if "##" in words:  # Pasting may make the name of another macro.
            prefixes = tuple(filter(is_word, words))
            pasted = [lines for name, lines in self.definitions.items() if name.startswith(prefixes)]
            found = reachable([*found, *(index for lines in pasted for index in lines)], self._needs)
        return sorted(found)

    def fingerprint(self, lines: Sequence[int]) -> Hashable:
        """Equal for two results of `behind` that expand alike under every setting."""
        places: dict[int | None, int] = {index: place for place, index in enumerate(lines)}
        return tuple((texts(self.lines[index]), places.get(self.parents[index])) for index in lines)

    def _needs(self, index: int) -> Iterator[int]:
        if (parent := self.parents[index]) is not None:
            yield parent
        for token in self.lines[index]:
            yield from self.definitions.get(token.text, ())
