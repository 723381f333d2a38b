"""How far long work has come. Any forked process may tell; unless a display listens, nothing is sent."""

from __future__ import annotations

import contextlib
import marshal
import os
from collections.abc import Iterator, Mapping
from typing import NamedTuple

# The one subject of `simcheck`. No property has a space in its name.
SIMULATION = "the simulation"
# A pipe never splits a write of this size.
_RECORD_BYTES = 512
_LONGEST_TEXT = 50


class News(NamedTuple):
    """With a `count`, the text is its unit. Without, it is a state, which nothing follows if it `is_final`."""

    # Tells subjects apart whose names are cut short.
    key: int
    subject: str
    text: str
    count_: int | None
    is_final: bool


_writer: int | None = None
# The user's name for each subject. The engines also work on properties of their own making, which are not shown.
_subjects: dict[str, str] = {}


def announce(subjects: Mapping[str, str]) -> None:
    """From now on, this process and its later children tell of these."""
    if _writer is not None:
        _subjects.clear()
        _subjects.update(subjects)
        for name in subjects:
            state(name, "open")


def reached(name: str, unit: str, count: int) -> None:
    _send(_subjects.get(name), unit, count, False)


def state(name: str, text: str, is_final: bool = False) -> None:
    _send(_subjects.get(name), text, None, is_final)


def settle(subject: str, verdict: str) -> None:
    """By the user's name."""
    _send(subject, verdict, None, True)


@contextlib.contextmanager
def channel() -> Iterator[int]:
    """The descriptor from which `receive` reads, within the `with`."""
    global _writer
    reader, _writer = os.pipe()
    os.set_blocking(_writer, False)
    try:
        yield reader
    finally:
        os.close(reader)
        os.close(_writer)
        _writer = None
        _subjects.clear()


def receive(reader: int) -> list[News]:
    data = os.read(reader, 128 * _RECORD_BYTES)
    return [News(*marshal.loads(data[at : at + _RECORD_BYTES])) for at in range(0, len(data), _RECORD_BYTES)]


def _send(subject: str | None, text: str, count: int | None, is_final: bool) -> None:
    if _writer is not None and subject is not None:
        news = (hash(subject), subject[:_LONGEST_TEXT], text[:_LONGEST_TEXT], count, is_final)
        # Work never waits for its display.
        with contextlib.suppress(OSError):
            os.write(_writer, marshal.dumps(news).ljust(_RECORD_BYTES))
