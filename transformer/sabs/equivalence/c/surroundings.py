"""Two C files as the surroundings of their functions: what each function reaches, and whether that differs."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache, partial

from sabs.equivalence.c.declarations import declaration_remark, signature_remarks
from sabs.equivalence.c.declared_and_used_names import mentions, values
from sabs.equivalence.c.file_splitting import UNNAMED, Function, Item
from sabs.equivalence.c.preprocessing import includes
from sabs.equivalence.c.preprocessing.build_configurations import Build, BuildConfigurations, Builds
from sabs.equivalence.c.preprocessing.directive_outline import directive
from sabs.equivalence.c.preprocessing.tokens import texts
from sabs.equivalence.reader_interface import CHOOSE, UserDeclarations
from sabs.equivalence.surroundings import (
    POINTERS,
    NameMismatch,
    Remark,
    Surroundings,
    Versions,
    listed,
    reachable,
)
from sabs.support import limits
from sabs.support.diagnostics import Diagnostic, InputError
from sabs.support.spans import Source

_LAYOUTS = ("struct ", "union ", ".", POINTERS)


class FilePair(Surroundings[Function]):
    def __init__(self, sources: Sequence[Source], declarations: UserDeclarations) -> None:
        self._settings = settings = BuildConfigurations(sources, declarations)
        self._files = [[files[side] for files in settings.covering.values()] for side in (0, 1)]
        self._defined = {name for side in self._files for file in side for name in file.functions}
        found = ([each[0] for file in side for each in file.functions.values()] for side in self._files)
        ordered = (sorted(side, key=lambda each: each.start) for side in found)
        super().__init__([{each.name.text: each for each in side} for side in ordered])
        items = (item for side in self._files for file in side for item in file.items if item.declared)
        # These run before any other function.
        self._constructors = [item.declared[0] for item in items if "constructor" in " ".join(item.notes)]
        self._uses = cache(self._find_uses)
        self._remark = cache(self._find_remark)
        self._builds = cache(self._find_builds)
        if not settings.are_alike:
            self.warnings += [*includes.header_doubts(settings.outlines), *_doubt(self._remark(UNNAMED))]
            self.warnings += settings.gaps()

    def versions(self, left: str, right: str) -> Iterator[Versions[Function]]:
        if self._settings.agree(left, right):
            return
        if not any(self._definitions(left, right)):
            message = f"no setting of the open `#if` conditions was found that has `{left}`"
            raise InputError(message, hint=CHOOSE)
        seen: set[Hashable] = set()
        context = [self._context(side, name) for side, name in enumerate((left, right))]
        for build, (first, second) in self._definitions(left, right):
            # Under most settings there is nothing new to compare.
            key: list[Hashable] = [first and first.key, second and second.key]
            for file, names in zip(build.files, context, strict=True):
                key += [item.key for name in names for item in file.declarations(name)]
            if tuple(key) not in seen:
                seen.add(tuple(key))
                same_text = first is not None and second is not None and first.code == second.code
                yield Versions(first, second, same_text, build.setting)

    def remarks(self, left: str, right: str) -> Iterator[Remark]:
        if left == right and self._settings.are_alike:
            return
        if not self._builds(left, right).are_all:
            yield _too_many_settings(self.functions[0].get(left) or self.functions[1][right], left)
        try:
            for build, (first, second) in self._definitions(left, right):
                if first and second:
                    yield from signature_remarks((first, second), build)
        except InputError:
            return  # `versions` raises it.
        yield from self._macro_doubts(left, right)
        yield from self._const_doubts(left)
        named = self._common(left, right, members=False)
        for name in self._common(left, right):
            if (remark := self._remark(name)) and name in named:
                yield remark
            elif remark:  # Another structure may have a member of that name.
                yield from _doubt(remark, self._item(name))

    def helpers(self, left: str, right: str) -> Iterable[str]:
        if self._settings.are_alike:
            return ()
        first, second = (
            reachable([*self._uses(side, name), *self._constructors], partial(self._uses, side))
            for side, name in enumerate((left, right))
        )
        called = (name for name in first if name in second and name in self._defined)
        return [name for name in called if not name == left == right]

    def file_remarks(self) -> Iterator[Remark]:
        if self._settings.are_alike:
            return
        paired = self.functions[0].keys() & self.functions[1].keys()
        reached = {name for function in paired for name in self._common(function, function)}
        for name in self._declared():
            if not (remark := self._remark(name)) or name == UNNAMED:
                continue
            item = self._item(name)
            meanings = item.file.names.meanings.get(name, ())
            is_variable = any(meaning.is_object and meaning.type.kind != "function" for meaning in meanings)
            if isinstance(remark, NameMismatch) and is_variable:
                yield remark
            elif name not in reached:
                is_in_both = all(any(self._settings.items(side, name)) for side in (0, 1))
                is_seen_outside = item.notes or (is_variable and "static" not in item.text) or not meanings
                yield from _doubt(remark, item) if is_in_both or is_seen_outside else ()

    def _macro_doubts(self, *names: str) -> Iterator[Diagnostic]:
        """Where the macros of a header may tell apart two texts that are read alike."""
        calls: list[set[tuple[str, str, bool]]] = [set(), set()]
        exposed: list[str] = []
        is_changed = not self._settings.agree(*names)
        for side, name in enumerate(names):
            for item in self._settings.items(side, name):
                outline, lines = item.file.outline, self._settings.lines_behind(item)
                written = [token for line in lines for token in outline.lines[line]]
                calls[side].update(
                    call
                    for call in includes.quotable_calls(written, item.whole)
                    if call[0] not in item.file.declaring and call[0] not in outline.definitions
                )
                if is_changed:
                    exposed += includes.exposed_macros(outline, lines)
        function = self.functions[0].get(names[0]) or self.functions[1][names[1]]
        if quoted := {call[0] for call in calls[0] - calls[1]} & {call[0] for call in calls[1] - calls[0]}:
            message = (
                f"taken not to quote or paste arguments, whose spelling differs: {listed(sorted(quoted))}"
            )
            yield Diagnostic(message, function.span, includes.PREPROCESS)
        if exposed:
            message = f"a later header is taken to leave these macros alone: {listed(exposed)}"
            yield Diagnostic(message, function.span, includes.PREPROCESS)

    def _const_doubts(self, name: str) -> Iterator[Diagnostic]:
        """Types are compared without `const`, which only a selection by type can see."""
        for item in self._settings.items(0, name):
            if {"_Generic", "__builtin_types_compatible_p"} & set(item.text):
                lines = (map(texts, outline.lines) for outline in self._settings.outlines)
                left, right = ([line for line in side if "const" in line] for side in lines)
                if left != right:
                    yield Diagnostic(
                        f"`{name}` selects by type, and `const` is taken not to matter", item.span
                    )

    def _definitions(self, left: str, right: str) -> Iterator[tuple[Build, Sequence[Function | None]]]:
        """Macros may define several functions under one name, as in `TEST(a) { ... }`. They pair by order."""
        for build in self._builds(left, right).tried:
            first, second = (
                file.functions.get(name, []) for file, name in zip(build.files, (left, right), strict=True)
            )
            if len(first) == len(second):
                yield from ((build, pair) for pair in zip(first, second, strict=True))
            elif first and second:
                again = max(first, second, key=len)[1]
                raise InputError(f"`{again.name.text}` is defined twice", again.name.span(again.file.source))
            else:
                yield build, (next(iter(first), None), next(iter(second), None))

    def _find_builds(self, left: str, right: str) -> Builds:
        if self._settings.agree(left, right):
            return Builds([])
        names = [[name, *self._context(side, name)] for side, name in enumerate((left, right))]
        return self._settings.builds(names)

    def _context(self, side: int, name: str) -> list[str]:
        """The declarations that can change how a function is translated. A layout cannot."""

        def typed(name: str) -> Iterable[str]:
            items = [item for item in self._settings.items(side, name) if not item.defines(name)]
            return [use for item in items if "{" not in item.text or "enum" in item.text for use in item.uses]

        names = reachable(self._uses(side, name), typed)
        return [each for each in names if each not in self.functions[side] and not each.startswith(_LAYOUTS)]

    def _find_remark(self, name: str) -> Remark | None:
        if name[0] == "." or self._settings.agree(name, name):
            return None
        builds = self._settings.builds([[name], [name]])
        remarks = [remark for build in builds.tried if (remark := declaration_remark(name, build))]
        if not builds.are_all:
            remarks.append(_too_many_settings(self._item(name), name))
        return max(remarks, key=lambda remark: isinstance(remark, NameMismatch), default=None)

    def _common(self, left: str, right: str, members: bool = True) -> list[str]:
        """The names that both reach without entering another function."""

        def reach(side: int, start: str) -> dict[str, None]:
            def successors(name: str) -> Iterable[str]:
                is_closed = name in self.functions[side] or name == POINTERS
                return () if is_closed or (name[0] == "." and not members) else self._uses(side, name)

            return reachable(self._uses(side, start), successors)

        second = reach(1, right)
        return [name for name in reach(0, left) if name in second and name not in self._defined]

    def _find_uses(self, side: int, name: str) -> list[str]:
        if name == POINTERS:
            items = (item for file in self._files[side] for item in file.items)
            taken = (value for item in items for value in values(item.whole))
            return [value for value in dict.fromkeys(taken) if value in self.functions[side]]
        uses: list[str] = []
        for item in self._settings.items(side, name):
            uses += item.uses
            if name[0] == ".":
                uses += [each for each in item.declared if each[0] != "."]
            outline = item.file.outline
            lines = self._settings.lines_behind(item)
            macros = [line for line in lines if directive(outline.lines[line]) == "define"]
            # Other settings may expand them otherwise.
            if any(outline.parents[line] is not None for line in macros):
                found = (each for line in macros for _, each in mentions(outline.lines[line][3:]))
                uses += [each for each in found if each not in outline.definitions]
        return list(dict.fromkeys(uses))

    def _declared(self) -> Iterable[str]:
        pairs = self._settings.covering.values()
        names = (name for files in pairs for file in files for name in file.declaring)
        return [name for name in dict.fromkeys(names) if name not in self._defined]

    def _item(self, name: str) -> Item:
        return next(item for side in (0, 1) for item in self._settings.items(side, name))


def _doubt(remark: Remark | None, item: Item | None = None) -> list[Diagnostic]:
    if isinstance(remark, NameMismatch):
        message = f"the files declare `{remark.name}` differently, which is taken not to matter"
        return [Diagnostic(message, item.span if item else None)]
    return [remark] if remark else []


def _too_many_settings(item: Item, name: str) -> Diagnostic:
    message = (
        f"`{name}` is compared under only {limits.C_SETTINGS} of the settings of its open `#if` conditions"
    )
    return Diagnostic(message, item.span, "settle some with -D or -U")
