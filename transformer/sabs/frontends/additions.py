"""Properties and fairness that come from outside a program's own syntax: options, or comments of Lustre."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

from sabs.support.file_reading import source_from_text
from sabs.support.spans import Span

Kind = Literal["invariant", "ltl", "fair"]


class Addition(NamedTuple):
    """The text is `NAME: formula`, or for `fair` what follows that word in sabs."""

    kind: Kind
    text: Span


def additions_from(
    invariants: Iterable[str] = (), ltl: Iterable[str] = (), fair: Iterable[str] = ()
) -> tuple[Addition, ...]:
    given: dict[Kind, Iterable[str]] = {"invariant": invariants, "ltl": ltl, "fair": fair}
    sources = [(kind, source_from_text(text, f"--{kind}")) for kind, texts in given.items() for text in texts]
    return tuple([Addition(kind, Span(source, 0, len(source.text))) for kind, source in sources])
