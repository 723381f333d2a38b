"""The files that a file includes, and one range of offsets for them all."""

from __future__ import annotations

import contextlib
import os
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from sabs.frontends.lustre.kind2.syntax.scanner import Scanned, scan
from sabs.frontends.lustre.signal_graph import Graph
from sabs.frontends.lustre.tree import Place
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.file_reading import Includer, read_source
from sabs.support.spans import Source, Span


def with_includes(source: Source, read: Includer | None = None) -> Source:
    """The source with the text of all that it includes, each file once, so that it needs no folder any more."""
    if source.included is not None:
        return source
    found: dict[str, Source] = {}
    _gather({os.path.realpath(source.name): source}, found, read)
    return replace(source, included=tuple(found.values()))


def _gather(chain: dict[str, Source], found: dict[str, Source], read: Includer | None) -> None:
    """`chain` leads to the file at hand. Both go by real paths."""
    sources = list(chain.values())
    for span in _included_names(sources[-1]):
        written = span.text[1:-1]
        # Beside the including file, and then beside the first.
        paths = [os.path.join(os.path.dirname(each.name), written) for each in (sources[-1], sources[0])]
        path = next(filter(os.path.isfile, paths), paths[0])
        identity = os.path.realpath(path)
        name = short if os.path.realpath(short := os.path.normpath(path)) == identity else path
        route = " -> ".join([*[each.name for each in sources], name])
        if identity in chain:
            raise InputError(
                f"this include is circular: {route}", span, "move what they share into a third file"
            )
        if not os.path.isfile(path):
            hint = "the name counts from the folder of the file that includes it"
            raise InputError(f"there is no file to include: {route}", span, hint)
        if len(chain) > limits.LUSTRE_DEPTH:
            raise InputError(
                f"includes are nested deeper than the limit of {limits.LUSTRE_DEPTH:,} levels", span
            )
        if identity not in found:
            try:
                included = replace(read(identity, span) if read else read_source(identity), name=name)
            except InputError as error:
                raise InputError(
                    f"{error.diagnostic.message}: {route}", span, error.diagnostic.hint
                ) from None
            _gather({**chain, identity: included}, found, read)
            found[identity] = included


def _included_names(source: Source) -> Iterator[Span]:
    tokens = []
    # The parser reports such an error, if the file is in this dialect at all.
    with contextlib.suppress(InputError):
        tokens = scan(source).tokens if "include" in source.text else []
    for word, label in pairwise(tokens):
        if word.value == "include" and label.type == "LABEL":
            yield Span(source, *label.place)


class Files:
    """The texts end to end, the main file's first. A place is a pair of offsets into that."""

    def __init__(self, source: Source) -> None:
        self.main = with_includes(source)
        self.sources = (source, *(self.main.included or ()))
        self.joined = Source(source.name, "\n".join([each.text for each in self.sources]))
        self._offsets = [0]
        for each in self.sources:
            self._offsets.append(self._offsets[-1] + len(each.text) + 1)

    def scanned(self) -> list[Scanned]:
        """Each file after those that it includes."""
        main, *others = map(scan, self.sources, self._offsets)
        return [*others, main]

    def span(self, place: Place) -> Span:
        number = bisect_right(self._offsets, place[0]) - 1
        offset = self._offsets[number]
        return Span(self.sources[number], place[0] - offset, place[1] - offset)

    def line(self, place: Place) -> int:
        """As `Span.line`, but quick for many places."""
        start = self._offsets[bisect_right(self._offsets, place[0]) - 1]
        return bisect_left(self._line_ends, place[0]) - bisect_left(self._line_ends, start) + 1

    @cached_property
    def _line_ends(self) -> list[int]:
        return [found.start() for found in re.finditer("\n", self.joined.text)]

    def error(self, message: str, place: Place, hint: str | None = None) -> InputError:
        return InputError(message, self.span(place), hint)


class FilesGraph(Graph):
    def __init__(self, files: Files) -> None:
        super().__init__(files.joined)
        self._files = files

    def span(self, place: Place) -> Span:
        return self._files.span(place)
