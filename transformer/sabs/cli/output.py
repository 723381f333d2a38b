"""Results go to standard output, everything else to standard error."""

import json
import sys
from collections.abc import Mapping, Sequence

from sabs.support.columns import aligned
from sabs.support.diagnostics import Diagnostic, printable


def say(text: str = "") -> None:
    print(printable(text))


def say_json(fields: Mapping[str, object]) -> None:
    print(json.dumps(fields), flush=True)


def say_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for index, line in enumerate(aligned(header, rows)):
        print(styled(line, "bold") if index == 0 else line)


def styled(text: str, style: str) -> str:
    """The text in a rich style such as `bold red`, if standard output shows colour."""
    if not shows_colour():
        return text
    from rich.style import Style

    return Style.parse(style).render(text)


def shows_colour() -> bool:
    import os

    return sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)


def report(diagnostic: Diagnostic, severity: str = "warning") -> None:
    print(diagnostic.render(severity), file=sys.stderr)
