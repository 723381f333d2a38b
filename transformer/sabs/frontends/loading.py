"""A checked program from text in any input language."""

import re

from sabs.frontends.additions import CONSTANTS, Addition
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.node_selection import DEFAULT_SELECTION, Selection
from sabs.frontends.registry import DIALECTS, FRONT_ENDS, detect_language
from sabs.support.diagnostics import Diagnostic, InputError
from sabs.support.file_reading import Includer, encoding_warnings
from sabs.support.recursion_limit import allow_deep_recursion
from sabs.support.spans import Source


def load(
    source: Source,
    language: str | None = None,
    additions: tuple[Addition, ...] = (),
    selection: Selection = DEFAULT_SELECTION,
) -> Loaded:
    """One program, all of whose properties are to hold of every run.

    `language` counts only if neither the ending nor the content tells, but a dialect counts for any Lustre.
    """
    [loaded] = _read(source, language, additions, selection, wants_all=False)
    return loaded


def load_analyses(
    source: Source,
    language: str | None = None,
    additions: tuple[Addition, ...] = (),
    selection: Selection = DEFAULT_SELECTION,
) -> list[Loaded]:
    """All that `verify` decides of a file. Only Kind 2's Lustre may give several. The first has the warnings."""
    return _read(source, language, additions, selection, wants_all=True)


def self_contained(source: Source, language: str | None, read: Includer | None = None) -> Source:
    """With the text of the files that it includes."""
    if (
        language == "jkind"
        or not re.search(r"\binclude\b", source.text)
        or detect_language(source, language) != "lustre"
    ):
        return source
    from sabs.frontends.lustre.kind2.syntax.includes import with_includes

    return with_includes(source, read)


def _read(
    source: Source,
    language: str | None,
    additions: tuple[Addition, ...],
    selection: Selection,
    wants_all: bool,
) -> list[Loaded]:
    allow_deep_recursion()
    detected, warnings = detect_language(source, language), encoding_warnings(source)
    if detected != "sabs" and (given := next((each for each in additions if each.kind in CONSTANTS), None)):
        title = FRONT_ENDS[detected].title
        raise InputError(
            f"only the constants of a sabs program can be set, and {source.name} is {title}", given.text
        )
    if detected == "lustre":
        from sabs.frontends.lustre.dialects import read_either

        first, *others = read_either(
            source, language if language in DIALECTS else None, additions, selection, wants_all
        )
    elif selection.main is not None:
        raise InputError(f"--main picks a node of a Lustre file, and {source.name} is none")
    else:
        first, others = FRONT_ENDS[detected].read(source, additions), []
        warnings += tuple(
            [Diagnostic(f"{each} has no effect: it is for Lustre") for each in selection.options()]
        )
    return [first.with_warnings(warnings) if warnings else first, *others]
