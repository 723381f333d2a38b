"""The open documents, and the jobs that work on them. A job's answer is always about the present text."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeAlias

from sabs.editor import jobs
from sabs.editor.jobs import Checked, Finding, Included
from sabs.editor.names import Names
from sabs.frontends.registry import FRONT_ENDS, detect_language
from sabs.support.diagnostics import Diagnostic, SabsError, diagnostic_of
from sabs.support.file_reading import read_source, source_from_text
from sabs.support.processes import Ended, Race, Sent
from sabs.support.spans import Source
from sabs.verification.verify_request import VerifyRequest

Answer: TypeAlias = Checked | Names | list[Finding]

_VERIFICATION = "the verification"
# How long a question about a name waits for the check of the latest change.
_PATIENCE_SECONDS = 3.0
# How often the included files are read again, since any program may change them.
_WATCH_SECONDS = 1.0
_MOMENT_SECONDS = 0.01


@dataclass(eq=False)
class Document:
    uri: str
    # Its path, if it has one.
    name: str
    language_id: str
    text: str = ""
    version: int = 0
    needs_check: bool = False
    checked: Checked | None = None
    included: dict[str, Included] = field(default_factory=dict)
    # Of the last text that parsed.
    names: Names | None = None
    # Set by a save, until the verification has ended.
    needs_verdicts: bool = False
    verdicts: list[Finding] = field(default_factory=list)

    @property
    def source(self) -> Source:
        return source_from_text(self.text, self.name)

    @property
    def language(self) -> str:
        return detect_language(self.source, self.language_id if self.language_id in FRONT_ENDS else None)

    @property
    def findings(self) -> list[Finding]:
        if self.checked is None:
            return []
        places = self.checked.places if self.needs_verdicts else {}
        waiting = [
            Finding("verifying", Diagnostic(f"{name}: verifying", jobs.first_line(span)))
            for name, span in places.items()
        ]
        return list(dict.fromkeys((*self.checked.findings, *waiting, *self.verdicts)))


class Documents:
    """Checks run side by side. One verification runs at a time, since its limit is of the clock."""

    def __init__(self, race: Race[Answer], request: VerifyRequest, show: Callable[[Document], None]) -> None:
        self._race, self._request, self._show = race, request, show
        self.open: dict[str, Document] = {}
        self._verified: Document | None = None

    def change(self, document: Document, text: str, version: int) -> None:
        self.open[document.uri] = document
        document.text, document.version = text, version
        self._forget(document)

    def save(self, saved: Document) -> None:
        """Those that include it are verified too."""
        self._watch_included()
        path = os.path.realpath(saved.name)
        for document in self.open.values():
            if document.checked and not document.checked.source:
                self._forget(document)  # The file that it lacks may exist now.
            if (document is saved or path in document.included) and not document.needs_verdicts:
                document.needs_verdicts, document.verdicts = True, []
                if document.checked is not None:
                    self._show(document)

    def close(self, uri: str) -> None:
        self._stop(self.open.pop(uri, None))

    def at_path(self, path: str) -> Document | None:
        return next((each for each in self.open.values() if os.path.realpath(each.name) == path), None)

    def names(self, document: Document) -> Names | None:
        self._watch_included()
        self._start_jobs()
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while document.uri in self._race.running and (event := self._race.receive(deadline)):
            self._take(event)
        return document.names

    def work_until_readable(self, descriptor: int) -> None:
        """Jobs start only when no message waits, so a burst of changes costs one check."""
        while not self._race.wait(descriptor, 0):
            self._watch_included()
            self._start_jobs()
            is_watching = any(each.included for each in self.open.values())
            if self._race.wait(descriptor, _WATCH_SECONDS if is_watching else None):
                return
            self._watch_included()
            if event := self._race.receive(time.monotonic() + _MOMENT_SECONDS):
                self._take(event)

    def _stop(self, document: Document | None) -> None:
        if document is not None:
            self._race.stop(document.uri, *[_VERIFICATION] * (document is self._verified))

    def _forget(self, document: Document) -> None:
        self._stop(document)
        shows_verdicts = bool(document.verdicts or document.needs_verdicts)
        document.needs_check, document.checked = True, None
        document.needs_verdicts, document.verdicts = False, []
        # Errors may stay until the check ends, or they would flicker. A verdict may not.
        if shows_verdicts:
            self._show(document)

    def _watch_included(self) -> None:
        for document in self.open.values():
            for path, was in document.included.items():
                try:
                    text = self._read(path).text
                except SabsError:
                    text = None
                if text != was.text:
                    document.included[path] = was._replace(text=text)
                    self._forget(document)

    def _read(self, path: str) -> Source:
        """A buffer goes before its file."""
        document = self.at_path(path)
        return document.source if document else read_source(path)

    def _start_jobs(self) -> None:
        for document in self.open.values():
            try:
                if document.needs_check:
                    document.needs_check = False
                    self._check(document)
                if document.needs_verdicts and document.checked and _VERIFICATION not in self._race.running:
                    self._verify(document, document.checked)
            except SabsError as error:
                self._failed(document, error)

    def _check(self, document: Document) -> None:
        if not document.text.strip():
            document.checked, document.included, document.names = Checked(), {}, None
            self._show(document)
            return
        jobs.warm_up(document.language)
        self._race.start(
            document.uri, partial(jobs.check, document.source, self._dialect(document), self._read)
        )

    def _verify(self, document: Document, checked: Checked) -> None:
        if checked.source is None:
            document.needs_verdicts = False
            return
        request = replace(self._request, language=self._dialect(document))
        self._verified = document
        self._race.start(_VERIFICATION, partial(jobs.verify, checked.source, request, checked.places))

    def _dialect(self, document: Document) -> str:
        return (document.language == "lustre" and self._request.language) or document.language

    def _take(self, event: Sent[Answer] | Ended) -> None:
        document = self._verified if event.name == _VERIFICATION else self.open[event.name]
        assert document is not None
        match event:
            case Ended(error=Exception() as error):
                self._failed(document, error)
            case Sent(item=Names() as names):
                document.names = names
            case Sent(item=Checked() as checked):
                document.checked, document.included = checked, dict(checked.included)
                self._show(document)
            case Sent(item=list() as verdicts):
                document.needs_verdicts, document.verdicts = False, verdicts
                self._show(document)

    def _failed(self, document: Document, error: Exception) -> None:
        if document.checked is None:
            document.names = None
        checked = document.checked or Checked()
        findings = (*checked.findings, Finding("error", diagnostic_of(error)))
        document.checked, document.needs_verdicts = checked._replace(findings=findings), False
        self._show(document)
