"""`sabs verify` beside JKind, as whole processes with one time limit.

    python benchmarks/jkind.py CORPUS --jkind "jkind -solver z3" --results jkind.jsonl [--sample 40] [--plot OUT.svg]

CORPUS is a folder with an `expected.tsv`. The tools take turns model by model, and each has the machine to itself.
Runs that the results file already has are skipped. It exits with 1 if sabs contradicts `expected.tsv`.
"""

from __future__ import annotations

import json
import re
import shlex
import sys
from pathlib import Path

import click
from corpus import Row, expected_rows, sampled
from processes import run_limited, run_sabs

TOOLS = ("sabs", "JKind")
DECIDED = ("holds", "violated")


def verify(model: Path, seconds: float) -> Row:
    result = run_sabs(["verify", "--json", "--timeout", str(seconds), model], seconds)
    properties = result.get("properties", [])
    lengths = [each["length"] for each in properties if each["verdict"] == "violated"]
    engines = sorted({each["engine"] for each in properties})
    return {
        "verdict": result["verdict"],
        "length": min(lengths, default=None),
        "engines": engines,
        "seconds": result["seconds"],
    }


def run_jkind(jkind: str, model: Path, seconds: float) -> Row:
    text, took = run_limited([*shlex.split(jkind), "-timeout", str(round(seconds)), str(model)], seconds)
    summaries = set(re.findall(r"^(INVALID|UNKNOWN|VALID) PROPERTIES:", text, re.MULTILINE))
    verdict = "violated" if "INVALID" in summaries else "holds" if summaries == {"VALID"} else "unknown"
    return {"verdict": verdict, "seconds": took}


def contradicts(row: Row, expected: Row) -> bool:
    if row["verdict"] not in DECIDED or expected["verdict"] not in DECIDED:
        return False
    if row["verdict"] != expected["verdict"]:
        return True
    return bool(expected["length"] and row.get("length") and row["length"] != int(expected["length"]))


def decided_times(rows: list[Row], tool: str) -> dict[str, float]:
    return {
        row["file"]: row["seconds"]
        for row in rows
        if row["tool"] == tool and row["verdict"] in DECIDED and row["seconds"] <= row["limit"]
    }


def summarise(rows: list[Row], count: int) -> None:
    times = {tool: decided_times(rows, tool) for tool in TOOLS}
    both = times["sabs"].keys() & times["JKind"].keys()
    totals = {tool: sum(times[tool][file] for file in both) for tool in TOOLS}
    for tool in TOOLS:
        click.echo(
            f"{tool}: {len(times[tool])} of {count} decided; {totals[tool]:.1f} s on the {len(both)} that both decide"
        )
    if both:
        click.echo(f"sabs takes {totals['sabs'] / totals['JKind']:.2f} of JKind's time on those")


def draw(rows: list[Row], count: int, seconds: float, path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for tool, style in zip(TOOLS, ("-", "--"), strict=True):
        times = sorted(decided_times(rows, tool).values())
        axes.plot(range(1, len(times) + 1), times, style, label=f"{tool} ({len(times)} of {count})")
    axes.set(
        xlabel="models decided",
        ylabel="seconds for one model",
        yscale="log",
        xlim=(0, count),
        ylim=(0.1, seconds),
    )
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    with matplotlib.rc_context({"svg.hashsalt": "sabs"}):
        figure.savefig(path, format="svg", metadata={"Date": None, "Creator": None})


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--jkind", metavar="COMMAND", help="How to run JKind. Without it only sabs runs.")
@click.option("--results", type=click.Path(dir_okay=False, path_type=Path), required=True)
@click.option("--seconds", type=float, default=10.0, show_default=True, help="The limit for each run.")
@click.option("--sample", type=click.IntRange(1), help="Take this many models, the same ones each time.")
@click.option("--plot", type=click.Path(dir_okay=False, path_type=Path), help="Draw the cactus plot as SVG.")
def main(
    corpus: Path, jkind: str | None, results: Path, seconds: float, sample: int | None, plot: Path | None
) -> None:
    expected = expected_rows(corpus)
    files = sampled(expected, sample)
    saved = map(json.loads, results.read_text().splitlines() if results.exists() else [])
    done = {
        (row["tool"], row["file"]): row for row in saved if row["limit"] == seconds and row["file"] in files
    }
    for number, file in enumerate(files, 1):
        for tool in TOOLS if jkind else TOOLS[:1]:
            if (tool, file) not in done:
                model = corpus / file
                row = (
                    run_jkind(jkind, model, seconds) if jkind and tool == "JKind" else verify(model, seconds)
                )
                done[tool, file] = row = {"tool": tool, "file": file, "limit": seconds, **row}
                with results.open("a") as output:
                    print(json.dumps(row), file=output)
                click.echo(
                    f"{number}/{len(files)} {file}: {tool} {row['verdict']} {row['seconds']:.2f} s", err=True
                )
    rows = list(done.values())
    summarise(rows, len(files))
    if plot:
        draw(rows, len(files), seconds, plot)
    wrong = [row for row in rows if contradicts(row, expected[row["file"]])]
    for row in wrong:
        click.echo(f"{row['tool']} contradicts expected.tsv on {row['file']}")
    for file in files:
        if {done[tool, file]["verdict"] for tool in TOOLS if (tool, file) in done} == set(DECIDED):
            click.echo(f"the tools disagree on {file}")
    sys.exit(any(row["tool"] == "sabs" for row in wrong))


if __name__ == "__main__":
    main()
