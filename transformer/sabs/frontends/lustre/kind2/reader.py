"""Kind 2's Lustre to sabs programs, pass by pass: one program for each analysis."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from sabs.frontends.additions import Addition
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.lustre.kind2.analyses import Analyses
from sabs.frontends.lustre.kind2.declarations import Declarations
from sabs.frontends.lustre.kind2.syntax.includes import Files
from sabs.frontends.lustre.kind2.syntax.parser import parse
from sabs.frontends.lustre.kind2.syntax.refusals import named_refusal
from sabs.frontends.lustre.kind2.translation import Plan, translate, without_reachability
from sabs.frontends.lustre.liveness_comments import LIVENESS_MARK, liveness_comments
from sabs.frontends.lustre.tree import Place
from sabs.frontends.node_selection import Selection
from sabs.support.diagnostics import Diagnostic, InputError, first_few
from sabs.support.file_reading import empty_input, encoding_warnings
from sabs.support.parse_errors import quoted
from sabs.support.spans import Source

_ANNOTATION = re.compile(
    r"--%(?!IVC)\w+|--@(?:contract|assume|guarantee|mode|require|ensure|import|var|const)\b"
)
_MOST_LISTED = 6


def read_kind2(
    source: Source, additions: tuple[Addition, ...], selection: Selection, wants_all: bool
) -> list[Loaded]:
    """All the analyses that have properties, or else the one that stands for the file."""
    files = Files(source)
    try:
        parsed = parse(files)
        if not parsed.declarations:
            raise empty_input(source)
        analyses = Analyses(Declarations(parsed), selection)
    except InputError as error:
        raise named_refusal(files) or error from None
    programs = _Programs(analyses, parsed.comments, additions)
    first, *others = programs.all() if wants_all else [programs.one()]
    guesses = [each for included in files.sources[1:] for each in encoding_warnings(included)]
    warnings = [*guesses, *programs.notes, *analyses.warnings(), *first_few(programs.skipped)]
    return [first.with_warnings(warnings), *others]


class _Programs:
    def __init__(self, analyses: Analyses, comments: list[Place], additions: tuple[Addition, ...]) -> None:
        self._expansions = analyses.expansions
        self._chief = analyses.chief()
        self._has_choice = any(plan.node is not self._chief.node for plan in self._expansions)
        self._additions = additions
        self.notes: list[Diagnostic] = []
        self.skipped: list[Diagnostic] = []
        self._written: dict[Plan, list[Addition]] = {plan: [] for plan in self._expansions}
        for comment in comments:
            self._read(comment)
        self._wanted = [plan for plan, each in self._expansions.items() if each.checks or self._written[plan]]

    def _read(self, comment: Place) -> None:
        """A formula counts for the node that it stands in, or outside any for the chief one."""
        files, nodes = self._chief.declarations.files, self._chief.declarations.nodes.values()
        found = LIVENESS_MARK.match(files.joined.text, *comment) or _ANNOTATION.match(
            files.joined.text, *comment
        )
        if not found:
            return
        home = next((node for node in nodes if node.place[0] < comment[0] < node.place[1]), self._chief.node)
        plan = next((each for each in self._expansions if each.node is home), None)
        if found.re is _ANNOTATION:
            cause = "sabs does not know it"
        elif comment[0] > len(files.main.text):
            cause = "it stands in an included file"
        elif plan is None:
            cause = f"it stands in `{home.name.text}`, which is not analysed"
        else:
            self._written[plan] += liveness_comments(files.main, [comment])
            return
        self.skipped.append(
            Diagnostic(f"this {quoted(found[0])} is skipped: {cause}", files.span(found.span()))
        )

    def _translated(self, plans: Sequence[Plan]) -> list[Loaded]:
        """Properties go by their node if several nodes have some."""
        is_prefixed = len({plan.node for plan in self._wanted}) > 1
        taken: Counter[str] = Counter()
        loaded = []
        for plan in plans:
            expansion, prefix = self._expansions[plan], f"{plan.node.name.text}." * is_prefixed
            names = []
            for check in expansion.checks:
                taken[name := prefix + check.name] += 1
                names.append(name if taken[name] == 1 else f"{name}~{taken[name]}")
            added = (*self._written[plan], *(self._additions if plan is self._chief else ()))
            loaded.append(translate(plan, expansion, names, added, None))
        return loaded

    def all(self) -> list[Loaded]:
        if self._additions and self._has_choice:
            message = f"what the options add speaks of `{self._chief.node.name.text}`"
            self.notes.append(Diagnostic(message, hint="--main picks another node"))
        needed = [*self._wanted, *[self._chief] * bool(self._additions or not self._wanted)]
        return self._translated([plan for plan in self._expansions if plan in needed])

    def one(self) -> Loaded:
        [loaded], node = self._translated([self._chief]), self._chief.node
        if self._has_choice:
            message = f"of several top nodes, this takes `{node.name.text}`"
            if others := {f"`{plan.node.name.text}`": None for plan in self._wanted if plan.node is not node}:
                message += f"; `verify` also analyses {_listed(list(others))}"
            self.notes.append(Diagnostic(message, hint="--main picks another"))
        left_out = list(map(loaded.user_property, loaded.reachability))
        if any(plan.node is node and plan is not self._chief for plan in self._wanted):
            left_out.append("the checks of the modes against the contract alone")
        if left_out:
            message = f"these are left out, since they are no invariants of the node: {_listed(left_out)}"
            self.notes.append(Diagnostic(message, hint="`verify` decides them"))
        return without_reachability(loaded)


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_LISTED + 1:
        names = [*names[:_MOST_LISTED], f"and {len(names) - _MOST_LISTED} more"]
    return ", ".join(names)
