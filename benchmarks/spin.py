"""How much of a corpus Spin proves after `sabs transform --to promela`.

    python benchmarks/spin.py CORPUS --results spin.jsonl [--sample 40] [--seconds 60]

CORPUS is a folder with an `expected.tsv`. Models that the results file already has are skipped.
"""

from __future__ import annotations

import re
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import click
from corpus import expected_verdicts, measure_each, sampled

from sabs.checkers.spin import SPIN, verdict_of
from sabs.checkers.workspace import Tool, workspace
from sabs.support.diagnostics import CheckerError, LimitError

SABS = Tool(("sabs",), "pip install .")
TRANSFORM_SECONDS = 300


def measure(model: Path, seconds: float, options: tuple[str, ...]) -> dict[str, Any]:
    row: dict[str, Any] = {"transformed": False, "accepted": False, "verdict": "unknown"}
    with workspace(float("inf")) as space:
        try:
            started = time.monotonic()
            transform = [sys.executable, "-m", "sabs", "transform", str(model), *options, "-o", "model.pml"]
            space.run(SABS, transform, TRANSFORM_SECONDS)
            row |= {"transformed": True, "transform_seconds": round(time.monotonic() - started, 2)}
            started = time.monotonic()
            # Most searches take less time than optimising their code would.
            report = space.run(SPIN, [SPIN.locate(), "-run", "-O0", "-m1000000", "model.pml"], seconds)
            row |= {"accepted": True, "spin_seconds": round(time.monotonic() - started, 2)}
            if states := re.search(r"(\S+) states, stored", report):
                row["states"] = int(float(states[1]))
            row["verdict"] = verdict_of(report)
        except LimitError as error:
            row |= {"accepted": (space.folder / "pan").exists(), "reason": error.diagnostic.message}
        except CheckerError as error:
            row |= {"accepted": False, "verdict": "error", "reason": error.diagnostic.message}
    return row


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path))
@click.option("--results", type=click.Path(path_type=Path), required=True, help="A JSON line for each model.")
@click.option("--sample", type=int, help="So many models, the same ones each time.")
@click.option("--seconds", default=60.0, show_default=True, help="For `spin -run`, compiler included.")
@click.option("--option", "options", multiple=True, help="For `sabs transform`, such as --option=--refine.")
def main(corpus: Path, results: Path, sample: int | None, seconds: float, options: tuple[str, ...]) -> None:
    expected = expected_verdicts(corpus)
    files = sampled(expected, sample)
    done = measure_each(files, results, lambda file: measure(corpus / file, seconds, options))
    counts = Counter((expected[file], done[file]["verdict"]) for file in files)
    holding = sum(expected[file] == "holds" for file in files)
    print(f"models: {len(files)}")
    for stage in ("transformed", "accepted"):
        print(f"{stage}: {sum(done[file][stage] for file in files)}")
    print(f"proved: {counts['holds', 'holds']} of the {holding} that hold")
    print(f"  the abstraction has a counterexample: {counts['holds', 'violated']}")
    print(f"  no answer: {holding - counts['holds', 'holds'] - counts['holds', 'violated']}")
    print(f"proved with no expected verdict: {counts['unknown', 'holds']}")
    print(f"wrongly proved: {counts['violated', 'holds']}")
    sys.exit(counts["violated", "holds"] > 0)


if __name__ == "__main__":
    main()
