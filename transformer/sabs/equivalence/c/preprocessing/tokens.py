"""The preprocessing tokens of C."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sabs.support.diagnostics import InputError
from sabs.support.spans import Source, Span

_SPLICE = re.compile(r"\\[ \t]*\n")
_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+ | //.* | /\*[\s\S]*?\*/) | (?P<open>/\*) | \n
      | (?:u8|[uUL])? (?: "(?:[^"\\\n]|\\.)*+" | '(?:[^'\\\n]|\\.)++' )
      | \.?\d (?:[eEpP][+-]|[\w.]|'\w)*+ | [\w$]+ | ["'].*
      | \.\.\. | <<= | >>= | -> | \+\+ | -- | << | >> | && | \|\| | \#\# | [-+*/%&|^<>=!]= | .""",
    re.VERBOSE,
)
_NAME = re.compile(r"(?!\d)[\w$]+")
INTEGER_WORDS = frozenset(["signed", "unsigned", "char", "short", "int", "long"])
BASIC_TYPES = INTEGER_WORDS | {"void", "float", "double", "_Bool", "_Complex", "__int128"}
TAGS = frozenset(["struct", "union", "enum"])
QUALIFIERS = frozenset(["const", "volatile", "restrict", "_Atomic"])
STORAGE = {"auto", "register", "static", "extern", "typedef", "inline", "_Noreturn", "_Thread_local"}
_CONTROL = ["if", "else", "while", "do", "for", "switch", "case", "default"]
_JUMPS = ["goto", "break", "continue", "return"]
_OPERATORS = ["sizeof", "offsetof", "_Alignof", "_Alignas", "_Generic", "_Static_assert", "__builtin_va_arg"]
_KEYWORDS = BASIC_TYPES | TAGS | QUALIFIERS | STORAGE | {*_CONTROL, *_JUMPS, *_OPERATORS}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    """One that a macro made has the place where the macro was used."""

    text: str
    start: int
    end: int
    after_space: bool = False
    spent_macros: frozenset[str] = frozenset()

    def span(self, source: Source) -> Span:
        return Span(source, self.start, self.end)


def is_word(text: str) -> bool:
    return _NAME.fullmatch(text) is not None


def is_name(text: str) -> bool:
    return text not in _KEYWORDS and is_word(text)


def texts(tokens: Iterable[Token]) -> tuple[str, ...]:
    return tuple(token.text for token in tokens)


def logical_lines(source: Source) -> Iterator[list[Token]]:
    """The tokens of each line that has any, with continued lines joined and comments dropped."""
    cuts, removed = [0], [0]
    for splice in _SPLICE.finditer(source.text):
        cuts.append(splice.start() - removed[-1])
        removed.append(removed[-1] + len(splice[0]))
    line: list[Token] = []
    after_space = True
    for match in _TOKEN.finditer(_SPLICE.sub("", source.text) + "\n"):
        text = match[0]
        if text == "\n" and line:
            yield line
            line = []
        elif text != "\n" and match.lastgroup != "space":
            start = match.start() + removed[bisect_right(cuts, match.start()) - 1]
            if match.lastgroup == "open":
                raise InputError("this comment is never closed", Span(source, start, start + 2))
            line.append(Token(text, start, start + len(text), after_space))
        after_space = text == "\n" or match.lastgroup == "space"


def match_brackets(tokens: Sequence[Token], source: Source) -> dict[int, int]:
    """For the index of each bracket, that of its partner."""
    partners: dict[int, int] = {}
    opened: list[int] = []
    for index, token in enumerate(tokens):
        if token.text in _CLOSERS:
            opened.append(index)
        elif token.text in (")", "]", "}"):
            if not opened:
                raise InputError(f"this `{token.text}` closes nothing", token.span(source))
            opener = tokens[opened[-1]]
            if _CLOSERS[opener.text] != token.text:
                hint = f"the `{opener.text}` of line {opener.span(source).line} is still open"
                raise InputError(f"expected `{_CLOSERS[opener.text]}`", token.span(source), hint)
            partners[index] = opened.pop()
            partners[partners[index]] = index
    if opened:
        opener = tokens[opened[-1]]
        raise InputError(f"this `{opener.text}` is never closed", opener.span(source))
    return partners
