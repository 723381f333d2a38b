"""The one writer of users' files."""

import contextlib
import os
import stat
from collections.abc import Iterable

from sabs.source.diagnostics import InputError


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
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as device:
                device.write(data)
        else:
            _replace(os.path.realpath(path), data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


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
