"""Lark parsers with cached tables, and their syntax errors as diagnostics."""

import contextlib
import hashlib
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import lark

from sabs.source.cache import cache_folders
from sabs.source.diagnostics import InputError
from sabs.source.lalr_tables import END_OF_INPUT as END_OF_INPUT
from sabs.source.lalr_tables import grammar_text
from sabs.source.spans import Source, Span

_MOST_ALTERNATIVES = 8
_LONGEST_QUOTE = 40


def load_grammar(name: str, **options: Any) -> lark.Lark:
    """An LALR parser for a file of `grammars/`. The options are Lark's; `transformer` builds trees inline."""
    grammar = grammar_text(name)
    plain = sorted(item for item in options.items() if isinstance(item[1], str | bool | list))
    key = hashlib.sha256(repr((grammar, plain, lark.__version__, sys.version)).encode()).hexdigest()[:16]
    for folder in cache_folders():
        path = os.path.join(folder, f"{name}-{key}.tables")
        with contextlib.suppress(OSError):
            if os.path.exists(path):
                return lark.Lark(grammar, parser="lalr", cache=path, **options)
            if os.access(folder, os.W_OK):
                return _build_and_save(grammar, path, options)
    return lark.Lark(grammar, parser="lalr", **options)


class _Draft(str):
    """Lark saves `str` of each option with the tables, and rejects them later if one differs."""

    def __str__(self) -> str:
        return self.rpartition(".")[0]


def _build_and_save(grammar: str, path: str, options: Mapping[str, Any]) -> lark.Lark:
    """Lark writes in place, so it gets a name of its own: no other run then reads half a file."""
    draft = _Draft(f"{path}.{os.urandom(6).hex()}")
    try:
        parser = lark.Lark(grammar, parser="lalr", cache=draft, **options)
        os.replace(draft, path)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)
    return parser


def syntax_error(
    parser: lark.Lark,
    source: Source,
    error: lark.UnexpectedInput,
    descriptions: Mapping[str, str],
    hint: str | None = None,
) -> InputError:
    """What Lark's own lexer or parser raised, for people. A terminal without a description is spelled out."""
    if not isinstance(error, lark.UnexpectedToken):
        start = error.pos_in_stream or 0
        return unexpected_character(Span(source, start, start + 1), hint)
    token = error.token
    span = end_of(source) if token.type == END_OF_INPUT else Span(source, token.start_pos, token.end_pos)
    spellings = {terminal.name: f"`{terminal.pattern.value}`" for terminal in parser.terminals}
    return unexpected(span, error.accepts or error.expected, {**spellings, **descriptions}, hint)


def unexpected(
    span: Span, expected: Iterable[str], descriptions: Mapping[str, str], hint: str | None = None
) -> InputError:
    """The text at `span` stands where one of the `expected` terminals should.

    Each is shown by its description, such as "a name". Several may share one.
    """
    words = {END_OF_INPUT: "the end of the input", **descriptions}
    wanted = sorted({words.get(name, name) for name in expected})
    found = quoted(span.text) if span.text else "the end of the input"
    if 0 < len(wanted) <= _MOST_ALTERNATIVES:
        listed = " or ".join(filter(None, [", ".join(wanted[:-1]), wanted[-1]]))
        return InputError(f"expected {listed}, but found {found}", span, hint)
    return InputError(f"did not expect {found} here", span, hint)


def unexpected_character(span: Span, hint: str | None = None) -> InputError:
    character = span.text[:1]
    shown = [f"`{character}`"] if character.isprintable() else []
    if not (shown and character.isascii()):
        shown.append(f"U+{ord(character):04X}")
    return InputError(f"unexpected character {' '.join(shown)}", span, hint)


def end_of(source: Source) -> Span:
    """The empty place after the last visible character."""
    end = len(source.text.rstrip())
    return Span(source, end, end)


def quoted(text: str) -> str:
    return f"`{text}`" if len(text) <= _LONGEST_QUOTE else f"`{text[:_LONGEST_QUOTE]}...`"
