"""Reads additions, and checks them together with the program."""

from __future__ import annotations

import re
from collections.abc import Container, Mapping, Sequence, Set
from dataclasses import replace

from sabs.frontends.additions import Addition
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.own_names import parse_in_own_names
from sabs.language.checked_program import NO_FAULT, CheckedProgram
from sabs.language.checks.checker import check
from sabs.language.checks.may_fault import may_fault
from sabs.language.past_operators import past_call
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.syntax.traversal import map_operands, names_in
from sabs.language.types import EnumType, Value
from sabs.support.diagnostics import InputError, did_you_mean
from sabs.support.graphs import reachable
from sabs.support.spans import Span

_TITLE = re.compile(r'\s*(?:"([^"\n]+)"\s*:?|([^\s:()"]+)\s*:(?!=))')
_EXAMPLES = {"invariant": "safe: x >= 0", "ltl": "answered: always (asked implies eventually done)"}


def with_additions(
    loaded: Loaded,
    additions: Sequence[Addition],
    constants: Mapping[str, Value] | None = None,
    visible: Container[str] | None = None,
    tick_inputs: Set[str] = frozenset(),
) -> Loaded:
    """Of a translation, they may name `constants` and the `visible` names of the program, as its author does.

    An invariant that reads one of `tick_inputs` speaks of the ticks that exist, so it is judged after each.
    """
    program = loaded.program
    scope = _Scope(loaded, constants or {}, loaded.names if visible is None else visible)
    titles = {name: loaded.user_property(name) for name in (*program.properties, NO_FAULT)}
    namer = Namer(titles)
    items: list[s.Item] = []
    for kind, text in additions:
        if kind == "fair":
            items += loaded.expanded(scope.fairness(text))
            continue
        title, rest = _split_title(kind, text)
        if title.text in titles.values():
            raise InputError(f"there is already a property `{title.text}`", title, "choose another name")
        titles[name := namer.fresh(title.text)] = title.text
        formula = scope.expression(rest)
        if kind == "invariant" and tick_inputs and not tick_inputs.isdisjoint(_reads(program, formula)):
            formula = s.Unary("not", past_call("previous", s.Unary("not", formula)), span=formula.span)
        items += loaded.expanded(
            s.Property("ltl" if kind == "ltl" else "invariant", name, formula, span=text)
        )
    with loaded.in_users_words():
        extended = check(replace(program.syntax, items=(*program.syntax.items, *items)))
    # The reader may know more about the faults of the program than the checker does.
    extended = replace(
        extended,
        may_fault=program.may_fault
        or _may_fault_in(extended, extended.syntax.items[len(program.syntax.items) :]),
        fault_sites=program.fault_sites,
        warnings=tuple(dict.fromkeys((*program.warnings, *extended.warnings))),
    )
    return replace(loaded, program=extended, property_names=titles)


def _split_title(kind: str, text: Span) -> tuple[Span, Span]:
    if not (found := _TITLE.match(text.source.text, text.start, text.end)):
        raise InputError("a property is `NAME: formula`", text, f"name it, as in `{_EXAMPLES[kind]}`")
    return Span(text.source, *found.span(found.lastindex or 0)), Span(text.source, found.end(), text.end)


def _reads(program: CheckedProgram, formula: s.Expr) -> dict[str, int]:
    definitions = program.definitions
    return reachable(
        names_in(formula), lambda name: names_in(definitions[name]) if name in definitions else ()
    )


def _may_fault_in(program: CheckedProgram, items: tuple[s.Item, ...]) -> bool:
    only_these = replace(
        program,
        syntax=s.Program(items),
        properties={item.name: item for item in items if isinstance(item, s.Property)},
        fairness=tuple([item for item in items if isinstance(item, s.FairItem)]),
        inits=(),
        assumptions=(),
        main=s.End(),
        procedures={},
    )
    return may_fault(only_these)


class _Scope:
    def __init__(self, loaded: Loaded, constants: Mapping[str, Value], visible: Container[str]) -> None:
        self._loaded = loaded
        self._meanings: dict[str, s.Expr] = {
            name: s.Name(value) if isinstance(value, str) else s.Constant(value)
            for name, value in constants.items()
        }
        self._meanings |= {theirs: s.Name(ours) for ours, theirs in loaded.names.items() if ours in visible}
        # A name that is an operator of sabs can be written as the translation has it.
        for theirs, meaning in list(self._meanings.items()):
            if meaning == s.Name(f"{theirs}_"):
                self._meanings.setdefault(f"{theirs}_", meaning)

    def expression(self, text: Span) -> s.Expr:
        return self._resolved(parse_in_own_names(text, self._loaded.language, self._meanings, "expression"))

    def fairness(self, text: Span) -> s.FairItem:
        item: s.FairItem = parse_in_own_names(text, self._loaded.language, self._meanings, "fairness")
        return s.FairItem(self._resolved(item.condition), item.when and self._resolved(item.when), span=text)

    def _resolved(self, expr: s.Expr) -> s.Expr:
        if self._loaded.has_control_flow:
            return expr
        if isinstance(expr, s.At | s.Takes):
            raise InputError("only a sabs program has labels", expr.span)
        if not isinstance(expr, s.Name) or expr.primed:
            return self._with_enum_numbers(map_operands(expr, self._resolved))
        if expr.name not in self._meanings:
            hint = did_you_mean(expr.name, self._meanings)
            raise InputError(f"unknown name `{expr.name}`", expr.span, hint)
        return replace(self._meanings[expr.name], span=expr.span)

    def _with_enum_numbers(self, expr: s.Expr) -> s.Expr:
        """An enum of SMV may have numbers among its values."""
        if (
            not isinstance(expr, s.Binary)
            or expr.operator not in ("==", "!=")
            or not isinstance(expr.left, s.Name)
        ):
            return expr
        program, name = self._loaded.program, expr.left.name
        declared = program.variables.get(name) or program.inputs.get(name)
        is_enum = isinstance(declared.type if declared else program.definition_types.get(name), EnumType)
        number = self._meanings.get(expr.right.span.text) if expr.right.span and is_enum else None
        return expr if number is None else replace(expr, right=replace(number, span=expr.right.span))
