"""Times of `sabs equiv` on the GKAT pairs, for each set and solver.

python benchmarks/equiv.py [--corpus FOLDER] [--solver sat] [--samples N]
"""

import argparse
import gc
import os
import resource
import sys
import time
from pathlib import Path

from sabs.equivalence.boolean_guards import SAMPLES, Guards
from sabs.equivalence.boolean_solvers import SOLVERS
from sabs.equivalence.gkat_reader import read_file
from sabs.equivalence.reader_interface import UserDeclarations
from sabs.equivalence.witness import compare
from sabs.support.diagnostics import LimitError
from sabs.support.file_reading import read_source

# From the README of rust-gkat, on other hardware: total seconds for 50 pairs (degenerate: 5) of
# rust-gkat with SAT, rust-gkat with BDDs, and SymKAT.
PUBLISHED = {
    "small": ("", "", ""),
    "e250b5p10eq": (0.15, 0.19, 2.83),
    "e250b5p10ne": (0.16, 0.18, 5.82),
    "e500b5p50eq": (0.20, 0.22, 14.06),
    "e500b5p50ne": (0.21, 0.21, 37.28),
    "e1000b10p100eq": (0.28, 0.28, 77.83),
    "e1000b10p100ne": (0.34, 0.26, "timeout"),
    "e2000b20p200eq": (0.41, 1.92, "timeout"),
    "e2000b20p200ne": (0.68, 1.32, "timeout"),
    "e3000b30p200eq": (0.66, 10.82, "timeout"),
    "e3000b30p200ne": (1.30, 1.57, "timeout"),
    "degenerate": (0.24, 99.48, "timeout"),
}
SECONDS_FOR_A_PAIR = 5
WRONG = 1


def seconds_for(file: Path, solver: str, samples: int) -> float | None:
    """Processor time to read and decide a pair, in a process of its own. None past a limit."""
    if (child := os.fork()) == 0:
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS_FOR_A_PAIR, SECONDS_FOR_A_PAIR))
        gc.disable()
        source = read_source(file)
        left, right = read_file(source, UserDeclarations()).functions.values()
        try:
            witness = compare(left, right, Guards(solver, samples), infinite=False).witness
        except LimitError:
            os._exit(3)
        os._exit(0 if (witness is None) == ("(equiv 1)" in source.text) else WRONG)
    _, status, usage = os.wait4(child, 0)
    if os.waitstatus_to_exitcode(status) == WRONG:
        sys.exit(f"{file} is not decided as marked")
    return None if status else usage.ru_utime + usage.ru_stime


def whole_command(file: Path) -> str:
    start = time.perf_counter()
    quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    command = [sys.executable, "-m", "sabs", "equiv", str(file)]
    _, _, usage = os.wait4(os.posix_spawn(sys.executable, command, os.environ, file_actions=quiet), 0)
    return (
        f"{file.parent.name}/{file.name}, {file.stat().st_size // 1000} kB: "
        f"{usage.ru_utime + usage.ru_stime:.2f} s of processor, {time.perf_counter() - start:.2f} s of wall time, "
        f"{usage.ru_maxrss // 1024} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=os.environ.get("SABS_CORPUS"))
    parser.add_argument("--solver", choices=SOLVERS, action="append")
    parser.add_argument("--samples", type=int, default=SAMPLES, help="random atoms tried before the solver")
    options = parser.parse_args()
    if options.corpus is None:
        parser.error("give --corpus or SABS_CORPUS: a folder that holds gkat/")
    solvers = options.solver or list(SOLVERS)
    # Children then find the libraries imported.
    import oxidd.bcdd  # noqa: F401
    import pysat.solvers  # noqa: F401

    published = [f"{tool}, other hardware (s)" for tool in ("rust-gkat SAT", "rust-gkat BDD", "SymKAT")]
    header = [
        "Set",
        "Pairs",
        "kB",
        *(f"{solver} (s)" for solver in solvers),
        f"{solvers[0]} (ms/kB)",
        *published,
    ]
    print("|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
    slowest: dict[Path, float] = {}
    for name, theirs in PUBLISHED.items():
        files = sorted((options.corpus / "gkat" / name).glob("*.txt"))
        size = sum(file.stat().st_size for file in files) / 1000
        times = [[seconds_for(file, solver, options.samples) for file in files] for solver in solvers]
        slowest.update(zip(files, (seconds or SECONDS_FOR_A_PAIR for seconds in times[0]), strict=True))
        totals = [
            f"{sum(filter(None, row)):.2f}" + (f" + {row.count(None)} unfinished" if None in row else "")
            for row in times
        ]
        rate = f"{1000 * sum(slowest[file] for file in files) / size:.1f}"
        print(
            "|",
            " | ".join(map(str, (name, len(files), round(size), *totals, rate, *theirs))),
            "|",
            flush=True,
        )
    print("\nLargest:", whole_command(max(slowest, key=lambda file: file.stat().st_size)))
    print("Slowest:", whole_command(max(slowest, key=slowest.__getitem__)))


if __name__ == "__main__":
    main()
