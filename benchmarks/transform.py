"""How long `sabs transform` takes as a whole process, beside Python's own start with z3 and lark.

    python benchmarks/transform.py [--corpus FOLDER]

The corpus adds its largest Lustre model.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import click
from processes import SABS, best_of

SMALL = Path(__file__).parent.parent / "samples" / "arbiter.sabs"
PREDICATES = 25


def with_predicates() -> str:
    """A sorting network's worth of comparisons over six variables, which a tick rotates, swaps or raises."""
    names = [f"x{i}" for i in range(6)]
    pairs = [(a, b) for index, a in enumerate(names) for b in names[index + 1 :]]
    predicates = [*(f"{a} < {b}" for a, b in pairs), *(f"{a} == {b}" for a, b in pairs)][:PREDICATES]
    rotate = ", ".join(f"{a} := {b}" for a, b in zip(names, [*names[1:], names[0]], strict=True))
    arms = [f"ask true ->* tell {rotate}", *(f"ask {a} < {b} ->* tell {a} := {a} + 1" for a, b in pairs[::3])]
    arms += [f"ask {a} > {b} ->* tell {a} := {b}, {b} := {a}" for a, b in pairs[1::3]]
    lines = [f"var {', '.join(names)}: int = 0", f"main {{ loop {{ choice {{ {' '.join(arms)} }} }} }}"]
    return "\n".join(
        [*lines, *(f"predicate {each}" for each in predicates), "invariant ok: x0 <= x1 or x0 > x1"]
    )


@click.command(help=__doc__)
@click.option("--corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--runs", default=5, show_default=True, help="The best of so many runs counts.")
def main(corpus: Path | None, runs: int) -> None:
    base = best_of(runs, [sys.executable, "-c", "import z3, lark"]).seconds
    print(
        f"| Command | Seconds | Times Python's start |\n|---|---|---|\n| `import z3, lark` | {base:.2f} | 1 |"
    )
    with tempfile.TemporaryDirectory() as folder:
        many = Path(folder) / "predicates.sabs"
        many.write_text(with_predicates())
        jobs: dict[str, list[str | Path]] = {f"`{SMALL.name}`": [SMALL], f"{PREDICATES} predicates": [many]}
        if corpus is not None:
            largest = max(sorted(corpus.rglob("*.lus")), key=lambda path: path.read_bytes().count(b"\n"))
            jobs |= {
                f"`{largest.name}`": [largest],
                f"`{largest.name}` to Promela": [largest, "--to", "promela"],
            }
        for title, arguments in jobs.items():
            seconds = best_of(runs, [*SABS, "transform", *arguments]).seconds
            print(f"| {title} | {seconds:.2f} | {seconds / base:.1f} |", flush=True)


if __name__ == "__main__":
    main()
