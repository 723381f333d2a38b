"""What `verify` takes for the gallery's models as N grows, and what loading and `transform` take at ten times the size.

python benchmarks/gallery.py [--size 3]... [--model bakery]... [--formulas] [--plot gallery.svg]
python benchmarks/gallery.py --ratios
"""

from __future__ import annotations

import json
import re
import sys
import tempfile
from pathlib import Path

import click
from processes import SABS, best_of, measure

GALLERY = Path(__file__).parents[1] / "gallery"
MODELS = sorted(path.stem for path in GALLERY.glob("*.sabs") if not path.stem.endswith("_buggy"))
SMALL, LARGE = 20, 200
# Its expansion is linear: each station counts its turns with a token that goes round.
LINEAR = """
const N = 3
type Station = 0..N - 1
type Port = { token: bool, turns: nat }
var port: Port[N] = [Port { token: i == 0, turns: 0 } for i in Station]
input done: bool[N]
def right(i: Station) = (i + 1) mod N
inline station(i: Station) {
  loop {
    ask port[i].token ->* tell port[i].turns := port[i].turns + 1;
    ask done[i] ->* tell port[i].token := false, port[right(i)].token := true
  }
}
main { par i in Station { station(i) } }
for i in Station: fair done[i]
invariant circulates: exists i in Station: port[i].token
ltl served: forall i in Station: eventually port[i].turns > 0
"""
# Within the process, since starting Python would hide how the rest grows.
TIMED = """
import sys, time, sabs
def work(size):
    began = time.process_time()
    program = sabs.load("linear.sabs", constants={"N": size})
    loaded = time.process_time()
    sabs.transform(program)
    return loaded - began, time.process_time() - loaded
work(2)
print(*work(int(sys.argv[1])))
"""


def verify(model: str, size: int, formulas: bool, timeout: float) -> tuple[float, float, list[str]]:
    """Seconds by the wall and of the processor, and the properties that were not proved."""
    file = GALLERY / f"{model}.sabs"
    names = [] if formulas else re.findall(r"^invariant (\w+):", file.read_text(), re.MULTILINE)
    chosen = [word for name in names for word in ("--property", name)]
    command = [*SABS, "verify", str(file), "--const", f"N={size}", "--json", "--timeout", str(timeout)]
    done = measure([*command, *chosen])
    results = [json.loads(line) for line in done.output.splitlines() if line.startswith("{")]
    if not results or "error" in results[0]:
        sys.exit(f"{model} at N = {size}:\n{done.output[-2000:]}")
    left = [f"{x['name']} {x['verdict']}" for x in results[0]["properties"] if x["verdict"] != "holds"]
    return done.seconds, done.processor_seconds, left


def plot(seconds: dict[str, dict[int, float]], path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4), layout="tight")
    axes = figure.add_subplot(xlabel="N", ylabel="seconds until all is proved", yscale="log")
    for model, points in seconds.items():
        axes.plot(list(points), list(points.values()), marker="o", label=model)
    axes.set_xticks(sorted({size for points in seconds.values() for size in points}))
    axes.legend(fontsize="small")
    with matplotlib.rc_context({"svg.hashsalt": "sabs", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)


def print_ratios() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "linear.sabs").write_text(LINEAR)
        runs = [best_of(1, [sys.executable, "-c", TIMED, str(size)], Path(folder)) for size in (SMALL, LARGE)]
    small, large = ([float(word) for word in run.output.split()[-2:]] for run in runs)
    print(f"| Processor seconds | N = {SMALL} | N = {LARGE} | Ratio |\n|---|---|---|---|")
    rows = [*zip(("loading", "transform"), small, large, strict=True)]
    for job, a, b in (*rows, ("whole process", *(run.processor_seconds for run in runs))):
        print(f"| {job} | {a:.2f} | {b:.2f} | {b / a:.1f} |")


@click.command(help=__doc__)
@click.option("--size", "sizes", multiple=True, default=range(2, 7), type=int, help="N; 2 to 6 by default.")
@click.option("--model", "models", multiple=True, type=click.Choice(MODELS), default=MODELS)
@click.option("--formulas", is_flag=True, help="All properties, and not only the invariants.")
@click.option("--timeout", default=60.0, show_default=True)
@click.option("--plot", "picture", type=click.Path(path_type=Path), help="Draw time against N in this file.")
@click.option("--ratios", is_flag=True, help="Only compare loading and transform at N = 200 and N = 20.")
def main(
    sizes: tuple[int, ...],
    models: tuple[str, ...],
    formulas: bool,
    timeout: float,
    picture: Path | None,
    ratios: bool,
) -> None:
    if ratios:
        print_ratios()
        return
    print(
        "Seconds by the wall, and in brackets of the processor, where jobs that were stopped may be missing.\n"
    )
    print(f"| Model | {' | '.join(f'N = {size}' for size in sizes)} |\n|---|{'---|' * len(sizes)}")
    seconds: dict[str, dict[int, float]] = {model: {} for model in models}
    for model in models:
        print(f"| {model} |", end="")
        for size in sizes:
            wall, processor, left = verify(model, size, formulas, timeout)
            print(f" {', '.join([f'{wall:.1f} ({processor:.1f})', *left])} |", end="", flush=True)
            seconds[model] |= {} if left else {size: wall}
        print()
    if picture:
        plot(seconds, picture)


if __name__ == "__main__":
    main()
