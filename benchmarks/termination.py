"""Termination problems: what `verify` decides, and for how many ABC proves the model of `transform --refine`.

    python benchmarks/termination.py verify CORPUS --results verify.jsonl [--form choice] [--sample 40]
    python benchmarks/termination.py refine CORPUS --results refine.jsonl [--simcheck]

CORPUS is a folder with an `expected.tsv`, and a folder for each form. Problems that the results file already has are
skipped. `refine` takes those that hold. The exit code is 1 if an answer is wrong.
"""

from __future__ import annotations

import json
import statistics
import sys
import tempfile
from collections import Counter
from pathlib import Path

import click
from corpus import Row, expected_verdicts, measure_each, sampled
from processes import SABS, Measured, measure


def verify(problem: Path, seconds: float) -> Row:
    done = measure([*SABS, "verify", problem, "--json", "--timeout", str(seconds)])
    result = next(json.loads(line) for line in done.output.splitlines() if line.startswith("{"))
    engines = [each["engine"] for each in result["properties"]]
    return {"verdict": result["verdict"], "engines": engines, **_times(done)}


def refine(problem: Path, seconds: float, simcheck: bool) -> Row:
    with tempfile.TemporaryDirectory() as name:
        folder, ending = Path(name), "sabs" if simcheck else "aig"
        command = ["transform", str(problem), "--refine", "--timeout", str(seconds), "-o", f"model.{ending}"]
        written = measure([*SABS, *command], folder)
        is_proved = True
        if simcheck:
            is_proved = "proved" in measure([*SABS, "simcheck", problem, "model.sabs"], folder).output
            measure([*SABS, "transform", "model.sabs", "--domain", "none", "-o", "model.aig"], folder)
        checked = measure(["berkeley-abc", "-c", f"read model.aig; pdr -T {round(seconds)}"], folder)
    verdict = "holds" if is_proved and "Property proved" in checked.output else "unknown"
    return {"verdict": verdict, "exit": written.code, **_times(written), "abc": checked.seconds}


def _times(done: Measured) -> Row:
    return {"seconds": done.seconds, "processor_seconds": done.processor_seconds}


@click.command(help=__doc__)
@click.argument("job", type=click.Choice(["verify", "refine"]))
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path))
@click.option(
    "--results", type=click.Path(path_type=Path), required=True, help="A JSON line for each problem."
)
@click.option("--form", default="", help="Only the problems in this folder.")
@click.option("--sample", type=int, help="So many problems, the same ones each time.")
@click.option(
    "--simcheck", is_flag=True, help="For `refine`: `simcheck` must prove the abstract program too."
)
@click.option("--seconds", default=10.0, show_default=True, help="For each command.")
def main(
    job: str, corpus: Path, results: Path, form: str, sample: int | None, simcheck: bool, seconds: float
) -> None:
    expected = expected_verdicts(corpus)
    chosen = [
        x for x, verdict in expected.items() if x.startswith(form) and (job == "verify" or verdict == "holds")
    ]
    files = sampled(chosen, sample)
    rows = measure_each(
        files,
        results,
        lambda x: verify(corpus / x, seconds) if job == "verify" else refine(corpus / x, seconds, simcheck),
    )
    wrong = [x for x in files if {rows[x]["verdict"], expected[x]} == {"holds", "violated"}]
    for folder in sorted({Path(file).parts[0] for file in files}):
        own = [file for file in files if Path(file).parts[0] == folder]
        tally = Counter(rows[file]["verdict"] for file in own)
        decided, median = (
            tally["holds"] + tally["violated"],
            statistics.median(rows[x]["seconds"] for x in own),
        )
        print(
            f"{folder}: {decided} of {len(own)} ({decided / len(own):.1%}): {tally['holds']} proved, "
            f"{tally['violated']} refuted, {sum(x in wrong for x in own)} wrong; median {median:.2f} s"
        )
    for file in files:
        if rows[file]["verdict"] != expected[file] or expected[file] == "unknown":
            print(f"  {file}: {rows[file]['verdict']}, expected {expected[file]}")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
