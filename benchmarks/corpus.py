"""A folder of models with an `expected.tsv`, and runs over it that can be resumed."""

from __future__ import annotations

import csv
import json
import random
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

Row = dict[str, Any]


def expected_rows(corpus: Path) -> dict[str, Row]:
    with (corpus / "expected.tsv").open(newline="") as table:
        return {row["file"]: row for row in csv.DictReader(table, delimiter="\t")}


def expected_verdicts(corpus: Path) -> dict[str, str]:
    return {file: row["verdict"] for file, row in expected_rows(corpus).items()}


def sampled(files: Iterable[str], count: int | None) -> list[str]:
    """The same ones each time; all if there is no count."""
    ordered = sorted(files)
    return random.Random(0).sample(ordered, len(ordered))[:count]


def measure_each(files: list[str], results: Path, measure: Callable[[str], Row]) -> dict[str, Row]:
    """Appends a JSON line for each file that the results do not have yet."""
    with results.open("a+") as log:
        log.seek(0)
        done = {row["file"]: row for row in map(json.loads, log)}
        for file in files:
            if file not in done:
                done[file] = {"file": file, **measure(file)}
                print(json.dumps(done[file]), file=log, flush=True)
                print(f"{len(done)}/{len(files)} {file}", file=sys.stderr)
    return done
