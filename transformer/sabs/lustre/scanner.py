"""Lustre text to tokens."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from sabs.lustre.syntax import Place
from sabs.lustre.unsupported import refuse_if_unsupported
from sabs.source.diagnostics import Diagnostic, InputError, did_you_mean
from sabs.source.lalr_tables import END_OF_INPUT
from sabs.source.parsing import quoted
from sabs.source.spans import Source, Span

# Loosest first.
_LEVELS = ("->", "=>", "or xor", "and", "< <= > >= = <>", "+ -", "* / div mod")
PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
_PASTED = {"≤": "<=", "≥": ">=", "≠": "<>", "∧": "and", "∨": "or", "¬": "not", "⇒": "=>", "→": "->", "−": "-"}

_TOKEN = re.compile(
    r"""[\s\u200b\ufeff]*+ (?:
        ( (?:[^\W\d]|[~!])[\w~!]*+ )
      | ( (?:\(\*|/\*|--)@contract )
      | ( --(?!%).* | //.* | \(\*(?s:.*?)\*\) | /\*(?s:.*?)\*/ | --%(?:IVC|REALIZABLE)\b[\w\s,.~!\[\]]*+; )
      | ( [(/]\* )
      | ( (?!--%PROPERTY|--%MAIN\b) --%\w* ).*
      | ( [0-9]+\.[0-9]+ ) | ( [0-9]+ ) | ( "[^"\n]*+" )
      | ( --%PROPERTY | --%MAIN | -> | => | <= | >= | <> | := | . )
    )""",
    re.VERBOSE,
)
_WORD, _CONTRACT, _COMMENT, _OPEN_COMMENT, _ANNOTATION, _DECIMAL, _INTEGER, _LABEL, _SYMBOL = range(1, 10)
_LITERALS = {_DECIMAL: "DECIMAL", _INTEGER: "INTEGER", _LABEL: "LABEL"}


class Token:
    """A stray character has no type."""

    __slots__ = ("place", "text", "type")

    def __init__(self, type_: str, text: str, place: Place) -> None:
        self.type = type_
        self.text = text
        self.place = place


def scan(source: Source, terminals: Mapping[str, str], warnings: list[Diagnostic]) -> Iterator[Token]:
    types = {**dict.fromkeys(PRECEDENCE, "OPERATOR"), **terminals}
    match, text, end = _TOKEN.match, source.text, 0
    while (found := match(text, end)) and (group := found.lastindex):
        word, place, end = found[group], found.span(group), found.end()
        if group == _WORD:
            yield Token(types.get(word, "NAME"), word, place)
        elif group == _SYMBOL:
            word = _PASTED.get(word, word)
            yield Token(types.get(word, ""), word, place)
        elif group in _LITERALS:
            yield Token(_LITERALS[group], word, place)
        elif group in (_CONTRACT, _OPEN_COMMENT):
            refuse_if_unsupported(word, Span(source, *place))
            raise InputError("this comment is never closed", Span(source, *place))
        elif group == _ANNOTATION and word[3:] and len(warnings) < 10:
            hint = did_you_mean(word[3:50], ["PROPERTY", "MAIN"])
            warnings.append(
                Diagnostic(f"the unknown annotation {quoted(word)} is skipped", Span(source, *place), hint)
            )
    yield Token(END_OF_INPUT, "", (end, end))
