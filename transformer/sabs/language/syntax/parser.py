"""Text to a syntax tree."""

import gc
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from sabs.language.syntax import tree as s
from sabs.language.syntax.comments import attach_comments
from sabs.language.syntax.identifiers import BINDING_WORDS, CONTEXTUAL
from sabs.language.syntax.nesting_limit import too_deep
from sabs.language.syntax.scanner import Phrase, scan
from sabs.language.syntax.tree_builder import FORMS_BUILT, Builder
from sabs.support.lalr_parser import Parser, Stuck
from sabs.support.lalr_tables import load_tables
from sabs.support.spans import Source, Span


def parse(source: Source) -> s.Program:
    FORMS_BUILT.set(False)
    program: s.Program = _parse(source, "program")
    whole = Span(source, 0, len(source.text))
    return attach_comments(replace(program, span=whole, has_forms=FORMS_BUILT.get()))


def parse_expression(source: Source) -> s.Expr:
    expr: s.Expr = _parse(source, "expression").value
    return expr


def parse_domain(source: Source) -> tuple[s.DomainFactor, ...]:
    factors: tuple[s.DomainFactor, ...] = _parse(source, "domain").value
    return factors


def parse_tokens(tokens: list[Phrase], start: str) -> Any:
    """An `expression`, or the conditions of `fairness`, from a scanner other than that of sabs."""
    return _parse(tokens[0].source, start, tokens).value


def terminals() -> Mapping[str, str]:
    return _parser().terminals


@cache
def _parser() -> Parser:
    tables = load_tables("sabs.lark", ["program", "expression", "fairness", "domain"])
    parser = Parser(tables, Builder, CONTEXTUAL)
    parser.fallbacks |= {**dict.fromkeys(BINDING_WORDS, "NAME"), "{": parser.terminals["{"]}
    return parser


def _parse(source: Source, start: str, tokens: list[Phrase] | None = None) -> Any:
    parser = _parser()
    # A growing tree has no garbage, and looking for some is slow.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return parser.parse(tokens or scan(source, parser.terminals), start)
    except Stuck as stuck:
        from sabs.language.syntax.syntax_errors import explain

        if stuck.too_deep:
            raise too_deep(stuck.token.span) from None
        raise explain(parser, start, stuck.token, tokens or scan(source, parser.terminals)) from None
    finally:
        if collecting:
            gc.enable()
