"""Two C files as the surroundings of their functions: what each function reaches, and whether that differs."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache, partial

from sabs.equivalence.c.declarations import declaration_remark, signature_remarks
from sabs.equivalence.c.declared_and_used_names import mentions, values
from sabs.equivalence.c.file_splitting import UNNAMED, Function, Item
from sabs.equivalence.c.preprocessing.build_configurations import Build, BuildConfigurations, Builds
from sabs.equivalence.c.preprocessing.directive_outline import directive
from sabs.equivalence.c.preprocessing.includes import header_doubts
from sabs.equivalence.reader_interface import UserDeclarations
from sabs.equivalence.surroundings import POINTERS, NameMismatch, Remark, Surroundings, Versions, reachable
from sabs.support import limits
from sabs.support.diagnostics import Diagnostic, InputError
from sabs.support.spans import Source

_LAYOUTS = ("struct ", "union ", ".", POINTERS)


class FilePair(Surroundings[Function]):
    def __init__(self, sources: Sequence[Source], declarations: UserDeclarations) -> None:
        self._settings = settings = BuildConfigurations(sources, declarations)
        functions = []
        for side in (0, 1):
            found = [
                each[0] for files in settings.covering.values() for each in files[side].functions.values()
            ]
            functions.append({each.name.text: each for each in sorted(found, key=lambda each: each.start)})
        super().__init__(functions)
        items = (item for files in settings.covering.values() for file in files for item in file.items)
        # These run before any other function.
        self._constructors = [
            item.declared[0] for item in items if item.declared and "constructor" in " ".join(item.notes)
        ]
        self._uses = cache(self._find_uses)
        self._remark = cache(self._find_remark)
        self._builds = cache(self._find_builds)
        if not settings.are_alike:
            self.warnings = [
                *header_doubts(settings.outlines),
                *_doubt(self._remark(UNNAMED)),
                *settings.gaps(),
            ]

    def versions(self, left: str, right: str) -> Iterator[Versions[Function]]:
        if self._settings.agree(left, right):
            return
        if not any(self._definitions(left, right)):
            raise InputError(
                f"no setting of the open `#if` conditions was found that has `{left}`",
                hint="choose with -D or -U",
            )
        seen: set[Hashable] = set()
        context = [self._context(side, name) for side, name in enumerate((left, right))]
        for build, (first, second) in self._definitions(left, right):
            # Under most settings there is nothing new to compare.
            key: list[Hashable] = [first and first.key, second and second.key]
            for file, names in zip(build.files, context, strict=True):
                key += [
                    item.key
                    for name in names
                    for item in file.declaring.get(name, ())
                    if not item.defines(name)
                ]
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
        is_function = self.functions[0].keys() | self.functions[1].keys()
        return [
            name for name in first if name in second and name in is_function and not name == left == right
        ]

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
        return self._settings.builds(
            [[name, *self._context(side, name)] for side, name in enumerate((left, right))]
        )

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
        return next(
            (remark for remark in remarks if isinstance(remark, NameMismatch)), next(iter(remarks), None)
        )

    def _common(self, left: str, right: str, members: bool = True) -> list[str]:
        """The names that both reach without entering another function."""

        def reach(side: int, start: str) -> dict[str, None]:
            def successors(name: str) -> Iterable[str]:
                is_closed = (
                    name in self.functions[side] or name == POINTERS or (name[0] == "." and not members)
                )
                return () if is_closed else self._uses(side, name)

            return reachable(self._uses(side, start), successors)

        second = reach(1, right)
        is_defined = self.functions[0].keys() | self.functions[1].keys()
        return [name for name in reach(0, left) if name in second and name not in is_defined]

    def _find_uses(self, side: int, name: str) -> list[str]:
        if name == POINTERS:
            items = (item for files in self._settings.covering.values() for item in files[side].items)
            taken = (value for item in items for value in values(item.whole))
            return [value for value in dict.fromkeys(taken) if value in self.functions[side]]
        uses: list[str] = []
        for item in self._settings.items(side, name):
            uses += item.uses
            if name[0] == ".":
                uses += [each for each in item.declared if each[0] != "."]
            outline = item.file.outline
            macros = [
                line
                for line in self._settings.lines_behind(item)
                if directive(outline.lines[line]) == "define"
            ]
            if any(
                outline.parents[line] is not None for line in macros
            ):  # Other settings may expand them otherwise.
                found = (each for line in macros for _, each in mentions(outline.lines[line][3:]))
                uses += [each for each in found if each not in outline.definitions]
        return list(dict.fromkeys(uses))

    def _declared(self) -> Iterable[str]:
        names = (
            name for files in self._settings.covering.values() for file in files for name in file.declaring
        )
        return [name for name in dict.fromkeys(names) if all(name not in side for side in self.functions)]

    def _item(self, name: str) -> Item:
        return next(item for side in (0, 1) for item in self._settings.items(side, name))


def _doubt(remark: Remark | None, item: Item | None = None) -> list[Diagnostic]:
    if isinstance(remark, NameMismatch):
        message = f"the files declare `{remark.name}` differently, which is taken not to matter"
        return [Diagnostic(message, item.whole[0].span(item.file.source) if item else None)]
    return [remark] if remark else []


def _too_many_settings(item: Item, name: str) -> Diagnostic:
    message = (
        f"`{name}` is compared under only {limits.C_SETTINGS} of the settings of its open `#if` conditions"
    )
    return Diagnostic(message, item.whole[0].span(item.file.source), "settle some with -D or -U")
