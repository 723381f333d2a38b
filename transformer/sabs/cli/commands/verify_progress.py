"""The progress bar of a suite."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from sabs.cli.progress_display import is_terminal
from sabs.reports.result_text import tally


@contextlib.contextmanager
def progress_bar(total: int) -> Iterator[Callable[[str, Callable[[], None]], None]]:
    """Gives a function that counts a verdict, and calls what prints it while the bar is out of the way."""
    if total < 2 or not is_terminal():
        yield lambda _, say: say()
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    # No thread refreshes it, since this process forks.
    bar = Progress(
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}"),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task = bar.add_task("", total=total)
    verdicts: list[str] = []

    def count(verdict: str, say: Callable[[], None]) -> None:
        bar.stop()
        say()
        verdicts.append(verdict)
        bar.update(task, advance=1, description=tally(verdicts))
        bar.start()

    with bar:
        yield count
