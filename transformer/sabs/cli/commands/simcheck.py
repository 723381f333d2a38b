"""`sabs simcheck`."""

from __future__ import annotations

import itertools
import os
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from sabs.cli import output
from sabs.cli.exit_codes import Exit
from sabs.cli.options.abstraction import abstraction_options, refine_option
from sabs.cli.options.common import INPUT_PATH, json_option, timeout_option
from sabs.cli.options.program import (
    addition_options,
    from_option,
    included_files,
    load_file,
    node_options,
    warnings_field,
)
from sabs.cli.progress_display import shown_progress
from sabs.frontends.additions import additions_from, constants_of_abstraction
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.loading import load
from sabs.frontends.node_selection import Selection
from sabs.support import limits
from sabs.support.diagnostics import Diagnostic, InputError
from sabs.support.file_reading import source_from_text
from sabs.support.file_writing import refuse_overwriting, write_file

if TYPE_CHECKING:
    from sabs.simulation.runs.unfollowed_run import UnfollowedRun as Witness
    from sabs.simulation.simcheck import Result

_VERDICTS = {
    "proved": (Exit.OK, "bold green"),
    "checked": (Exit.OK, "bold green"),
    "violated": (Exit.VIOLATED, "bold red"),
    "unknown": (Exit.UNKNOWN, "bold yellow"),
}
# Of a long run, so many instants are shown at each end.
_SHOWN_INSTANTS = 12


@click.command("simcheck")
@click.argument("concrete", type=INPUT_PATH)
@click.argument("abstract", required=False, type=INPUT_PATH)
@click.option(
    "--ticks",
    type=click.IntRange(0, limits.RUN_TICKS),
    metavar="N",
    help="Try no proof: compare all runs of N ticks.",
)
@addition_options
@abstraction_options
@refine_option
@timeout_option("The seconds that the check may take, and --refine as many again.")
@json_option
@click.option("--csv", metavar="OUT", help="Write a run that is not followed, for `sabs run --inputs`.")
@node_options
@from_option
def command(
    concrete: str,
    abstract: str | None,
    ticks: int | None,
    refine: bool,
    timeout: float,
    as_json: bool,
    csv: str | None,
    language: str | None,
    invariants: tuple[str, ...],
    ltl: tuple[str, ...],
    fair: tuple[str, ...],
    constants: tuple[str, ...],
    main: str | None,
    compositional: bool,
    **options: Any,
) -> Exit:
    """Check that ABSTRACT simulates CONCRETE, tick for tick and label for label.

    Without ABSTRACT, check what `sabs transform` prints with the same options.

    \b
    Example:
      sabs simcheck example1.sabs example1_naive.sabs
    """
    if concrete == abstract == "-":
        raise InputError("the two programs cannot both come from standard input")
    if abstract is not None and (refine or any(options.values())):
        raise InputError(
            "the options of `transform` have no effect on an abstract program that is given",
            hint="leave out either ABSTRACT or --domain, --predicate, --ranking, --flatten, --property and --refine",
        )
    read = [path for path in (concrete, abstract) if path]
    if csv:
        refuse_overwriting(csv, read)
    ours = load_file(
        concrete,
        language,
        additions_from(invariants, ltl, fair, constants),
        selection=Selection(main, compositional=compositional),
    )
    read += included_files(ours.source)
    theirs = (
        load_file(abstract, None, constants_of_abstraction(constants))
        if abstract
        else _transformed(ours, options, timeout if refine else None)
    )
    from sabs.api.simcheck_driver import simcheck_within

    with shown_progress():
        result = simcheck_within(timeout, ours, theirs, ticks)

    if as_json:
        output.say_json({"file": ours.source.name, **_fields(result), **warnings_field(ours, theirs)})
    else:
        output.say(f"{output.styled(result.verdict, _VERDICTS[result.verdict][1])}: {result.summary}")
        if result.witness:
            _say_witness(result.witness)
    for note in result.notes:
        output.report(Diagnostic(note), "note")
    if result.obstacle:
        output.report(replace(result.obstacle, message=f"no proof: {result.obstacle.message}"), "note")
    if csv and result.witness:
        write_file(csv, result.witness.csv, inputs=read)
    return _VERDICTS[result.verdict][0]


def _transformed(loaded: Loaded, options: dict[str, Any], refine_seconds: float | None) -> Loaded:
    """Read back from its text, so that what is checked is what would be printed."""
    from sabs.abstraction.requested_items import with_settings
    from sabs.abstraction.settings import Settings, settings_for
    from sabs.api.transform_driver import transform

    # The program's own `tracks` speak of a third program, and `--domain none` would pass them on.
    untracked = replace(loaded, program=with_settings(loaded.program, Settings()))
    with shown_progress() if refine_seconds else nullcontext():
        result = transform(untracked, settings_for(loaded, **options), "sabs", refine_seconds)
    for warning in result.warnings:
        output.report(warning)
    name = f"<abstraction of {os.path.basename(loaded.source.name)}>"
    return load(source_from_text(result.content.decode(), name), "sabs")


def _fields(result: Result) -> dict[str, object]:
    fields: dict[str, object] = {
        "verdict": result.verdict,
        "method": result.method,
        "summary": result.summary,
        "ticks": result.ticks,
    }
    if result.obstacle:
        fields["obligation"] = _placed(result.obstacle)
    if witness := result.witness:
        mismatch = witness.mismatch
        fields["trace"] = witness.run.trace()
        fields["labels"] = [row.labels for row in witness.run.rows]
        fields["shortest"] = witness.is_shortest
        fields["mismatch"] = {
            "instant": mismatch.instant,
            "kind": mismatch.kind,
            "name": mismatch.name,
            **_placed(Diagnostic(mismatch.message, mismatch.span)),
        }
    return fields


def _placed(diagnostic: Diagnostic) -> dict[str, object]:
    span = diagnostic.span
    return {"message": diagnostic.message, "file": span and span.source.name, "line": span and span.line}


def _say_witness(witness: Witness) -> None:
    count = len(witness.run.rows)
    only = {*range(_SHOWN_INSTANTS), *range(count - _SHOWN_INSTANTS, count)}
    header, rows = witness.run.text(only=only)
    theirs, their_rows = _abstract_table(witness, only)
    output.say()
    if header[1:2] == ["0"]:  # A wide table is turned, to a column for each instant.
        output.say_table(header, rows)
        output.say()
        output.say_table(theirs, their_rows)
    else:
        pairs = itertools.zip_longest(rows, their_rows)
        output.say_table(
            [*header, "|", *theirs],
            [[*(left or [""] * len(header)), "|", *(right or [""] * len(theirs))] for left, right in pairs],
        )
    if first_values := witness.run.first_values_text():
        output.say(first_values)
    if not witness.is_shortest:
        output.say("This run was found by sampling, so a shorter one may exist.")
    if (span := witness.mismatch.span) is not None:
        output.say()
        output.say(Diagnostic(witness.mismatch.message, span).render("mismatch"))


def _abstract_table(witness: Witness, only: set[int]) -> tuple[list[str], list[list[str]]]:
    from sabs.traces.run_table import value_text

    named = [
        (str(number) if number in only else "...", row)
        for number, row in enumerate(witness.followers)
        if number in only or number - 1 in only
    ]
    named += [("or" if number else "could be", row) for number, row in enumerate(witness.options)]
    columns = list(named[0][1].values) if named else []
    has_store = any(row.told for _, row in named)
    header = ["abstract", *columns, *["at"] * witness.run.has_labels, *["store"] * has_store]
    rows: list[list[str]] = []
    for name, row in named:
        cells = [value_text(row.values[column]) for column in columns]
        cells += [row.at] * witness.run.has_labels + [", ".join(row.told)] * has_store
        if name != "or" or all(cells != other[1:] for other in rows[len(named) - len(witness.options) :]):
            rows.append([name, *(["..."] * len(cells) if name == "..." else cells)])
    return header, rows
