"""Running a command and measuring it."""

from __future__ import annotations

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SABS = (sys.executable, "-m", "sabs")
# A tool gets this much longer to stop by itself. An answer that comes after the limit does not count.
GRACE_SECONDS = 3.0


@dataclass(frozen=True)
class Measured:
    code: int
    output: str
    seconds: float
    processor_seconds: float
    megabytes: float


def measure(command: Sequence[str | Path], folder: Path | None = None) -> Measured:
    """`output` is standard output and standard error together."""
    with tempfile.TemporaryFile() as output:
        started = time.monotonic()
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=subprocess.STDOUT)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode, seconds = os.waitstatus_to_exitcode(status), time.monotonic() - started
        output.seek(0)
        text = output.read().decode(errors="replace")
    return Measured(
        process.returncode, text, seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    )


def _kill_groups(pid: int) -> None:
    """Its own, and those of its descendants: Kind 2's engines each lead one, and would outlive it."""
    with contextlib.suppress(ProcessLookupError):
        os.killpg(pid, signal.SIGSTOP)
    listing = subprocess.run(["pgrep", "-P", str(pid)], capture_output=True, check=False)
    for child in listing.stdout.split():
        _kill_groups(int(child))
    with contextlib.suppress(ProcessLookupError):
        os.killpg(pid, signal.SIGKILL)


def run_limited(command: Sequence[str | Path], seconds: float) -> tuple[str, float]:
    """What a command that was told to stop after `seconds` prints, and how long it takes."""
    started = time.monotonic()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, start_new_session=True
    ) as process:
        try:
            return process.communicate(timeout=seconds + GRACE_SECONDS)[0], time.monotonic() - started
        except subprocess.TimeoutExpired:
            return "", time.monotonic() - started
        finally:
            _kill_groups(process.pid)


def run_sabs(arguments: Sequence[str | Path], seconds: float) -> dict[str, Any]:
    """The result of a command with `--json`, with the seconds of the whole process."""
    text, took = run_limited([*SABS, *arguments], seconds)
    return {**(json.loads(text) if text else {"verdict": "unknown"}), "seconds": took}


def best_of(runs: int, command: Sequence[str | Path], folder: Path | None = None) -> Measured:
    """Of a command that must succeed."""
    results = [measure(command, folder) for _ in range(runs)]
    for result in results:
        if result.code:
            sys.exit(f"{' '.join(map(str, command))} ended with {result.code}:\n{result.output[-2000:]}")
    return min(results, key=lambda result: result.seconds)
