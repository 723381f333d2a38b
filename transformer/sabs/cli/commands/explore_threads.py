"""`sabs explore` on a program: runs the search, and prints its paths."""

import os
from dataclasses import dataclass

from sabs.cli import output
from sabs.cli.exit_codes import Exit
from sabs.cli.options.program import load_file, warnings_field
from sabs.cli.run_output import say_run
from sabs.explore.threads.path_enumeration import PathSearch, default_ticks
from sabs.explore.threads.path_reports import Report
from sabs.explore.threads.search_summary import survey
from sabs.frontends.additions import additions_from
from sabs.frontends.loaded_program import Loaded
from sabs.support.diagnostics import Diagnostic, InputError, counted
from sabs.support.file_writing import write_file
from sabs.traces.input_table import free_variables, replay_csv
from sabs.traces.run_table import tabulate, user_text


@dataclass(frozen=True, slots=True)
class Options:
    language: str | None
    ticks: int | None
    interleave: bool
    reduce: bool
    first_failure: bool
    seconds: float
    shown: int
    witnesses: str | None
    as_json: bool
    constants: tuple[str, ...]


def explore_threads(file: str, options: Options) -> Exit:
    loaded = load_file(file, options.language, additions_from(constants=options.constants))
    ticks = default_ticks(loaded.program, options.interleave) if options.ticks is None else options.ticks
    search = PathSearch(loaded.program, ticks, options.interleave, options.reduce, options.seconds)
    if options.witnesses:
        _make_folder(options.witnesses)
    listed = None if options.as_json or options.witnesses else options.shown
    found = survey(loaded, search, listed, options.first_failure)
    reports, gaps = found.reports, found.gaps

    for number, report in enumerate(reports if options.witnesses else (), 1):
        name = os.path.join(options.witnesses or "", f"path{number}.csv")
        write_file(name, replay_csv(loaded, report.witness), inputs=[file])
    if options.as_json:
        cases = [_case_json(loaded, number, report) for number, report in enumerate(reports, 1)]
        totals = {"paths": found.paths, "complete": search.complete and not gaps, "failures": found.failures}
        output.say_json(
            {"file": loaded.source.name, "ticks": ticks, **totals, "incomplete": gaps, "cases": cases}
            | warnings_field(loaded)
        )
    else:
        for number, report in enumerate(reports[: options.shown], 1):
            _say_path(loaded, number, report)
        if found.paths > options.shown:
            output.say(f"... and {found.paths - options.shown} more; --show N or --json lists them\n")
        cut = [f"cut at {counted(ticks or 0, 'tick')}; --ticks goes further"] * search.cut
        extent = ", ".join([*cut, *gaps]) or "complete, no bound was reached"
        output.say(f"{counted(found.paths, 'path')}, {counted(found.failures, 'failure')}: {extent}")
    if not found.paths and not gaps:
        output.report(Diagnostic("no initial values meet `init` and `assume`, so nothing was checked"))
    return Exit.VIOLATED if found.failures else Exit.UNKNOWN if gaps or not found.paths else Exit.OK


def _make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from None


def _say_path(loaded: Loaded, number: int, report: Report) -> None:
    last = len(report.witness.moments) - 1
    output.say(f"path {number}: {'FAILS, ' * report.path.fails}{report.path.ending} at instant {last}")
    lines = {
        "trace": "; ".join(report.trace) if loaded.has_control_flow else "",
        "store" if loaded.program.constraint_store else "condition": ", ".join(report.condition) or "true",
        "final": ", ".join(f"{name} = {value}" for name, value in report.substitution.items()),
        "where": ", ".join(f"{name} = {value}" for name, value in report.shared.items()),
        "witness": "" if report.path.fails else _witness_text(loaded, report),
    }
    for title, text in lines.items():
        if text:
            output.say(f"  {title + ':':11}{text}")
    for failure in report.failures:
        output.say(failure.render("failure"))
    if report.path.fails:
        say_run(tabulate(loaded, report.witness))
    output.say()


def _witness_text(loaded: Loaded, report: Report) -> str:
    """The values of the unknowns: the trace already shows the choices."""
    moments = report.witness.moments
    series = dict.fromkeys(free_variables(loaded.program), moments[:1])
    series |= dict.fromkeys(loaded.program.inputs, moments)
    return ", ".join(
        f"{loaded.user_name(name)} = {' '.join(user_text(loaded, moment.values[name]) for moment in some)}"
        for name, some in series.items()
    )


def _case_json(loaded: Loaded, number: int, report: Report) -> dict[str, object]:
    return {
        "case": number,
        "outcome": report.path.ending,
        "fails": report.path.fails,
        "violated": {loaded.user_property(name): instant for name, instant in report.path.broken.items()},
        "messages": [failure.message for failure in report.failures],
        "trace": report.trace,
        "condition": report.condition,
        "substitution": report.substitution,
        "shared": report.shared,
        "run": tabulate(loaded, report.witness).trace(),
        "witness": replay_csv(loaded, report.witness),
    }
