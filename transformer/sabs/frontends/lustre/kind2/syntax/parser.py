"""Kind 2's Lustre, with all that it includes, to its syntax tree."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.kind2.syntax.includes import Files
from sabs.frontends.lustre.kind2.syntax.precedence import BINARY
from sabs.frontends.lustre.kind2.syntax.scanner import Token, declared_words
from sabs.frontends.lustre.kind2.syntax.tree_builder import Builder
from sabs.frontends.lustre.parser import Unparsed
from sabs.frontends.lustre.tree import Place
from sabs.frontends.lustre.unsupported_constructs import foreign_operator
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.lalr_parser import Parser, Stuck
from sabs.support.lalr_tables import Tables, load_tables
from sabs.support.parse_errors import unexpected, unexpected_character

_START = "start"
# Any other word of the grammar is a name in a file that declares it, wherever a name fits.
_RESERVED = frozenset(
    {
        *(
            "type",
            "const",
            "node",
            "function",
            "returns",
            "var",
            "let",
            "tel",
            "assert",
            "int",
            "real",
            "struct",
        ),
        *("if", "then", "else", "pre", "not", "true", "false", "subrange", "of", "enum", "condact"),
    }
)
_AFTER_OPERANDS = ("OPERATOR", "=", "-", "*", "^", "<", ">", "->", "fby", "when", ".", ".%", "[", "{", "(")


class Parsed(NamedTuple):
    files: Files
    declarations: list[k.Declaration]
    comments: list[Place]


def parse(files: Files) -> Parsed:
    scanned = files.scanned()
    declared = declared_words([token for each in scanned for token in each.tokens]) - _RESERVED
    terminals = _tables()["terminals"]
    types = {**dict.fromkeys(BINARY, "OPERATOR"), **terminals}
    parser = Parser(_tables(), Builder(files))
    # What a word is where its first reading does not fit.
    parser.fallbacks = {
        word: terminal if word in declared else "NAME"
        for word, terminal in terminals.items()
        if word.isidentifier() and word not in _RESERVED
    }
    declarations: list[k.Declaration] = []
    for tokens, _ in scanned:
        for token in tokens:
            if not token.type or (token.type == "NAME" and token.value not in declared):
                token.type = types.get(token.value, token.type)
        try:
            declarations += parser.parse(tokens, _START)
        except Stuck as stuck:
            raise Unparsed(*_syntax_error(files, parser, tokens, stuck).args) from None
    return Parsed(files, declarations, [place for each in scanned for place in each.comments])


@cache
def _tables() -> Tables:
    return load_tables("lustre_kind2.lark", [_START])


def _syntax_error(files: Files, parser: Parser, tokens: list[Token], stuck: Stuck) -> InputError:
    here = files.span(stuck.token.place)
    if stuck.too_deep:
        return InputError(f"this is nested deeper than the limit of {limits.NESTING:,} levels", here)
    if error := foreign_operator(here):
        return error
    if not stuck.token.type and len(here.text) == 1:
        return unexpected_character(here)
    spelling = {name: text for text, name in _tables()["terminals"].items()}
    accepted = parser.accepted_after(tokens[: tokens.index(stuck.token)], _START)
    expected = {spelling.get(name, name) for name in accepted}
    words = {text: f"`{text}`" for text in spelling.values()}
    words |= {"NAME": "a name", "INTEGER": "a number", "LABEL": "a label", "noc": "the end of the contract"}
    if "DECIMAL" in expected:
        words |= dict.fromkeys(expected - {")", "]", "}"}, "a value")
    elif "OPERATOR" in expected:
        words |= dict.fromkeys(_AFTER_OPERANDS, "an operator")
    return unexpected(here, expected, words)
