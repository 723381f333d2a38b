"""The abstractions of a corpus: does ABC prove them, and does `simcheck`?

    python benchmarks/abstractions.py plain CORPUS --results plain.jsonl [--verdict violated]
    python benchmarks/abstractions.py refine CORPUS --results refine.jsonl [--verdict violated] [--seconds 60]
    python benchmarks/abstractions.py simcheck CORPUS --results simcheck.jsonl [--refine]

`refine` also gives the printed items back to plain `transform`, and has ABC check that model too.
CORPUS is a folder with an `expected.tsv`. Models that the results file already has are skipped.
The exit code is 1 if ABC proves a violated model.
"""

from __future__ import annotations

import json
import re
import statistics
import sys
import tempfile
from pathlib import Path

import click
from corpus import Row, expected_verdicts, measure_each, sampled
from processes import SABS, Measured, measure


def simcheck(model: Path, folder: Path, options: list[str], seconds: float) -> Row:
    written = measure([*SABS, "transform", model, *options, "-o", "model.sabs"], folder)
    done = measure([*SABS, "simcheck", model, "model.sabs", "--json", "--timeout", str(seconds)], folder)
    result = next((json.loads(line) for line in done.output.splitlines() if line.startswith("{")), {})
    return {"proved": result.get("verdict") == "proved", "method": result.get("method"), **_times(written)}


def check_with_abc(model: Path, folder: Path, options: list[str], seconds: float) -> Row:
    written = measure([*SABS, "transform", model, *options, "-o", "model.aig"], folder)
    checked = measure(["berkeley-abc", "-c", f"read model.aig; pdr -T {round(seconds)}"], folder)
    row = {"proved": "Property proved" in checked.output, **_times(written)}
    if "--refine" in options and row["proved"]:
        (folder / "model.aig").unlink()
        row["reproduced"] = check_with_abc(model, folder, _as_options(written.output), seconds)["proved"]
    return row


def _as_options(summary: str) -> list[str]:
    predicates = re.findall(r"^  predicate (.*)$", summary, re.MULTILINE)
    domains = re.findall(r"^  abstract (.*) by (.*)$", summary, re.MULTILINE)
    return [
        *(f"--predicate={each}" for each in predicates),
        *(f"--domain={targets}={domain}" for targets, domain in domains),
        *(["--flatten"] if "with --flatten" in summary else []),
    ]


def _times(written: Measured) -> Row:
    return {"seconds": written.seconds, "processor_seconds": written.processor_seconds}


@click.command(help=__doc__)
@click.argument("job", type=click.Choice(["plain", "refine", "simcheck"]))
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path))
@click.option("--results", type=click.Path(path_type=Path), required=True, help="A JSON line for each model.")
@click.option("--verdict", help="Only models with this verdict. For ABC the default is `holds`.")
@click.option("--refine", is_flag=True, help="For `simcheck`: of the refined programs.")
@click.option("--sample", type=int, help="So many models, the same ones each time.")
@click.option("--seconds", default=60.0, show_default=True, help="For each command.")
def main(
    job: str,
    corpus: Path,
    results: Path,
    verdict: str | None,
    refine: bool,
    sample: int | None,
    seconds: float,
) -> None:
    expected, verdict = expected_verdicts(corpus), verdict or (None if job == "simcheck" else "holds")
    files = sampled((file for file in expected if verdict in (None, expected[file])), sample)
    options = ["--refine", "--timeout", str(seconds)] if refine or job == "refine" else []

    def measure_one(file: str) -> Row:
        with tempfile.TemporaryDirectory() as folder:
            return (simcheck if job == "simcheck" else check_with_abc)(
                corpus / file, Path(folder), options, seconds
            )

    done = measure_each(files, results, measure_one)
    proved = [done[file] for file in files if done[file]["proved"]]
    print(f"proved: {len(proved)} of {len(files)}")
    for method in sorted({row["method"] for row in proved if "method" in row}):
        print(f"  {method}: {sum(row['method'] == method for row in proved)}")
    if job == "refine":
        print(f"  also from the printed items: {sum(row['reproduced'] for row in proved)}")
    for kind in ("seconds", "processor_seconds"):
        times = {file: done[file][kind] for file in files}
        slowest = max(files, key=times.__getitem__)
        median = statistics.median(times.values())
        print(
            f"{kind.replace('_', ' ')} to transform: median {median:.1f}, most {times[slowest]:.1f} ({slowest})"
        )
    sys.exit(job != "simcheck" and verdict == "violated" and bool(proved))


if __name__ == "__main__":
    main()
