"""`sabs verify` beside Kind 2 on a corpus, as whole processes with one time limit.

    python benchmarks/kind2.py CORPUS --kind2 "kind2 --smt_solver Z3" --results kind2.jsonl [--sample 40]

CORPUS is a folder with an `expected.tsv`, whose columns are `file`, `verdict` and perhaps `in_scope`. One tool runs
at a time. Runs that the results file already has are skipped. It exits with 1 if sabs contradicts the table
or Kind 2.
"""

from __future__ import annotations

import re
import sys
from collections import Counter
from pathlib import Path

import click
from corpus import Row, expected_rows, measure_each, sampled
from kind2_comparison import DECIDED, Claims, claims_of_kind2, claims_of_sabs, compare, is_decided
from kind2_peer import AS_DOCUMENTED, run_kind2
from processes import run_sabs

# No lengths: not all of Kind 2's engines find a shortest run, and in 2.3.0 a frame can delay one.
KEPT = ("name", "node", "place", "verdict")


def verify(model: Path, seconds: float) -> Row:
    result = run_sabs(["verify", "--from", "kind2", "--json", "--timeout", str(seconds), model], seconds)
    properties = [{key: each.get(key) for key in KEPT} for each in result.get("properties", [])]
    return {key: result.get(key) for key in ("verdict", "error", "seconds")} | {"properties": properties}


def outcome(run: Row, expected: str) -> str:
    if run["verdict"] != "error":
        if run["verdict"] in DECIDED and expected in DECIDED:
            return "as expected" if run["verdict"] == expected else "contradicted"
        return "decided" if run["verdict"] in DECIDED else "unknown"
    if run["error"].endswith("has no property"):
        return "no property" if expected != "violated" else "contradicted"
    return (
        "refused by name" if re.search(r"not supported|cannot be unrolled", run["error"]) else "other error"
    )


def report_files(runs: dict[str, Row], expected: dict[str, Row]) -> bool:
    """Whether no verdict contradicts the table."""
    outcomes = {file: outcome(run, expected[file]["verdict"]) for file, run in runs.items()}
    scopes = {file: expected[file].get("in_scope", "yes") == "yes" for file in runs}
    for file, found in sorted(outcomes.items()):
        if found in ("contradicted", "other error") or (
            scopes[file] and found in ("unknown", "refused by name")
        ):
            click.echo(f"{found}: {runs[file]['error'] or file}")
    for title, wanted in (("in scope", True), ("out of scope", False)):
        if counts := Counter(found for file, found in outcomes.items() if scopes[file] == wanted):
            click.echo(
                f"{counts.total()} files {title}: "
                + ", ".join(f"{n} {kind}" for kind, n in counts.most_common())
            )
    return "contradicted" not in outcomes.values()


def report_claims(ours: dict[str, Row], theirs: dict[str, Row]) -> bool:
    """Whether the tools agree wherever both decide."""
    counts: Counter[str] = Counter()
    seconds = {"sabs": 0.0, "Kind 2": 0.0}
    for file in sorted(ours):
        if not theirs[file]["properties"]:
            continue
        claims: dict[str, Claims] = {
            "sabs": claims_of_sabs(ours[file]["properties"]),
            "Kind 2": claims_of_kind2(theirs[file]["properties"]),
        }
        found = compare(claims["sabs"], claims["Kind 2"])
        for line in found.disagreements:
            click.echo(f"the tools disagree on {file}: {line}")
        counts.update(
            files=1, claims=len(claims["Kind 2"]), agreed=len(found.agreed), wrong=len(found.disagreements)
        )
        decided = {
            tool: sum(claim in each and is_decided(each[claim]) for claim in claims["Kind 2"])
            for tool, each in claims.items()
        }
        counts.update(decided)
        if min(decided.values()) == len(claims["Kind 2"]):
            counts.update(complete=1)
            seconds["sabs"] += ours[file]["seconds"]
            seconds["Kind 2"] += theirs[file]["seconds"]
    click.echo(f"Kind 2 reports on {counts['claims']} claims in {counts['files']} files")
    for tool, total in seconds.items():
        click.echo(
            f"{tool}: {counts[tool]} decided; {total:.1f} s on the {counts['complete']} files that both decide in full"
        )
    click.echo(f"both decide {counts['agreed']} alike, and {counts['wrong']} differently")
    return not counts["wrong"]


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--kind2",
    metavar="COMMAND",
    envvar="KIND2",
    show_envvar=True,
    help="How to run Kind 2 2.3.0. Without it only sabs runs.",
)
@click.option("--results", type=click.Path(dir_okay=False, path_type=Path), required=True)
@click.option("--seconds", type=float, default=10.0, show_default=True, help="The limit for each run.")
@click.option("--sample", type=click.IntRange(1), help="Take this many files, the same ones each time.")
def main(corpus: Path, kind2: str | None, results: Path, seconds: float, sample: int | None) -> None:
    expected = expected_rows(corpus)
    files = sampled(expected, sample)

    def runs_of(tool: str) -> dict[str, Row]:
        def measure(run: str) -> Row:
            model = corpus / run.partition(": ")[2]
            return (
                run_kind2(kind2, model, seconds, AS_DOCUMENTED)
                if kind2 and tool != "sabs"
                else verify(model, seconds)
            )

        names = {file: f"{tool} in {seconds:g} s: {file}" for file in files}
        done = measure_each(list(names.values()), results, measure)
        return {file: done[name] for file, name in names.items()}

    theirs = runs_of("Kind 2") if kind2 else None
    ours = runs_of("sabs")
    sound = report_files(ours, expected)
    sys.exit(not ((theirs is None or report_claims(ours, theirs)) and sound))


if __name__ == "__main__":
    main()
