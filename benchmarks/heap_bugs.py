"""Time to the first planted bug: `sabs explore` beside CrossHair.

    python benchmarks/heap_bugs.py [--crosshair PATH] [--timeout S]

CrossHair builds objects through their constructors, so it gets two drivers for the same code: one takes a
heap where the constructors can build one, and one takes a list of operations. Times are CPU seconds of the
whole command.
"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

SAMPLES = Path(__file__).parents[1] / "samples" / "heap"


@dataclass(frozen=True)
class Bug:
    name: str
    file: str
    target: str
    right: str
    wrong: str
    # A bound at which it shows.
    depth: int = 3

    def plant(self, folder: Path) -> Path:
        """Write the sample's buggy twin, under the sample's name."""
        text = (SAMPLES / self.file).read_text(encoding="utf-8")
        assert text.count(self.right) == 1, self.name
        twin = folder / self.file
        twin.write_text(text.replace(self.right, self.wrong), encoding="utf-8")
        return twin


BUGS = (
    Bug("insert keeps duplicates", "bst.py", "SearchTree.insert",
        "elif key > node.key:\n        node.right = inserted", "else:\n        node.right = inserted"),
    Bug("remove takes the wrong successor", "bst.py", "SearchTree.remove",
        "while successor.left is not None:", "while False:"),
    Bug("no double rotation", "avl.py", "AvlTree.insert", "if node.right.tilt > 0:", "if node.right.tilt > 1:"),
    Bug("heights measured in the wrong order", "avl.py", "AvlTree.insert",
        "top.right, node\n    node.measure()\n    top.measure()",
        "top.right, node\n    top.measure()\n    node.measure()"),
    Bug("the uncle stays red", "redblack.py", "TreeMap.put", "parent.colour = uncle.colour =", "parent.colour ="),
    Bug("a moved subtree keeps its parent", "redblack.py", "TreeMap.put",
        "parent.adopt(entry.left)", "entry.left", depth=4),
)  # fmt: skip

_BY_OPERATIONS = '''
def by_operations(keys: list[int], key: int) -> bool:
    """post: _"""
    tree = {cls}()
    for each in keys:
        tree.{add}(each{extra})
    tree.{method}(key{extra})
    return tree.invariant()
'''
_BY_HEAP = '''
def by_heap(root: Node | None, key: int) -> bool:
    """
    pre: ordered(root, None, None)
    post: _
    """
    tree = SearchTree()
    tree.root = root
    tree.{method}(key)
    return tree.invariant()
'''


def seconds_to_failure(command: list[str], folder: Path, limit: int, sign: str) -> str:
    def limit_processor_time() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))

    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(
        command, cwd=folder, capture_output=True, text=True, preexec_fn=limit_processor_time
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    if done.returncode == 1 and sign in done.stdout:
        return f"{seconds:.1f}"
    if "RecursionError" in done.stderr:
        return f"RecursionError after {seconds:.1f}"
    if done.returncode > 0:
        sys.exit(f"{command[0]} went wrong: {done.stdout}{done.stderr[-1000:]}")
    return f"none in {seconds:.0f}"


def crosshair_times(bug: Bug, twin: Path, crosshair: str, limit: int) -> list[str]:
    cls, method = bug.target.split(".")
    add, extra = ("put", ", None") if method == "put" else ("insert", "")
    drivers = (_BY_HEAP if cls == "SearchTree" else "") + _BY_OPERATIONS
    with twin.open("a", encoding="utf-8") as file:
        file.write(drivers.format(cls=cls, method=method, add=add, extra=extra))
    # The limit on processor time is what stops it.
    command = [crosshair, "check", f"--per_condition_timeout={limit * 100}"]
    return [
        seconds_to_failure([*command, f"{twin.stem}.{driver}"], twin.parent, limit, "when calling")
        if driver in drivers
        else "-"
        for driver in ("by_heap", "by_operations")
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--crosshair", default=shutil.which("crosshair"))
    parser.add_argument("--timeout", type=int, default=60)
    options = parser.parse_args()
    print("| Code | Planted bug | sabs | CrossHair, heap | CrossHair, operations |\n|---|---|---|---|---|")
    for bug in BUGS:
        with tempfile.TemporaryDirectory() as folder:
            twin = bug.plant(Path(folder))
            command = [
                sys.executable,
                "-m",
                "sabs",
                "explore",
                f"{twin}::{bug.target}",
                "-k",
                str(bug.depth),
                "-x",
            ]
            times = [seconds_to_failure(command, twin.parent, options.timeout, "1 failure")]
            if options.crosshair:
                times += crosshair_times(bug, twin, options.crosshair, options.timeout)
        print(f"| `{bug.target}` | {bug.name} | {' | '.join(times)} |", flush=True)


if __name__ == "__main__":
    main()
