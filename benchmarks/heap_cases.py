"""Cases and times of `sabs explore` on the heap samples.

python benchmarks/heap_cases.py counts      # the trees at k = 1, 2, 3, beside the optimal counts
python benchmarks/heap_cases.py algorithms  # lazy, lazier and lazier# where elements may be None
python benchmarks/heap_cases.py large       # the search tree at k = 4
"""

import argparse
import json
from pathlib import Path

from processes import SABS, best_of

SAMPLES = Path(__file__).parents[1] / "samples" / "heap"

# From Deng, Robby and Hatcliff, for k = 1, 2, 3.
OPTIMAL = {
    "bst.py::SearchTree.find": (4, 21, 236),
    "bst.py::SearchTree.insert": (4, 21, 236),
    "bst.py::SearchTree.remove": (4, 21, 236),
    "bst.py::SearchTree.find_max": (2, 5, 26),
    "avl.py::AvlTree.find": (4, 21, 190),
    "avl.py::AvlTree.insert": (4, 21, 190),
    "redblack.py::TreeMap.get": (4, 28, 331),
    "redblack.py::TreeMap.put": (4, 28, 331),
}
NULLABLE = (
    ("swap.py::Node.swap", 1),
    ("linked.py::LinkedList.push", 3),
    ("linked.py::LinkedList.pop", 3),
    ("linked.py::LinkedList.elements", 3),
    ("redblack.py::TreeMap.get", 2),
)


def explore(target: str, depth: int, *options: str) -> tuple[int, float, float]:
    """The cases, and the processor and wall seconds of the whole command."""
    done = best_of(1, [*SABS, "explore", target, "-k", str(depth), "--json", *options], SAMPLES)
    # Warnings come on lines of their own.
    result = next(line for line in done.output.splitlines() if line.startswith("{"))
    return json.loads(result)["paths"], done.processor_seconds, done.seconds


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def counts() -> None:
    row("Method", "cases at k = 1, 2, 3", "optimal", "CPU s at k = 3", "wall s")
    for target, optimal in OPTIMAL.items():
        runs = [explore(target, depth) for depth in (1, 2, 3)]
        row(target, tuple(run[0] for run in runs), optimal, f"{runs[-1][1]:.1f}", f"{runs[-1][2]:.1f}")


def algorithms() -> None:
    names = ("lazy", "lazier", "lazier#")
    row("Method", "k", *names)
    for target, depth in NULLABLE:
        row(target, depth, *(explore(target, depth, "--init", name)[0] for name in names))


def large() -> None:
    row("jobs", "cases", "CPU s", "wall s")
    for jobs in ("1", "2"):
        cases, processor, wall = explore("bst.py::SearchTree.insert", 4, "--jobs", jobs, "--timeout", "3600")
        row(jobs, cases, f"{processor:.0f}", f"{wall:.0f}")


if __name__ == "__main__":
    tables = {table.__name__: table for table in (counts, algorithms, large)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", choices=tables)
    tables[parser.parse_args().table]()
