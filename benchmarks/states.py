"""What abstraction buys: Spin on samples whose counters grow, with concrete data beside abstract.

    python benchmarks/states.py [--bound 1000]...

Spin needs finite data, so the concrete counters get a range, and stop at its end.
"""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

import click
from processes import SABS, best_of

SAMPLES = Path(__file__).parent.parent / "samples"


def bounded(name: str, bound: int) -> tuple[str, str]:
    """The sample with counters up to the bound, and as it is but for its constant. Formulas are left out."""
    text = re.sub(r"(?m)^ltl .*$", "", (SAMPLES / name).read_text())
    text = re.sub(r"(const TIMEOUT) = \d+", rf"\1 = {bound}", text)
    limit = f"\nassume produced < {bound}" if name == "buffer.sabs" else ""
    return text.replace(": nat", f": 0..{bound}") + limit, text


def spin(text: str, domain: str) -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.sabs").write_text(text)
        for command in (
            [*SABS, "transform", "model.sabs", "--domain", domain, "-o", "model.pml"],
            ["spin", "-a", "model.pml"],
            ["gcc", "-O1", "-w", "-DSAFETY", "-o", "pan", "pan.c"],
        ):
            best_of(1, command, folder)
        search = best_of(1, ["./pan", "-m1000000", "-w22"], folder)
    states = re.search(r"(\S+) states, stored", search.output)
    assert states and "errors: 0" in search.output and "not completed" not in search.output, search.output
    return f"{int(float(states[1])):,} | {search.seconds:.2f}"


@click.command(help=__doc__)
@click.option("--bound", "bounds", multiple=True, default=(1000, 30_000, 1_000_000), show_default=True)
def main(bounds: tuple[int, ...]) -> None:
    print(
        "| Sample | Bound | Concrete states | Seconds | Abstract states | Seconds |\n|---|---|---|---|---|---|"
    )
    for name in ("buffer.sabs", "watchdog.sabs"):
        for bound in bounds:
            concrete, unbounded = bounded(name, bound)
            print(
                f"| `{name}` | {bound:,} | {spin(concrete, 'none')} | {spin(unbounded, 'auto')} |", flush=True
            )


if __name__ == "__main__":
    main()
