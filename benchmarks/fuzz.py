"""Coverage-guided fuzzing of one reader. Anything but a result or a `SabsError` is a finding.

python benchmarks/fuzz.py READER [--seconds S] [--findings FOLDER] [--seeds FILE...] [--replay FILE...]
"""

import argparse
import hashlib
import os
import re
import signal
import sys
import tempfile
import time
import traceback
from pathlib import Path
from random import Random

import atheris

ROOT = Path(__file__).resolve().parent.parent
ENDINGS = {
    "sabs": ".sabs",
    "lustre": ".lus",
    "kind2": ".lus",
    "smv": ".smv",
    "csv": ".csv",
    "c": ".c",
    "python": ".py",
    "gkat": ".gkat",
}
HANG_SECONDS = 10
LONGEST_INPUT = 4096
TOKEN = re.compile(rb"\w+|\s+|.", re.DOTALL)
# Every type of column, a free initial value and a choice.
TABLE_PROGRAM = """
enum Mode { Off, On }
input go: bool
input n: int
input level: real
input mode: Mode
input digit: 0..9
var x: int
main { tell x := n }
"""
# The forms that the samples lack, since `transform` writes them.
ABSTRACT_PROGRAM = b"""
domain Gap(x: int) { neg: x < 0, zero: x in {0}, pos }
domain Level(x: real) { zero: x <= 0.0, high }
const EMPTY = Level.zero
var gap: Gap = zero tracks Gap(a - b) next any in after(gap, takes(1))
var n, m: 0..3 = any in {0, 2..3} where n' != m'
inline p(var g: Gap, l: Level) { ask g <= gap and l > EMPTY -> tell n := any in 0..m }
main { local g: Gap = neg next if at(1) then g else Gap(n) { p(g, any in zero..high) } }
table after(g: Gap, up: bool): Gap { neg..zero, true -> same(g); {pos}, _ -> {zero, g}; }
table same(g: Gap): Gap { _ -> g }
fair takes(2) when at(1) tracks a
ranking n - m
abstract n - m by Gap
"""
TABLES = (
    b"(instant),go,n,level,mode,digit,x,(choices)\n0,true,1,0.5,On,3,7,arm=1 any:x=5\n1,false,-2,1/3,Off,9,,fault\n",
    b'A title\n# a comment\ntick;go;n;level;comment\n1;WAHR;1;0,5;"a; ""b""\nc"\n\n2;0;?;1e3;#N/A\n',
    b"\xef\xbb\xbfgo\tmode\t(interleaved choices)\r\nyes\ton\tthread=idle race:x=1\r\n",
)


class Hang(BaseException):
    """Not an `Exception`, so that no reader can catch it."""


def seeds_for(name):
    if name == "csv":
        return list(TABLES)
    if name == "kind2":
        from random_kind2 import MAIN_FILE, random_file

        texts = [random_file(seed).spelled_for(kind2=False, probes={})[MAIN_FILE] for seed in range(60)]
        short = [text.encode() for text in texts if len(text) < LONGEST_INPUT and "include" not in text]
        return [*short, *seeds_for("lustre")]
    if name == "smv":
        sys.path.insert(0, str(ROOT))
        from tests.helpers.random_smv import random_smv

        return [
            *[random_smv(seed).encode() for seed in range(20)],
            *map(Path.read_bytes, ROOT.glob("samples/*.smv")),
        ]
    return [path.read_bytes() for path in sorted((ROOT / "samples").rglob(f"*{ENDINGS[name]}"))] + [
        ABSTRACT_PROGRAM
    ] * (name == "sabs")


def reader_of(name):
    """A function that takes a `Source` as far as a command does before its analysis."""
    from sabs.frontends.loading import load
    from sabs.support.file_reading import source_from_text

    if name in ("sabs", "lustre", "smv"):
        return load
    if name == "kind2":
        return lambda source: load(source, "kind2")
    if name == "csv":
        from sabs.traces.input_table import read_script

        program = load(source_from_text(TABLE_PROGRAM, "table.sabs"))
        return lambda source: read_script(program, source)

    from sabs.equivalence.reader_interface import Reading, UserDeclarations
    from sabs.equivalence.reader_selection import reader_for
    from sabs.support.diagnostics import SabsError
    from sabs.support.spans import Source

    def read(source):
        reader = reader_for(name)
        # The second file differs in its numbers, so that declarations are compared too.
        files = reader.read_files([source, Source("b", source.text.replace("1", "2"))], UserDeclarations())
        list(files.file_remarks())
        for each in files.functions[0].keys() & files.functions[1].keys():
            list(files.helpers(each, each)), list(files.remarks(each, each)), list(files.versions(each, each))
        functions = list(files.functions[0].values())
        for left, right in zip(functions, functions[1:] + functions[:1], strict=True):
            try:
                reader.translate(
                    left, right, UserDeclarations(), Reading(shared_indicators=True, faults=True)
                )
            except SabsError as error:
                str(error)

    return read


def failure_of(read, path, hang_seconds=HANG_SECONDS):
    """None, or the kind of failure with its place, and the traceback."""
    from sabs.support.diagnostics import SabsError
    from sabs.support.file_reading import read_source

    signal.setitimer(signal.ITIMER_PROF, hang_seconds)
    try:
        try:
            read(read_source(path))
        except SabsError as error:
            str(error)  # The message must render, too.
    except Hang:
        return "hang", traceback.format_exc(-20)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        last = next((frame for frame in reversed(frames) if "/sabs/" in frame.filename), frames[-1])
        return f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}", traceback.format_exc(-20)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return None


def token_mutator(seeds):
    """Changed bytes seldom get past a parser, so every other mutation moves whole tokens."""
    donors = [TOKEN.findall(seed) for seed in seeds if seed]

    def mutate(data, size, seed):
        random = Random(seed)
        tokens = TOKEN.findall(data)
        if not tokens or random.random() < 0.5:
            return atheris.Mutate(data, size)
        donor = random.choice([tokens, random.choice(donors)])
        at, start = random.randrange(len(tokens)), random.randrange(len(donor))
        removed, added = random.choices([0, 1, 1, 1, 2, 3, 5, 12], k=2)
        tokens[at : at + removed] = donor[start : start + added] * random.choice([1] * 30 + [2, 200])
        return b"".join(tokens)[:size]

    return mutate


def fuzz(options, read, seeds, scratch):
    current = scratch / f"input{ENDINGS[options.reader]}"
    corpus = scratch / "corpus"
    corpus.mkdir()
    for number, seed in enumerate(seeds):
        (corpus / str(number)).write_bytes(seed)
        current.write_bytes(seed)
        failure_of(read, current, hang_seconds=0)  # Instrumenting the imports is slow, and is not counted.
    options.findings.mkdir(parents=True, exist_ok=True)
    shortest, tried, start = {}, 0, time.process_time()

    def try_one(data):
        nonlocal tried
        tried += 1
        current.write_bytes(data)
        if failure := failure_of(read, current):
            kind, trace = failure
            if kind == "hang":
                kind += f"-{hashlib.sha1(data).hexdigest()[:8]}"
            if len(data) < shortest.get(kind, sys.maxsize):
                shortest[kind] = len(data)
                (options.findings / f"{options.reader}-{kind}{current.suffix}").write_bytes(data)
                (options.findings / f"{options.reader}-{kind}.txt").write_text(trace, errors="replace")
        if (spent := time.process_time() - start) >= options.seconds:
            print(
                f"{options.reader}: {spent:.0f} processor seconds, {tried} inputs, {len(shortest)} findings"
            )
            print("".join(f"  {options.findings / options.reader}-{kind}\n" for kind in shortest), end="")
            sys.stdout.flush()
            os._exit(bool(shortest))  # libFuzzer never returns.

    # libFuzzer itself saves an input that crashes or hangs in native code.
    flags = [f"-max_len={LONGEST_INPUT}", f"-artifact_prefix={options.findings}/{options.reader}-"]
    flags += ["-timeout=600", "-rss_limit_mb=4096", "-report_slow_units=600", "-verbosity=0"]
    atheris.Setup([sys.argv[0], str(corpus), *flags], try_one, custom_mutator=token_mutator(seeds))
    atheris.Fuzz()


def hang(*_):
    raise Hang


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("reader", choices=ENDINGS)
    parser.add_argument("--seconds", type=float, default=600, help="of processor time")
    parser.add_argument("--findings", type=Path, default=Path(tempfile.gettempdir(), "sabs-findings"))
    parser.add_argument("--seeds", type=Path, nargs="+", default=[], help="files, besides the samples")
    parser.add_argument("--replay", type=Path, nargs="+", help="only read these files")
    options = parser.parse_args()

    if not options.replay:
        # Never left, since sabs imports its readers late.
        atheris.instrument_imports(include=["sabs", "pycparser"]).__enter__()
    from sabs.support.recursion_limit import allow_deep_recursion

    allow_deep_recursion()
    signal.signal(signal.SIGPROF, hang)
    read = reader_of(options.reader)
    if options.replay:
        failures = [(path, failure_of(read, path)) for path in options.replay]
        for path, failure in failures:
            print(f"{path}: {failure[1] if failure else 'fine'}")
        return any(failure for _, failure in failures)
    seeds = seeds_for(options.reader) + [path.read_bytes() for path in options.seeds]
    with tempfile.TemporaryDirectory() as scratch:
        # In a child, so that the folder is removed however libFuzzer ends.
        if not (child := os.fork()):
            fuzz(options, read, seeds, Path(scratch))
        return os.waitpid(child, 0)[1] != 0


if __name__ == "__main__":
    sys.exit(main())
