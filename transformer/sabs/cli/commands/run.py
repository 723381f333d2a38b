"""`sabs run`: one run of the reference interpreter."""

from random import Random

import click

from sabs.cli import output
from sabs.cli.exit_codes import Exit
from sabs.cli.options.common import json_option
from sabs.cli.options.program import (
    const_option,
    file_argument,
    from_option,
    included_files,
    load_file,
    node_options,
    warnings_field,
)
from sabs.cli.run_output import say_run
from sabs.frontends.additions import additions_from
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.node_selection import Selection
from sabs.interpreter.guided_run import Run, find_run
from sabs.interpreter.instants import Interpreter
from sabs.interpreter.nondeterminism import Guide
from sabs.interpreter.store_selection import interpreter_for
from sabs.support import limits
from sabs.support.diagnostics import Diagnostic, InputError
from sabs.support.file_reading import read_source
from sabs.support.file_writing import refuse_overwriting, write_file
from sabs.traces.input_table import Script, read_script, replay_csv
from sabs.traces.requested_run import (
    DEFAULT_TICKS,
    first_violations,
    guides_for,
    inconsistency_warnings,
    remembering_for,
)
from sabs.traces.run_table import tabulate, value_text


@click.command("run")
@file_argument
@node_options
@from_option
@const_option
@click.option(
    "--ticks",
    type=click.IntRange(0, limits.RUN_TICKS),
    metavar="N",
    help=f"Show instants 0 to N.  [default: {DEFAULT_TICKS}, or the rows of --inputs]",
)
@click.option(
    "--inputs", metavar="CSV", help="A table with a column for each input and a row for each instant."
)
@click.option(
    "--seed", type=int, default=0, show_default=True, metavar="N", help="Settles all that is left open."
)
@click.option("--interleave", is_flag=True, help="Move one thread in each tick, not all.")
@json_option
@click.option("--vcd", metavar="OUT", help="Write the run for a waveform viewer.")
@click.option("--csv", metavar="OUT", help="Write a table from which --inputs replays the run.")
def command(
    file: str | None,
    language: str | None,
    constants: tuple[str, ...],
    ticks: int | None,
    inputs: str | None,
    seed: int,
    interleave: bool,
    as_json: bool,
    vcd: str | None,
    csv: str | None,
    main: str | None,
    compositional: bool,
) -> Exit:
    """Run a program in the reference interpreter, and show a table of its instants.

    \b
    Example:
      sabs run arbiter.sabs --ticks 20 --inputs requests.csv --vcd run.vcd
    """
    if inputs == "-" and file in (None, "-"):
        raise InputError("the program and --inputs cannot both come from standard input")
    read = [path for path in (file, inputs) if path]
    for path in filter(None, (vcd, csv)):
        refuse_overwriting(path, read)
    loaded = load_file(
        file,
        language,
        additions_from(constants=constants),
        selection=Selection(main, compositional=compositional),
    )
    read += included_files(loaded.source)
    script = None if inputs is None else read_script(loaded, read_source(inputs))
    for warning in script.warnings if script else ():
        output.report(warning)
    loaded = remembering_for(loaded, script, ticks)
    interpreter = interpreter_for(loaded.program, interleave or bool(script and script.interleaved))
    guides = guides_for(loaded, script, ticks, Random(seed))
    if script and len(guides) > len(script.guides) and loaded.program.inputs:
        output.report(
            Diagnostic(f"the table ends at instant {len(script.rows) - 1}; the seed decides from there")
        )
    run = find_run(interpreter, guides)

    table = tabulate(loaded, run)
    if as_json:
        told = {"told": [row.told for row in table.rows]} if loaded.program.constraint_store else {}
        output.say_json({"trace": table.trace(), **_json_findings(loaded, run), **told})
    elif run.moments:
        say_run(table, mark_changes=False)
    if vcd:
        from sabs.traces.vcd import vcd_text

        write_file(vcd, vcd_text(table), inputs=read)
    if csv:
        write_file(csv, replay_csv(loaded, run), inputs=read)
    _report_races(loaded, run)
    for warning in inconsistency_warnings(loaded, run):
        output.report(warning)
    for name, number in first_violations(loaded, run).items():
        output.report(Diagnostic(f"the invariant `{name}` is violated at instant {number}"))
    if run.fault:
        message = f"a fault at instant {len(run.moments) - 1}: {run.fault.message}"
        output.report(Diagnostic(message, run.fault.span), "error")
        return Exit.VIOLATED
    return _report_dead_end(interpreter, run, guides, script)


def _json_findings(loaded: Loaded, run: Run) -> dict[str, object]:
    return {
        "labels": [list(map(loaded.program.spelled_label, moment.labels)) for moment in run.moments],
        "violated": first_violations(loaded, run),
        "fault": run.fault and run.fault.message,
        "dead_end": run.dead_end and run.dead_end.reason,
        **warnings_field(loaded),
    }


def _report_races(loaded: Loaded, run: Run) -> None:
    """Each pair of tells once."""
    reported = set()
    for number, moment in enumerate(run.moments):
        for race in moment.races:
            value, span = race.writes[0]
            other, other_span = next(write for write in race.writes if write[0] != value)
            if (race.name, span, other_span) not in reported:
                reported.add((race.name, span, other_span))
                name = loaded.program.spelled(race.name)
                message = (
                    f"a race for `{name}` in the tick from instant {number}: this writes {value_text(value)}"
                )
                hint = f"{other_span} writes {value_text(other)}, and either may win"
                output.report(Diagnostic(message, span, hint))


def _report_dead_end(interpreter: Interpreter, run: Run, guides: list[Guide], script: Script | None) -> Exit:
    if run.dead_end is None:
        return Exit.OK
    number, reason, span = len(run.moments), run.dead_end.reason, run.dead_end.span
    reason = interpreter.program.syntax.spellings.within(reason)
    if script and number < len(script.guides):
        last = run.moments[-1].instant if run.moments else None
        free = Guide(offer=guides[number].offer)
        if find_run(interpreter, [free], after=last).dead_end is None:
            row = script.rows[min(number, len(script.rows) - 1)]
            hint = f"see {span}: {span.text.splitlines()[0]}" if span else None
            output.report(
                Diagnostic(f"instant {number} cannot be as the table says: {reason}", row, hint), "error"
            )
            return Exit.BAD_INPUT
    where = f"the run cannot go on from instant {number - 1}" if number else "there is no instant 0"
    hint = "another --seed may avoid this dead end" if number else None
    output.report(Diagnostic(f"{where}: {reason}", span, hint), "error")
    return Exit.UNKNOWN
