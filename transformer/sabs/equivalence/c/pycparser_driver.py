"""Hands tokens to pycparser, one to a line, so that the line of a node is the number of its token."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pycparser import c_lexer, c_parser

from sabs.equivalence.c.header_macros import quote_string_macros, spell_loops, wrap_type_arguments
from sabs.equivalence.c.integer_constants import Node
from sabs.equivalence.c.preprocessing.tokens import Token, match_brackets
from sabs.equivalence.c.qualifiers import drop_qualifiers
from sabs.equivalence.c.type_names import guess_type_names
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.graphs import preorder
from sabs.support.spans import Source

_FIRST_LINE = 2  # Line 1 declares the type names.
_HINT = "if a macro from a header is at fault, define it with -D, or give the output of `cc -E`"


@dataclass(frozen=True, slots=True)
class Parsed:
    nodes: list[Node]
    tokens: Sequence[Token]
    qualifiers: Sequence[tuple[str, str]]  # Each unknown one that was dropped, and the next name.

    def token(self, node: Node, offset: int = 0) -> Token:
        line: int = next((part.coord.line for part in walk(node) if part.coord), _FIRST_LINE)
        return self.tokens[max(line - _FIRST_LINE, 0) + offset]


class _Lexer(c_lexer.CLexer):  # type: ignore[misc]
    """Remembers how far the parser came: some of its errors have no place."""

    line = _FIRST_LINE

    def token(self) -> Any:
        token = super().token()
        self.line = token.lineno if token else self.line
        return token


def parse(tokens: Sequence[Token], typedefs: Collection[str], source: Source) -> Parsed:
    """One declaration or function."""
    tokens, qualifiers = drop_qualifiers(tokens, typedefs)
    tokens = spell_loops(quote_string_macros(tokens), match_brackets(tokens, source))
    types = guess_type_names(tokens, typedefs)
    tokens = wrap_type_arguments(tokens, match_brackets(tokens, source), set(types))
    prelude = "".join(f"typedef int {name};" for name in types if name.isascii())
    parser = c_parser.CParser(lexer=_Lexer)
    try:
        nodes = parser.parse("\n".join([prelude, *(_spelling(token, source) for token in tokens)])).ext
    except RecursionError:
        raise _too_deep(tokens[0], source) from None
    except (c_parser.ParseError, AssertionError, AttributeError, ValueError) as error:
        # pycparser fails with the last three on some declarations that are not C.
        place = re.match(r":(\d+)", str(error))
        token = tokens[
            min(max(int(place[1] if place else parser.clex.line) - _FIRST_LINE, 0), len(tokens) - 1)
        ]
        raise InputError(
            f"cannot read this as C, at `{token.text[:40]}`", token.span(source), _HINT
        ) from None
    level = nodes = nodes[prelude.count(";") :]
    for _ in range(limits.NESTING):
        level = [child for node in level for child in node]
        if not level:
            return Parsed(nodes, tokens, qualifiers)
    raise _too_deep(tokens[0], source)


def parse_expression(tokens: Sequence[Token], source: Source) -> Node:
    def around(*texts: str) -> list[Token]:
        return [(tokens[0] if tokens else Token("", 0, 1))._replace(text=text) for text in texts]

    return parse([*around("int", "x", "=", "("), *tokens, *around(")", ";")], (), source).nodes[0].init


def walk(node: Node) -> Iterator[Node]:
    return preorder(node, list)


def _spelling(token: Token, source: Source) -> str:
    if token.text in ("#", "##"):
        raise InputError(f"a stray `{token.text}`", token.span(source))
    if token.text[0].isdigit():
        return re.sub(r"[iI]64$", "LL", token.text.replace("'", ""))
    return token.text


def _too_deep(token: Token, source: Source) -> InputError:
    return InputError(f"this nests deeper than the limit of {limits.NESTING:,}", token.span(source))
