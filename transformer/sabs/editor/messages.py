"""What sabs knows of a document, in the terms of the protocol."""

from __future__ import annotations

import os
import re
from pathlib import Path

from lsprotocol import types as lsp

from sabs.editor.documents import Document, Documents
from sabs.editor.jobs import Finding
from sabs.editor.names import Use
from sabs.editor.positions import Lines
from sabs.language.printing.printer import print_program
from sabs.language.syntax.parser import parse
from sabs.support.diagnostics import printable
from sabs.support.spans import Span

_SEVERITIES = {
    "error": lsp.DiagnosticSeverity.Error,
    "violated": lsp.DiagnosticSeverity.Error,
    "warning": lsp.DiagnosticSeverity.Warning,
    "unknown": lsp.DiagnosticSeverity.Warning,
    "holds": lsp.DiagnosticSeverity.Information,
    "verifying": lsp.DiagnosticSeverity.Hint,
}
_MOST_MEANINGS = 10


class View:
    """One document, as one client counts its columns."""

    def __init__(self, documents: Documents, document: Document, encoding: str) -> None:
        self._documents, self._document, self._encoding = documents, document, encoding
        self._lines = Lines(document.text, encoding)

    def offset(self, position: lsp.Position) -> int:
        return self._lines.offset(position.line, position.character)

    def diagnostic(self, finding: Finding) -> lsp.Diagnostic:
        found, related = finding.diagnostic, None
        message = f"{found.message}\nhint: {found.hint}" if found.hint else found.message
        if (span := found.span) and span.source.name != self._document.name:
            related = [lsp.DiagnosticRelatedInformation(self.location(span), printable(found.message))]
            message = f"{os.path.basename(span.source.name)}:{span.line}:{span.column}: {message}"
        range_ = _range(self._lines, *self._place(finding))
        severity = _SEVERITIES[finding.kind]
        return lsp.Diagnostic(
            range_, printable(message), severity, source="sabs", related_information=related
        )

    def _place(self, finding: Finding) -> tuple[int, int]:
        """What is in another file stands at the `include` that leads there."""
        span = finding.diagnostic.span
        if span and span.source.name != self._document.name:
            included = self._document.included.get(os.path.realpath(span.source.name))
            span = included.entry if included else None
        return (span.start, span.end) if span else (0, 0)

    def location(self, span: Span) -> lsp.Location:
        if span.source.name == self._document.name:
            return lsp.Location(self._document.uri, _range(self._lines, span.start, span.end))
        other = self._documents.at_path(os.path.realpath(span.source.name))
        uri = other.uri if other else Path(span.source.name).absolute().as_uri()
        lines = Lines(other.text if other else span.source.text, self._encoding)
        return lsp.Location(uri, _range(lines, span.start, span.end))

    def hover(self, offset: int, use: Use | None, takes_markdown: bool) -> lsp.Hover | None:
        """The declaration of the name, and the counterexample to the property that it stands in."""
        blocks = []
        if use is not None:
            texts = list(dict.fromkeys(each.text for each in use.meanings))
            texts[_MOST_MEANINGS:] = ["..."] * (len(texts) > _MOST_MEANINGS)
            blocks.append((self._document.language, "\n".join(texts)))
        for finding in self._document.verdicts:
            start, end = self._place(finding)
            if finding.run and start <= offset <= end:
                blocks.append(("text", f"{finding.diagnostic.message}\n\n{finding.run}"))
        if not blocks:
            return None
        parts = [_fenced(*block) if takes_markdown else block[1] for block in blocks]
        kind = lsp.MarkupKind.Markdown if takes_markdown else lsp.MarkupKind.PlainText
        range_ = _range(self._lines, use.start, use.end) if use else None
        return lsp.Hover(lsp.MarkupContent(kind, printable("\n\n".join(parts))), range_)

    def formatting(self) -> list[lsp.TextEdit]:
        """The buffer keeps its line endings."""
        source = self._document.source
        if (text := print_program(parse(source))) == source.text:
            return []
        ending = re.search(r"\r\n?|\n", self._document.text)
        whole = lsp.Range(lsp.Position(*self._lines.position(0)), lsp.Position(*self._lines.end))
        return [lsp.TextEdit(whole, text.replace("\n", ending[0] if ending else "\n"))]


def _range(lines: Lines, start: int, end: int) -> lsp.Range:
    return lsp.Range(lsp.Position(*lines.position(start)), lsp.Position(*lines.position(end)))


def _fenced(language: str, text: str) -> str:
    """No text can close a fence that is longer than its own runs of backticks."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{text}\n{fence}"
