"""On a terminal, a line for each property while one file is worked on."""

from __future__ import annotations

import contextlib
import os
import select
import sys
import time
from collections.abc import Iterable, Iterator
from functools import partial

from sabs.support import progress
from sabs.support.diagnostics import printable
from sabs.support.processes import Race

# Most work is over before anything is shown.
_QUIET_SECONDS = 0.7
_REFRESH_SECONDS = 0.2
_ERASING_SECONDS = 2.0


def is_terminal() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


@contextlib.contextmanager
def shown_progress() -> Iterator[None]:
    """Nothing may be printed within the `with`. A process of its own draws, since this one waits or works."""
    if not is_terminal():
        yield
        return
    sys.stderr.flush()
    stop_reader, stop_writer = os.pipe()
    with progress.channel() as reader, Race[None]() as race:
        race.start("the display", partial(_draw, reader, stop_reader))
        try:
            yield
        finally:
            os.write(stop_writer, b".")
            race.receive(time.monotonic() + _ERASING_SECONDS)
            os.close(stop_reader)
            os.close(stop_writer)


class _Row:
    def __init__(self, subject: str) -> None:
        self.subject, self.state, self.is_final = subject, "", False
        self.counts: dict[str, int] = {}

    def take(self, news: progress.News) -> None:
        if self.is_final:
            return
        if news.count_ is None:
            self.state, self.is_final = news.text, news.is_final
        else:
            self.counts[news.text] = max(news.count_, self.counts.get(news.text, 0))

    def __str__(self) -> str:
        counts = [f"{unit} {count:,}" for unit, count in self.counts.items() if not self.is_final]
        return printable(f"{self.subject}: {', '.join([self.state, *counts])}").replace("\n", " ")


def _draw(reader: int, stop: int) -> Iterable[None]:
    rows: dict[int, _Row] = {}
    start = time.monotonic()

    def goes_on(seconds: float) -> bool:
        until = time.monotonic() + seconds
        while (left := until - time.monotonic()) > 0:
            ready = select.select([reader, stop], [], [], left)[0]
            if stop in ready:
                return False
            for news in progress.receive(reader) if ready else ():
                rows.setdefault(news.key, _Row(news.subject)).take(news)
        return True

    if not goes_on(_QUIET_SECONDS):
        return ()
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        # This process may be killed before it could show the cursor again.
        console.show_cursor(True)
        while goes_on(_REFRESH_SECONDS):
            # A job in the background must not write over its shell.
            if _is_in_foreground():
                lines = _lines(list(rows.values()), time.monotonic() - start, console.height - 2)
                live.update(Text("\n".join(lines), no_wrap=True, overflow="ellipsis"), refresh=True)
    return ()


def _is_in_foreground() -> bool:
    try:
        return os.tcgetpgrp(sys.stderr.fileno()) == os.getpgid(os.getppid())
    except OSError:  # The terminal controls no job.
        return True


def _lines(rows: list[_Row], seconds: float, height: int) -> list[str]:
    """If there are too many, those that are still open come first."""
    room = max(1, height - 1)
    shown = rows if len(rows) <= room else sorted(rows, key=lambda row: row.is_final)[:room]
    settled = f", {sum(row.is_final for row in rows)} of {len(rows)} settled" if len(rows) > 1 else ""
    return [*map(str, shown), f"{seconds:.0f} s{settled}"]
