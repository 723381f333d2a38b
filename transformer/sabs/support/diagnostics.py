"""Errors and warnings as data. Only `sabs.cli` prints them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from sabs.support.spans import Span

_EXCERPT_WIDTH = 100
_MOST_OF_A_KIND = 20


@dataclass(frozen=True, slots=True)
class Diagnostic:
    message: str
    span: Span | None = None
    hint: str | None = None

    def brief(self) -> str:
        """The place and the cause, as JSON has them."""
        return f"{self.span}: {self.message}" if self.span else self.message

    def render(self, severity: str = "error") -> str:
        """The place, the cause, the source line with a caret, and the hint."""
        lines = [f"{self.span or 'sabs'}: {severity}: {self.message}"]
        if self.span is not None:
            lines += _excerpt(self.span)
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(printable(line) for line in lines)


class SabsError(Exception):
    """A failure that is no bug in sabs."""

    def __init__(self, message: str, span: Span | None = None, hint: str | None = None) -> None:
        super().__init__(message, span, hint)
        self.diagnostic = Diagnostic(message, span, hint)

    def __str__(self) -> str:
        return self.diagnostic.render()


class InputError(SabsError):
    """The input or the request is wrong, or uses something that sabs refuses."""


class LimitError(SabsError):
    """The input is fine, but a search or a solver gave up on it."""


class CheckerError(SabsError):
    """An external checker is missing or failed."""


def diagnostic_of(error: Exception) -> Diagnostic:
    if isinstance(error, SabsError):
        return error.diagnostic
    hint = "please report it with the input; SABS_DEBUG=1 shows where it happened"
    return Diagnostic(f"a bug in sabs: {type(error).__name__}: {error}", hint=hint)


def first_few(warnings: Iterable[Diagnostic]) -> list[Diagnostic]:
    """In the order of the text. If there are too many, the last counts the rest."""
    ordered = sorted(warnings, key=lambda each: (each.span.start if each.span else 0, each.message))
    if len(ordered) > _MOST_OF_A_KIND:
        last = ordered[_MOST_OF_A_KIND - 1]
        message = (
            f"{last.message} (not shown: {counted(len(ordered) - _MOST_OF_A_KIND, 'more such warning')})"
        )
        ordered[_MOST_OF_A_KIND - 1 :] = [Diagnostic(message, last.span, last.hint)]
    return ordered


def did_you_mean(name: str, known: Iterable[str]) -> str | None:
    import difflib

    by_folded_case = {candidate.casefold(): candidate for candidate in sorted(known)}
    close = difflib.get_close_matches(name.casefold(), by_folded_case, n=1)
    return f"did you mean `{by_folded_case[close[0]]}`?" if close else None


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def printable(text: str) -> str:
    """The text with control characters replaced, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " if c.isspace() else "\ufffd" for c in text)


def _excerpt(span: Span) -> list[str]:
    text, offset = span.line_text, span.column - 1
    skipped = max(0, offset - _EXCERPT_WIDTH // 2) if len(text) > _EXCERPT_WIDTH else 0
    shown = text[skipped : skipped + _EXCERPT_WIDTH]
    offset -= skipped
    carets = "^" * max(1, min(span.end - span.start, len(shown) - offset))
    number = str(span.line)
    return [f"  {number} | {shown}", f"  {' ' * len(number)} | {' ' * offset}{carets}"]
