"""Kind 2's Lustre to sabs programs, one for each analysis, so that none restricts another by its assumptions."""

from __future__ import annotations

import contextlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sabs.frontends.additions import Addition
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.call_graph import no_such_node
from sabs.frontends.lustre.kind2.calls import expand
from sabs.frontends.lustre.kind2.declarations import Declarations
from sabs.frontends.lustre.kind2.expansion import Expansion
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.kind2.syntax.includes import Files
from sabs.frontends.lustre.kind2.syntax.parser import Parsed, parse
from sabs.frontends.lustre.kind2.syntax.refusals import named_refusal
from sabs.frontends.lustre.kind2.translation import Plan, translate, without_reachability
from sabs.frontends.lustre.kind2.types import UnknownSize
from sabs.frontends.lustre.liveness_comments import LIVENESS_MARK, liveness_comments
from sabs.frontends.lustre.unsupported_constructs import Unsupported
from sabs.frontends.node_selection import Selection
from sabs.support.diagnostics import Diagnostic, InputError, first_few
from sabs.support.file_reading import empty_input, encoding_warnings
from sabs.support.parse_errors import quoted
from sabs.support.spans import Source

_ANNOTATION = re.compile(
    r"--%(?!IVC)\w+|--@(?:contract|assume|guarantee|mode|require|ensure|import|var|const)\b"
)


def read_kind2(
    source: Source,
    additions: tuple[Addition, ...],
    selection: Selection,
    wants_all: bool,
    notes: Sequence[Diagnostic],
) -> list[Loaded]:
    """All the analyses that have properties, or else the one that stands for the file."""
    files = Files(source)
    try:
        parsed = parse(files)
        reader = _Reader(parsed, selection)
    except InputError as error:
        raise named_refusal(files) or error from None
    first, *others = reader.all_analyses(additions) if wants_all else [reader.one_program(additions)]
    guesses = [each for included in files.sources[1:] for each in encoding_warnings(included)]
    warnings = (*notes, *guesses, *first_few(set(reader.warnings)), *first.program.warnings)
    return [replace(first, program=replace(first.program, warnings=warnings)), *others]


class _Reader:
    def __init__(self, parsed: Parsed, selection: Selection) -> None:
        self._parsed = parsed
        self._files = parsed.files
        self._declarations = Declarations(parsed)
        self._selection = selection
        self.warnings = list(self._skipped_annotations())
        self._expansions = self._expand(self._top_nodes())
        self._read_the_rest()
        self._written = self._liveness()
        self._note_unchecked_contracts()

    def _top_nodes(self) -> list[k.Node]:
        nodes, main = self._declarations.nodes, self._selection.main
        if main is not None:
            if main not in nodes:
                raise no_such_node(main, nodes)
            return [nodes[main]]
        if not self._parsed.declarations:
            raise empty_input(self._files.main)
        # The constants of a file without nodes may still have types to be checked.
        return self._declarations.top_nodes() or [
            k.Node((0, 0), "node", s.Name((0, 0), ""), [], [], [], [], [], k.Uses())
        ]

    def _expand(self, tops: list[k.Node]) -> dict[Plan, Expansion]:
        declarations, selection = self._declarations, self._selection
        expansions: dict[Plan, Expansion] = {}
        for node in (selection.modular and declarations.nodes and declarations.with_callees(tops)) or tops:
            has_modes = any(isinstance(each, k.Mode) for each in declarations.contract_items(node))
            bodies = [True] * (node.body is not None) + [False] * (has_modes or node.body is None)
            try:
                for with_body in bodies:
                    plan = Plan(declarations, node, with_body, selection.compositional)
                    expansions[plan] = plan.expand()
            except UnknownSize as error:
                is_needed = node in tops or selection.compositional
                if (is_needed and declarations.may_have_checks(node)) or (
                    node is tops[-1] and not expansions
                ):
                    raise
                message = f"`{node.name.text}` is not analysed on its own: it has an array of unknown size"
                self.warnings.append(Diagnostic(message, error.diagnostic.span))
        self.warnings += [warning for each in expansions.values() for warning in each.warnings]
        return expansions

    def _read_the_rest(self) -> None:
        """The other nodes are expanded only for their errors."""
        declarations = self._declarations
        read = {node for plan, each in self._expansions.items() for node in (plan.node, *each.expanded)}
        analysed = set(
            declarations.with_callees([plan.node for plan in self._expansions if plan.node.name.text])
        )
        for name, node in reversed(declarations.nodes.items()):
            if node not in read:
                with contextlib.suppress(Unsupported):
                    read |= expand(declarations, node, node.body is not None, False).expanded
            claims = [each for each in node.body or () if isinstance(each, k.Property | k.Reachability)]
            if node not in analysed and self._selection.main is None and (claims or node.contract):
                message = f"`{name}` is not checked: no node that is analysed calls it"
                self.warnings.append(
                    Diagnostic(message, self._files.span(node.name.place), f"`--main {name}` checks it")
                )

    def _note_unchecked_contracts(self) -> None:
        names = dict.fromkeys(
            f"`{node.name.text}`" for each in self._expansions.values() for node in each.abstracted
        )
        if names:
            message = (
                f"contracts stand for the bodies of {', '.join(names)}, so a counterexample may be spurious"
            )
            unchecked = ", and a proof assumes that these bodies meet them"
            hint = None if self._selection.modular else "`verify --modular` checks that too"
            self.warnings.append(Diagnostic(message + unchecked * (not self._selection.modular), hint=hint))

    def _skipped_annotations(self) -> Iterator[Diagnostic]:
        text = self._files.joined.text
        for place in self._parsed.comments:
            is_included = place[0] > len(self._files.main.text)
            if found := (LIVENESS_MARK.match(text, *place) or _ANNOTATION.match(text, *place)):
                if found.re is _ANNOTATION:
                    yield Diagnostic(
                        f"the annotation {quoted(found[0])} is skipped", self._files.span(found.span())
                    )
                elif is_included:
                    yield Diagnostic(
                        "this is skipped: it stands in an included file", self._files.span(found.span())
                    )

    def _chief(self) -> Plan:
        """The last of the most deserving: with a body, with properties, and not only analysed for `--modular`."""
        tops = set(self._top_nodes())
        return max(
            reversed(self._expansions),
            key=lambda plan: (plan.node in tops, plan.with_body, bool(self._expansions[plan].checks)),
        )

    def _liveness(self) -> dict[Plan, list[Addition]]:
        """A comment counts for the node that it stands in, or outside any for the chief one."""
        source, chief = self._files.main, self._chief()
        plans = {plan.node: plan for plan in reversed(self._expansions)}
        written: dict[Plan, list[Addition]] = {plan: [] for plan in self._expansions}
        for place in self._parsed.comments:
            if place[0] < len(source.text) and (additions := liveness_comments(source, [place])):
                homes = [
                    node
                    for node in self._declarations.nodes.values()
                    if node.place[0] < place[0] < node.place[1]
                ]
                if homes and homes[0] not in plans:
                    message = f"this is skipped: it stands in `{homes[0].name.text}`, which is not analysed"
                    self.warnings.append(Diagnostic(message, self._files.span(place)))
                else:
                    written[plans[homes[0]] if homes else chief] += additions
        return written

    def _with_properties(self) -> list[Plan]:
        return [plan for plan, each in self._expansions.items() if each.checks or self._written[plan]]

    def _translated(self, plans: Sequence[Plan], additions: tuple[Addition, ...]) -> list[Loaded]:
        """Properties go by their node if several nodes have some."""
        is_prefixed, chief = len({plan.node for plan in self._with_properties()}) > 1, self._chief()
        taken: Counter[str] = Counter()
        loaded = []
        for plan in plans:
            expansion, prefix = self._expansions[plan], f"{plan.node.name.text}." * is_prefixed
            names = []
            for check in expansion.checks:
                taken[name := prefix + check.name] += 1
                names.append(name if taken[name] == 1 else f"{name}~{taken[name]}")
            added = (*self._written[plan], *(additions if plan is chief else ()))
            loaded.append(translate(plan, expansion, names, added, None))
        return loaded

    def all_analyses(self, additions: tuple[Addition, ...]) -> list[Loaded]:
        chief, wanted = self._chief(), self._with_properties()
        plans = [
            plan
            for plan in self._expansions
            if plan in wanted or (plan is chief and (additions or not wanted))
        ]
        if additions and len({plan.node for plan in self._expansions}) > 1:
            message = f"what the options add speaks of `{chief.node.name.text}`"
            self.warnings.append(Diagnostic(message, hint="--main picks another node"))
        return self._translated(plans, additions)

    def one_program(self, additions: tuple[Addition, ...]) -> Loaded:
        chief = self._chief()
        [loaded] = self._translated([chief], additions)
        others = dict.fromkeys(
            plan.node.name.text for plan in self._with_properties() if plan.node is not chief.node
        )
        if others or len({plan.node for plan in self._expansions}) > 1:
            rest = f"; `verify` also analyses {', '.join([f'`{name}`' for name in others])}" * bool(others)
            message = f"of several top nodes, this takes `{chief.node.name.text}`{rest}"
            self.warnings.append(Diagnostic(message, hint="--main picks another"))
        left_out = [
            loaded.user_property(name) for name in loaded.program.properties if name in loaded.reachability
        ]
        if any(plan.node is chief.node and plan is not chief for plan in self._with_properties()):
            left_out.append("the checks of the modes against the contract alone")
        if left_out:
            listed = ", ".join(
                left_out if len(left_out) < 8 else [*left_out[:6], f"and {len(left_out) - 6} more"]
            )
            self.warnings.append(
                Diagnostic(
                    f"these are left out, since they are no invariants of the node: {listed}",
                    hint="`verify` decides them",
                )
            )
        return without_reachability(loaded)
