"""The interpreter's rules with opaque data: each configuration becomes a label, and each tick an action."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import count

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.reader_interface import line_finder
from sabs.equivalence.ticks.conditions import Conditions, may_overlap
from sabs.interpreter.configurations import (
    END,
    Configuration,
    Control,
    Location,
    Scope,
    Then,
    Thread,
    live_threads,
)
from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.types import Type
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.terms import Term
from sabs.support import limits
from sabs.support.diagnostics import InputError, LimitError
from sabs.support.spans import Source

_Binding = tuple[str, Type, s.Expr | s.AnyValue | None]


@dataclass(frozen=True, slots=True)
class _Tick:
    """A tick under way."""

    rest: tuple[Thread, ...]
    written: Mapping[
        Location, Term
    ]  # Fresh locals, which this tick can read already; at last the tell's values.
    line: int


class Steps:
    def __init__(self, program: CheckedProgram, source: Source, guard_order: dict[Term, int]) -> None:
        self._program = program
        self._control = Control(program)
        self._lowering = Lowering(program)
        self._spelled = program.spelled
        self._conditions = Conditions(program.syntax.spellings)
        self._line_at = line_finder(source)
        self._guard_order = guard_order
        self._labels: dict[Configuration, p.Label] = {}
        self._pending: list[Configuration] = []
        self._exclusive: set[tuple[Term, ...]] = set()
        self._work = 0

    def program(self) -> p.Statement:
        statements = [
            self._go(self._control.start(self._program.main, {}, ()), self.line(self._program.main))
        ]
        while self._pending:
            configuration = self._pending.pop()
            label = self._labels[configuration]
            statements += (label, self._step(configuration, _Tick((), {}, label.line)))
        return p.block(*statements)

    def line(self, node: s.Node) -> int:
        return self._line_at(node.span.start) if node.span else 1

    def _go(self, configuration: Configuration, line: int) -> p.Statement:
        if configuration is END:
            return p.Return(line)
        if configuration not in self._labels:
            self._labels[configuration] = p.Label(line)
            self._pending.append(configuration)
        return p.Goto(self._labels[configuration])

    def _step(self, configuration: Configuration, tick: _Tick) -> p.Statement:
        if configuration is END:
            return self._finish(END, tick)
        threads = live_threads(configuration)
        thread, action = threads[-1], threads[-1].action
        if len(threads) > 1:
            raise InputError(
                "this runs in a second thread", action.span, "`sabs simcheck` compares any two programs"
            )
        rest = (configuration.rest if isinstance(configuration, Then) else ()) + tick.rest
        self._work += 1 + len(rest)
        if self._work > limits.EQUIV_SABS_STEPS:
            raise LimitError(f"following the calls passed the limit of {limits.EQUIV_SABS_STEPS:,} steps")
        if len({(later.identity, later.position) for later in rest}) < len(rest):
            raise InputError(
                "this is reached by a recursion that is no tail call, and needs a stack", action.span
            )
        return self._act(thread, _Tick(rest, tick.written, self.line(action)))

    def _act(self, thread: Thread, tick: _Tick) -> p.Statement:
        action, scope, control = thread.action, thread.scope, self._control
        match action:
            case s.Tell():
                return self._tell(action, scope, tick)
            case s.Choice():
                return self._choose(action, thread, tick)
            case s.If() | s.While():
                value, fault = self._lowering.lower(action.condition, self._terms(scope, tick))
                if isinstance(action, s.If):
                    then, otherwise = (
                        control.start(action.then, scope, ()),
                        control.start(action.otherwise, scope, ()),
                    )
                else:
                    then, otherwise = control.then(control.start(action.body, scope, ()), (thread,)), END
                branch = p.If(
                    self._conditions.of(value, tick.line), self._step(then, tick), self._step(otherwise, tick)
                )
                return self._unless(fault, branch, tick)
            case s.Local(declaration):
                type_ = self._program.resolve(declaration.type)
                outer = {name: cell for name, cell in scope.items() if name not in declaration.names}
                bindings = [(name, type_, declaration.value) for name in declaration.names]
                inner, tick, fault = self._bind(bindings, thread, outer, tick)
                return self._unless(fault, self._step(control.start(action.body, inner, ()), tick), tick)
            case s.Call():
                callee = self._program.procedures[action.name]
                bindings = [
                    (parameter.name, self._program.resolve(parameter.type), argument)
                    for parameter, argument in zip(callee.parameters, action.arguments, strict=True)
                    if not parameter.by_reference
                ]
                inner, tick, fault = self._bind(bindings, thread, control.references(action, scope), tick)
                body = control.start(callee.body, inner, ())
                return self._unless(fault, (self._step if callee.inline else self._finish)(body, tick), tick)
        assert isinstance(action, s.Fail)
        return self._unless(t.TRUE, p.SKIP, tick)

    def _tell(self, tell: s.Tell, scope: Scope, tick: _Tick) -> p.Statement:
        terms, written, faults = self._terms(scope, tick), {}, []
        for write in tell.writes:
            cell = self._control.cell(write.target, scope)
            if write.value is None or tell.where or cell in written:
                raise _not_deterministic("this tell may have several results, or none", tell)
            written[cell], fault = self._lowering.stored(write.value, cell.type, terms)
            faults.append(fault)
        return self._unless(
            t.or_(*faults), self._finish(END, replace(tick, written={**tick.written, **written})), tick
        )

    def _choose(self, choice: s.Choice, thread: Thread, tick: _Tick) -> p.Statement:
        terms = self._terms(thread.scope, tick)
        lowered = [self._lowering.lower(arm.guard, terms) for arm in choice.arms]
        guards = tuple(guard.holds for guard in lowered)
        if guards not in self._exclusive:
            if may_overlap(guards, [self._lowering.lower(each).passes for each in self._program.assumptions]):
                raise _not_deterministic("two guards of this choice may hold at once", choice)
            self._exclusive.add(guards)
        # The order of the arms means nothing, so both programs ask them in the same one.
        ranks = [self._guard_order.setdefault(guard.value, len(self._guard_order)) for guard in lowered]
        statement = self._finish(thread, tick)
        for _, arm, guard in sorted(zip(ranks, choice.arms, lowered, strict=True), key=lambda row: -row[0]):
            body = self._control.start(arm.body, thread.scope, ())
            taken = (self._step if arm.instantaneous else self._finish)(
                body, replace(tick, line=self.line(arm.guard))
            )
            statement = p.If(self._conditions.of(guard.value, self.line(arm.guard)), taken, statement)
        return self._unless(t.or_(*[guard.fault for guard in lowered]), statement, tick)

    def _bind(
        self, bindings: list[_Binding], thread: Thread, kept: Scope, tick: _Tick
    ) -> tuple[Scope, _Tick, Term]:
        """A fresh local takes the first number that no live one of its name has."""
        terms, taken = self._terms(thread.scope, tick), {*kept.values(), *_cells(tick.rest)}
        scope, written, faults = dict(kept), dict(tick.written), []
        for name, type_, value in bindings:
            if value is None or isinstance(value, s.AnyValue):
                raise _not_deterministic(f"`{name}` starts with any value", thread.action)
            cells = (Location(number, name, type_) for number in count())
            scope[name] = next(cell for cell in cells if cell not in taken)
            written[scope[name]], fault = self._lowering.stored(value, type_, terms)
            faults.append(fault)
        return scope, replace(tick, written=written), t.or_(*faults)

    def _finish(self, remaining: Configuration, tick: _Tick) -> p.Statement:
        following = self._control.then(remaining, tick.rest)
        live = set(
            _cells([*live_threads(following), *(following.rest if isinstance(following, Then) else ())])
        )
        writes = {
            cell: value for cell, value in tick.written.items() if isinstance(cell.key, str) or cell in live
        }
        updates = ", ".join(
            f"{self._spelled(cell.name)} := {self._conditions.text(value)}" for cell, value in writes.items()
        )
        action = p.Action(
            frozenset(writes.items()), f"tell {updates}" if writes else "(a tick without writes)", tick.line
        )
        return p.block(action, self._go(following, tick.line))

    def _unless(self, fault: Term, statement: p.Statement, tick: _Tick) -> p.Statement:
        stop = p.block(p.Action(p.FAULT, "(a fault)", tick.line), p.Return(tick.line))
        return p.If(self._conditions.of(fault, tick.line), stop, statement)

    def _terms(self, scope: Scope, tick: _Tick) -> dict[str, Term]:
        return {name: tick.written.get(cell) or _variable(cell) for name, cell in scope.items()}


def _variable(cell: Location) -> Term:
    return t.var(cell.name if isinstance(cell.key, str) else f"{cell.name}#{cell.key}", cell.type)


def _cells(threads: Iterable[Thread]) -> Iterable[Location]:
    return (cell for thread in threads for _, cell in thread.bindings)


def _not_deterministic(reason: str, action: s.Action) -> InputError:
    message = f"{reason}, and only deterministic programs are compared"
    return InputError(message, action.span, "`sabs simcheck` compares any two programs")
