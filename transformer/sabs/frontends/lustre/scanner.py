"""Lustre text to tokens."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from sabs.frontends.lustre.tree import Place
from sabs.support.diagnostics import InputError
from sabs.support.lalr_tables import END_OF_INPUT
from sabs.support.spans import Source, Span

# Loosest first.
_LEVELS = ("->", "=>", "or xor", "and", "< <= > >= = <>", "+ -", "* / div mod")
PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
PASTED = {"≤": "<=", "≥": ">=", "≠": "<>", "∧": "and", "∨": "or", "¬": "not", "⇒": "=>", "→": "->", "−": "-"}

# Kind 2's further spellings of two annotations. JKind takes them for comments.
MARK = re.compile(r"(?:--!|[(/]\*[%!])(PROPERTY|MAIN\b)")
_TOKEN = re.compile(
    r"""[\s\u200b\ufeff]*+ (?:
        ( (?:[^\W\d]|[~!])[\w~!]*+ )
      | ( (?:\(\*|/\*|--)@contract )
      | ( --(?!%).* | //.* | \(\*(?s:.*?)\*\) | /\*(?s:.*?)\*/ | --%(?:IVC|REALIZABLE)\b[\w\s,.~!\[\]]*+;
        | (?!--%PROPERTY|--%MAIN\b) --%.* )
      | ( [(/]\* )
      | ( [0-9]+\.[0-9]+ ) | ( 0[xX][0-9a-fA-F]+ | [0-9]+ ) | ( "[^"\n]*+" )
      | ( --%PROPERTY | --%MAIN | -> | => | <= | >= | <> | := | . )
    )""",
    re.VERBOSE,
)
_WORD, _CONTRACT, _COMMENT, _OPEN_COMMENT, _DECIMAL, _INTEGER, _LABEL, _SYMBOL = range(1, 9)
_LITERALS = {_DECIMAL: "DECIMAL", _INTEGER: "INTEGER", _LABEL: "LABEL"}


class Token:
    """A stray character has no type."""

    __slots__ = ("place", "text", "type")

    def __init__(self, type_: str, text: str, place: Place) -> None:
        self.type = type_
        self.text = text
        self.place = place


def scan(
    source: Source,
    terminals: Mapping[str, str],
    comments: list[Place],
    within: Place | None = None,
    reads_marks: bool = False,
) -> Iterator[Token]:
    """Comments that open with `%` or `!` go to `comments`. With `reads_marks`, `--!MAIN` is `--%MAIN`, and so on."""
    types = {**dict.fromkeys(PRECEDENCE, "OPERATOR"), **terminals}
    match, text = _TOKEN.match, source.text
    end, stop = within or (0, len(text))
    while (found := match(text, end, stop)) and (group := found.lastindex):
        word, place, end = found[group], found.span(group), found.end()
        if group == _WORD:
            yield Token(types.get(word, "NAME"), word, place)
        elif group in (_SYMBOL, _CONTRACT):
            word = PASTED.get(word, word)
            yield Token(types.get(word, ""), word, place)
        elif group in _LITERALS:
            yield Token(_LITERALS[group], word, place)
        elif group == _OPEN_COMMENT:
            raise InputError("this comment is never closed", Span(source, *place))
        elif reads_marks and word[0] == "-" and (mark := MARK.match(text, *place)):
            word, end = f"--%{mark[1]}", mark.end()
            yield Token(types.get(word, ""), word, mark.span())
        elif word[2:3] in ("%", "!"):
            comments.append(place)
    yield Token(END_OF_INPUT, "", (end, end))
