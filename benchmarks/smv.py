"""The SMV front end: refutation of nuXmv models, and agreement with NuSMV, which must be on the PATH.

    python benchmarks/smv.py refute FOLDER RESULTS.jsonl
    python benchmarks/smv.py random RESULTS.jsonl
    python benchmarks/smv.py examples NUSMV/examples RESULTS.jsonl

A run resumes from its results.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import click
from corpus import Row, measure_each, sampled
from processes import SABS, measure

import sabs

sys.path.append(str(Path(__file__).parents[1]))
from tests.helpers.random_smv import random_smv
from tests.helpers.smv_verdicts import nusmv_verdicts, read_back, verdicts, with_linear_properties

_FOLDER = click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
_RESULTS = click.argument("results", type=click.Path(path_type=Path))
_TIMEOUT = click.option("--timeout", default=10.0, show_default=True, help="Seconds for each model.")
_REFUSED = {"skipped": "NuSMV refuses it"}
_SAMPLE = click.option("--sample", type=int, help="Only so many files.")


@click.group(help=__doc__)
def main() -> None:
    pass


def models_in(folder: Path, sample: int | None) -> list[str]:
    return sampled((path.relative_to(folder).as_posix() for path in folder.rglob("*.smv")), sample)


@main.command()
@_FOLDER
@_RESULTS
@_TIMEOUT
@_SAMPLE
def refute(folder: Path, results: Path, timeout: float, sample: int | None) -> None:
    """Each model should have a violated property, other than `no_fault`."""

    def run(file: str) -> Row:
        done = measure([*SABS, "verify", folder / file, "--json", "--timeout", str(timeout)])
        answer = json.loads(next(line for line in done.output.splitlines() if line.startswith("{")))
        own = [each for each in answer.get("properties", ()) if each["name"] != "no_fault"]
        found = {each["verdict"] for each in own}
        verdict = next((each for each in ("violated", "unknown", "holds") if each in found), "error")
        return {
            "verdict": verdict,
            "seconds": round(done.seconds, 2),
            "processor": round(done.processor_seconds, 2),
        }

    rows = measure_each(models_in(folder, sample), results, run)
    for file, row in sorted(rows.items()):
        if row["verdict"] != "violated":
            print(f"{row['verdict']:8} {file}")
    refuted = [row for row in rows.values() if row["verdict"] == "violated"]
    print(f"{len(refuted)} of {len(rows)} refuted ({len(refuted) / len(rows):.0%}) within {timeout:g} s each")


def compared(text: str, timeout: float, with_read_back: bool) -> Row:
    try:
        program = sabs.parse(text, language="smv")
    except sabs.InputError as error:
        return {"skipped": f"sabs: {error.diagnostic.message}"}
    if not program.properties:
        return {"skipped": "it has no linear property"}
    try:
        theirs = by_nusmv(text, timeout)
    except subprocess.TimeoutExpired:
        return {"skipped": "NuSMV ran out of time"}
    if theirs is None:
        return _REFUSED
    row = {"nusmv": theirs, "sabs": verdicts(program, timeout=timeout)}
    return row | ({"read back": read_back(program, timeout)} if with_read_back else {})


def by_nusmv(text: str, timeout: float) -> dict[str, str] | None:
    with tempfile.TemporaryDirectory() as folder:
        return nusmv_verdicts(text, Path(folder), timeout)


def summarise(rows: Iterable[Row]) -> None:
    tally: Counter[str] = Counter()
    for row in rows:
        tally[f"models skipped ({row['skipped']})" if "skipped" in row else "models compared"] += 1
        for side in row.keys() & {"sabs", "read back"}:
            for name in row[side].keys() | row["nusmv"].keys():
                # NuSMV reads no model that can fault.
                ours, theirs = row[side].get(name), row["nusmv"].get(name, "holds")
                outcome = (
                    f"{ours} as in NuSMV"
                    if ours == theirs
                    else "unknown"
                    if ours == "unknown"
                    else "DIFFERENT"
                )
                tally[f"{side}: {outcome}"] += 1
                if ours != theirs:
                    print(f"{row['file']} {name}: {side} says {ours}, NuSMV {theirs}")
    print("".join(f"{number:6} {what}\n" for what, number in sorted(tally.items())), end="")
    sys.exit(any("DIFFERENT" in what for what in tally))


@main.command()
@_RESULTS
@_TIMEOUT
@click.option("--count", "wanted", default=300, show_default=True, help="Texts that NuSMV reads.")
@click.option("--first", default=0, help="The first seed.")
def random(results: Path, timeout: float, wanted: int, first: int) -> None:
    """Compares the verdicts on random texts, and on what sabs writes for them."""

    def run(seed: str) -> Row:
        text = random_smv(int(seed))
        return _REFUSED if by_nusmv(text, timeout) is None else compared(text, timeout, True)

    seeds, read = list[str](), list[Row]()
    while missing := wanted - len(read):
        seeds += map(str, range(first + len(seeds), first + len(seeds) + missing))
        rows = measure_each(seeds, results, run)
        read = [rows[seed] for seed in seeds if rows[seed].get("skipped") != _REFUSED["skipped"]]
    summarise(read)


@main.command()
@_FOLDER
@_RESULTS
@_TIMEOUT
@_SAMPLE
def examples(folder: Path, results: Path, timeout: float, sample: int | None) -> None:
    """Few examples have a linear property, so each universal CTL formula is made one, for both tools."""

    def run(file: str) -> Row:
        return compared(with_linear_properties((folder / file).read_text("latin-1")), timeout, False)

    summarise(measure_each(models_in(folder, sample), results, run).values())


if __name__ == "__main__":
    main()
