"""`sabs verify`."""

from __future__ import annotations

import contextlib
from collections.abc import Generator, Iterable
from functools import partial
from typing import Any

import click

from sabs.cli import output
from sabs.cli.commands.verify_files import (
    check_certificate_folder,
    check_outputs,
    models_in,
    read_model,
    write_certificates,
    write_counterexamples,
)
from sabs.cli.commands.verify_progress import progress_bar
from sabs.cli.commands.verify_results import exit_of, say_json, say_text
from sabs.cli.exit_codes import Exit, gravest
from sabs.cli.options.abstraction import abstraction_options
from sabs.cli.options.common import INPUT_PATH
from sabs.cli.options.program import addition_options, from_option, included_files, node_options
from sabs.cli.progress_display import shown_progress
from sabs.frontends.node_selection import Selection
from sabs.reports.result_text import tally
from sabs.support.file_writing import write_file
from sabs.support.processes import available_cores
from sabs.support.spans import Source
from sabs.verification.results import FileResult
from sabs.verification.verify_request import BUILTIN, CHECKERS, DEFAULT_SECONDS, VerifyRequest


@click.command("verify")
@click.argument("paths", metavar="[PATH]...", nargs=-1, type=INPUT_PATH)
@click.option(
    "--checker",
    type=click.Choice(CHECKERS, case_sensitive=False),
    default=BUILTIN,
    show_default=True,
    help="The built-in engines, or an installed model checker on the abstract program.",
)
@click.option(
    "--timeout",
    type=float,
    default=DEFAULT_SECONDS,
    show_default=True,
    metavar="S",
    help="The seconds for each file, shared between its properties.",
)
@addition_options
@abstraction_options
@click.option(
    "-j", "--jobs", type=click.IntRange(1), default=1, metavar="N", help="Work on N files at a time."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run the jobs on this Dask cluster.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each file.")
@click.option("--report", metavar="OUT.html", help="Write a page with verdicts, waveforms and sources.")
@click.option("--vcd", metavar="OUT", help="Write the first counterexample as a waveform; all, to a folder.")
@click.option("--csv", metavar="OUT", help="The same as a table that `sabs run --inputs` replays.")
@click.option("--explain", is_flag=True, help="Print the lemmas that the proof of each invariant needs.")
@click.option(
    "--certificate", metavar="DIR", help="Write each proof to this folder, for other tools to check."
)
@node_options
@click.option(
    "--modular", is_flag=True, help="Also check each called Lustre node on its own, against its contract."
)
@from_option
def command(
    paths: tuple[str, ...],
    timeout: float,
    jobs: int,
    scheduler: str | None,
    as_json: bool,
    report: str | None,
    vcd: str | None,
    csv: str | None,
    main: str | None,
    compositional: bool,
    modular: bool,
    explain: bool,
    certificate: str | None,
    **options: Any,
) -> Exit:
    """Decide the invariants and LTL properties of programs. A folder means the models in it.

    Exits with 0 if all hold, 1 if one is violated, and 3 if one is unknown.

    \b
    Examples:
      sabs verify model.lus
      sabs verify arbiter.sabs --checker spin --report arbiter.html
      sabs verify models/ --timeout 10 --jobs 4 --json
    """
    files = models_in(paths or ("-",))
    check_outputs(files, report, vcd, csv)
    check_certificate_folder(certificate)
    jobs = min(jobs, len(files))
    request = VerifyRequest(
        seconds=timeout,
        cores=max(1, available_cores() // jobs) if jobs > 1 and scheduler is None else None,
        shows_abstraction=report is not None,
        selection=Selection(main, modular, compositional),
        explains=explain,
        certifies=certificate is not None,
        **options,
    )
    from_folder = not set(files) <= {"-", *paths}
    say = partial(
        say_text, names_file=len(files) > 1 or from_folder, shows_runs=not from_folder, explains=explain
    )
    inputs = list(files)

    def read(file: str) -> Source | FileResult:
        model = read_model(file, request.language)
        inputs.extend(included_files(model) if isinstance(model, Source) else ())
        return model

    finished: dict[int, FileResult] = {}
    with (
        contextlib.closing(_results(map(read, files), request, jobs, scheduler, len(files) == 1)) as stream,
        progress_bar(len(files)) as count,
    ):
        for position, result in stream:
            count(result.verdict, partial(say_json if as_json else say, result))
            finished[position] = result
    results = [finished[position] for position in sorted(finished)]
    write_counterexamples(results, inputs, vcd, csv)
    if certificate is not None:
        write_certificates(results, inputs, certificate)
    if report is not None:
        from sabs.reports.html_report import report_html

        write_file(report, report_html(results, request), inputs=inputs)
    if len(files) > 1:
        output.note(f"{len(files)} files: {tally(each.verdict for each in results)}")
    return gravest(map(exit_of, results))


def _results(
    models: Iterable[Source | FileResult],
    request: VerifyRequest,
    jobs: int,
    scheduler: str | None,
    is_one: bool,
) -> Generator[tuple[int, FileResult], None, None]:
    if scheduler is None:
        from sabs.verification.suite.file_jobs import verify_all

        if not is_one:
            yield from verify_all(models, request, jobs)
            return
        [model] = models
        with shown_progress():
            [result] = verify_all([model], request)
        yield result
    else:
        from sabs.verification.suite.dask_cluster import verify_on_cluster

        yield from verify_on_cluster(models, request, scheduler, output.report)
