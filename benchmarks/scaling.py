"""What ten times the threads, equations or nesting costs, in time and memory of whole processes.

python benchmarks/scaling.py [--size 100] [--shape threads]... [--job promela]...
"""

from __future__ import annotations

import tempfile
from pathlib import Path

import click
from processes import SABS, best_of


def threads(size: int) -> tuple[str, str]:
    lines = [f"var n{i}: int = 0\ninput go{i}: bool" for i in range(size)]
    bodies = [
        f"loop {{ ask go{i} and n{(i + 1) % size} < 5 -> "
        f"if n{i} > 2 {{ tell n{i} := 0 }} else {{ tell n{i} := n{i} + 1 }} }}"
        for i in range(size)
    ]
    goal = " and ".join(f"n{i} >= 0" for i in range(size))
    return "threads.sabs", "\n".join([*lines, f"main {{ {' || '.join(bodies)} }}", f"invariant ok: {goal}"])


def equations(size: int) -> tuple[str, str]:
    names = [f"x{i}" for i in range(size * 2)]
    lines = [f"node top(go: bool; x: int) returns (ok: bool);\nvar {', '.join(names)}: int;\nlet"]
    for before, name in zip(["x", *names], names, strict=False):
        lines.append(f"  {name} = 0 -> if go and {before} > 3 then pre {name} + 1 else pre {name};")
    return "equations.lus", "\n".join([*lines, f"  ok = {names[-1]} >= 0;\n  --%PROPERTY ok;\ntel"])


def nesting(size: int) -> tuple[str, str]:
    """Conditionals and choices by turns, whose guards the domain cannot decide."""
    body = "tell x := x + 1"
    for level in range(size):
        if level % 2:
            body = f"if x > {level} {{ {body} }} else {{ tell x := x - 1 }}"
        else:
            body = f"choice {{ ask x < -{level + 2} ->* {{ {body} }} ask x > 5 -> tell x := 0 }}"
    return (
        "nesting.sabs",
        f"var x: int\nabstract x by sign\nmain {{ loop {{ {body} }} }}\ninvariant ok: x != 0",
    )


SHAPES = {"threads": threads, "equations": equations, "nesting": nesting}
JOBS = {
    "transform": ("transform", "{}", "-o", "abstract.sabs"),
    "promela": ("transform", "{}", "-o", "out.pml"),
    "smv": ("transform", "{}", "-o", "out.smv"),
    "aiger": ("transform", "{}", "-o", "out.aig"),
    "lustre": ("transform", "{}", "-o", "out.lus"),
    "simcheck": ("simcheck", "{}", "abstract.sabs"),
}


@click.command(help=__doc__)
@click.option("--size", default=100, show_default=True, help="The smaller size; equations are twice as many.")
@click.option("--shape", "shapes", multiple=True, type=click.Choice(list(SHAPES)), default=list(SHAPES))
@click.option("--job", "jobs", multiple=True, type=click.Choice(list(JOBS)), default=list(JOBS))
def main(size: int, shapes: tuple[str, ...], jobs: tuple[str, ...]) -> None:
    print("| Shape | Job | Seconds | Ratio | MB | Ratio | Output ratio |\n|---|---|---|---|---|---|---|")
    for shape in shapes:
        with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
            folders = (Path(small), Path(large))
            for folder, factor in zip(folders, (1, 10), strict=True):
                name, text = SHAPES[shape](size * factor)
                (folder / name).write_text(text)
            for job in dict.fromkeys(["transform", *jobs]):
                command = [*SABS, *(word.format(name) for word in JOBS[job])]
                a, b = (best_of(1, command, folder) for folder in folders)
                written = [(folder / command[-1]).stat().st_size for folder in folders]
                print(
                    f"| {shape} | {job} | {a.processor_seconds:.2f} → {b.processor_seconds:.2f} "
                    f"| {b.processor_seconds / a.processor_seconds:.1f} | {a.megabytes:.0f} → {b.megabytes:.0f} "
                    f"| {b.megabytes / a.megabytes:.1f} "
                    f"| {'' if job == 'simcheck' else f'{written[1] / written[0]:.1f}'} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
