"""Standard streams that are closed, full or broken. A command whose output is lost never ends with a verdict."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import select
import sys
from typing import TYPE_CHECKING, TextIO

from sabs.cli import output
from sabs.cli.exit_codes import Exit
from sabs.support.diagnostics import Diagnostic

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_STDOUT, _STDERR = 1, 2


class OutputLost(BaseException):
    """Ends the command. It is no `OSError`, which click would turn into exit code 1, and that means "violated"."""


class _Outlet(io.RawIOBase):
    """Keeps its first failure, and discards all that comes after it."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self.failure: OSError | None = None

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    def writable(self) -> bool:
        return True

    def write(self, data: ReadableBuffer) -> int:
        while self.failure is None:
            try:
                return os.write(self._descriptor, data)
            except BlockingIOError:
                select.select([], [self._descriptor], [])
            except OSError as error:
                self.failure = error
                # Results are still worth writing when only messages are lost.
                if self._descriptor == _STDOUT:
                    raise OutputLost from None
        return memoryview(data).nbytes


class StandardStreams:
    """Replaces `sys.stdout` and `sys.stderr` by streams that write UTF-8."""

    def __init__(self) -> None:
        # A closed descriptor would go to the next file that is opened. Nothing can write to a folder, not even
        # through /dev/stdout, whereas to close standard error is a usual way to ask for silence.
        for descriptor, stream in enumerate((sys.stdin, sys.stdout, sys.stderr)):
            if stream is None and os.name == "posix":
                stand_in = (
                    os.open("/", os.O_RDONLY) if descriptor == _STDOUT else os.open(os.devnull, os.O_RDWR)
                )
                os.dup2(stand_in, descriptor)
                os.set_inheritable(descriptor, True)
        self._results, self._messages = _Outlet(_STDOUT), _Outlet(_STDERR)
        sys.stdout = _text_stream(self._results, sys.stdout)
        sys.stderr = _text_stream(self._messages, sys.stderr)

    def finish(self, code: int) -> int:
        """The exit code, once all is written."""
        with contextlib.suppress(OutputLost):
            sys.stdout.flush()
        lost = self._results.failure
        if lost and not isinstance(lost, BrokenPipeError):
            cause = "it is closed" if lost.errno == errno.EBADF else lost.strerror
            output.report(Diagnostic(f"cannot write to standard output: {cause}"), "error")
        sys.stderr.flush()
        failure = lost or self._messages.failure
        if failure is None or code in (Exit.BUG, Exit.INTERRUPTED):
            return code
        return Exit.CLOSED_PIPE if isinstance(failure, BrokenPipeError) else Exit.BAD_INPUT


def _text_stream(outlet: _Outlet, original: TextIO | None) -> TextIO:
    at_once = isinstance(original, io.TextIOWrapper) and (original.line_buffering or original.write_through)
    return io.TextIOWrapper(io.BufferedWriter(outlet), "utf-8", "replace", line_buffering=at_once)
