"""A tell of elements and fields as tells of scalars.

With an open index it becomes a choice with one `->*` arm for each value. A conditional write of every element would
race with the threads that write the others, and an `if` takes a tick of its own when threads are interleaved.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from sabs.language import intervals
from sabs.language.checked_program import type_expression
from sabs.language.expansion import scalars as x
from sabs.language.expansion.bundles import OpenIndex, Part, Settled, scalars_of
from sabs.language.expansion.declarations import name_of, primed, received
from sabs.language.expansion.expressions import Expressions
from sabs.language.expansion.scalars import Scalar
from sabs.language.expansion.scopes import Scope
from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.types import INT, Type
from sabs.support.diagnostics import InputError


class _ScalarWrite(NamedTuple):
    target: Scalar
    type: Type
    value: s.Expr | s.AnyValue
    # Which write of the text it comes from.
    position: int


def by_cases(
    expressions: Expressions, parts: Iterable[Part], node: s.Node, case: Callable[[Settled], s.Action]
) -> s.Action:
    """A step that has the action of the case which the open indices of the parts select."""
    indices: list[OpenIndex] = list({index.key: index for part in parts for index, _ in part.open}.values())
    if not indices:
        return case({})
    span, keys = node.span, [index.key for index in indices]
    arms = []
    if faults := [fault for index in indices if (fault := index.fault) is not None]:
        never = s.Binary(
            "and", expressions.placed(x.chain("or", faults, span), node), s.Constant(False), span=span
        )
        arms.append(s.Arm(never, s.End(), True, span=span))
    ranges = [index.values for index in indices]
    for values in expressions.budget.rounds(product(*ranges), math.prod(map(len, ranges)), node):
        tests = [x.compared("==", index.number, value) for index, value in zip(indices, values, strict=True)]
        guard = expressions.placed(x.chain("and", tests, span), node)
        arms.append(s.Arm(guard, case(dict(zip(keys, values, strict=True))), True, span=span))
    return s.Choice(tuple(arms), span=span)


def variable_part(expressions: Expressions, target: s.Expr, scope: Scope) -> Part:
    """The checker says whether a variable can be written. What is no variable would be gone by then."""
    part = expressions.part(target, scope)
    first = part.whole[part.offset]
    root: f.Expr = target
    while isinstance(root, f.Index | f.Field):
        root = root.array if isinstance(root, f.Index) else root.record
    if not isinstance(root, s.Name) or root.primed or not isinstance(first.expr, s.Name) or first.is_derived:
        raise InputError("this is no variable, so it cannot be written", target.span)
    return part


class Tells:
    def __init__(self, expressions: Expressions) -> None:
        self._expressions = expressions
        self._candidates: list[str] = []

    def expanded(self, tell: s.Tell, scope: Scope) -> s.Action:
        """Without a label."""
        writes: Sequence[s.Write | f.PartWrite] = tell.writes
        targets = [s.Name(w.target, span=w.span) if isinstance(w, s.Write) else w.target for w in writes]
        seen = set()
        for target in targets:
            if target in seen:
                raise InputError(f"this tell writes {_quoted(target)} twice", target.span)
            seen.add(target)
        parts = [variable_part(self._expressions, target, scope) for target in targets]
        # Only a step that is written with a label starts with `@`.
        inner = replace(tell, span=writes[0].span, comments=s.NO_COMMENTS)

        def case(settled: Settled) -> s.Action:
            return self._settled(replace(inner, label=None), targets, scope._replace(settled=settled))

        return by_cases(self._expressions, parts, tell, case)

    def _settled(self, tell: s.Tell, targets: Sequence[s.Expr], scope: Scope) -> s.Action:
        expressions, writes = self._expressions, []
        for position, (write, target) in enumerate(zip(tell.writes, targets, strict=True)):
            part = expressions.part(target, scope)
            given = s.AnyValue(within=write.within) if write.value is None else write.value
            values = received(expressions, given, part.shape, f"the value of {_quoted(target)}", scope)
            scalars = scalars_of(expressions.read(part, target))
            for scalar, value in zip(scalars, values, strict=True):
                assert value is not None
                writes.append(_ScalarWrite(scalar, _declared_type(scalar), value, position))
        return self._racing(tell, targets, writes, scope)

    def _racing(
        self, tell: s.Tell, targets: Sequence[s.Expr], writes: list[_ScalarWrite], scope: Scope
    ) -> s.Action:
        """Each of the values for one scalar waits in a local, and the scalar takes any of those."""
        if tell.where is None:
            writes = _without_repeats(writes)
        uses = Counter(name_of(each.target) for each in writes)
        meanings: list[dict[str, Scalar]] = [{} for _ in targets]
        candidates: dict[str, list[s.Expr]] = {}
        locals_: list[s.Declaration] = []
        plain = []
        # An empty set would stop the step before the tell has evaluated its own values, and so hide their faults.
        may_stop = any(isinstance(x.value, s.AnyValue) and uses[name_of(x.target)] > 1 for x in writes)
        for target, type_, value, position in writes:
            name, source = name_of(target), tell.writes[position]
            if uses[name] == 1 and (isinstance(value, s.AnyValue) or not may_stop):
                meanings[position][name] = primed(target)
                explicit, within = (None, value.within) if isinstance(value, s.AnyValue) else (value, None)
                plain.append(s.Write(name, explicit, within, span=source.span))
                continue
            local = meanings[position][name] = x.variable(self._candidate(len(locals_)), type_, source.span)
            candidates.setdefault(name, []).append(local.expr)
            locals_.append(s.Declaration((name_of(local),), type_expression(type_), value, span=source.span))
        plain += [
            s.Write(name, None, s.ValueList(tuple(each)), span=tell.span) for name, each in candidates.items()
        ]
        merged = {name: scalar for each in meanings for name, scalar in each.items()}
        seen = scope._replace(primed=[*zip(targets, meanings, strict=True), (None, merged)])
        where = tell.where and self._expressions.expr(tell.where, seen)
        action: s.Action = replace(tell, writes=tuple(plain), where=where)
        if not locals_:
            return action
        # As in one tell, the explicit values come first, so that no empty set hides their faults.
        for declaration in sorted(locals_, key=lambda each: not isinstance(each.value, s.AnyValue)):
            action = s.Local(declaration, action, span=tell.span)
        return s.Choice((s.Arm(s.Constant(True), action, True),), span=tell.span)

    def _candidate(self, number: int) -> str:
        if number == len(self._candidates):
            self._candidates.append(self._expressions.globals.scalar_name("candidate"))
        return self._candidates[number]


def _without_repeats(writes: list[_ScalarWrite]) -> list[_ScalarWrite]:
    """Equal values do not race, as in a swap of an element with itself."""
    if len({name_of(each.target) for each in writes}) == len(writes):
        return writes
    return list({(name_of(each.target), each.value): each for each in writes}.values())


def _declared_type(variable: Scalar) -> Type:
    return intervals.as_type(variable.interval) if variable.type is INT else variable.type


def _quoted(target: s.Expr) -> str:
    return f"`{target.span.text.partition(':=')[0].strip()}`" if target.span else "this target"
