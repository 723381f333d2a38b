"""The one writer of users' files."""

import contextlib
import os
import stat
import sys
from collections.abc import Iterable
from typing import TextIO

from sabs.support.diagnostics import InputError


def refuse_overwriting(path: str, inputs: Iterable[str]) -> None:
    for other in inputs:
        with contextlib.suppress(OSError):
            if os.path.samefile(path, other) and os.path.isfile(path):
                raise InputError(f"{path} is an input and would be overwritten", hint="choose another name")


def write_file(path: str, content: str | bytes, *, inputs: Iterable[str] = ()) -> None:
    """Replace `path` whole or not at all, unless it is one of the `inputs`."""
    refuse_overwriting(path, inputs)
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if stream := _standard_stream(path):
            stream.flush()
            stream.buffer.write(data)
            stream.flush()
        elif os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as device:
                device.write(data)
        else:
            _replace(os.path.realpath(path), data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _standard_stream(path: str) -> TextIO | None:
    """Where such a stream goes to a file, replacing that file would lose all else that is written to it."""
    if os.path.abspath(path) in ("/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"):
        return sys.stdout
    return sys.stderr if os.path.abspath(path) in ("/dev/stderr", "/dev/fd/2", "/proc/self/fd/2") else None


def _replace(path: str, data: bytes) -> None:
    draft = os.path.join(os.path.dirname(path), f".sabs-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
        with contextlib.suppress(FileNotFoundError):
            os.chmod(draft, stat.S_IMODE(os.stat(path).st_mode))
        os.replace(draft, path)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(draft)
