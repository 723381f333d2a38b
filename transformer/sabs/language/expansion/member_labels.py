"""The labels of the text, and those of the copies that each has in the expanded program."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple, TypeAlias

from sabs.language.expansion import scalars as x
from sabs.language.expansion.scalars import Scalar
from sabs.language.labels import number_labels
from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.syntax.traversal import map_parts, subactions
from sabs.language.types import BOOL, IntType, Type, Value, widened
from sabs.support.diagnostics import InputError, did_you_mean
from sabs.support.spans import Span


class MemberIndex(NamedTuple):
    """One index of a `par` under which a step runs."""

    # The `id` of the `par`.
    par: int
    value: Value
    type: Type


Member: TypeAlias = tuple[MemberIndex, ...]
_NUMBERED = s.Fail | s.Tell | s.TellConstraint | s.Call | s.Choice | s.If | s.While
_PENDING = "#"


def spelled(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


class MemberLabels:
    """A copy gets its number only once all are made, so that the numbers rise in the expanded text."""

    def __init__(self, program: s.Program) -> None:
        steps = [
            node
            for item in program.items
            if isinstance(item, s.Procedure | s.MainItem)
            for node in f.nodes_in(item.body)
            if isinstance(node, _NUMBERED | s.End | s.Local | s.Loop)
        ]
        written = {step.label for step in steps if step.label is not None}
        numbers = (label for label in map(str, count(1)) if label not in written)
        inlines = {item.name for item in program.items if isinstance(item, s.Procedure) and item.inline}
        self._automatic = {
            id(step): next(numbers)
            for step in steps
            if step.label is None
            and isinstance(step, _NUMBERED)
            and not (isinstance(step, s.Call) and step.name in inlines)
        }
        self._namer = Namer(written)
        # For each label of the text and each member, the labels of the copies.
        self._copies: dict[str, dict[Member, list[str]]] = {
            label: {} for label in (*written, *self._automatic.values())
        }
        self._pending = count()
        # The values of each `par`; and by label and position, the type and the values of an index.
        self._ranges: dict[int, set[Value]] = {}
        self._values: dict[tuple[str, int], tuple[Type, Mapping[Value, None]]] = {}
        self._by_prefix: dict[str, dict[tuple[Value, ...], list[str]]] = {}
        self._depths: dict[str, int] = {}
        self.spellings: dict[str, str] = {}
        self.is_complete = False
        # Something asked for a label too early.
        self.is_wanted = False

    def enter(self, member: Member) -> None:
        self._ranges.setdefault(member[-1].par, set()).add(member[-1].value)

    def of_copy(self, step: s.Action, member: Member) -> str | None:
        assert not isinstance(step, s.Sequence | s.Parallel)
        if (label := step.label or self._automatic.get(id(step))) is None:
            return None
        copies = self._copies[label].setdefault(member, [])
        if step.label is None or (member and label[0].isdecimal()):
            copies.append(f"{_PENDING}{next(self._pending)}")
        elif not copies:
            wish = "_".join([label, *[spelled(each.value) for each in member]])
            copies.append(self._namer.fresh(wish.replace("-", "minus")) if member else label)
        return copies[-1]

    def numbered(self, items: Sequence[s.Procedure | s.MainItem]) -> list[s.Procedure | s.MainItem]:
        def bare(action: s.Action) -> s.Action:
            if not isinstance(action, s.Sequence | s.Parallel) and (action.label or "").startswith(_PENDING):
                action = replace(action, label=None)
            return map_parts(action, bare)

        done = number_labels(s.Program(tuple([replace(item, body=bare(item.body)) for item in items])))
        results = [item for item in done.items if isinstance(item, s.Procedure | s.MainItem)]
        final = {
            old.label: new.label
            for before, after in zip(items, results, strict=True)
            for old, new in zip(subactions(before.body), subactions(after.body), strict=True)
            if not isinstance(old, s.Sequence | s.Parallel) and not isinstance(new, s.Sequence | s.Parallel)
        }
        for label, members in self._copies.items():
            for member, copies in members.items():
                copies[:] = dict.fromkeys(filter(None, map(final.get, copies)))
                spelling = label + "".join(f"[{spelled(each.value)}]" for each in member)
                self.spellings |= {copy: spelling for copy in copies if copy != spelling}
        self.is_complete = True
        return results

    def condition(self, kind: str, label: str, indices: Sequence[Scalar], span: Span | None) -> Scalar:
        """`at` or `takes`, of any copy whose member starts with these indices."""
        if label not in self._copies:
            hint = did_you_mean(label, self._copies) or f"write `@{label}` before a step"
            raise InputError(f"unknown label `{label}`", span, hint)
        if not self.is_complete:
            self.is_wanted = True
            return Scalar(s.Constant(False), BOOL)
        if indices and self._copies[label] and len(indices) > (most := self._most_indices(label)):
            under = f"has only {most} {'indices' if most > 1 else 'index'}" if most else "is in no `par`"
            raise InputError(f"the step `{label}` {under}", span, f"`{kind}({label})` speaks of every copy")
        return self._among(kind, label, (), indices, span)

    def _most_indices(self, label: str) -> int:
        if label not in self._depths:
            self._depths[label] = max(map(len, self._copies[label]))
        return self._depths[label]

    def _among(
        self, kind: str, label: str, prefix: tuple[Value, ...], indices: Sequence[Scalar], span: Span | None
    ) -> Scalar:
        if len(prefix) == len(indices) or not self._copies[label]:
            node = s.At if kind == "at" else s.Takes
            copies = self._prefixes(label).get(prefix, [])
            found = x.chain("or", [Scalar(node(each, span=span), BOOL) for each in copies], span)
            return found._replace(value=None, is_derived=False)
        index = indices[len(prefix)]
        type_, values = self._index_values(label, len(prefix))
        if index.type is not x.UNKNOWN and index.type != type_:
            raise InputError(f"this index must be {type_}, but is {index.type}", index.expr.span)
        if index.value in values:
            assert index.value is not None
            return self._among(kind, label, (*prefix, index.value), indices, span)
        tests = {value: x.binary("==", index, x.literal(value, type_), span) for value in values}
        options = [
            x.binary("and", test, self._among(kind, label, (*prefix, value), indices, span), span)
            for value, test in tests.items()
        ]
        numbers = [value for value in values if type(value) is int]
        bounds = IntType(min(numbers), max(numbers)) if numbers else type_
        fault = x.faults_outside(index, bounds, f"this index is outside {bounds}")
        found = x.chain("or", options, span)._replace(value=None, is_derived=False)
        return found if fault is None else x.after(fault, found)

    def _index_values(self, label: str, position: int) -> tuple[Type, Mapping[Value, None]]:
        key = (label, position)
        if key not in self._values:
            found = [member[position] for member in self._copies[label] if len(member) > position]
            type_ = widened(found[0].type)
            pars = {each.par for each in found if each.type == found[0].type}
            self._values[key] = type_, dict.fromkeys(sorted({v for par in pars for v in self._ranges[par]}))
        return self._values[key]

    def _prefixes(self, label: str) -> Mapping[tuple[Value, ...], list[str]]:
        if label not in self._by_prefix:
            table = self._by_prefix[label] = {}
            for member, copies in self._copies[label].items():
                values = tuple([each.value for each in member])
                for length in range(len(values) + 1):
                    table.setdefault(values[:length], []).extend(copies)
        return self._by_prefix[label]
