"""Lustre text to its syntax tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import takewhile
from typing import Any

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.scanner import Token, scan
from sabs.frontends.lustre.tree_builder import Builder
from sabs.frontends.lustre.unsupported_constructs import refuse_if_unsupported
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.lalr_parser import Parser, Stuck
from sabs.support.lalr_tables import END_OF_INPUT, Tables, load_tables
from sabs.support.parse_errors import unexpected, unexpected_character
from sabs.support.spans import Source, Span

_FILE, _STATEMENT = "start", "statement"
_OPERANDS = (
    "NAME",
    "INTEGER",
    "DECIMAL",
    "true",
    "false",
    "pre",
    "not",
    "-",
    "if",
    "real",
    "floor",
    "condact",
    "(",
    "[",
)
_AFTER_OPERANDS = ("OPERATOR", "=", "-", ".", "[", "{", "(")


class Unparsed(InputError):
    """A syntax error."""


def parse(source: Source) -> s.File:
    """Every file that JKind reads is read its way, so `--!PROPERTY` is first taken for a comment."""
    try:
        return _parse_file(source, reads_marks=False)
    except InputError as first:
        if "--!" not in source.text:
            raise
        try:
            # The annotation may go on in the next line, or share its line with other statements.
            return _parse_file(source, reads_marks=True)
        except InputError as second:
            raise max(first, second, key=_offset) from None


def _offset(error: InputError) -> int:
    return error.diagnostic.span.start if error.diagnostic.span else 0


def _parse_file(source: Source, reads_marks: bool) -> s.File:
    builder = Builder(source)
    comments: list[s.Place] = []
    declarations = _parse(builder, _FILE, lambda: scan(source, terminals(), comments, None, reads_marks))
    return s.File(declarations, comments, builder.products)


def parse_annotation(source: Source, tokens: list[Token]) -> s.Annotation:
    """The one property or main mark that the tokens spell."""
    builder = Builder(source)
    place = tokens[0].place[0], tokens[-1].place[1]
    end = Token(END_OF_INPUT, "", (place[1], place[1]))
    statement = _parse(builder, _STATEMENT, lambda: [*tokens, end])
    return s.Annotation(tokens[0].place, statement, builder.calls, builder.products)


def terminals() -> Mapping[str, str]:
    return _tables()["terminals"]


@cache
def _tables() -> Tables:
    return load_tables("lustre.lark", [_FILE, _STATEMENT])


def _parse(builder: Builder, start: str, tokens: Callable[[], Iterable[Token]]) -> Any:
    parser = Parser(_tables(), builder)
    try:
        return parser.parse(tokens(), start)
    except Stuck as stuck:
        token, here = stuck.token, Span(builder.source, *stuck.token.place)
        if stuck.too_deep:
            message = f"this is nested deeper than the limit of {limits.NESTING:,} levels"
            raise InputError(message, here) from None
    before = list(takewhile(lambda other: other.place != token.place, tokens()))
    refuse_if_unsupported(here)
    if not token.type:
        raise Unparsed(*unexpected_character(here).args)
    raise Unparsed(*_unexpected(here, parser.accepted_after(before, start)).args)


def _unexpected(here: Span, accepted: set[str]) -> InputError:
    spelling = {name: text for text, name in terminals().items()}
    expected = {spelling.get(name, name) for name in accepted}
    words = {text: f"`{text}`" for text in terminals()} | {
        "NAME": "a name",
        "INTEGER": "a number",
        "LABEL": "a label",
    }
    if "DECIMAL" in expected:
        words |= dict.fromkeys((*_OPERANDS, ":"), "a value")
    elif "OPERATOR" in expected:
        words |= dict.fromkeys(_AFTER_OPERANDS, "an operator")
    return unexpected(here, expected, words)
