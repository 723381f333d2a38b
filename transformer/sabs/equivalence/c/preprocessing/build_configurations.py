"""Reads two files under the settings of their open `#if` conditions that can tell them apart."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from sabs.equivalence.c.file_splitting import File, Item
from sabs.equivalence.c.preprocessing.directive_outline import Outline
from sabs.equivalence.c.preprocessing.open_conditions import Question, Setting, described, is_consistent
from sabs.equivalence.c.preprocessing.preprocessor import preprocess
from sabs.equivalence.c.preprocessing.tokens import is_word, texts
from sabs.equivalence.reader_interface import CHOOSE, UserDeclarations
from sabs.support import limits
from sabs.support.diagnostics import Diagnostic, InputError
from sabs.support.spans import Source


@dataclass(frozen=True, slots=True)
class Build:
    """Both files under one setting."""

    files: Sequence[File]
    setting: Sequence[str]  # As far as it bears on what was asked for.


@dataclass(frozen=True, slots=True)
class Builds:
    tried: Sequence[Build]
    are_all: bool = True


class BuildConfigurations:
    def __init__(self, sources: Sequence[Source], declarations: UserDeclarations) -> None:
        first = Outline(sources[0])
        self.outlines = first, Outline(sources[-1]) if sources[-1].text != sources[0].text else first
        self.are_alike = _spelling(self.outlines[0]) == _spelling(self.outlines[1])
        self._declarations = declarations
        self._files: dict[tuple[Outline, Setting], File | InputError] = {}
        self._behind: dict[tuple[Outline, range], list[int]] = {}
        outlines = dict.fromkeys(self.outlines)
        settings = dict.fromkeys(each for outline in outlines for each in self._cover(outline))
        # Between them, these take every branch that can be taken.
        self.covering = {setting: files for setting in settings if (files := self._read(setting))}
        if not self.covering:
            raise next(error for error in self._files.values() if isinstance(error, InputError))

    def items(self, side: int, name: str) -> Iterator[Item]:
        """Whatever declares the name, under any setting."""
        for files in self.covering.values():
            yield from files[side].declaring.get(name, ())

    def lines_behind(self, item: Item) -> list[int]:
        outline = item.file.outline
        lines = outline.between(item.start, item.end)
        if (outline, lines) not in self._behind:
            self._behind[outline, lines] = outline.behind(lines)
        return self._behind[outline, lines]

    def agree(self, left: str, right: str) -> bool:
        """Are the two names declared by the same tokens under every setting?"""

        def summary(file: File, name: str) -> list[Hashable]:
            items = file.declaring.get(name, ())
            return [(item.key, file.outline.fingerprint(self.lines_behind(item))) for item in items]

        return left == right and (
            self.are_alike or all(summary(a, left) == summary(b, right) for a, b in self.covering.values())
        )

    def builds(self, names: Sequence[Collection[str]]) -> Builds:
        """Every combination of the answers that bear on these names of each file, fewest yeses first."""
        items = ([item for name in names[side] for item in self.items(side, name)] for side in (0, 1))
        lines = [{line for item in side for line in self.lines_behind(item)} for side in items]

        def asked(files: Sequence[File]) -> dict[Question, None]:
            return {
                question: None
                for file, relevant in zip(files, lines, strict=True)
                for line, questions in file.preprocessed.asked.items()
                if line in relevant
                for question in questions
            }

        pending: list[Setting] = [frozenset()]
        for setting in islice(pending, limits.C_SETTINGS):
            questions = asked(self._read(setting) or next(iter(self.covering.values())))
            pending += (more for each in questions if (more := setting | {each}) not in pending)
        tried = []
        for setting in dict.fromkeys([*pending[: limits.C_SETTINGS], *self.covering]):
            if (files := self._read(setting)) and is_consistent(setting, questions := asked(files)):
                tried.append(Build(files, described(setting & questions.keys())))
        return Builds(tried, len(pending) <= limits.C_SETTINGS)

    def gaps(self) -> Iterator[Diagnostic]:
        """Text that may differ, and was not compared."""
        if self.are_alike:
            return
        for (_, setting), file in self._files.items():
            if isinstance(file, InputError):
                where = f"where `#if` finds {' && '.join(described(setting)) or 'no open name defined'}"
                message = f"not compared {where}: {file.diagnostic.message}"
                yield Diagnostic(message, file.diagnostic.span, CHOOSE)
                break
        unread = [dict(self._unread(side)) for side in (0, 1)]
        for side, outline in enumerate(self.outlines):
            for text, branch in unread[side].items():
                if text not in unread[1 - side]:
                    message = "this branch differs, and no setting was found that takes it"
                    yield Diagnostic(message, outline.lines[branch][1].span(outline.source), CHOOSE)
                    return

    def _unread(self, side: int) -> Iterator[tuple[Hashable, int]]:
        outline = self.outlines[side]
        runs = [files[side].preprocessed for files in self.covering.values()]
        taken = {branch for run in runs for branch in run.taken}
        asking = {line for run in runs for line in run.asked}
        skipped = 0
        for branch, end in sorted(outline.branch_ends.items()):
            if branch not in taken and branch >= skipped:
                skipped, condition = end, texts(outline.lines[branch][2:])
                is_constant = condition and not any(map(is_word, condition))
                if not is_constant and asking.intersection(outline.behind([branch])):
                    yield tuple(map(texts, outline.lines[branch:end])), branch

    def _cover(self, outline: Outline) -> Iterator[Setting]:
        setting: Setting = frozenset()
        yield setting
        wanted = set(outline.branch_ends)
        for attempt in range(limits.C_SETTINGS):
            file = self._file(outline, setting)
            taken = wanted & file.preprocessed.taken if isinstance(file, File) else set()
            if attempt and taken:
                yield setting
            elif attempt:  # The first that is left is out of reach, with all that it holds.
                taken = set(range(min(wanted), outline.branch_ends[min(wanted)]))
            if not (wanted := wanted - taken):
                return
            try:
                setting = preprocess(outline, self._declarations, wanted=wanted).setting
            except InputError as error:
                self._files[outline, frozenset([Question("some open name defined")])] = error
                return

    def _read(self, setting: Setting) -> Sequence[File] | None:
        left, right = (self._file(outline, setting) for outline in self.outlines)
        return (left, right) if isinstance(left, File) and isinstance(right, File) else None

    def _file(self, outline: Outline, setting: Setting) -> File | InputError:
        if (outline, setting) not in self._files:
            try:
                preprocessed = preprocess(outline, self._declarations, setting)
                self._files[outline, setting] = File(outline, preprocessed)
            except InputError as error:
                self._files[outline, setting] = error
        return self._files[outline, setting]


def _spelling(outline: Outline) -> object:
    """Spaces count where `#` may quote them, and lines where `__LINE__` may count them."""
    if "__LINE__" in outline.source.text:
        return outline.source.text
    return [[(token.text, token.after_space) for token in line] for line in outline.lines]
