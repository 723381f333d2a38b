"""The abstractions of a corpus: does `simcheck` prove them, and does ABC prove the refined ones?

    python benchmarks/abstractions.py simcheck CORPUS --results simcheck.jsonl
    python benchmarks/abstractions.py refine CORPUS --results refine.jsonl [--seconds 60]

CORPUS is a folder with an `expected.tsv`. Models that the results file already has are skipped.
"""

from __future__ import annotations

import json
import statistics
import tempfile
from pathlib import Path

import click
from corpus import Row, expected_verdicts, measure_each, sampled
from processes import SABS, measure


def simcheck(model: Path, seconds: float) -> Row:
    done = measure([*SABS, "simcheck", model, "--json", "--timeout", str(seconds)])
    result = next((json.loads(line) for line in done.output.splitlines() if line.startswith("{")), {})
    return {
        "proved": result.get("verdict") == "proved",
        "method": result.get("method"),
        "seconds": done.seconds,
    }


def refine(model: Path, seconds: float) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--refine", "--timeout", str(seconds), "-o", "model.aig"]
        refined = measure([*SABS, "transform", model, *options], Path(folder))
        checked = measure(["berkeley-abc", "-c", f"read model.aig; pdr -T {round(seconds)}"], Path(folder))
    method = "default domain"
    if "refinement added" in refined.output:
        method = "induction step assumed" if "assumes an induction step" in refined.output else "refined"
    return {
        "proved": "Property proved" in checked.output,
        "method": method,
        "seconds": refined.seconds + checked.seconds,
    }


@click.command(help=__doc__)
@click.argument("job", type=click.Choice(["simcheck", "refine"]))
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path))
@click.option("--results", type=click.Path(path_type=Path), required=True, help="A JSON line for each model.")
@click.option("--sample", type=int, help="So many models, the same ones each time.")
@click.option("--seconds", default=60.0, show_default=True, help="For each command.")
def main(job: str, corpus: Path, results: Path, sample: int | None, seconds: float) -> None:
    expected = expected_verdicts(corpus)
    files = sampled((file for file in expected if job == "simcheck" or expected[file] == "holds"), sample)
    done = measure_each(
        files, results, lambda file: (simcheck if job == "simcheck" else refine)(corpus / file, seconds)
    )
    proved = [done[file] for file in files if done[file]["proved"]]
    print(f"proved: {len(proved)} of {len(files)}")
    for method in sorted({row["method"] for row in proved}):
        print(f"  {method}: {sum(row['method'] == method for row in proved)}")
    print(f"median seconds: {statistics.median(done[file]['seconds'] for file in files):.1f}")


if __name__ == "__main__":
    main()
