"""An editor for the tests: pygls's client, talking to `sabs lsp` over its standard streams."""

import asyncio
import os
import re
import sys
from collections import defaultdict
from pathlib import Path

from lsprotocol import types as lsp
from pygls.lsp.client import LanguageClient

PATIENCE = 120
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Editor:
    """In a text, `‸` marks the cursor. Its positions are worked out here, apart from the server's."""

    def __init__(self, *options, encoding=None, markdown=True):
        self._loop = asyncio.new_event_loop()
        self._client = client = LanguageClient("tests", "1")
        self.texts, self.versions, self.log = {}, defaultdict(int), []
        self.published = defaultdict(list)
        self._news = asyncio.Event()

        @client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def published(params):
            self.published[params.uri].append(params)
            self._news.set()

        client.feature(lsp.WINDOW_LOG_MESSAGE)(lambda params: self.log.append(params.message))
        client.feature(lsp.WINDOW_SHOW_MESSAGE)(lambda params: self.log.append(f"shown: {params.message}"))
        command = [sys.executable, "-m", "sabs", "lsp", *options]
        self.wait(client.start_io(*command, start_new_session=True))
        self.process = client._server
        capabilities = lsp.ClientCapabilities(
            general=lsp.GeneralClientCapabilities(position_encodings=encoding and [encoding]),
            text_document=lsp.TextDocumentClientCapabilities(
                hover=lsp.HoverClientCapabilities(content_format=[lsp.MarkupKind.Markdown] * markdown),
                synchronization=lsp.TextDocumentSyncClientCapabilities(did_save=True),
            ),
        )
        self.capabilities = self.wait(
            client.initialize_async(lsp.InitializeParams(capabilities))
        ).capabilities
        self._codec, self._unit = _CODECS[encoding or "utf-16"]
        client.initialized(lsp.InitializedParams())

    def wait(self, work):
        return self._loop.run_until_complete(asyncio.wait_for(work, PATIENCE))

    def quit(self):
        """The server's exit code and standard error."""
        self.wait(self._client.shutdown_async(None))
        self._client.exit(None)
        return self.ended()

    def ended(self):
        errors = self.wait(self.process.stderr.read())
        self.wait(self._client.stop())
        self._loop.close()
        return self.process.returncode, errors.decode()

    def type(self, file, text, language="plaintext"):
        """Opens the file, or changes it. Gives its URI."""
        uri = file.as_uri() if isinstance(file, Path) else file
        before, _, after = text.partition("‸")
        lines = re.split("\r\n|\r|\n", before)
        self._cursor = uri, lsp.Position(len(lines) - 1, len(lines[-1].encode(self._codec)) // self._unit)
        self.versions[uri] += 1
        if uri in self.texts:
            named = lsp.VersionedTextDocumentIdentifier(self.versions[uri], uri)
            change = lsp.TextDocumentContentChangeWholeDocument(before + after)
            self._client.text_document_did_change(lsp.DidChangeTextDocumentParams(named, [change]))
        else:
            item = lsp.TextDocumentItem(uri, language, self.versions[uri], before + after)
            self._client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
        self.texts[uri] = before + after
        return uri

    def save(self, uri):
        self._client.text_document_did_save(lsp.DidSaveTextDocumentParams(lsp.TextDocumentIdentifier(uri)))

    def close(self, uri):
        self._client.text_document_did_close(lsp.DidCloseTextDocumentParams(lsp.TextDocumentIdentifier(uri)))
        del self.texts[uri]

    def until(self, uri, is_wanted=lambda diagnostics: True):
        """The diagnostics on show for the present version, once they are as wanted."""

        async def watch():
            while not (
                (last := self.published[uri][-1:])
                and last[0].version == (self.versions[uri] if uri in self.texts else None)
                and is_wanted(last[0].diagnostics)
            ):
                self._news.clear()
                await self._news.wait()
            return list(last[0].diagnostics)

        return self.wait(watch())

    def verdicts(self, uri):
        """Saves, and gives the diagnostics that follow."""
        self.save(uri)
        return self.until(
            uri, lambda found: any(re.search(": (holds|violated|unknown) ", each.message) for each in found)
        )

    def hover(self):
        uri, position = self._cursor
        self.until(uri)
        params = lsp.HoverParams(lsp.TextDocumentIdentifier(uri), position)
        found = self.wait(self._client.text_document_hover_async(params))
        return found and found.contents.value

    def definitions(self):
        uri, position = self._cursor
        self.until(uri)
        params = lsp.DefinitionParams(lsp.TextDocumentIdentifier(uri), position)
        return list(self.wait(self._client.text_document_definition_async(params)) or ())

    def formatted(self, uri):
        params = lsp.DocumentFormattingParams(lsp.TextDocumentIdentifier(uri), lsp.FormattingOptions(2, True))
        text = self.texts[uri]
        for edit in self.wait(self._client.text_document_formatting_async(params)) or ():
            before, _, after = self.split(text, edit.range)
            text = before + edit.new_text + after
        return text

    def split(self, text, range_):
        """The text before, in and after the range."""
        lines = re.findall(r"[^\r\n]*(?:\r\n|\r|\n|\Z)", text)

        def offset(position):
            data = lines[position.line].encode(self._codec)[: position.character * self._unit]
            return len("".join(lines[: position.line]) + data.decode(self._codec))

        start, end = offset(range_.start), offset(range_.end)
        return text[:start], text[start:end], text[end:]

    def under(self, uri, range_):
        return self.split(self.texts[uri], range_)[1]

    def processes(self):
        """The living ones of the server's session, but itself."""
        found = []
        for entry in filter(str.isdigit, os.listdir("/proc")):
            try:
                state, _, _, session = Path(f"/proc/{entry}/stat").read_text().rpartition(")")[2].split()[:4]
            except OSError:
                continue
            found += [int(entry)] * (int(session) == self.process.pid != int(entry) and state != "Z")
        return found

    def until_processes(self, is_wanted):
        async def watch():
            while not is_wanted(self.processes()):
                await asyncio.sleep(0.05)

        self.wait(watch())
