"""Functions that run side by side in forked processes, none of which outlives its use.

A child inherits its arguments, so only what it sends back must pickle. It leads a process group, which is killed
whole. It also kills that group itself once its parent is gone, however the parent ended.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import select
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, NoReturn, Self, TypeVar

from sabs.support.diagnostics import InputError, LimitError

T = TypeVar("T")

_WATCH_SECONDS = 0.02
_HEADER_BYTES = 8
_STOPPING = {signal.SIGINT, signal.SIGTERM}


@dataclass(frozen=True, slots=True)
class Sent(Generic[T]):
    name: str
    item: T


@dataclass(frozen=True, slots=True)
class Ended:
    """`error` is what the job raised, or a `LimitError` if its process died."""

    name: str
    error: Exception | None = None


class Race(Generic[T]):
    """Leaving the `with` kills every job that still runs."""

    def __init__(self) -> None:
        if not hasattr(os, "fork"):
            raise InputError("this needs `fork`, which the system lacks", hint="on Windows, run sabs in WSL")
        # The process and the pipe of each job.
        self._jobs: dict[str, tuple[int, int]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop(*self._jobs)

    @property
    def running(self) -> list[str]:
        return list(self._jobs)

    def start(self, name: str, job: Callable[[], Iterable[T]]) -> None:
        """Runs the job, in place of any of that name. All that it yields reaches `receive`."""
        self.stop(name)
        parent = os.getpid()
        with _interrupts_deferred() as mask:
            reader, writer = os.pipe()
            try:
                with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                    child = os.fork()
                if child == 0:
                    _serve(name, job, parent, writer, mask)
            except OSError as error:
                os.close(reader)
                raise LimitError(f"cannot start a process: {error.strerror}") from None
            finally:
                os.close(writer)
            self._jobs[name] = (child, reader)

    def stop(self, *names: str) -> None:
        with _interrupts_deferred():
            jobs = [self._jobs.pop(name) for name in names if name in self._jobs]
            for child, reader in jobs:
                # The child first: it may not have made its group yet.
                for kill in (os.kill, os.killpg):
                    with contextlib.suppress(ProcessLookupError, PermissionError):
                        kill(child, signal.SIGKILL)
                os.close(reader)
            for child, _ in jobs:
                with contextlib.suppress(ChildProcessError):
                    os.waitpid(child, 0)

    def slow_down(self, niceness: Mapping[str, int]) -> None:
        """Lowers the priority of these jobs, and of what they start from now on, by so much."""
        for name, (child, _) in self._jobs.items():
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, child, os.nice(0) + niceness.get(name, 0))

    def receive(self, deadline: float | None = None) -> Sent[T] | Ended | None:
        """The next event; None once `time.monotonic()` is past the deadline, or if no job runs."""
        poll = select.poll()
        for _, reader in self._jobs.values():
            poll.register(reader, select.POLLIN)
        while self._jobs and (deadline is None or time.monotonic() < deadline):
            wait = 60.0 if deadline is None else min(max(deadline - time.monotonic(), 0), 60.0)
            ready = dict(poll.poll(wait * 1000))
            for name, (_, reader) in self._jobs.items():
                if reader in ready:
                    return self._read_event(name, reader)
        return None

    def wait(self, descriptor: int, seconds: float | None) -> bool:
        """Until there is an event, or something to read from the descriptor. Whether the latter is so."""
        poll = select.poll()
        for each in (descriptor, *(reader for _, reader in self._jobs.values())):
            poll.register(each, select.POLLIN)
        return descriptor in dict(poll.poll(None if seconds is None else seconds * 1000))

    def _read_event(self, name: str, reader: int) -> Sent[T] | Ended:
        header = _read(reader, _HEADER_BYTES)
        data = header and _read(reader, int.from_bytes(header))
        died = Ended(name, LimitError(f"the process for {name} died, perhaps for want of memory"))
        event: Sent[T] | Ended = pickle.loads(data) if data else died
        if isinstance(event, Ended):
            self.stop(name)
        return event


def first_answer(jobs: Mapping[str, Callable[[], T | None]], deadline: float | None = None) -> Sent[T] | None:
    """The first result that is not None. A job that raises a `LimitError` has none; other errors pass on."""
    with Race[T | None]() as race:
        for name, job in jobs.items():
            race.start(name, lambda job=job: [job()])  # type: ignore[misc]
        while event := race.receive(deadline):
            if isinstance(event, Sent) and event.item is not None:
                return Sent(event.name, event.item)
            if isinstance(event, Ended) and event.error and not isinstance(event.error, LimitError):
                raise event.error
    return None


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[Iterable[int]]:
    """One between a fork and its bookkeeping would lose the child. Gives the signal mask from before."""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPPING)
    try:
        yield mask
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _read(reader: int, count: int) -> bytes:
    """Exactly that many bytes, or none if the pipe ends first."""
    data = bytearray()
    while len(data) < count:
        if not (chunk := os.read(reader, min(count - len(data), 2**20))):
            return b""
        data += chunk
    return bytes(data)


def _serve(
    name: str, job: Callable[[], Iterable[T]], parent: int, writer: int, mask: Iterable[int]
) -> NoReturn:
    """Never returns, so that none of the parent's cleanup runs twice."""
    try:
        os.setpgid(0, 0)
        signal.set_wakeup_fd(-1)
        for number in _STOPPING:
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
        with open(writer, "wb") as pipe:

            def send(event: Sent[T] | Ended) -> None:
                data = pickle.dumps(event)
                pipe.write(len(data).to_bytes(_HEADER_BYTES) + data)
                pipe.flush()

            try:
                for item in job():
                    send(Sent(name, item))
                send(Ended(name))
            except Exception as error:
                send(Ended(name, _portable(error)))
    finally:
        os._exit(0)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
    os.killpg(0, signal.SIGKILL)


def _portable(error: Exception) -> Exception:
    """The error with its traceback as a note, or a stand-in if it does not pickle."""
    import traceback

    if isinstance(error, MemoryError):
        return LimitError("out of memory")
    note = "".join(traceback.format_exception(error, limit=-30))
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(note)
    return error
