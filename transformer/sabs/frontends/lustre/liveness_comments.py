"""The comments `--%LTL NAME: F;` and `--%FAIR C;`, which hold sabs's formulas over the main node's names."""

from __future__ import annotations

import re

from sabs.frontends.additions import Addition
from sabs.frontends.lustre import tree as s
from sabs.support.diagnostics import Diagnostic, InputError
from sabs.support.spans import Source, Span

LIVENESS_MARK = re.compile(r"(?:--|[(/]\*)[%!](LTL|FAIR)\b")
_BODY = re.compile(r"(?:(?!--|;).)*", re.DOTALL)
_REST = re.compile(r";?\s*(?:--(?![%!]).*|//.*)?\s*")


def main_nodes_comments(
    source: Source, file: s.File, main: s.Node
) -> tuple[list[Addition], list[Diagnostic]]:
    kept, warnings = [], []
    nodes = [each for each in file.declarations if isinstance(each, s.Node) and each.name is not main.name]
    for start, end in file.comments:
        if not (mark := LIVENESS_MARK.match(source.text, start, end)):
            continue
        if home := next((node for node in nodes if node.place[0] < start < node.place[1]), None):
            message = (
                f"this is skipped: it stands in `{home.name.text}`, but the main node is `{main.name.text}`"
            )
            warnings.append(Diagnostic(message, Span(source, *mark.span())))
        else:
            kept.append((start, end))
    return liveness_comments(source, kept), warnings


def liveness_comments(source: Source, comments: list[s.Place]) -> list[Addition]:
    found = []
    for start, end in comments:
        if not (mark := LIVENESS_MARK.match(source.text, start, end)):
            continue
        end -= 2 * (mark[0][0] != "-")
        body = _BODY.match(source.text, mark.end(), end)
        assert body is not None
        found.append(Addition("ltl" if mark[1] == "LTL" else "fair", Span(source, *body.span())))
        if not _REST.fullmatch(source.text, body.end(), end):
            raise InputError(
                "a comment holds one annotation", Span(source, body.end(), end), "give this its own comment"
            )
    return found
