"""SMV text to its syntax tree."""

from __future__ import annotations

from functools import cache
from itertools import takewhile

from sabs.frontends.smv import tree as s
from sabs.frontends.smv.scanner import SECTIONS, TIMED, WORDS, Token, scan
from sabs.frontends.smv.tree_builder import Builder
from sabs.support import limits
from sabs.support.diagnostics import InputError, did_you_mean
from sabs.support.file_reading import empty_input
from sabs.support.lalr_parser import Parser, Stuck
from sabs.support.lalr_tables import END_OF_INPUT, load_tables
from sabs.support.parse_errors import unexpected, unexpected_character
from sabs.support.spans import Source, Span

_START = "start"
_OPERANDS = "NAME INTEGER DECIMAL TRUE FALSE self next case array ( [ { ! - + X Y Z G F H O"
_OPERATORS = "-> <-> ? | xor xnor & U V S T = != < <= > >= in union .. + - * / mod . [ ( IN"
_OTHER_SPELLINGS = {
    "==": "=", "&&": "&", "||": "|", "<>": "!=", "=>": "->", "//": "--", "/*": "--", "%": "mod",
    "and": "&", "or": "|", "not": "!", "if": "c ? a : b",
}  # fmt: skip


def too_deep(span: Span) -> InputError:
    return InputError(f"this is nested deeper than the limit of {limits.NESTING:,} levels", span)


def parse(source: Source) -> list[s.Module]:
    parser = _parser()
    try:
        modules: list[s.Module] = parser.parse(scan(source, parser.terminals), _START)
    except Stuck as stuck:
        raise too_deep(stuck.token.span) if stuck.too_deep else _explain(parser, stuck.token) from None
    return modules


@cache
def _parser() -> Parser:
    return Parser(load_tables("smv.lark", [_START]), Builder())


def _explain(parser: Parser, token: Token) -> InputError:
    source = token.span.source
    before = list(
        takewhile(lambda other: other.span.start < token.span.start, scan(source, parser.terminals))
    )
    if token.type == END_OF_INPUT and not before:
        return empty_input(source)
    if not token.type:
        return unexpected_character(token.span, _hint(before, token))
    spelling = {name: text for text, name in parser.terminals.items() if text != "NAME"}
    expected = {spelling.get(name, name) for name in parser.accepted_after(before, _START)}
    if token.text == ":" and "]" in expected:
        return InputError(WORDS[0], token.span, WORDS[1])
    if "URGENT" in [each.text for each in (token, *before[-1:])]:
        return InputError(TIMED[0], token.span, TIMED[1])
    if token.text == "of" and before[-1].text == "array":
        return InputError("unbounded arrays are not supported", token.span, "declare `array 0..N of ...`")
    words = {text: f"`{text}`" for text in parser.terminals}
    words |= {"NAME": "a name", "INTEGER": "a number", "NAME_KEYWORD": "`NAME`"}
    if "TRANS" in expected:
        words |= dict.fromkeys((*SECTIONS, "SKIPPED", END_OF_INPUT), "a section")
    if "DECIMAL" in expected:
        words |= dict.fromkeys(_OPERANDS.split(), "a value")
    elif "+" in expected or "&" in expected:
        words |= dict.fromkeys(_OPERATORS.split(), "an operator")
    elif "self" in expected:
        words["self"] = "a name"
    return unexpected(token.span, expected, words, _hint(before, token))


def _hint(before: list[Token], token: Token) -> str | None:
    text, start = token.span.source.text, token.span.start
    last = before[-1].text if before else ""
    for near in (text[max(start - 1, 0) : start + 1], text[start : start + 2], token.text, last):
        if near in _OTHER_SPELLINGS:
            return f"SMV writes `{_OTHER_SPELLINGS[near]}`"
    if token.text == "#":
        return "run the preprocessor first, as in `cpp model.smv`"
    if len(token.text) == 1 and token.text in "XYZGFHOUVST" and token.type != "NAME":
        return f"`{token.text}` is a temporal operator, and cannot be a name"
    words = [word.upper() for word in (token.text, last) if len(word) > 2 and word not in SECTIONS]
    return next(filter(None, (did_you_mean(word, SECTIONS) for word in words)), None)
