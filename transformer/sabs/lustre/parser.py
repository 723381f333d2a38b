"""Lustre text to its syntax tree."""

from __future__ import annotations

from functools import cache
from itertools import takewhile

from sabs.lustre import syntax as s
from sabs.lustre.builder import Builder
from sabs.lustre.scanner import Token, scan
from sabs.lustre.unsupported import refuse_if_unsupported
from sabs.source import limits
from sabs.source.diagnostics import Diagnostic, InputError
from sabs.source.lalr import Parser, Stuck
from sabs.source.lalr_tables import Tables, load_tables
from sabs.source.parsing import unexpected, unexpected_character
from sabs.source.spans import Source, Span

_START = "start"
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


def parse(source: Source) -> s.File:
    parser = Parser(_tables(), Builder(source))
    warnings: list[Diagnostic] = []
    try:
        return s.File(parser.parse(scan(source, parser.terminals, warnings), _START), warnings)
    except Stuck as stuck:
        if stuck.too_deep:
            message = f"this is nested deeper than the limit of {limits.NESTING:,} levels"
            raise InputError(message, Span(source, *stuck.token.place)) from None
        raise _explain(parser, source, stuck.token) from None


@cache
def _tables() -> Tables:
    return load_tables("lustre.lark", [_START])


def _explain(parser: Parser, source: Source, token: Token) -> InputError:
    here = Span(source, *token.place)
    before = list(takewhile(lambda other: other.place != token.place, scan(source, parser.terminals, [])))
    if [other.text for other in before[-2:-1]] == ["function"] and token.text in (".", "["):
        return InputError("uninterpreted functions are not supported", here)
    # A foreign keyword is taken for a name, so the error may show a word or two later.
    for suspect in (token, *takewhile(lambda other: other.type in ("NAME", "LPAR"), before[:-4:-1])):
        refuse_if_unsupported(suspect.text, Span(source, *suspect.place))
    if not token.type:
        return unexpected_character(here)
    spelling = {name: text for text, name in parser.terminals.items()}
    expected = {spelling.get(name, name) for name in parser.accepted_after(before, _START)}
    words = {text: f"`{text}`" for text in parser.terminals} | {
        "NAME": "a name",
        "INTEGER": "a number",
        "LABEL": "a label",
    }
    if "DECIMAL" in expected:
        words |= dict.fromkeys(_OPERANDS, "a value")
    elif "OPERATOR" in expected:
        words |= dict.fromkeys(_AFTER_OPERANDS, "an operator")
    return unexpected(here, expected, words)
