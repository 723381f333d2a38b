"""A temporary folder and the processes that run in it. Nothing of either outlives the `with`."""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from sabs.source.diagnostics import CheckerError, LimitError
from sabs.source.records import record

# Both act when their input closes, as it does however sabs ends. The watchdog leads the tool's process group.
_WATCHDOG = ("/bin/sh", "-c", "read line; kill -s KILL 0")
_JANITOR = ("/bin/sh", "-c", 'read line; command -p rm -rf "$0" || command -p rm -rf "$0"')
_QUOTED_CHARACTERS = 400


class OutOfTimeError(LimitError):
    """A tool was stopped at its deadline."""


@record
class Tool:
    """`commands` are the names that it may have on the PATH."""

    commands: tuple[str, ...]
    installation: str

    def locate(self) -> str:
        for command in self.commands:
            if path := shutil.which(command):
                return os.path.abspath(path)
        raise CheckerError(f"{' or '.join(self.commands)} is not on the PATH", hint=self.installation)

    def failure(self, output: str) -> CheckerError:
        said = output.strip()[-_QUOTED_CHARACTERS:] or "nothing"
        return CheckerError(f"{self.commands[0]} failed. It said: {said}", hint=self.installation)


@record
class Workspace:
    """`deadline` is by `time.monotonic`."""

    folder: Path
    deadline: float

    def run(self, tool: Tool, command: Sequence[str], seconds: float = float("inf")) -> str:
        """All that the command prints. It is stopped after `seconds`, or at the deadline."""
        seconds = min(seconds, self.deadline - time.monotonic())
        with subprocess.Popen(_WATCHDOG, stdin=subprocess.PIPE, process_group=0) as watchdog:
            try:
                process = subprocess.Popen(
                    command,
                    cwd=self.folder,
                    env={**os.environ, "TMPDIR": str(self.folder), "LC_ALL": "C"},
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    process_group=watchdog.pid,
                )
            except OSError as error:
                raise tool.failure(str(error)) from None
            with process:
                try:
                    output = process.communicate(timeout=None if seconds > 1e6 else max(seconds, 0))[0]
                except subprocess.TimeoutExpired:
                    raise OutOfTimeError(f"{tool.commands[0]} reached the time limit") from None
                finally:
                    os.killpg(watchdog.pid, signal.SIGKILL)
                    process.wait()
        if process.returncode == -signal.SIGKILL:
            raise LimitError(f"{tool.commands[0]} was killed, perhaps for want of memory")
        if process.returncode:
            raise tool.failure(output.decode(errors="replace"))
        return output.decode(errors="replace")


@contextlib.contextmanager
def workspace(deadline: float) -> Iterator[Workspace]:
    with (
        tempfile.TemporaryDirectory(prefix="sabs-", ignore_cleanup_errors=True) as folder,
        subprocess.Popen(
            [*_JANITOR, folder], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, process_group=0
        ),
    ):
        yield Workspace(Path(folder), deadline)
