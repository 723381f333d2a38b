"""Records what a release writes. Run it with that release's Python, from the root of the repository:

    RELEASE/bin/python -m tests.compatibility.pin

It rewrites `release.jsonl`, and the abstract programs and tables in `stored/written/`.
"""

import json
import shlex
import subprocess
import sys
from pathlib import Path

from tests.compatibility import interface

HERE = Path(__file__).parent

PROGRAMS = ["words.sabs", "word-procedures.sabs", "data.sabs", "store.sabs", "words.lus", "forms.lus"]
ABSTRACTIONS = {
    "plain": "buffer.sabs",
    "flattened": "buffer.sabs --flatten --predicate 'consumed <= produced'",
    "refined": "counters.sabs --refine --domain sign",
    "procedures": "word-procedures.sabs",
    "lustre": "forms.lus --domain sign",
}
COMMANDS = [
    "verify blink.sabs --json",
    "verify buffer.sabs --json --property no_underflow --timeout 30 --domain sign --flatten",
    "verify recursion.sabs --json --timeout 0.5",
    "verify wrong.sabs --json",
    "verify missing.sabs",
    "verify blink.sabs --no-such-option",
    "run buffer.sabs --inputs spreadsheet.csv --json",
    "run data.sabs --inputs utf16.csv --json",
    "run dead-end.sabs --json",
    "run wrong.sabs",
    "transform buffer.sabs --to promela -q",
    "transform buffer.sabs --to smv --domain none",
    "simcheck buffer.sabs --json --ticks 2",
    "simcheck blink.sabs stuck.sabs --json",
    "explore swap.sabs --json",
    "explore swap.sabs --interleave --json",
    "explore cells.py::Cell.second -k 1 --json",
    "explore cells.py::Cell.sign --ensures 'result >= 0' --json",
    "equiv while.c goto.c --json",
    "equiv differ.gkat --json",
    "fmt --check untidy.sabs",
    "fmt --check unparsed.sabs",
]

# Only the type of these fields is promised: they hold wording, times, or one of several right answers.
FREE = {"seconds", "engine", "error", "reason", "hint", "summary", "message", "method", "fault", "dead_end"}
FREE |= {"warnings", "messages", "incomplete", "safe_length"}
FREE_IN = {
    "verify": {"trace", "unguarded_pre"},
    "explore": {"condition", "witness", "run", "before", "after", "exception"},
}


def sabs(command):
    arguments = [sys.executable, "-m", "sabs", *shlex.split(command)]
    return subprocess.run(arguments, cwd=HERE / "stored", capture_output=True, text=True)


def promised(value, free):
    """The value, with `{"$type": ...}` for each free field."""
    if isinstance(value, list):
        return [promised(each, free) for each in value]
    if not isinstance(value, dict):
        return value
    # Only `builtin` on an invariant promises a shortest run.
    loose = free | {"length", "loop", "shortest"} if value.get("loop") is not None else free
    return {
        key: {"$type": type(each).__name__} if key in loose and each is not None else promised(each, free)
        for key, each in value.items()
    }


def record(command):
    done = sabs(command)
    entry = {"command": command, "exit": done.returncode}
    if done.stdout and "--json" in command:
        entry["json"] = promised(json.loads(done.stdout), FREE | FREE_IN.get(command.split()[0], set()))
    return entry


def main():
    (HERE / "stored/written").mkdir(exist_ok=True)
    commands, programs = list(COMMANDS), list(PROGRAMS)
    for name, arguments in ABSTRACTIONS.items():
        sabs(f"transform {arguments} -o written/{name}.sabs").check_returncode()
        commands.append(f"simcheck {arguments.split()[0]} written/{name}.sabs --json")
        programs.append(f"written/{name}.sabs")
    for program in programs:
        table = f"written/{Path(program).name}.csv"
        ticks = 7 if program.endswith(".sabs") and program in PROGRAMS else 3
        sabs(f"run {program} --seed 1 --ticks {ticks} --csv {table}")
        commands += [f"run {program} --inputs {table} --json", f"verify {program} --json"]
    sabs("run swap.sabs --interleave --ticks 2 --csv written/interleaved.csv").check_returncode()
    sabs("verify forms.lus --property small --csv written/counterexample.csv")
    commands.append("run swap.sabs --inputs written/interleaved.csv --json")
    commands.append("run forms.lus --inputs written/counterexample.csv --json")

    entries = [{"options of": name, "are": each} for name, each in interface.commands().items()]
    entries += [{"api": name, "is": each} for name, each in interface.api().items()]
    entries += map(record, commands)
    lines = [json.dumps(entry, ensure_ascii=False, separators=(",", ":")) + "\n" for entry in entries]
    (HERE / "release.jsonl").write_text("".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
