"""What a front end gives: a checked program, with the names that its author knows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from sabs.language.checked_program import CheckedProgram
from sabs.language.checks.checker import check
from sabs.language.syntax.forms import first_form
from sabs.language.syntax.traversal import names_in
from sabs.language.syntax.tree import DefItem, Item, Name, Program
from sabs.language.types import Value
from sabs.support.diagnostics import Diagnostic
from sabs.support.spans import Source, Span

if TYPE_CHECKING:
    from sabs.frontends.applications import Application
    from sabs.language.expansion.expander import Expansion


class Analysis(NamedTuple):
    """Of one node in Kind 2's dialect: with its body, or of its contract alone."""

    node: str
    has_body: bool
    # Where each property is written.
    spans: Mapping[str, Span]
    # The same program, but that its `applications` agree with those of so many earlier instants.
    remembering: Callable[[int], Loaded]


@dataclass(frozen=True, eq=False)
class Loaded:
    """All keys, `columns` and `first_values` are names in `program`."""

    program: CheckedProgram
    source: Source
    language: str
    # What a table shows: for Lustre the inputs, outputs and locals of the main node.
    columns: tuple[str, ...]
    # The user's name for each variable, input, definition and enum value that has one: `a[2]`, `pre x`.
    names: Mapping[str, str]
    # Whether the threads and labels are the author's. Those of a translation are not shown.
    has_control_flow: bool
    # Only those that may differ from the program's, such as `watch~1.ok`.
    property_names: Mapping[str, str] = field(default_factory=dict)
    # The variables that start with the arbitrary first value of an unguarded `pre`.
    first_values: tuple[str, ...] = ()
    # What an earlier release called some definitions, in the abstract programs that it wrote, and their names now.
    former_names: Mapping[str, str] = field(default_factory=dict)
    # Of a sabs program: its tree as it is written, and what expanded it, if it has any of the `forms`.
    text: Program | None = None
    expansion: Expansion | None = None
    # For Lustre, `jkind` or `kind2`. The rest is only for the latter.
    dialect: str | None = None
    analysis: Analysis | None = None
    # The invariants that deny a goal which is to be reachable, and whether the user asks to see its run.
    reachability: Mapping[str, bool] = field(default_factory=dict)
    applications: tuple[Application, ...] = ()

    def with_warnings(self, warnings: Iterable[Diagnostic]) -> Loaded:
        """They come before its own."""
        return replace(self, program=replace(self.program, warnings=(*warnings, *self.program.warnings)))

    def in_users_words(self) -> AbstractContextManager[None]:
        """Within it, an `InputError` spells elements and fields as the text does."""
        return self.expansion.in_users_words() if self.expansion else nullcontext()

    def expanded(self, item: Item) -> list[Item]:
        """What an item that an option gives is in `program`."""
        expansion = self.expansion
        if expansion is None and self.text is not None and first_form(item):
            from sabs.language.expansion.expander import Expansion

            expansion = Expansion(self.text)
        return expansion.items(item) if expansion else [item]

    def as_tracked_by(self, abstract: CheckedProgram) -> CheckedProgram:
        """`program`, with a definition for each former name that the other program tracks."""
        variables = (*abstract.variables.values(), *abstract.inputs.values())
        tracked = {name for each in variables if each.tracks for name in names_in(each.tracks)}
        added = [DefItem(old, Name(new)) for old, new in self.former_names.items() if old in tracked]
        if not added:
            return self.program
        program = self.program
        extended = check(replace(program.syntax, items=(*program.syntax.items, *added)))
        return replace(extended, may_fault=program.may_fault, fault_sites=program.fault_sites)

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
        return self._program_properties.get(user_name, user_name)

    @cached_property
    def _program_properties(self) -> dict[str, str]:
        return {theirs: ours for ours, theirs in reversed(list(self.property_names.items()))}

    @cached_property
    def _program_names(self) -> dict[str, str]:
        return {theirs: ours for ours, theirs in self.names.items()}
