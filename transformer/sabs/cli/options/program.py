"""The argument and option that name a program, and loading it."""

from dataclasses import replace

import click

from sabs.cli import output
from sabs.cli.options.common import INPUT_PATH
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.loading import load
from sabs.frontends.registry import LANGUAGES
from sabs.support.file_reading import read_source

file_argument = click.argument("file", required=False, type=INPUT_PATH)
from_option = click.option(
    "--from",
    "language",
    type=click.Choice(LANGUAGES, case_sensitive=False),
    help="The input language, if neither the file's ending nor its content tells.",
)


def load_file(file: str | None, language: str | None) -> Loaded:
    """Reads a file, or standard input for None and `-`, and reports the program's warnings."""
    loaded = load(read_source(file), language)
    if loaded.program.fault_sites:
        from sabs.verification.fault_warnings import site_warnings

        warnings = (*loaded.program.warnings, *site_warnings(loaded))
        loaded = replace(loaded, program=replace(loaded.program, warnings=warnings))
    for warning in loaded.program.warnings:
        output.report(warning)
    return loaded


def warnings_field(*programs: Loaded) -> dict[str, object]:
    """For `--json`: what `load_file` has reported."""
    return {"warnings": [warning.brief() for loaded in programs for warning in loaded.program.warnings]}
