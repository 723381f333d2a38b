"""Expands `main`, and makes a copy of a procedure for each member of a `par` and each constant index that it gets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, assert_never

from sabs.language.checked_program import type_expression
from sabs.language.expansion import scalars as x
from sabs.language.expansion.bundles import Data, Settled, conformed, scalars_of, shown
from sabs.language.expansion.declarations import (
    declare,
    name_of,
    received,
    refuse_later_reads,
    tracked,
    where_of,
)
from sabs.language.expansion.expressions import Expressions
from sabs.language.expansion.global_names import refuse_twice
from sabs.language.expansion.member_labels import Member, MemberIndex, MemberLabels, spelled
from sabs.language.expansion.scalars import Scalar
from sabs.language.expansion.scopes import GLOBAL, Scope
from sabs.language.expansion.tells import Tells, by_cases, variable_part
from sabs.language.shapes import Composite, Shape, layout
from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.types import BOOL, REAL, Value, contains
from sabs.support.diagnostics import InputError, counted, did_you_mean

# In operations, as later stages spend much more on a step than on an operator.
_STEP_COST = 10


@dataclass(eq=False)
class Copy:
    """Of a procedure, or `main` itself."""

    name: str
    source: s.Procedure | s.MainItem
    member: Member = ()
    # The parameters that are constants here; and those of the latest copy of each procedure on the way here.
    constants: Mapping[str, Value] = field(default_factory=dict)
    callers: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    # Each local and parameter, by its name in the text and then by its first scalar.
    locals: dict[str, dict[s.Expr, Data]] = field(default_factory=dict)


class _Place(NamedTuple):
    copy: Copy
    member: Member
    scope: Scope
    # For each name, how many locals and parameters around here have it.
    depths: Mapping[str, int]


class Procedures:
    def __init__(self, program: s.Program, expressions: Expressions, labels: MemberLabels) -> None:
        self._expressions, self._globals, self._labels = expressions, expressions.globals, labels
        self._tells = Tells(expressions)
        self._sources = [item for item in program.items if isinstance(item, s.Procedure | s.MainItem)]
        self._procedures = {
            item.name: item for item in reversed(self._sources) if isinstance(item, s.Procedure)
        }
        self._namer = Namer(self._procedures)
        self._by_key: dict[tuple[object, ...], Copy] = {}
        self._counts = Counter[int]()
        self._local_names: dict[tuple[str, int], str] = {}
        self._indexing = {name: _indexing_names(each.body) for name, each in self._procedures.items()}
        functions = [item for item in self._globals.functions.values() if isinstance(item, f.FunctionItem)]
        # A local of such a name would capture it where the function is called.
        self._read_by_functions = _names_in(functions).intersection(self._globals.items)
        self.copies: list[Copy] = []

    def expanded(self) -> dict[int, list[s.Procedure | s.MainItem]]:
        """By the `id` of each item, its copies. A procedure that is never called is still checked."""
        made: dict[int, list[s.Procedure | s.MainItem]] = {id(item): [] for item in self._sources}
        done, budget, costs = 0, self._expressions.budget, dict[int, list[int]]()
        for source in sorted(self._sources, key=lambda item: isinstance(item, s.Procedure)):
            if isinstance(source, s.MainItem):
                self.copies.append(Copy("main", source))
            elif self._procedures[source.name] is not source:
                self.copies.append(Copy(source.name, source))
            elif not made[id(source)]:
                self._copy(source, (), {}, {})
            while done < len(self.copies):
                copy = self.copies[done]
                siblings = made[id(copy.source)]
                before = budget.spent
                item = self._item(copy)
                (spent := costs.setdefault(id(copy.source), [])).append(budget.spent - before)
                budget.project(spent, self._counts[id(copy.source)] - len(spent), copy.source)
                siblings.append(replace(item, comments=s.NO_COMMENTS) if siblings else item)
                done += 1
        numbered = iter(self._labels.numbered([item for items in made.values() for item in items]))
        return {key: [next(numbered) for _ in items] for key, items in made.items()}

    def _copy(
        self,
        source: s.Procedure,
        member: Member,
        constants: Mapping[str, Value],
        callers: Mapping[str, Mapping[str, Value]],
    ) -> Copy:
        if (key := (source.name, member, *constants.items())) not in self._by_key:
            values = [each.value for each in member] or list(constants.values())
            wish = "_".join([source.name, *map(spelled, values)]).replace("-", "minus")
            name = self._namer.fresh(wish) if values else source.name
            self._by_key[key] = Copy(name, source, member, constants, {**callers, source.name: constants})
            self.copies.append(self._by_key[key])
            self._counts[id(source)] += 1
        return self._by_key[key]

    def _item(self, copy: Copy) -> s.Procedure | s.MainItem:
        source, place = copy.source, _Place(copy, copy.member, GLOBAL, {})
        if isinstance(source, s.MainItem):
            return replace(source, body=self._action(source.body, place))
        refuse_twice([(each.name, each) for each in source.parameters])
        parameters, made = [], {}
        for each in source.parameters:
            shape = self._globals.shape(each.type, GLOBAL)
            if each.name in copy.constants:
                assert not isinstance(shape, Composite)
                made[each.name] = x.literal(copy.constants[each.name], shape)
                continue
            made[each.name] = data = self._local(each.name, shape, 0, each)  # type: ignore[assignment]
            tracks = tracked(self._expressions, each.tracks, shape, GLOBAL)
            for scalar, (_, type_), meaning in zip(scalars_of(data), layout(shape), tracks, strict=True):
                parameters.append(
                    s.Parameter(
                        name_of(scalar), type_expression(type_), each.by_reference, meaning, span=each.span
                    )
                )
        body = self._action(source.body, _inside(place, made))
        return replace(source, name=copy.name, parameters=tuple(parameters), body=body)

    def _local(self, name: str, shape: Shape, depth: int, node: s.Node) -> Data:
        """The scalars of nested locals are declared one by one, so they cannot have the names of outer ones."""
        if not isinstance(shape, Composite) and name not in self._read_by_functions:
            return x.variable(name, shape, node.span)

        def naming(spelling: str) -> str:
            if (spelling, depth) not in self._local_names:
                self._local_names[spelling, depth] = self._globals.scalar_name(spelling)
            return self._local_names[spelling, depth]

        return self._globals.variables(name, shape, naming, node)

    def _action(self, action: f.Action, place: _Place) -> s.Action:
        self._expressions.budget.spend(_STEP_COST, action)
        if isinstance(action, s.Sequence):
            return replace(action, steps=tuple([self._action(step, place) for step in action.steps]))
        if isinstance(action, s.Parallel):
            return replace(action, branches=tuple([self._action(each, place) for each in action.branches]))
        if isinstance(action, f.Par):
            return self._par(action, place)
        label = self._labels.of_copy(action, place.member)
        step = self._step(action, place)
        assert not isinstance(step, s.Sequence | s.Parallel)
        return replace(step, label=label, span=action.span, comments=action.comments)

    def _step(self, action: s.Action, place: _Place) -> s.Action:
        expressions, scope = self._expressions, place.scope
        assert not isinstance(action, s.Sequence | s.Parallel)
        match action:
            case s.End() | s.Fail():
                return action
            case s.Tell():
                return self._tells.expanded(action, scope)
            case s.TellConstraint():
                return replace(action, constraint=expressions.expr(action.constraint, scope))
            case s.Choice():
                arms = [arm for each in action.arms for arm in self._arms(each, place)]
                return replace(action, arms=tuple(arms) or (s.Arm(s.Constant(False), s.End()),))
            case s.If():
                test = expressions.scalar(action.condition, scope)
                then, otherwise = (
                    s.End() if _rules_out(test, wanted) else self._action(branch, place)
                    for wanted, branch in ((True, action.then), (False, action.otherwise))
                )
                return s.If(expressions.placed(test, action), then, otherwise)
            case s.While():
                return s.While(expressions.expr(action.condition, scope), self._action(action.body, place))
            case s.Loop():
                return s.Loop(self._action(action.body, place))
            case s.Local():
                return self._locals(action, place)
            case s.Call():
                return self._call(action, place)
            case _:
                assert_never(action)

    def _arms(self, arm: s.Arm | f.ForArm, place: _Place) -> Iterator[s.Arm]:
        if isinstance(arm, f.ForArm):
            for scope in self._expressions.each(arm.binder, place.scope):
                yield from self._arms(arm.arm, place._replace(scope=scope))
        elif not _rules_out(guard := self._expressions.scalar(arm.guard, place.scope), True):
            yield replace(arm, guard=self._expressions.placed(guard, arm), body=self._action(arm.body, place))

    def _par(self, par: f.Par, place: _Place) -> s.Action:
        """Coming round to the same `par` cuts the member back, so that recursion makes finitely many copies."""
        outer = place.member
        outer = outer[: next((at for at, each in enumerate(outer) if each.par == id(par)), len(outer))]
        branches = []
        for scope in self._expressions.each(par.binder, place.scope):
            member = outer
            for index in map(scope.indices.__getitem__, par.binder.names):
                assert index.value is not None
                self._labels.enter(member := (*member, MemberIndex(id(par), index.value, index.type)))
            branches.append(self._action(par.body, place._replace(member=member, scope=scope)))
        if len(branches) < 2:
            return branches[0] if branches else s.End(span=par.span)
        return s.Parallel(tuple(branches), span=par.span, comments=par.comments)

    def _locals(self, local: s.Local, place: _Place) -> s.Action:
        given = local.declaration
        refuse_twice([(name, given) for name in given.names])
        shape = self._globals.shape(given.type, place.scope)
        made = {name: self._local(name, shape, place.depths.get(name, 0), given) for name in given.names}
        declarations, _ = declare(self._expressions, given, shape, made, place.scope, is_local=True)
        refuse_later_reads(declarations)
        body = self._action(local.body, _inside(place, made))
        for declaration in reversed(declarations):
            body = s.Local(declaration, body, span=given.span)
        return body

    def _call(self, call: s.Call, place: _Place) -> s.Action:
        if (callee := self._procedures.get(call.name)) is None:
            raise InputError(
                f"unknown procedure `{call.name}`", call.span, did_you_mean(call.name, self._procedures)
            )
        if len(callee.parameters) != len(call.arguments):
            wanted = counted(len(callee.parameters), "argument")
            raise InputError(f"`{call.name}` takes {wanted}, but got {len(call.arguments)}", call.span)
        parts = []
        for parameter, argument in zip(callee.parameters, call.arguments, strict=True):
            if parameter.by_reference:
                if isinstance(argument, s.AnyValue):
                    raise InputError("this is no variable, so it cannot be written", argument.span)
                parts.append(part := variable_part(self._expressions, argument, place.scope))
                if callee.inline and part.open:
                    message = "a `var` argument of an `inline` needs constant indices within its array"
                    raise InputError(
                        message, argument.span, f"pass the index, or make `{call.name}` a `proc`"
                    )

        def case(settled: Settled) -> s.Action:
            return self._settled_call(
                call, callee, place._replace(scope=place.scope._replace(settled=settled))
            )

        return by_cases(self._expressions, parts, call, case)

    def _settled_call(self, call: s.Call, callee: s.Procedure, place: _Place) -> s.Call:
        expressions, scope = self._expressions, place.scope
        arguments: list[s.Expr | s.AnyValue] = []
        constants: dict[str, Value] = {}
        for parameter, argument in zip(callee.parameters, call.arguments, strict=True):
            shape = self._globals.shape(parameter.type, GLOBAL)
            what = f"the argument `{parameter.name}` of `{call.name}`"
            if isinstance(argument, s.AnyValue):
                arguments += self._any_argument(argument, parameter, shape, scope)
                continue
            data = expressions.data(argument, scope)
            scalars = conformed(data, shape, what, argument)
            if not parameter.by_reference and self._is_fixed(callee, parameter, shape, scalars, place.copy):
                constants[parameter.name] = scalars[0].value  # type: ignore[assignment]
            else:
                arguments += [expressions.placed(each, argument) for each in scalars]
        copy = self._copy(callee, place.member, constants, place.copy.callers)
        return s.Call(copy.name, tuple(arguments), span=call.arguments[0].span if call.arguments else None)

    def _any_argument(
        self, value: s.AnyValue, parameter: s.Parameter, shape: Shape, scope: Scope
    ) -> list[s.AnyValue]:
        found = [
            each
            for each in received(self._expressions, value, shape, "", scope)
            if isinstance(each, s.AnyValue)
        ]
        if value.where is None:
            return found
        if len(found) > 1:
            hint = "give the value to a `local`, and pass that"
            raise InputError(f"an argument of {shown(shape)} cannot have a `where`", value.span, hint)
        made = self._local(parameter.name, shape, 0, parameter)
        where = where_of(self._expressions, value.where, {parameter.name: made}, scope, scalars_of(made))
        return [replace(found[0], where=where)]

    def _is_fixed(
        self, callee: s.Procedure, parameter: s.Parameter, shape: Shape, given: Sequence[Scalar], caller: Copy
    ) -> bool:
        """Whether the copy has the argument as a constant. Recursion keeps only those that it does not change."""
        value, name = given[0].value, parameter.name
        if isinstance(shape, Composite) or shape is REAL or value is None or not contains(shape, value):
            return False
        if parameter.tracks is not None or given[0].type is x.UNKNOWN:
            return False
        if callee.name in caller.callers:
            return caller.callers[callee.name].get(name) == value
        return given[0].is_derived or name in self._indexing[callee.name]


def _inside(place: _Place, made: Mapping[str, Data]) -> _Place:
    for name, data in made.items():
        known, first = place.copy.locals.setdefault(name, {}), scalars_of(data)[0].expr
        if first not in known or len(scalars_of(known[first])) < len(scalars_of(data)):
            known[first] = data
    depths = {**place.depths, **{name: place.depths.get(name, 0) + 1 for name in made}}
    indices = {name: index for name, index in place.scope.indices.items() if name not in made}
    return place._replace(scope=place.scope.with_names(made)._replace(indices=indices), depths=depths)


def _rules_out(test: Scalar, wanted: bool) -> bool:
    return test.is_derived and test.type is BOOL and test.value is not wanted


def _names_in(nodes: Sequence[s.Node]) -> set[str]:
    parts = (part for node in nodes for part in f.nodes_in(node))
    return {part.name.partition(".")[0] for part in parts if isinstance(part, s.Name)}


def _indexing_names(body: s.Action) -> set[str]:
    """Those that an index or a range reads, or that a call passes on."""
    places: list[s.Node] = []
    for node in f.nodes_in(body):
        if isinstance(node, f.Index):
            places.append(node.index)
        elif isinstance(node, f.Binder | f.MemberLabel | s.Call | s.CellOf | s.Apply):
            places.append(node)
    return _names_in(places)
