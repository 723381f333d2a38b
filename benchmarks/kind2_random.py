"""`sabs verify` against Kind 2 on seeded random files, property by property.

    python benchmarks/kind2_random.py --answers kind2.jsonl --kind2 "kind2 --smt_solver Z3" [--files 300]

Kind 2's answers are kept in the file, and it is asked only for those that are missing. A seed whose file Kind 2
cannot read is passed over. It exits with 1 if the tools disagree.
"""

from __future__ import annotations

import hashlib
import json
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

import click
from corpus import Row
from kind2_comparison import DECIDED, IN_CONTRACT, claims_of_kind2, claims_of_sabs, compare
from kind2_peer import AS_DOCUMENTED, counterexample, run_kind2
from processes import run_sabs
from random_kind2 import HORIZON, MAIN_FILE, RandomFile, random_file

ONE_RUN = (
    f"--enable BMC --unroll_max {HORIZON} --check_modes false --check_reach false --check_nonvacuity false"
)
ENGINES = "--enable BMC --enable BMCSKIP --enable IND --unroll_max 10"


def written(texts: dict[str, str], folder: Path) -> Path:
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / MAIN_FILE


def digest(file: RandomFile) -> str:
    return hashlib.sha256(repr((file.spelled_for(True, {}), file.options)).encode()).hexdigest()[:12]


def ask_kind2(kind2: str, file: RandomFile, seconds: float) -> Row:
    """First for one run, and then for verdicts, also on whether the script's inputs allow that run alone."""
    options = [*AS_DOCUMENTED, *(word for option in file.options for word in (f"--{option}", "true"))]
    with tempfile.TemporaryDirectory() as folder:
        model = written(file.asking_for_a_run(), Path(folder))
        run = counterexample(kind2, model, "run", seconds, [*ONE_RUN.split(), *options])
        probes = {name: run[name] for name in file.scalars if name in run}
        model = written(file.spelled_for(True, probes), Path(folder))
        answer = run_kind2(kind2, model, seconds, [*ENGINES.split(), *options])
    return {"probes": probes, "properties": [] if answer["error"] else answer["properties"]}


def answered_files(answers: Path, kind2: str | None, seconds: float) -> Iterator[tuple[RandomFile, Row]]:
    """In the order of their seeds. Without Kind 2 they end with the file of answers."""
    lines = answers.read_text("utf-8").splitlines() if answers.exists() else []
    saved = {(row["seed"], row["digest"]): row for row in map(json.loads, lines)}
    for seed in count():
        file = random_file(seed)
        if (row := saved.get((seed, digest(file)))) is None:
            if kind2 is None:
                return
            row = {"seed": seed, "digest": digest(file), **ask_kind2(kind2, file, seconds)}
            with answers.open("a", encoding="utf-8") as output:
                print(json.dumps(row, separators=(",", ":")), file=output)
        if row["properties"]:
            yield file, row


def verify_arguments(file: RandomFile, row: Row, folder: Path, seconds: float) -> list[str]:
    """Writes the file as sabs gets it."""
    model = written(file.spelled_for(False, row["probes"]), folder)
    return [
        "verify",
        str(model),
        "--json",
        "--timeout",
        str(seconds),
        *(f"--{each}" for each in file.options),
    ]


def judged(row: Row, result: Row) -> tuple[list[str], list[str]]:
    """The claims on which the tools agree, and what is amiss."""
    if not result.get("properties"):
        return [], [f"sabs gives no verdicts: {result.get('error', 'it was stopped')}"]
    found = compare(claims_of_sabs(result["properties"]), claims_of_kind2(row["properties"]))
    # Kind 2 drops those of a call under `--modular`, and in a branch that constants rule out.
    own = claims_of_sabs([each for each in result["properties"] if not re.search(r"~\d+\.", each["name"])])
    # In a contract alone, it also tries the modes of the nodes that ghosts call. sabs does so with the body only.
    excused = {claim + IN_CONTRACT for claim in found.agreed if claim not in own}
    missing = [f"{claim}: sabs does not check it" for claim in found.only_kind2 if claim not in excused]
    extra = [f"{claim}: Kind 2 does not check it" for claim in found.only_sabs if claim in own]
    return found.agreed, found.disagreements + missing + extra


@click.command(help=__doc__)
@click.option("--answers", type=click.Path(dir_okay=False, path_type=Path), required=True)
@click.option("--kind2", metavar="COMMAND", envvar="KIND2", show_envvar=True, help="How to run Kind 2 2.3.0.")
@click.option("--files", type=click.IntRange(1), default=300, show_default=True)
@click.option("--skip", type=click.IntRange(0), default=0, help="Pass over this many files first.")
@click.option("--seconds", type=float, default=20.0, show_default=True, help="The limit for each run.")
@click.option(
    "--keep", type=click.Path(file_okay=False, path_type=Path), help="Save each file in dispute here."
)
def main(answers: Path, kind2: str | None, files: int, skip: int, seconds: float, keep: Path | None) -> None:
    counts: Counter[str] = Counter()
    for file, row in islice(answered_files(answers, kind2, seconds), skip, skip + files):
        with tempfile.TemporaryDirectory() as folder:
            result = run_sabs(verify_arguments(file, row, Path(folder), seconds), seconds)
        agreed, amiss = judged(row, result)
        counts.update(
            files=1, claims=len(claims_of_kind2(row["properties"])), agreed=len(agreed), amiss=bool(amiss)
        )
        counts.update(unknown=sum(each["verdict"] not in DECIDED for each in result.get("properties", [])))
        for line in amiss:
            click.echo(f"seed {' --'.join([str(row['seed']), *file.options])}: {line}")
        for tool in ("sabs", "kind2") if amiss and keep else ():
            (saved := keep / str(row["seed"]) / tool).mkdir(parents=True, exist_ok=True)
            written(file.spelled_for(tool == "kind2", row["probes"]), saved)
    click.echo(
        f"{counts['files']} files with {counts['claims']} claims; both decide {counts['agreed']} alike; "
        f"sabs leaves {counts['unknown']} properties unknown; the tools disagree on {counts['amiss']} files"
    )
    if counts["files"] < files:
        raise click.ClickException(f"{answers} has answers for no more files; give --kind2")
    sys.exit(bool(counts["amiss"]))


if __name__ == "__main__":
    main()
