"""Syntax errors as diagnostics, for every grammar."""

from collections.abc import Iterable, Mapping

from sabs.support.diagnostics import InputError
from sabs.support.lalr_tables import END_OF_INPUT
from sabs.support.spans import Span

_MOST_ALTERNATIVES = 8
_LONGEST_QUOTE = 40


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


def quoted(text: str) -> str:
    return f"`{text}`" if len(text) <= _LONGEST_QUOTE else f"`{text[:_LONGEST_QUOTE]}...`"
