"""The server's handlers, and its loop. It has one thread, so it can fork."""

from __future__ import annotations

import contextlib
import io
import os
import threading
from importlib.metadata import version
from typing import TYPE_CHECKING

from lsprotocol import types as lsp
from pygls.io_ import StdoutWriter, run
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from sabs.editor.documents import Answer, Document, Documents
from sabs.editor.messages import View
from sabs.editor.names import Use
from sabs.frontends.registry import FRONT_ENDS
from sabs.support.diagnostics import InputError, SabsError
from sabs.support.processes import Race
from sabs.verification.verify_request import VerifyRequest

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


def serve(request: VerifyRequest) -> None:
    """Until the client says `exit`, or closes standard input. No job outlives that."""
    incoming, outgoing = os.dup(0), os.dup(1)
    # Whatever a job or a library reads or prints must stay out of the protocol.
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    with Race[Answer]() as race, contextlib.suppress(BrokenPipeError), open(outgoing, "wb") as writer:
        server = _Server(race, request)
        server.protocol.set_writer(StdoutWriter(writer))
        reader = io.BufferedReader(_Input(incoming, server.documents))
        run(threading.Event(), reader, server.protocol, error_handler=server.report_server_error)


class _Input(io.RawIOBase):
    """The jobs are tended while pygls waits for a message."""

    def __init__(self, descriptor: int, documents: Documents) -> None:
        self._descriptor, self._documents = descriptor, documents

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: WriteableBuffer) -> int:
        self._documents.work_until_readable(self._descriptor)
        return os.readv(self._descriptor, [buffer])


class _Server(LanguageServer):
    def __init__(self, race: Race[Answer], request: VerifyRequest) -> None:
        # Whole texts, because pygls would put an edit on the wrong line after a form feed or U+2028.
        super().__init__("sabs", version("sabs-transformer"), lsp.TextDocumentSyncKind.Full)
        self.documents = Documents(race, request, self._show)
        self.feature(lsp.TEXT_DOCUMENT_DID_OPEN)(lambda params: self._opened(params.text_document))
        self.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)(lambda params: self._changed(params))
        self.feature(lsp.TEXT_DOCUMENT_DID_SAVE)(lambda params: self._saved(params.text_document.uri))
        self.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)(lambda params: self._closed(params.text_document.uri))
        self.feature(lsp.TEXT_DOCUMENT_HOVER)(lambda params: self._hover(params))
        self.feature(lsp.TEXT_DOCUMENT_DEFINITION)(lambda params: self._definition(params))
        self.feature(lsp.TEXT_DOCUMENT_FORMATTING)(lambda params: self._formatting(params.text_document.uri))
        self.feature(lsp.SHUTDOWN)(lambda _: self._shut_down())

    def _opened(self, item: lsp.TextDocumentItem) -> None:
        document = Document(item.uri, to_fs_path(item.uri) or item.uri, item.language_id)
        self.documents.change(document, item.text, item.version)

    def _changed(self, params: lsp.DidChangeTextDocumentParams) -> None:
        if (document := self.documents.open.get(params.text_document.uri)) and params.content_changes:
            self.documents.change(document, params.content_changes[-1].text, params.text_document.version)

    def _saved(self, uri: str) -> None:
        if document := self.documents.open.get(uri):
            self.documents.save(document)

    def _closed(self, uri: str) -> None:
        self.documents.close(uri)
        self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, []))

    def _shut_down(self) -> None:
        for uri in list(self.documents.open):
            self.documents.close(uri)

    def _show(self, document: Document) -> None:
        diagnostics = list(map(self._view(document).diagnostic, document.findings))
        self.text_document_publish_diagnostics(
            lsp.PublishDiagnosticsParams(document.uri, diagnostics, document.version)
        )

    def _hover(self, params: lsp.HoverParams) -> lsp.Hover | None:
        if not (document := self.documents.open.get(params.text_document.uri)):
            return None
        text = self.client_capabilities.text_document
        formats = text and text.hover and text.hover.content_format
        view = self._view(document)
        offset = view.offset(params.position)
        return view.hover(offset, self._use(document, offset), lsp.MarkupKind.Markdown in (formats or ()))

    def _definition(self, params: lsp.DefinitionParams) -> list[lsp.Location] | None:
        if not (document := self.documents.open.get(params.text_document.uri)):
            return None
        view = self._view(document)
        use = self._use(document, view.offset(params.position))
        return [view.location(each.span) for each in use.meanings] if use else None

    def _formatting(self, uri: str) -> list[lsp.TextEdit] | None:
        if not (document := self.documents.open.get(uri)):
            return None
        try:
            if document.language != "sabs":
                title = FRONT_ENDS[document.language].title
                raise InputError(f"it is {title}, and sabs lays out only its own language")
            return self._view(document).formatting()
        except SabsError as error:
            # Not a window, which formatting on save would open every time.
            message = f"{document.name} is not formatted: {error.diagnostic.message}"
            self.window_log_message(lsp.LogMessageParams(lsp.MessageType.Info, message))
            return None

    def _use(self, document: Document, offset: int) -> Use | None:
        names = self.documents.names(document)
        return names.at(document.source, offset) if names else None

    def _view(self, document: Document) -> View:
        return View(self.documents, document, self.workspace.position_encoding or "utf-16")
