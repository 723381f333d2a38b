"""Kind 2's Lustre to tokens."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sabs.frontends.lustre.scanner import PASTED
from sabs.frontends.lustre.tree import Place
from sabs.support.diagnostics import InputError
from sabs.support.lalr_tables import END_OF_INPUT
from sabs.support.spans import Source, Span

_TOKEN = re.compile(
    r"""[\s\u200b\ufeff]*+ (?:
        (?P<NAME> [^\W\d]\w*+ )
      | (?P<annotation> [(/]\*@contract\b | (?:--|[(/]\*)[%!](?:PROPERTY|MAIN)\b )
      | (?P<comment> --%(?:IVC|REALIZABLE)\b[\w\s,.~\[\]]*+; | --.* | //.* | \(\*(?s:.*?)\*\) | /\*(?s:.*?)\*/ )
      | (?P<unclosed> [(/]\* )
      | (?P<DECIMAL> 0[xX](?=\.?[0-9a-fA-F]) [0-9a-fA-F]*+
            (?:\.(?!\.)[0-9a-fA-F]*+(?:[pP][-+]?[0-9]+)? | [pP][-+]?[0-9]+)
        | (?:[0-9]++\.(?!\.)[0-9]*+ | \.[0-9]++) (?:[eE][-+]?[0-9]+)? | [0-9]++[eE][-+]?[0-9]+ )
      | (?P<INTEGER> 0[xX][0-9a-fA-F]+ | [0-9]+ )
      | (?P<LABEL> "(?:[^"\\]|\\(?s:.))*+" )
      | (?P<symbol> \*[)/] | ==> | -> | => | <= | >= | <> | := | :: | \.% | \.\. | && | \|\| | \+\+ | == | != | . )
    )""",
    re.VERBOSE,
)
_LAZY = {("and", "then"), ("or", "else")}


@dataclass(eq=False, slots=True)
class Token:
    """A symbol has no type until the parser gives it one."""

    type: str
    value: str
    place: Place


class Scanned(NamedTuple):
    tokens: list[Token]
    # Those that open with `%`, `!` or `@`.
    comments: list[Place]


def scan(source: Source, offset: int = 0) -> Scanned:
    """Places are moved by `offset`."""
    tokens: list[Token] = []
    comments: list[Place] = []
    for type_, value, (start, end) in _lexemes(source):
        place = start + offset, end + offset
        if type_ == "comment":
            comments += [place] * (value[2:3] in ("%", "!", "@"))
        elif tokens and (tokens[-1].value, value) in _LAZY:
            tokens[-1] = Token("", f"{tokens[-1].value} {value}", (tokens[-1].place[0], place[1]))
        else:
            tokens.append(Token(type_, value, place))
    end = offset + len(source.text.rstrip())
    return Scanned([*tokens, Token(END_OF_INPUT, "", (end, end))], comments)


def _lexemes(source: Source) -> Iterator[tuple[str, str, Place]]:
    # The annotation whose comment is open.
    opener: Span | None = None
    position = 0
    while (found := _TOKEN.match(source.text, position)) and (kind := found.lastgroup):
        value, place, position = found[kind], found.span(kind), found.end()
        if kind == "unclosed":
            raise InputError("this comment is never closed", Span(source, *place))
        if kind == "annotation":
            if value[0] != "-":
                if opener is not None:
                    break
                opener = Span(source, *place)
            yield "", "con" if value[2] == "@" else f"--%{value[3:]}", place
        elif value in ("*)", "*/") and opener is not None:
            if opener.text[2] == "@":
                yield "", "noc", place
            opener = None
        elif kind == "symbol":
            yield "", PASTED.get(value, value), place
        else:
            yield kind, value, place
    if opener is not None:
        raise InputError("this comment is never closed", opener)


def label_text(token: Token) -> str:
    """On one line."""
    unescaped = re.sub(r"\\(.)", lambda each: " " if each[1] in "nrt" else each[1], token.value[1:-1])
    return " ".join(unescaped.split())


def declared_words(tokens: list[Token]) -> set[str]:
    """The names that the tokens declare. Each release of Kind 2 reserves more words, which older files use as names."""
    names: set[str] = set()
    listed: list[str] = []
    for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
        if token.type != "NAME":
            continue
        listed.append(token.value)
        is_introduced = before.value in ("node", "function", "imported", "contract", "const", "type", "mode")
        if after.value == ":" and before.value != "--%PROPERTY":
            names.update(listed)
        elif is_introduced and after.type != "NAME":
            names.add(token.value)
        if after.value != ",":
            listed = []
    for number, token in enumerate(tokens):
        if token.value == "enum":
            end = next((at for at in range(number, len(tokens)) if tokens[at].value == "}"), number)
            names.update(each.value for each in tokens[number + 2 : end : 2])
    has_cases = "cond" not in names and any(token.value == "cond" for token in tokens)
    return names - {"otherwise"} if has_cases else names
