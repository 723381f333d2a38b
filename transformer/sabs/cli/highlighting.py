"""Programs on standard output."""

import sys

from sabs.cli import output
from sabs.support.diagnostics import printable


def say_program(text: str) -> None:
    """A pipe or a file gets the text as it is. A terminal gets colours, and no control characters."""
    if sys.stdout.isatty():
        text = printable(text.expandtabs(4))
    if output.shows_colour():
        from pygments import highlight
        from pygments.formatters.terminal import TerminalFormatter

        from sabs.language.printing.pygments_lexer import SabsLexer

        text = highlight(text, SabsLexer(stripnl=False, ensurenl=False), TerminalFormatter())
    sys.stdout.write(text)
