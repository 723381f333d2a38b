"""Annotations that JKind takes for comments. One that cannot be read stays a comment, with a warning."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.call_graph import main_mark
from sabs.frontends.lustre.liveness_comments import LIVENESS_MARK
from sabs.frontends.lustre.parser import parse_annotation, terminals
from sabs.frontends.lustre.scanner import MARK, Token, scan
from sabs.support.diagnostics import Diagnostic, InputError, did_you_mean
from sabs.support.parse_errors import quoted
from sabs.support.spans import Source, Span

_T = TypeVar("_T")
_JKINDS = re.compile(r"--%(\w+)")
_OPENERS = ("--%PROPERTY", "--%MAIN")


class Annotations:
    def __init__(self, source: Source, file: s.File) -> None:
        self.warnings: list[Diagnostic] = []
        self._source = source
        self._file = file
        self._nodes = [
            each for each in file.declarations if isinstance(each, s.Node) and each.body is not None
        ]
        self._starts = [node.place[0] for node in self._nodes]
        self._homes: dict[s.Annotation, s.Node] = {}
        self._pending = list(file.comments)
        while self._pending:
            self._read(self._pending.pop())
        self._keep_one_main()

    def apply(self, translate: Callable[[s.File], _T]) -> _T:
        """Translates the file with all the annotations that let it be translated."""
        # A mark goes first, since it settles which properties are expanded.
        found = sorted(self._homes, key=lambda each: (isinstance(each.statement, s.Property), each.place))
        try:
            return translate(self._file_with(found))
        except InputError:
            if not found:
                raise
        result = translate(self._file)
        kept: list[s.Annotation] = []
        groups = [found]
        while groups:
            group = groups.pop()
            try:
                result = translate(self._file_with([*kept, *group]))
                kept += group
            except InputError as error:
                if len(group) == 1:
                    self._skip(group[0].place, error.diagnostic)
                else:
                    groups += [group[len(group) // 2 :], group[: len(group) // 2]]
        return result

    def _file_with(self, annotations: list[s.Annotation]) -> s.File:
        """They follow the other statements, so that no call or property of those gets another number."""
        added: defaultdict[s.Declaration, list[s.Annotation]] = defaultdict(list)
        for annotation in annotations:
            added[self._homes[annotation]].append(annotation)
        declarations = [
            replace(
                each,
                body=[*(each.body or ()), *[annotation.statement for annotation in added[each]]],
                calls=[*each.calls, *[call for annotation in added[each] for call in annotation.calls]],
            )
            if isinstance(each, s.Node) and each in added
            else each
            for each in self._file.declarations
        ]
        products = [product for annotation in annotations for product in annotation.products]
        return s.File(declarations, [], [*self._file.products, *products])

    def _warn(self, message: str, place: s.Place, hint: str | None = None) -> None:
        self.warnings.append(Diagnostic(message, Span(self._source, *place), hint))

    def _skip(self, place: s.Place, cause: Diagnostic) -> None:
        word = Span(self._source, *place).text
        effect = "and is not checked" if word.endswith("PROPERTY") else "and marks nothing"
        self._warn(
            f"this {quoted(word)} is taken for a comment, {effect}: {cause.message}", place, cause.hint
        )

    def _read(self, comment: s.Place) -> None:
        if LIVENESS_MARK.match(self._source.text, *comment):
            if comment not in self._file.comments:
                self._warn(
                    "this follows an annotation in its comment, and is skipped",
                    comment,
                    "give it its own line",
                )
        elif mark := MARK.match(self._source.text, *comment):
            self._read_marks(mark, comment[1] - 2 * (mark[0][0] != "-"))
        elif word := _JKINDS.match(self._source.text, *comment):
            if word[1] == "REALIZABLE":
                message = (
                    "`--%REALIZABLE` is skipped: the properties are checked for all values of all inputs, "
                    "which does not tell whether they are realizable"
                )
                self._warn(message, word.span(), "JRealizability answers that question")
            elif word[1] != "IVC":
                hint = did_you_mean(word[1][:50], ["PROPERTY", "MAIN", "LTL", "FAIR"])
                self._warn(f"the unknown annotation {quoted(word[0])} is skipped", word.span(), hint)

    def _read_marks(self, mark: re.Match[str], end: int) -> None:
        index = bisect_right(self._starts, mark.start()) - 1
        if index < 0 or self._nodes[index].place[1] < end:
            self._skip(mark.span(), Diagnostic("it stands outside a node's body", hint="move it after `let`"))
            return
        word = f"--%{mark[1]}"
        opener = Token(terminals()[word], word, mark.span())
        rest = scan(self._source, terminals(), self._pending, (mark.end(), end), reads_marks=True)
        try:
            tokens = [opener, *rest][:-1]
        except InputError as error:
            self._skip(opener.place, error.diagnostic)
            return
        for statement in _statements(tokens):
            if statement[0].text not in _OPENERS:
                place = statement[0].place[0], statement[-1].place[1]
                self._warn(
                    "this follows an annotation in its comment, and is skipped", place, "give it its own line"
                )
                continue
            try:
                self._homes[parse_annotation(self._source, statement)] = self._nodes[index]
            except InputError as error:
                self._skip(statement[0].place, error.diagnostic)

    def _keep_one_main(self) -> None:
        """The node that JKind would take for its mark, else the last that has another one."""
        marks = [each for each in self._homes if isinstance(each.statement, s.Main) and each.statement.marks]
        marks.sort(key=lambda each: each.place)
        main = next(filter(main_mark, self._nodes), self._homes[marks[-1]] if marks else None)
        for mark in marks:
            if main and self._homes[mark] is not main:
                name = self._homes.pop(mark).name.text
                message = (
                    f"this mark is skipped: `{main.name.text}` is the main node; Kind 2 analyses `{name}` too"
                )
                self._warn(message, mark.place, "keep one mark at a time")


def _statements(tokens: Iterable[Token]) -> Iterator[list[Token]]:
    """Each annotation up to its `;`, and whatever lies between them."""
    statement: list[Token] = []
    braces = 0
    for token in tokens:
        if statement and token.text in _OPENERS:
            yield statement
            statement, braces = [], 0
        statement.append(token)
        braces += (token.text == "{") - (token.text == "}")
        if token.text == ";" and not braces and statement[0].text in _OPENERS:
            yield statement
            statement = []
    if statement:
        yield statement
