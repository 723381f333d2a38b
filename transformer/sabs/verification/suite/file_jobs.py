"""Each file in a process of its own, so that its time limit is hard and its crash is its own."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import assert_never

from sabs.support.diagnostics import Diagnostic, LimitError, SabsError
from sabs.support.processes import Ended, Race, Sent
from sabs.support.spans import Source
from sabs.verification.results import (
    AbstractText,
    Evidence,
    FileResult,
    MoreTime,
    Progress,
    PropertyResult,
    Stopped,
)
from sabs.verification.verify_request import VerifyRequest

_BEST_LAST = ("unknown", "holds", "violated")
_FOR_EVER = 1e7
_DRAIN_SECONDS = 0.05


def verify_one(source: Source, request: VerifyRequest) -> FileResult:
    [(_, result)] = verify_all([source], request)
    return result


def verify_all(
    sources: Iterable[Source | FileResult], request: VerifyRequest, jobs: int = 1
) -> Iterator[tuple[int, FileResult]]:
    """Each file's position and result as it finishes. A file that could not be read comes as its result."""
    # Not at the top: the client of a cluster needs none of it.
    from sabs.verification.verify_file import verify_source, warm_up

    waiting = enumerate(sources)
    running: dict[str, _File] = {}
    with Race[Progress]() as race:
        while True:
            while len(running) < jobs and (entry := next(waiting, None)):
                position, source = entry
                if isinstance(source, FileResult):
                    yield position, source
                    continue
                if position:
                    warm_up()
                file = running[f"{source.name} (file {position + 1})"] = _File(position, source, request)
                work: Callable[[], Iterator[Progress]] = partial(
                    verify_source, source, request, file.deadline
                )
                race.start(next(reversed(running)), work)
            if not running:
                return
            # A slow reader of the results may have kept us past a deadline that the job itself met.
            soon = time.monotonic() + _DRAIN_SECONDS
            event = race.receive(max(min(file.last_moment for file in running.values()), soon))
            if isinstance(event, Sent):
                running[event.name].take(event.item)
            elif isinstance(event, Ended):
                file = running.pop(event.name)
                yield file.position, file.finish(event.error)
            else:
                name = min(running, key=lambda name: running[name].last_moment)
                race.stop(name)
                file = running.pop(name)
                yield file.position, file.finish(None)


class _File:
    """What is known of a file so far."""

    def __init__(self, position: int, source: Source, request: VerifyRequest) -> None:
        self.position = position
        self._start = time.monotonic()
        self.deadline = self.last_moment = self._start + min(request.seconds, _FOR_EVER)
        self._source = source
        self._request = request
        self._result = FileResult(source.name)
        self._properties: dict[str, PropertyResult] = {}
        self._warnings: list[Diagnostic] = []

    def take(self, progress: Progress) -> None:
        match progress:
            case FileResult():
                self._result = progress
                self._properties = {each.name: each for each in progress.properties}
                self.last_moment = self.deadline + self._request.grace_seconds
            case PropertyResult():
                self._properties[progress.name] = max(progress, self._properties[progress.name], key=_worth)
            case Diagnostic():
                self._warnings.append(progress)
            case AbstractText():
                self._result = replace(self._result, default_abstraction=progress)
            case MoreTime():
                seconds = min(progress.seconds, _FOR_EVER) + self._request.grace_seconds
                self.last_moment = time.monotonic() + seconds
            case Evidence():
                self._properties[progress.name] = replace(self._properties[progress.name], evidence=progress)
            case Stopped():
                self._stop(progress.names, progress.error)
            case _:
                assert_never(progress)

    def finish(self, error: Exception | None) -> FileResult:
        if error is not None:
            self._stop(tuple(self._properties), error)
        elif not self._properties:
            message = (
                f"{self._source.name} was not loaded within the time limit of {self._request.seconds:g} s"
            )
            self._stop((), LimitError(message, hint="try a longer --timeout"))
        return replace(
            self._result,
            seconds=time.monotonic() - self._start,
            properties=tuple(self._properties.values()),
            warnings=(*self._result.warnings, *self._warnings),
            source=self._source if self._request.shows_abstraction else None,
        )

    def _stop(self, names: tuple[str, ...], error: Exception) -> None:
        is_limit = isinstance(error, LimitError)
        reason = error.diagnostic.message if isinstance(error, SabsError) else "a bug in sabs"
        hint = error.diagnostic.hint if isinstance(error, LimitError) else None
        for each in map(self._properties.__getitem__, names):
            if each.verdict == "unknown":
                self._properties[each.name] = replace(each, reason=reason, hint=hint)
        # A limit is no error of the file, once its properties can tell of it.
        if self._result.error is None and not (is_limit and self._properties):
            self._result = replace(self._result, error=error)


def _worth(result: PropertyResult) -> tuple[int, int]:
    return _BEST_LAST.index(result.verdict), result.safe_length
