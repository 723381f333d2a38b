"""Text to tokens. Lark's own lexer knows neither names in every script nor the two meanings of `→`."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import islice
from typing import Any, get_args

from sabs.language.syntax.identifiers import BINDING_WORDS, continues_name
from sabs.language.syntax.tree import BinaryOperator
from sabs.support.diagnostics import InputError
from sabs.support.lalr_tables import END_OF_INPUT
from sabs.support.spans import Source, Span

# What people paste from a paper, and how the grammar spells it.
SYMBOLS = {
    symbol: spelling
    for spelling, symbols in {
        "<=": "≤ ⩽ ≦",
        ">=": "≥ ⩾ ≧",
        "!=": "≠",
        ":=": "≔",
        "in": "∈",
        "not": "¬",
        "and": "∧",
        "or": "∨",
        "xor": "⊕ ⊻",
        "implies": "⇒ ⟹ ⊃",
        "->": "→ ⟶",
        "->*": "→* →∗ ⟶* ⟶∗ ->∗",
        "||": "‖ ∥",
        "always": "□ ◻ ☐",
        "eventually": "◇ ◊ ⋄ ♢",
        "next": "○ ◯",
        "-": "− – ‐ ‑",
        "*": "× · ⋅ ∗",
        "'": "′ ’",
        "true": "⊤",
        "false": "⊥",
    }.items()
    for symbol in symbols.split()
}
SPACE = r"[\s\u200b\u200e\u200f\u2060\ufeff]"
COMMENT = r"//[^\n]*+|/\*(?s:.*?)\*/"

_TOKEN = re.compile(
    rf"(?:{SPACE}++|{COMMENT})*+(?:"
    r"([A-Za-z_][A-Za-z0-9_]*+(?![^\x00-\x7f])|->[*∗]?|[→⟶][*∗]|[:=!<>]=|\|\||\.\.|[-+*<>=(){}\[\],;:@.']|/(?!\*))"
    r"|([0-9]++\.[0-9]++)|([0-9]++)|(.)|\Z)"
)
_GAP = rf"(?:\s++|{COMMENT})*+"
# Whatever is no space or ASCII sign. The token itself will tell whether it is a name.
_LETTER = r"[^\s!-/:-@\[-^`{-~]"
# A variable may be called `exists`, and stand before one of the words that this leaves out.
_BINDER = rf"{_GAP}(?!(?:in|when|fair|ranking)\b)(?:(?!∈){_LETTER})++{_GAP}(?:,|∈|in\b)"
# The terminal of a word or symbol, if this follows it.
_IF_FOLLOWED = {
    **{word: (word.upper(), _BINDER) for word in BINDING_WORDS},
    "{": ("FIELDS", rf"{_GAP}{_LETTER}++{_GAP}:(?!=)"),
}
_compiled = cache(re.compile)
_PLAIN, _DECIMAL, _INTEGER, _OTHER = 1, 2, 3, 4
# `if` starts an expression too, but after the arrow of a guard it is far more likely a step.
_STARTS_OPERAND = (
    "(",
    "[",
    "-",
    "not",
    "always",
    "eventually",
    "next",
    "true",
    "false",
    "real",
    "forall",
    "exists",
)
_GOES_ON = (*get_args(BinaryOperator), "in", "->", "->*", "[", ".")


class Phrase:
    """A token, or what a rule made of some. Its place includes the brackets around it."""

    __slots__ = ("depth", "end", "source", "start", "type", "value")

    def __init__(self, type_: str, value: Any, source: Source, start: int, end: int, depth: int = 0) -> None:
        self.type = type_
        self.value = value
        self.source = source
        self.start = start
        self.end = end
        self.depth = depth

    @property
    def span(self) -> Span:
        return Span(self.source, self.start, self.end)


def scan(source: Source, terminals: Mapping[str, str]) -> Iterator[Phrase]:
    """The tokens, each with its spelling in the grammar as its value. A stray character has no type."""
    tokens = _tokens(source, terminals)
    return _with_implications(tokens, terminals) if "→" in source.text or "⟶" in source.text else tokens


def token_at(source: Source, terminals: Mapping[str, str], position: int) -> Phrase:
    """Of an expression, where `→` is always `implies`."""
    token = next(_tokens(source, terminals, position))
    if token.value == "->" and token.span.text != "->":
        token.type, token.value = terminals["implies"], "implies"
    return token


def _tokens(source: Source, terminals: Mapping[str, str], position: int = 0) -> Iterator[Phrase]:
    text, match = source.text, _TOKEN.match
    while (found := match(text, position)) and (group := found.lastindex):
        word = found[group]
        start, position = found.span(group)
        if group == _PLAIN:
            word = SYMBOLS.get(word, word)
            type_ = terminals.get(word, "NAME")
            if word in _IF_FOLLOWED and _compiled(_IF_FOLLOWED[word][1]).match(text, position):
                type_ = _IF_FOLLOWED[word][0]
        elif group != _OTHER:
            type_ = "INTEGER" if group == _INTEGER else "DECIMAL"
        elif word.isidentifier():
            while position < len(text) and continues_name(text[position]):
                position += 1
            word = unicodedata.normalize("NFC", text[start:position])
            type_ = terminals.get(word, "NAME")
        elif word == "/":
            raise InputError(
                "this comment is never closed", Span(source, start, start + 2), "end it with `*/`"
            )
        else:
            word = SYMBOLS.get(word, word)
            type_ = terminals.get(word, "")
        yield Phrase(type_, word, source, start, position)
    yield Phrase(END_OF_INPUT, "", source, position, position)


def _with_implications(tokens: Iterator[Phrase], terminals: Mapping[str, str]) -> Iterator[Phrase]:
    """`→` ends a guard if it is outside parentheses and a step follows. It also ends the patterns of a row.

    Everywhere else it is `implies`.
    """
    in_guard, in_table, in_patterns, depth, braces = False, False, False, 0, 0
    for token in tokens:
        if token.value == "table" and _parameters_follow(token, terminals):
            in_table, in_patterns, depth, braces = True, True, 0, 0
        elif in_table and token.value in ("{", "}", ";"):
            braces += (token.value == "{") - (token.value == "}")
            in_table = braces > 0
            in_patterns = in_table and (in_patterns or token.value == ";")
        elif in_patterns and token.value == "->" and (depth, braces) == (0, 1):
            in_patterns = False
        elif token.value == "ask":
            in_guard, depth = True, 0
        elif token.value in ("(", ")", "[", "]"):
            depth += 1 if token.value in ("(", "[") else -1
        elif token.value == "->" and token.span.text != "->":
            if in_guard and depth == 0 and _step_follows(token, terminals):
                in_guard = False
            else:
                token.type, token.value = terminals["implies"], "implies"
        elif token.value in ("->", "->*"):
            in_guard = False
        yield token


def _parameters_follow(word: Phrase, terminals: Mapping[str, str]) -> bool:
    following = [token.value for token in islice(_tokens(word.source, terminals, word.end), 4)]
    return following[1::2] == ["(", ":"]


def _step_follows(arrow: Phrase, terminals: Mapping[str, str]) -> bool:
    rest = _tokens(arrow.source, terminals, arrow.end)
    first, second = next(rest, arrow), next(rest, arrow)
    if first.type != "NAME" or second.value != "(":
        return first.type not in ("NAME", "INTEGER", "DECIMAL") and first.value not in _STARTS_OPERAND
    # A procedure may be called `max` or `Level`. Only what follows the arguments tells a call from a function.
    depth = 1
    for token in rest:
        if depth == 0 or token.value in (";", "ask"):
            return token.value not in _GOES_ON
        depth += (token.value == "(") - (token.value == ")")
    return True
