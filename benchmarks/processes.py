"""Running a command and measuring it."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

SABS = (sys.executable, "-m", "sabs")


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


def best_of(runs: int, command: Sequence[str | Path], folder: Path | None = None) -> Measured:
    """Of a command that must succeed."""
    results = [measure(command, folder) for _ in range(runs)]
    for result in results:
        if result.code:
            sys.exit(f"{' '.join(map(str, command))} ended with {result.code}:\n{result.output[-2000:]}")
    return min(results, key=lambda result: result.seconds)
