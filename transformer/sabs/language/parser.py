"""Text to a syntax tree."""

import gc
from dataclasses import replace
from functools import cache
from typing import Any

import lark

from sabs.language import syntax as s
from sabs.language.builder import Builder
from sabs.language.comments import attach_comments
from sabs.language.nesting import too_deep
from sabs.language.scanner import Phrase, scan
from sabs.source import limits
from sabs.source.parsing import END_OF_INPUT, end_of, load_grammar
from sabs.source.spans import Source, Span

# No level of nesting keeps more phrases than this waiting on the parser's stack.
_MOST_WAITING = 12 * limits.NESTING


def parse(source: Source) -> s.Program:
    program: s.Program = _parse(source, "program")
    return attach_comments(replace(program, span=Span(source, 0, len(source.text))))


def parse_expression(source: Source) -> s.Expr:
    expr: s.Expr = _parse(source, "expression").value
    return expr


def parse_domain(source: Source) -> tuple[s.DomainFactor, ...]:
    factors: tuple[s.DomainFactor, ...] = _parse(source, "domain").value
    return factors


@cache
def _grammar() -> tuple[lark.Lark, dict[str, str]]:
    """The parser, and the name that it gives to each word and symbol."""
    starts = ["program", "expression", "domain"]
    parser = load_grammar("sabs.lark", start=starts, lexer="basic", keep_all_tokens=True, transformer=Builder)
    return parser, {terminal.pattern.value: terminal.name for terminal in parser.terminals}


def _parse(source: Source, start: str) -> Any:
    parser, terminals = _grammar()
    run: Any = parser.parse_interactive("", start=start)
    feed = run.parser_state.feed_token
    waiting = run.parser_state.state_stack
    # A growing tree has no garbage, and looking for some takes a third of the time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        for token in scan(source, terminals):
            feed(token)
            if len(waiting) > _MOST_WAITING:
                raise too_deep(token.span)
        end = end_of(source).start
        token = Phrase(END_OF_INPUT, "", source, end, end)
        return feed(token, True)
    except lark.UnexpectedToken:
        from sabs.language.syntax_errors import explain

        raise explain(parser, terminals, token, run.accepts()) from None
    finally:
        if collecting:
            gc.enable()
