"""Random programs that mix each pair of features, through `sabs verify` and against the tests' oracle.

Every second one has a domain, a set, a table, an observer or a `fair` item, and is judged as it is written.
With --loops they are loops over `int` and `real` instead, each with a formula, and many with fairness;
only that formula is judged.
The command that is judged may be of another version. Exits with 1 if any answer is wrong or names a bug.
"""

from __future__ import annotations

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import count, islice
from pathlib import Path
from typing import Any

from processes import SABS

from sabs.support.recursion_limit import allow_deep_recursion

sys.path.append(str(Path(__file__).parents[1]))
from tests.helpers.mixed_programs import mixed_program
from tests.helpers.oracle import TooLargeError, Verdict, verdicts, verdicts_as_written
from tests.helpers.random_loops import kind_of, loop_program

BATCH = 50
ORACLE_INSTANTS = 400
FAILURES = ("wrong holds", "wrong violated", "wrong length", "bug", "error")


def judged_programs(first: int, tally: Counter[str]) -> Iterator[tuple[int, str, dict[str, Verdict]]]:
    for seed in count(first):
        additions = seed % 2 == 1
        program = mixed_program(seed // 2, additions)
        judge = verdicts_as_written if additions else verdicts
        try:
            yield seed, program.text, judge(program.finite, limit=ORACLE_INSTANTS)
        except TooLargeError:
            tally["programs too large for the oracle"] += 1


def judged_loops(first: int) -> Iterator[tuple[int, str, dict[str, Verdict]]]:
    for seed in count(first):
        text, holds = loop_program(seed)
        yield seed, text, {"p": Verdict(holds)}


def grades(result: Mapping[str, Any], expected: Mapping[str, Verdict]) -> Iterator[tuple[str, str]]:
    """Each property's name and grade."""
    found = {each["name"]: each for each in result["properties"]}
    if "error" in result or found.keys() != expected.keys():
        yield result.get("error", "other properties"), "error"
        return
    for name, each in found.items():
        right = expected[name]
        if each["verdict"] == "unknown":
            yield f"{name}: {each['reason']}", "bug" if "a bug in sabs" in each["reason"] else "unknown"
        elif (each["verdict"] == "holds") != right.holds:
            yield name, f"wrong {each['verdict']}"
        elif right.length is not None and each["shortest"] and each["length"] != right.length:
            yield name, "wrong length"
        else:
            yield name, each["verdict"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--loops", action="store_true", help="programs for the liveness engines")
    parser.add_argument("--sabs", type=shlex.split, default=SABS, help="the command to judge")
    parser.add_argument("--keep", type=Path, help="a folder for the programs that fail or stay unknown")
    options, for_verify = parser.parse_known_args()
    allow_deep_recursion()
    tally: Counter[str] = Counter()
    kinds: dict[str, Counter[str]] = defaultdict(Counter)
    first = options.first_seed
    programs = islice(
        judged_loops(first) if options.loops else judged_programs(first, tally), options.programs
    )
    while batch := {f"{seed}.sabs": (text, right) for seed, text, right in islice(programs, BATCH)}:
        with tempfile.TemporaryDirectory() as folder:
            for name, (text, _) in batch.items():
                Path(folder, name).write_text(text)
            command = [*options.sabs, "verify", folder, "--json", "--timeout", "10", *for_verify]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
        results = {Path(each["file"]).name: each for each in map(json.loads, done.stdout.splitlines())}
        if results.keys() != batch.keys():
            sys.exit(f"some files have no result:\n{done.stderr[-2000:]}")
        for name, (text, expected) in batch.items():
            tally["programs"] += 1
            if options.loops:
                results[name]["properties"] = [
                    x for x in results[name]["properties"] if x["name"] in expected
                ]
            for subject, grade in grades(results[name], expected):
                tally[grade] += 1
                if options.loops:
                    kinds[kind_of(int(Path(name).stem))][grade] += 1
                if grade in (*FAILURES, "unknown"):
                    print(f"{name}: {grade}: {subject}", flush=True)
                    if options.keep:
                        options.keep.mkdir(parents=True, exist_ok=True)
                        (options.keep / name).write_text(text)
        print(f"{tally['programs']} of {options.programs}", file=sys.stderr)
    for kind, own in kinds.items():
        print(f"{kind}: {', '.join(f'{number} {grade}' for grade, number in sorted(own.items()))}")
    print(", ".join(f"{tally[each]} {each}" for each in dict.fromkeys([*tally, *FAILURES])))
    sys.exit(any(tally[each] for each in FAILURES))


if __name__ == "__main__":
    main()
