"""Properties, fairness and constants that come from outside a program's own syntax: options, or comments of Lustre."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

from sabs.support.file_reading import source_from_text
from sabs.support.spans import Span

Kind = Literal["invariant", "ltl", "fair", "const", "const if declared"]
CONSTANTS: tuple[Kind, ...] = ("const", "const if declared")


class Addition(NamedTuple):
    """The text is `NAME: formula`, or for `fair` and `const` what follows that word in sabs."""

    kind: Kind
    text: Span


def additions_from(
    invariants: Iterable[str] = (),
    ltl: Iterable[str] = (),
    fair: Iterable[str] = (),
    constants: Iterable[str] = (),
) -> tuple[Addition, ...]:
    given: dict[Kind, Iterable[str]] = {"invariant": invariants, "ltl": ltl, "fair": fair, "const": constants}
    sources = [(kind, source_from_text(text, f"--{kind}")) for kind, texts in given.items() for text in texts]
    return tuple([Addition(kind, Span(source, 0, len(source.text))) for kind, source in sources])


def constants_of_abstraction(constants: Iterable[str]) -> tuple[Addition, ...]:
    """An abstract program need not have all those of the concrete one."""
    return tuple([each._replace(kind="const if declared") for each in additions_from(constants=constants)])
