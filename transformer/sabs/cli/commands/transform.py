"""`sabs transform`."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from sabs.cli import output
from sabs.cli.exit_codes import Exit
from sabs.cli.highlighting import say_program
from sabs.cli.options.abstraction import abstraction_options, refine_option
from sabs.cli.options.common import timeout_option
from sabs.cli.options.program import (
    addition_options,
    file_argument,
    from_option,
    included_files,
    load_file,
    node_options,
)
from sabs.cli.progress_display import shown_progress
from sabs.emitters.formats import ENDINGS
from sabs.frontends.additions import additions_from
from sabs.frontends.node_selection import Selection
from sabs.support.diagnostics import InputError
from sabs.support.file_writing import refuse_overwriting, write_file

_FORMATS = {"sabs": (".sabs",), **ENDINGS}


@click.command("transform")
@file_argument
@addition_options
@abstraction_options
@refine_option
@click.option(
    "--to",
    "format_",
    type=click.Choice(list(_FORMATS), case_sensitive=False),
    help="The output format. The default comes from the ending of OUT, else it is sabs.",
)
@click.option(
    "-o", "--output", "out", metavar="OUT", type=click.Path(readable=False), help="Write to this file."
)
@timeout_option("The seconds that --refine may take.")
@click.option("-q", "--quiet", is_flag=True, help="Leave out the summary.")
@node_options
@from_option
def command(
    file: str | None,
    refine: bool,
    format_: str | None,
    out: str | None,
    timeout: float,
    quiet: bool,
    language: str | None,
    invariants: tuple[str, ...],
    ltl: tuple[str, ...],
    fair: tuple[str, ...],
    constants: tuple[str, ...],
    main: str | None,
    compositional: bool,
    **options: Any,
) -> Exit:
    """Write a finite program, or a model for a checker, that simulates FILE.

    What holds of the result holds of FILE. A summary goes to standard error.

    \b
    Example:
      sabs transform model.lus --to promela > m.pml && spin -run -m1000000 m.pml
    """
    from sabs.abstraction.settings import settings_for
    from sabs.api.transform_driver import transform

    out = None if out == "-" else out
    inputs = [file] if file else []
    format_ = format_ or _format_of(out)
    if out is not None:
        refuse_overwriting(out, inputs)
    elif format_ == "aiger" and sys.stdout.isatty():
        raise InputError("AIGER is binary", hint="write it to a file with -o model.aig")
    loaded = load_file(
        file,
        language,
        additions_from(invariants, ltl, fair, constants),
        selection=Selection(main, compositional=compositional),
    )
    inputs += included_files(loaded.source)
    with shown_progress() if refine else _signals_end_at_once():
        result = transform(loaded, settings_for(loaded, **options), format_, timeout if refine else None)
    for warning in result.warnings:
        output.report(warning)
    if out is not None:
        write_file(out, result.content, inputs=inputs)
    elif format_ == "sabs":
        say_program(result.content.decode())
    else:
        sys.stdout.buffer.write(result.content)
    sys.stdout.flush()  # The summary comes after the model, and only if that was written.
    for line in () if quiet else result.summary:
        output.note(line)
    return Exit.OK if result.is_final else Exit.UNKNOWN


@contextmanager
def _signals_end_at_once() -> Iterator[None]:
    """For work that leaves nothing to clean up. Python's handlers would wait until z3 returns."""
    handler = signal.default_int_handler
    numbers = [number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) is handler]
    for number in numbers:
        signal.signal(number, signal.SIG_DFL)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, handler)


def _format_of(out: str | None) -> str:
    ending = os.path.splitext(out or "")[1].lower()
    return next((name for name, endings in _FORMATS.items() if ending in endings), "sabs")
