"""For correct programs: how long their abstractions are, and whether these are enough for the proof.

    python benchmarks/readable.py FILE...

For plain `transform` and for `--refine`, a row gives the length in tokens as a multiple of the source's, whether the
threads are kept, what `simcheck` says, and which of Spin, ABC and NuSMV prove all properties of the model alone.
`pasted` is plain `transform` of the source with the items that `--refine` has printed. A checker that is not on the
PATH is left out.
"""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import click
from processes import SABS, measure

_TOKEN = re.compile(r"//[^\n]*|/\*(?s:.*?)\*/|--(?!%)[^\n]*|(\d+\.\d+|\w+|->\*?|[:=!<>]=|\|\||\.\.|\S)")
# Each with its model, its command, and what it prints if all holds and if not.
_CHECKERS = {
    "spin": ("model.pml", ["spin", "-run", "-m1000000", "model.pml"], "errors: 0", "too small|not completed"),
    "abc": ("model.aig", ["berkeley-abc", "-c", "read model.aig; pdr"], "Property proved", "asserted"),
    "nusmv": ("model.smv", ["NuSMV", "model.smv"], "is true", "is false|rror"),
}


def length(path: Path) -> int:
    return sum(map(bool, _TOKEN.findall(path.read_text())))


def proves(checker: str, source: Path, options: Sequence[str], folder: Path) -> bool:
    model, command, good, bad = _CHECKERS[checker]
    measure([*SABS, "transform", source, *options, "-o", model], folder)
    output = measure(command, folder).output
    return good in output and not re.search(bad, output)


def row(name: str, original: Path, source: Path, options: Sequence[str], folder: Path) -> str:
    """Prints it, and returns the summary."""
    written = measure([*SABS, "transform", source, *options, "-o", "abstract.sabs"], folder)
    times = length(folder / "abstract.sabs") / length(original)
    shape = "flattened" if "flatten" in written.output else "threads"
    simulates = measure([*SABS, "simcheck", original, "abstract.sabs"], folder).code == 0
    present = [each for each, (_, command, _, _) in _CHECKERS.items() if shutil.which(command[0])]
    checkers = [each if proves(each, source, options, folder) else f"NOT {each}" for each in present]
    said = f"{times:4.1f}x  {shape:9}  {'simulates' if simulates else 'NOT SHOWN':9}  {', '.join(checkers)}"
    print(f"{original.name:24} {name:7} {said}  ({written.seconds:.1f} s)", flush=True)
    return written.output


@click.command(help=__doc__)
@click.argument("files", nargs=-1, type=click.Path(exists=True, resolve_path=True, path_type=Path))
def main(files: Sequence[Path]) -> None:
    for file in files:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            row("plain", file, file, [], folder)
            summary = row("refined", file, file, ["--refine"], folder)
            items = re.findall(r"^  ((?:abstract|predicate|ranking) .*)$", summary, re.MULTILINE)
            text = file.read_text() if file.suffix == ".sabs" else _translated(file)
            (folder / "pasted.sabs").write_text("\n".join([text, *items]))
            row("pasted", file, folder / "pasted.sabs", ["--flatten"] * ("with --flatten" in summary), folder)


def _translated(file: Path) -> str:
    return measure([*SABS, "transform", file, "--domain", "none", "-q"]).output


if __name__ == "__main__":
    main()
