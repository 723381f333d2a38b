"""Which of the two dialects a Lustre file is read in. What JKind's can read, it does."""

from __future__ import annotations

from sabs.frontends.additions import Addition
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.lustre.node_expansion import MissingEquation
from sabs.frontends.lustre.parser import Unparsed
from sabs.frontends.lustre.reader import read_lustre
from sabs.frontends.lustre.unsupported_constructs import Unsupported
from sabs.frontends.node_selection import Selection
from sabs.support.diagnostics import Diagnostic, InputError
from sabs.support.spans import Source

_NOTE = "this file is read in Kind 2's dialect"
_HINT = "--from kind2 says so"


def read_either(
    source: Source,
    dialect: str | None,
    additions: tuple[Addition, ...],
    selection: Selection,
    wants_all: bool,
) -> list[Loaded]:
    option = next((each for each in selection.options() if each != "--main"), None)
    if dialect == "jkind" and option:
        raise InputError(
            f"{option} is for contracts, which JKind's dialect lacks", hint="leave out --from jkind"
        )
    refusal, notes = None, [Diagnostic(f"{_NOTE}, since {option} is given", hint=_HINT)] * (dialect is None)
    if dialect == "jkind" or (dialect is None and not option):
        try:
            return [read_lustre(source, additions, selection.main)]
        except InputError as error:
            is_of_an_option = error.diagnostic.span is None or error.diagnostic.span.source != source
            # Kind 2 lets an output go without an equation, but that is more often a slip.
            if dialect == "jkind" or is_of_an_option or isinstance(error, MissingEquation):
                raise
            refusal = error
            notes = [Diagnostic(f"{_NOTE}, since JKind's does not allow this", error.diagnostic.span, _HINT)]

    from sabs.frontends.lustre.kind2.reader import read_kind2

    try:
        first, *others = read_kind2(source, additions, selection, wants_all)
    except InputError as error:
        raise error if refusal is None else _likelier(refusal, error) from None
    return [first.with_warnings(notes), *others]


def _likelier(jkinds: InputError, kind2s: InputError) -> InputError:
    """Of the two errors, that of the dialect which reads further."""
    if not isinstance(jkinds, Unparsed | Unsupported):
        return jkinds
    ours, theirs = kind2s.diagnostic.span, jkinds.diagnostic.span
    if isinstance(kind2s, Unparsed) and ours and theirs and ours.source.name == theirs.source.name:
        return kind2s if ours.start >= theirs.end else jkinds
    return kind2s
