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
from dataclasses import dataclass
from pathlib import Path

from sabs.support.diagnostics import CheckerError, LimitError
from sabs.support.processes import Ended, Race

# It acts when its input closes, as that does however sabs ends.
_JANITOR = ("/bin/sh", "-c", 'read line; command -p rm -rf "$0" || command -p rm -rf "$0"')
_QUOTED_CHARACTERS = 400
_WITHOUT_TOOLS = "--checker builtin needs no other program"


class OutOfTimeError(LimitError):
    """A tool was stopped at its deadline."""


@dataclass(frozen=True, slots=True)
class Tool:
    """`commands` are the names that it may have on the PATH."""

    commands: tuple[str, ...]
    installation: str

    @property
    def name(self) -> str:
        return next(filter(shutil.which, self.commands), self.commands[0])

    def locate(self) -> str:
        for command in self.commands:
            if path := shutil.which(command):
                return os.path.abspath(path)
        raise CheckerError(f"{' or '.join(self.commands)} is not on the PATH", hint=self.installation)

    def failure(self, output: str, how: str = "gave an answer that sabs cannot read") -> CheckerError:
        said = output.strip()[-_QUOTED_CHARACTERS:] or "nothing"
        return CheckerError(f"{self.name} {how}. It said: {said}", hint=_WITHOUT_TOOLS)


@dataclass(frozen=True, slots=True)
class Workspace:
    """`deadline` is by `time.monotonic`."""

    folder: Path
    deadline: float

    def run(self, tool: Tool, command: Sequence[str], seconds: float = float("inf")) -> str:
        """All that the command prints. It is stopped after `seconds`, or at the deadline."""
        with Race[tuple[int, str]]() as race:
            race.start(tool.name, lambda: self._execute(tool, command))
            event = race.receive(min(time.monotonic() + seconds, self.deadline))
        if event is None:
            raise OutOfTimeError(f"{tool.name} reached the time limit")
        if isinstance(event, Ended):
            assert event.error is not None
            raise event.error
        status, output = event.item
        if status == -signal.SIGKILL:
            raise LimitError(f"{tool.name} was killed, perhaps for want of memory")
        if status < 0:
            raise tool.failure(output, f"was ended by a signal ({signal.strsignal(-status)})")
        if status:
            raise tool.failure(output, f"failed with exit code {status}")
        return output

    def _execute(self, tool: Tool, command: Sequence[str]) -> Iterator[tuple[int, str]]:
        try:
            done = subprocess.run(
                command,
                cwd=self.folder,
                env={**os.environ, "TMPDIR": str(self.folder), "LC_ALL": "C"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
        except OSError as error:
            is_built = not os.path.isabs(command[0])
            hint = "set TMPDIR to a folder in which programs may run" if is_built else tool.installation
            raise CheckerError(f"cannot run {command[0]}: {error.strerror}", hint=hint) from None
        yield done.returncode, done.stdout.decode(errors="replace")


@contextlib.contextmanager
def workspace(deadline: float) -> Iterator[Workspace]:
    with (
        tempfile.TemporaryDirectory(prefix="sabs-", ignore_cleanup_errors=True) as folder,
        subprocess.Popen(
            [*_JANITOR, folder], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, process_group=0
        ),
    ):
        yield Workspace(Path(folder), deadline)
