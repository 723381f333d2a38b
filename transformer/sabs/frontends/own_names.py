"""Parses the expressions of sabs over the names of another language, such as `p.queue[2]` or `end`."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from typing import Any

from sabs.language.syntax.forms import first_form
from sabs.language.syntax.identifiers import WORD_OPERATORS
from sabs.language.syntax.parser import parse_tokens, terminals
from sabs.language.syntax.scanner import COMMENT, SPACE, Phrase, token_at
from sabs.support.diagnostics import InputError
from sabs.support.lalr_tables import END_OF_INPUT
from sabs.support.spans import Span

_GAP = re.compile(rf"(?:{SPACE}++|{COMMENT})*+")
# The longest text that may be a name, and the places within it where a shorter one may end.
_PATH = re.compile(r"""(?:[^\W\d]|[~!"])(?:[\w$#~!"-]|\.\w|\[\s*-?\d+\s*\])*""")
_BREAK = re.compile(r"[-!]|\Z")
_PLAIN_PATH = re.compile(r"[^\W\d]\w*(?:\.\w+|\[\s*-?\d+\s*\])+")
_KEYWORDS = frozenset({*WORD_OPERATORS, "if", "then", "else", "true", "false", "in"})
# Only those that mean the same, and group the same, as what they are read as.
_SPELLINGS = {"lustre": {"=>": "implies", "<>": "!=", "==": "==", "=": "=="}}
_LONGEST_NAME = 1_000
_SMV_OPERATORS = re.compile(r"(?<![\w.])[GFXUVYZOHST](?![\w.])|->")
_SMV_HINT = (
    "this is written as in sabs: `always`, `eventually`, `next`, `until`, `previous(c)`, `once(c)`, "
    "`historically(c)`, `since(a, b)`, `not`, `and`, `or`, `implies` and `==`"
)


def parse_in_own_names(text: Span, language: str, names: Container[str], start: str) -> Any:
    """A `Name` of the result has the author's spelling."""
    try:
        tokens = list(_tokens(text, language, names))
        for token in tokens if language == "smv" else ():
            if _SMV_OPERATORS.fullmatch(token.value):
                raise InputError(f"`{token.value}` is an operator of SMV", token.span)
        parsed = parse_tokens(tokens, start)
        if language != "sabs" and (form := first_form(parsed)):
            hint = "name each element or field by itself, as in `a[0] > 0 and a[1] > 0`"
            raise InputError(
                "only a sabs program has quantifiers, and expressions over arrays", form.span, hint
            )
        return parsed
    except InputError as error:
        if language == "smv" and _SMV_OPERATORS.search(text.text):
            raise InputError(error.diagnostic.message, error.diagnostic.span, _SMV_HINT) from None
        raise


def _tokens(text: Span, language: str, names: Container[str]) -> Iterator[Phrase]:
    source, position = text.source, text.start
    spellings = _SPELLINGS.get(language, {})
    while (gap := _GAP.match(source.text, position, text.end)) and (position := gap.end()) < text.end:
        rest = source.text[position : min(text.end, position + _LONGEST_NAME)]
        if language != "sabs" and (written := _name_at(rest, names)):
            token = Phrase("NAME", re.sub(r"\s", "", written), source, position, position + len(written))
        elif written := next(filter(rest.startswith, spellings), None):
            word = spellings[written]
            token = Phrase(terminals()[word], word, source, position, position + len(written))
        else:
            token = token_at(source, terminals(), position)
        yield token
        position = token.end
    yield Phrase(END_OF_INPUT, "", source, text.end, text.end)


def _name_at(text: str, names: Container[str]) -> str | None:
    """The longest that is known. An unknown one is taken whole, for the message."""
    if path := _PATH.match(text):
        for end in reversed([each.start() for each in _BREAK.finditer(path[0])]):
            if (name := re.sub(r"\s", "", text[:end])) in names and name not in _KEYWORDS:
                return text[:end]
    return unknown[0] if (unknown := _PLAIN_PATH.match(text)) else None
