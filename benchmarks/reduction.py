"""Paths and time of `sabs explore --interleave`, with and without partial order reduction, as threads grow.

python benchmarks/reduction.py [--seconds S]
"""

import argparse
import time
from collections.abc import Callable

from sabs.cli.output import say_table
from sabs.explore.threads.path_enumeration import PathSearch
from sabs.frontends.loading import load
from sabs.support.file_reading import source_from_text


def program(threads: list[str], variables: list[str]) -> str:
    return f"var {', '.join(variables)}: int main {{ {' || '.join(threads)} }}"


def independent(count: int) -> str:
    """Three tells each, to a variable of the thread's own."""
    names = [f"x{n}" for n in range(count)]
    return program([f"tell {x} := 1; tell {x} := {x} + 1; tell {x} := 2 * {x}" for x in names], names)


def readers(count: int) -> str:
    """One writer; each other thread reads something else and then the written variable."""
    names = [f"r{n}" for n in range(1, count)]
    return program(["tell x := 1", *[f"tell {r} := y; tell {r} := x" for r in names]], ["x", "y", *names])


def lost_updates(count: int) -> str:
    """Each thread reads one counter and writes it back."""
    names = [f"r{n}" for n in range(count)]
    return program([f"tell {r} := x; tell x := {r} + 1" for r in names], ["x", *names])


FAMILIES: dict[Callable[[int], str], tuple[int, ...]] = {
    independent: (2, 3, 4, 12, 24),
    readers: (2, 4, 6, 10),
    lost_updates: (2, 3, 4),
}


def measure(text: str, reduce: bool, seconds: float) -> tuple[int, float, bool]:
    checked = load(source_from_text(text, "benchmark.sabs")).program
    started = time.process_time()
    search = PathSearch(checked, None, interleave=True, reduce=reduce, seconds=seconds)
    paths = sum(1 for _ in search.paths())
    return paths, time.process_time() - started, search.complete


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="the limit for each search")
    seconds = parser.parse_args().seconds
    rows = []
    for family, sizes in FAMILIES.items():
        finished = True
        for size in sizes:
            reduced, reduced_time, complete = measure(family(size), True, seconds)
            row = [family.__name__, str(size), f"{reduced}{'' if complete else '+'}", f"{reduced_time:.3f}"]
            if finished:
                every, full_time, finished = measure(family(size), False, seconds)
            rows.append(
                row
                + (
                    [str(every), f"{full_time:.3f}", f"{full_time / reduced_time:.1f}"]
                    if finished
                    else ["-"] * 3
                )
            )
    say_table(["program", "threads", "paths", "CPU s", "paths, --no-por", "CPU s", "time ratio"], rows)


if __name__ == "__main__":
    main()
