"""A checked program from text in either input language, with the names that its author knows."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import field, replace
from functools import cached_property

from sabs.language.checked import CheckedProgram
from sabs.language.checker import check
from sabs.language.syntax import Expr
from sabs.language.types import Value
from sabs.source.diagnostics import Diagnostic, InputError
from sabs.source.reading import encoding_warnings
from sabs.source.records import record
from sabs.source.spans import Source
from sabs.source.stack import allow_deep_recursion

LANGUAGES = ("sabs", "lustre")
ENDINGS = {".sabs": "sabs", ".lus": "lustre", ".lustre": "lustre"}

# The first thing outside a comment that only one of the languages has.
_TELLTALE = re.compile(
    r"""(?P<lustre>--%(?:PROPERTY|MAIN)|\(\*|\b(?:node|function)\s+[\w~!]+\s*\(
                  |^[ \t]*type\s+\w+\s*=)
      | //[^\n]* | /\*.*?(?:\*/|\Z) | --[^\n]*
      | (?P<sabs>\bmain\s*\{|\b(?:proc|inline)\s+\w+\s*\(|\b(?:invariant|ltl)\s+\w+\s*:|\bdef\s+\w+\s*=
                |\bstore\s+constraints\b|\benum\s+\w+\s*\{|\b(?:var|input)\s+\w+\s*[:,])""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


@record(eq=False, slots=False)
class Loaded:
    """All keys, `columns` and `first_values` are names in `program`."""

    program: CheckedProgram
    source: Source
    language: str
    # What a table shows: for Lustre the inputs, outputs and locals of the main node.
    columns: tuple[str, ...]
    # The user's name for each variable, input, definition and enum value that has one: `a[2]`, `pre x`.
    names: Mapping[str, str]
    # Only those that may differ from the program's, such as `watch~1.ok`.
    property_names: Mapping[str, str] = field(default_factory=dict)
    # The variables that start with the arbitrary first value of an unguarded `pre`.
    first_values: tuple[str, ...] = ()
    # Lustre's divisions and computed indices: a warning for each, and the condition under which it faults.
    fault_sites: tuple[tuple[Diagnostic, Expr], ...] = ()

    def user_name(self, name: str) -> str:
        return self.names.get(name, name)

    def user_value(self, value: Value) -> Value:
        return self.user_name(value) if isinstance(value, str) else value

    def user_property(self, name: str) -> str:
        return self.property_names.get(name, name)

    def program_name(self, user_name: str) -> str:
        """The inverse of `user_name`. Any other text comes back as it is."""
        return self._program_names.get(user_name, user_name)

    def program_property(self, user_name: str) -> str:
        """The inverse of `user_property`. Any other text comes back as it is."""
        return next((ours for ours, theirs in self.property_names.items() if theirs == user_name), user_name)

    @cached_property
    def _program_names(self) -> dict[str, str]:
        return {theirs: ours for ours, theirs in self.names.items()}


def detect_language(source: Source, fallback: str | None = None) -> str:
    """By the file's ending, else by its content, else the `fallback`, else sabs."""
    if fallback is not None and fallback not in LANGUAGES:
        raise InputError(f"unknown language `{fallback}`", hint=f"choose {' or '.join(LANGUAGES)}")
    ending = os.path.splitext(source.name)[1].lower()
    by_content = (match.lastgroup for match in _TELLTALE.finditer(source.text) if match.lastgroup)
    return ENDINGS.get(ending) or next(by_content, None) or fallback or "sabs"


def load(source: Source, language: str | None = None) -> Loaded:
    """`language` counts only if neither the ending nor the content tells."""
    allow_deep_recursion()
    loaded = _load_lustre(source) if detect_language(source, language) == "lustre" else _load_sabs(source)
    if guesses := encoding_warnings(source):
        return replace(loaded, program=replace(loaded.program, warnings=(*guesses, *loaded.program.warnings)))
    return loaded


def _load_sabs(source: Source) -> Loaded:
    from sabs.language.parser import parse

    program = check(parse(source))
    columns = (*program.inputs, *program.variables, *program.definitions)
    names = {name: name for name in (*columns, *program.enum_values)}
    return Loaded(program, source, "sabs", columns, names)


def _load_lustre(source: Source) -> Loaded:
    from sabs.lustre.reader import read_lustre

    read = read_lustre(source)
    # The reader knows that no write leaves its type, which the checker need not see.
    program = replace(check(read.program), may_fault=read.may_fault, warnings=read.warnings)
    return Loaded(
        program,
        source,
        "lustre",
        read.columns,
        read.names,
        read.property_names,
        read.first_values,
        read.fault_sites,
    )
