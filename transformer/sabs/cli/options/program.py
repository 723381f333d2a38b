"""The argument and option that name a program, and loading it."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import click

from sabs.cli import output
from sabs.cli.options.common import INPUT_PATH
from sabs.frontends.additions import Addition
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.loading import load
from sabs.frontends.node_selection import DEFAULT_SELECTION, Selection
from sabs.frontends.registry import LANGUAGES
from sabs.support.file_reading import read_source
from sabs.support.spans import Source

_Command = TypeVar("_Command", bound=Callable[..., object])

file_argument = click.argument("file", required=False, type=INPUT_PATH)
from_option = click.option(
    "--from",
    "language",
    type=click.Choice(LANGUAGES, case_sensitive=False),
    help="The input language, if neither the file's ending nor its content tells; or the dialect of any Lustre.",
)
_MAIN = click.option("--main", metavar="NODE", help="The node of a Lustre file to analyse.")
_COMPOSITIONAL = click.option(
    "--compositional", is_flag=True, help="Put the contract of each called Lustre node in place of its body."
)
const_option = click.option(
    "--const",
    "constants",
    multiple=True,
    metavar="NAME=VALUE",
    help="Give a constant of a sabs program another value.",
)
_INVARIANT = click.option(
    "--invariant",
    "invariants",
    multiple=True,
    metavar="'NAME: E'",
    help="Add an invariant, written as in sabs with the input's own names.",
)
_LTL = click.option(
    "--ltl",
    multiple=True,
    metavar="'NAME: F'",
    help="Add a formula, such as 'live: always eventually x > 0'.",
)
_FAIR = click.option(
    "--fair",
    multiple=True,
    metavar="C",
    help="Let formulas speak only of runs in which C holds infinitely often. 'C when D' is strong fairness.",
)


def node_options(command: _Command) -> _Command:
    """The command gets them under the names that `Selection` has for them."""
    return _MAIN(_COMPOSITIONAL(command))


def addition_options(command: _Command) -> _Command:
    """The command gets them under the names that `additions_from` has for them."""
    return const_option(_INVARIANT(_LTL(_FAIR(command))))


def load_file(
    file: str | None,
    language: str | None,
    additions: tuple[Addition, ...] = (),
    selection: Selection = DEFAULT_SELECTION,
) -> Loaded:
    """Reads a file, or standard input for None and `-`, and reports the program's warnings."""
    loaded = load(read_source(file), language, additions, selection)
    if loaded.program.fault_sites:
        from sabs.verification.fault_warnings import site_warnings

        warnings = (*loaded.program.warnings, *site_warnings(loaded))
        loaded = replace(loaded, program=replace(loaded.program, warnings=warnings))
    for warning in loaded.program.warnings:
        output.report(warning)
    return loaded


def included_files(source: Source) -> list[str]:
    """They are inputs too, which no output may overwrite."""
    return [each.name for each in source.included or ()]


def warnings_field(*programs: Loaded) -> dict[str, object]:
    """For `--json`: what `load_file` has reported."""
    return {"warnings": [warning.brief() for loaded in programs for warning in loaded.program.warnings]}
