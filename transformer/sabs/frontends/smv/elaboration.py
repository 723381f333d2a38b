"""Evaluates the types and expressions of each instance, through its names."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntFlag
from typing import NamedTuple

from sabs.frontends.smv import tree as s
from sabs.frontends.smv.instances import (
    BASIC_TYPES,
    Declared,
    Hierarchy,
    Macro,
    enum_members,
    joined,
    spelled,
)
from sabs.frontends.smv.operators import TEMPORAL, Operators, check_call
from sabs.frontends.smv.parser import too_deep
from sabs.frontends.smv.terms import Sort, Term
from sabs.frontends.smv.values import Array, Meaning, Range, Shape
from sabs.frontends.smv.variables import Layout, Row, Variable, assigned, variables_in
from sabs.language.intervals import EVERYTHING, Interval
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.graphs import show_cycle
from sabs.support.spans import Span

_SORTS: dict[str, Sort] = {"boolean": "boolean", "integer": "integer", "real": "real"}


class Reads(IntFlag):
    """What the text of an expression has, even where its value does not depend on that."""

    STATE = 0
    INPUT = 1
    NEXT = 2
    TIME = 4
    # An input or a next value that the state does not settle by the declaration alone.
    TRANSITION = 8


class Assigned(NamedTuple):
    assignment: s.Assignment
    scope: str
    target: Layout


class Elaboration:
    def __init__(self, hierarchy: Hierarchy, operators: Operators) -> None:
        self._hierarchy, self._operators = hierarchy, operators
        self._layouts: dict[str, Layout] = {}
        self._known: dict[tuple[str, bool], tuple[Meaning, dict[Reads, Span]]] = {}
        self._pending: dict[tuple[str, bool], None] = {}
        self._reads: dict[Reads, Span] = {}
        self._depth = 0
        # The assignments that hold at every instant, by variable.
        self._always: dict[str, Assigned] = {}
        declared = {path: each for path, each in hierarchy.entities.items() if isinstance(each, Declared)}
        layouts = [self._layout(path, each) for path, each in declared.items()]
        self.variables = {each.name: each for layout in layouts for each in variables_in(layout)}
        self.assignments = [
            Assigned(each, scope, self._target(each, scope))
            for each, scope in hierarchy.statements
            if isinstance(each, s.Assignment)
        ]
        self._always = {
            variable.name: each
            for each in self.assignments
            if not each.assignment.time
            for variable in variables_in(each.target)
        }
        self._known.clear()

    def meaning(self, expr: s.Expr, scope: str, allowed: Reads, where: str) -> tuple[Meaning, Reads]:
        self._reads, self._operators.span = {}, expr.span
        meaning = self._meaning(expr, scope, False)
        self._require(allowed, where)
        return meaning, Reads(sum(self._reads))

    def definition(self, path: str, macro: Macro) -> Meaning:
        self._operators.span = macro.value.span
        return self._macro(path, macro, False, macro.name.span)

    def _require(self, allowed: Reads, where: str) -> None:
        what = {Reads.INPUT: "an `IVAR`", Reads.NEXT: "`next`", Reads.TIME: "a temporal operator"}
        hints = {
            Reads.INPUT: "an `IVAR` belongs to a transition; a `VAR` that nothing assigns is free at each instant",
            Reads.TIME: "it belongs in an `LTLSPEC`",
        }
        for kind, span in self._reads.items():
            if kind in what and not kind & allowed:
                raise InputError(f"{what[kind]} cannot stand in {where}", span, hints.get(kind))

    def _layout(self, path: str, declared: Declared) -> Layout:
        if path not in self._layouts:
            key = (f"the type of {path}", False)
            self._enter(key, declared.variable.type.span)
            self._laid_out(path, declared.variable.type, declared)
            del self._pending[key]
        return self._layouts[path]

    def _laid_out(self, path: str, type_: s.Expr, declared: Declared) -> Layout:
        layout: Layout
        span = declared.variable.name.span
        if type_.op == "array":
            low, high = self._range(type_.args[0], declared.scope)
            if len(self._layouts) + high - low > limits.SMV_NAMES:
                raise InputError(
                    f"the model has more than the limit of {limits.SMV_NAMES:,} variables", type_.span
                )
            layout = Row(
                low, [self._laid_out(f"{path}[{n}]", type_.args[1], declared) for n in range(low, high + 1)]
            )
        else:
            sort, bounds, listed = self._scalar_type(type_, declared.scope)
            symbols = map(str, listed or ()) if sort == "symbolic" else ()
            now, after = self._operators.variable(path, sort, bounds, symbols)
            layout = Variable(path, declared.variable.section, now, after, listed, span)
            if layout.section == "FROZENVAR" or layout.has_one_value:
                layout = layout._replace(after=now)
        if self._hierarchy.entities.get(path, declared) is not declared or path in self._layouts:
            raise InputError(f"`{path}` is already declared", span)
        self._layouts[path] = layout
        return layout

    def _scalar_type(
        self, type_: s.Expr, scope: str
    ) -> tuple[Sort, Interval, tuple[int, ...] | tuple[str, ...] | None]:
        if type_.op == "name" and type_.text in BASIC_TYPES:
            return _SORTS[type_.text], EVERYTHING, None
        if type_.op == "..":
            return "integer", Interval(*self._range(type_, scope)), None
        if type_.op != "{}":
            hint = "a type is `boolean`, `integer`, `real`, a range, an enum, an array or a module"
            raise InputError("this is not a type", type_.span, hint)
        members = dict.fromkeys(member for member, _ in enum_members(type_))
        numbers = sorted(member for member in members if isinstance(member, int))
        if len(numbers) < len(members):
            return "symbolic", EVERYTHING, tuple(map(str, members))
        has_gaps = numbers[-1] - numbers[0] >= len(numbers)
        return "integer", Interval(numbers[0], numbers[-1]), tuple(numbers) if has_gaps else None

    def _range(self, bounds: s.Expr, scope: str) -> Range:
        shape, faults = self._meaning(bounds, scope, False)
        if faults:
            raise InputError(*next(iter(faults)).value)
        assert isinstance(shape, Range)
        return shape

    def _target(self, assignment: s.Assignment, scope: str) -> Layout:
        target = assignment.target
        if (path := self._hierarchy.path_of(target, scope, self._index)) is None:
            raise InputError("the index of an assigned element must be a constant", target.span)
        if path not in self._layouts:
            self._meaning(target, scope, False)
            raise InputError(f"`{path}` is not a variable, so it cannot be assigned", target.span)
        return self._layouts[path]

    def _index(self, index: s.Expr, scope: str, is_next: bool = False) -> int | None:
        shape, faults = self._meaning(index, scope, is_next)
        is_fixed = (
            isinstance(shape, Term) and (shape.op, shape.sort) == ("constant", "integer") and not faults
        )
        return shape.value if is_fixed and isinstance(shape, Term) else None

    def _meaning(self, expr: s.Expr, scope: str, is_next: bool) -> Meaning:
        if expr.op == "literal":
            return Meaning(self._operators.constant(expr.value), {})
        self._operators.spend(1)
        self._depth += 1
        if self._depth > limits.NESTING:
            raise too_deep(expr.span)
        meaning = self._named(expr, scope, is_next) if expr.op in ("name", "member", "index") else None
        if expr.op == "call":
            check_call(expr)
            if expr.text == "next":
                meaning = self._next(expr, scope, is_next)
        elif expr.op in TEMPORAL:
            self._reads.setdefault(Reads.TIME, expr.span)
        if meaning is None:
            meaning = self._operators.apply(expr, [self._meaning(arg, scope, is_next) for arg in expr.args])
        self._depth -= 1
        return meaning

    def _next(self, call: s.Expr, scope: str, is_next: bool) -> Meaning:
        if is_next:
            raise InputError("`next` cannot stand in `next`", call.span)
        outer, self._reads = self._reads, {}
        meaning = self._meaning(call.args[0], scope, True)
        self._require(Reads.STATE, "`next`")
        self._reads = self._reads | {Reads.NEXT: call.span} | outer
        return meaning

    def _named(self, expr: s.Expr, scope: str, is_next: bool) -> Meaning | None:
        """None for an element that must be picked from its array."""
        hierarchy, written = self._hierarchy, spelled(expr)
        own = joined(scope, written or "")
        entity = hierarchy.entities.get(own) if written else None
        path: str | None = own
        if entity is None:
            path = hierarchy.path_of(expr, scope, lambda index, at: self._index(index, at, is_next))
            entity = None if path is None else hierarchy.entities.get(path)
        if written in hierarchy.constants and written is not None:
            if entity is not None:
                raise InputError(
                    f"`{written}` is a symbolic constant, and also a name declared here", expr.span
                )
            return Meaning(self._operators.constant(written), {})
        if isinstance(entity, Macro) and path is not None:
            return self._macro(path, entity, is_next, expr.span)
        if isinstance(entity, Declared) and path is not None:
            self._layout(path, entity)
        if path in self._layouts and path is not None:
            return Meaning(self._read(self._layouts[path], is_next, expr.span), {})
        if entity is not None:
            raise InputError(f"`{path or 'self'}` is an instance of a module, and has no value", expr.span)
        if expr.op == "index":
            return None
        raise hierarchy.unknown(expr, scope, path or expr.text)

    def _macro(self, path: str, macro: Macro, is_next: bool, use: Span) -> Meaning:
        def evaluate() -> Meaning:
            meaning = self._meaning(macro.value, macro.scope, is_next)
            self._require(Reads.INPUT | Reads.NEXT, "a parameter" if macro.is_parameter else "a `DEFINE`")
            return meaning

        return self._once((path, is_next), evaluate, use)

    def _read(self, layout: Layout, is_next: bool, use: Span) -> Shape:
        if isinstance(layout, Row):
            self._operators.spend(len(layout.elements))
            return Array(layout.low, [self._read(each, is_next, use) for each in layout.elements])
        if layout.section == ("VAR" if is_next else "IVAR") and not layout.has_one_value:
            self._reads.setdefault(Reads.TRANSITION, use)
        if layout.section == "IVAR":
            self._reads.setdefault(Reads.INPUT, use)
        elif layout.name in self._always and isinstance(
            value := self.always(layout, is_next, use).shape, Term
        ):
            return value
        return layout.after if is_next else layout.now

    def always(self, variable: Variable, is_next: bool, use: Span) -> Meaning:
        """What `variable := ...` assigns. If that is a single value, the variable is only a name for it."""
        assignment, scope, target = self._always[variable.name]

        def evaluate() -> Meaning:
            shape, faults = self._meaning(assignment.value, scope, is_next)
            self._require(Reads.STATE, "an assignment without `next`")
            parts = assigned(self._operators, target, shape, assignment.value.span)
            return Meaning(next(part for each, part in parts if each is variable), faults)

        return self._once((variable.name, is_next), evaluate, use)

    def _once(self, key: tuple[str, bool], evaluate: Callable[[], Meaning], use: Span) -> Meaning:
        if key not in self._known:
            self._enter(key, use)
            outer, self._reads = self._reads, {}
            self._known[key] = evaluate(), self._reads
            self._reads = outer
            del self._pending[key]
        meaning, reads = self._known[key]
        for kind in reads:
            self._reads.setdefault(kind, use)
        return meaning

    def _enter(self, key: tuple[str, bool], use: Span) -> None:
        if key in self._pending:
            keys = list(self._pending)
            cycle = show_cycle([name for name, _ in keys[keys.index(key) :]])
            raise InputError(f"these depend on each other in a cycle: {cycle}", use)
        self._pending[key] = None
