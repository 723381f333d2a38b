"""The context of ordinary programs: a state gives each variable a value."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import cached_property

from sabs.interpreter.condition_solver import CandidateValues, Part, ValueSearch, split
from sabs.interpreter.configurations import Key, Location, Rule, Scope, Thread, renumbered
from sabs.interpreter.evaluation import Valuation, primed
from sabs.interpreter.imperative_store import ImperativeStore
from sabs.interpreter.instants import Instant, Interpreter, Step
from sabs.interpreter.nondeterminism import Chooser, Guide, every_way
from sabs.interpreter.read_write_sets import Footprints
from sabs.interpreter.tick_outcomes import Fault, FaultError, ImpossibleError, UnwantedError, WriteRace
from sabs.language.checked_program import CheckedProgram
from sabs.language.state_formulas import state_parts
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in, reads_takes, subexpressions
from sabs.language.types import Type, Value, contains
from sabs.support.spans import Span


class ValuationInterpreter(Interpreter):
    def __init__(self, program: CheckedProgram, interleave: bool = False) -> None:
        super().__init__(program, interleave)
        self.footprints = Footprints(program)
        self._names = (*program.variables, *program.inputs)
        self._reads_labels = bool(program.properties or program.fairness or self.observers.exist)
        self._latest: tuple[Instant, Valuation] | None = None
        self._where_parts: dict[tuple[int, tuple[str, ...]], list[Part]] = {}

    def attempts(self, instant: Instant | None, guide: Guide) -> Iterator[Step | ImpossibleError]:
        if instant is None:
            yield from self._starts(guide)
        elif fault := self.fault_at(instant):
            yield UnwantedError(fault.message, fault.span) if guide.faults is False else Step(fault)
        else:
            valuation = self._valuation(instant)
            seen: set[object] = set()
            for step in every_way(lambda chooser: self._tick(instant, valuation, chooser), guide):
                if isinstance(step, ImpossibleError) or isinstance(step.outcome, Fault):
                    yield step
                elif (step.outcome, step.fairness) in seen:
                    yield UnwantedError("another way has the same outcome")
                else:
                    seen.add((step.outcome, step.fairness))
                    yield from self._with_inputs(step, step.outcome, guide)

    def holds(self, instant: Instant, condition: s.Expr) -> bool:
        return bool(self._valuation(instant).evaluate(condition, {}))

    def values(self, instant: Instant) -> dict[str, Value | None]:
        valuation = self._valuation(instant)
        return {name: _read(valuation, name) for name in (*self._names, *self.program.definitions)}

    def fault_at(self, instant: Instant) -> Fault | None:
        if instant.initial_fault or not self.program.may_fault:
            return instant.initial_fault
        return _first_fault(self._valuation(instant), self._always_evaluated)

    def where_parts(self, where: s.Expr | None, cells: Scope) -> list[Part]:
        unknowns = {primed(name): cell.type for name, cell in cells.items()}
        if where is None:
            return split(unknowns, [])
        if (key := (id(where), tuple(cells))) not in self._where_parts:
            reads = [
                primed(part.name)
                for part in subexpressions(where)
                if isinstance(part, s.Name) and part.primed
            ]
            self._where_parts[key] = split(unknowns, [(where, reads)])
        return self._where_parts[key]

    def _valuation(self, instant: Instant) -> Valuation:
        if self._latest is None or self._latest[0] is not instant:
            values: dict[Key, Value] = dict(zip(self._names, instant.store, strict=True))
            values.update(enumerate(instant.locals))
            valuation = Valuation(self.program, values)
            valuation.labels = self.labels(instant) if self._reads_labels else ()
            self._latest = instant, valuation
        return self._latest[1]

    def _starts(self, guide: Guide) -> Iterator[Step | ImpossibleError]:
        program = self.program
        configuration = self.control.start(program.main, {}, ())
        for values in self._completions({}, self._start_parts, guide):
            valuation = Valuation(program, values)
            store = tuple([valuation.read(name) for name in self._names])
            instant = Instant(configuration, store, (), self._initial_fault(valuation))
            yield self._unwanted(instant, guide) or Step(instant)

    def _initial_fault(self, valuation: Valuation) -> Fault | None:
        if not self.program.may_fault:
            return None
        for name in self.program.initial_order:
            variable = self.program.variables[name]
            if variable.initial is not None and not isinstance(variable.initial, s.AnyValue):
                try:
                    _checked(valuation, variable.initial, Location(name, name, variable.type), {})
                except FaultError as error:
                    return error.fault
        return _first_fault(valuation, self._start_conditions)

    def _tick(self, instant: Instant, valuation: Valuation, chooser: Chooser) -> Step:
        """The instant that it arrives at has no inputs yet."""
        guide = chooser.guide
        store = _Store(self, chooser, valuation, len(instant.locals))
        rules = self.rules(self.control, self.observers, store)
        try:
            configuration = rules.tick(instant.configuration)
        except FaultError as error:
            fault = self._site_at_fault(valuation) or error.fault
            if guide.faults is False:
                raise UnwantedError(fault.message, fault.span) from None
            return Step(fault, tuple(chooser.taken))
        if guide.faults:
            raise UnwantedError("the tick does not fault")
        values = {**store.valuation.values, **store.merged()}
        for name, value in guide.values.items():
            if name in self.program.variables and values[name] != value:
                raise UnwantedError(f"`{name}` has another value")
        variables = tuple([values[name] for name in self.program.variables])
        has_locals = len(values) > len(self._names)
        configuration, cells = renumbered(configuration) if has_locals else (configuration, [])
        arrived = Instant(configuration, variables, tuple([values[cell.key] for cell in cells]))
        return Step(
            arrived, tuple(chooser.taken), tuple(store.races), (), frozenset(rules.taken), rules.fairness
        )

    def _site_at_fault(self, valuation: Valuation) -> Fault | None:
        """The cause in the author's text, which has no `fail`."""
        for site, condition in self.program.fault_sites:
            # Such a condition reads the value of another site, which is the cause.
            with contextlib.suppress(FaultError):
                if valuation.evaluate(condition, {}):
                    return Fault(site.message, site.span)
        return None

    def _with_inputs(self, step: Step, arrived: Instant, guide: Guide) -> Iterator[Step | ImpossibleError]:
        variables: dict[Key, Value] = dict(zip(self.program.variables, arrived.store, strict=True))
        found = False
        for inputs in self._completions(variables, self._input_parts, guide):
            found = True
            store = (*arrived.store, *[inputs[name] for name in self.program.inputs])
            instant = Instant(arrived.configuration, store, arrived.locals)
            yield self._unwanted(instant, guide) or Step(
                instant, step.decisions, step.races, (), step.taken, step.fairness
            )
        if not found:
            yield ImpossibleError("no inputs meet the assumptions")

    def _completions(
        self, known: dict[Key, Value], parts: list[Part], guide: Guide
    ) -> Iterator[dict[str, Value]]:
        search = ValueSearch(
            lambda more: Valuation(self.program, known | more), {}, CandidateValues(guide, guide.values)
        )
        return search.solutions(parts, {})

    def _unwanted(self, instant: Instant, guide: Guide) -> UnwantedError | None:
        for name, value in guide.values.items():
            if _read(self._valuation(instant), name) != value:
                return UnwantedError(f"`{name}` has another value")
        return None

    @cached_property
    def _always_evaluated(self) -> list[s.Expr]:
        parts = [part for each in self.program.properties.values() for part in state_parts(each.formula)]
        parts += [condition for condition in self.program.fair_conditions if not reads_takes(condition)]
        return [*self.program.assumptions, *parts]

    @cached_property
    def _start_conditions(self) -> list[s.Expr]:
        initials = [variable.initial for variable in self.program.variables.values()]
        wheres = [each.where for each in initials if isinstance(each, s.AnyValue) and each.where is not None]
        return [*{id(where): where for where in wheres}.values(), *self.program.inits]

    @cached_property
    def _start_parts(self) -> list[Part]:
        unknowns = {
            name: variable.type
            for name, variable in self.program.variables.items()
            if variable.initial is None or isinstance(variable.initial, s.AnyValue)
        }
        return self._split(unknowns, self._start_conditions, at_start=True)

    @cached_property
    def _input_parts(self) -> list[Part]:
        return self._split({}, [], at_start=False)

    def _split(self, variables: dict[str, Type], conditions: list[s.Expr], at_start: bool) -> list[Part]:
        unknowns = variables | {name: each.type for name, each in self.program.inputs.items()}
        conditions = [*conditions, *self.program.assumptions]
        return split(
            unknowns, [(each, self.footprints.behind(names_in(each), at_start)) for each in conditions]
        )


class _Store(ImperativeStore[Value]):
    def __init__(
        self, owner: ValuationInterpreter, chooser: Chooser, valuation: Valuation, locals_: int
    ) -> None:
        super().__init__(owner.control, chooser, itertools.count(locals_))
        self.valuation = valuation
        self.races: list[WriteRace] = []
        self._owner = owner

    def test(self, condition: s.Expr, thread: Thread) -> bool:
        return bool(self.valuation.evaluate(condition, thread.scope))

    def select(self, choice: s.Choice, thread: Thread) -> s.Arm | None:
        enabled = [index for index, arm in enumerate(choice.arms) if self.test(arm.guard, thread)]
        return self.chooser.select(choice, enabled, thread)

    def observe(self, rule: Rule, taken: Set[str]) -> None:
        self._take(taken)
        assert isinstance(rule.action, s.Tell)
        self.effect(rule.action, rule)

    def judge(self, condition: s.Expr, taken: Set[str]) -> bool:
        self._take(taken)
        return bool(self.valuation.evaluate(condition, {}))

    def _take(self, taken: Set[str]) -> None:
        if self.valuation.taken is not taken:
            self.valuation = self.valuation.extended({})
            self.valuation.taken = taken

    def stored(self, expr: s.Expr, cell: Location, scope: Scope) -> Value:
        value = _checked(self.valuation, expr, cell, scope)
        if self._pinned(cell) not in (None, value):
            raise UnwantedError(f"`{cell.name}` has another value", expr.span)
        return value

    def pick(
        self, cells: Scope, where: s.Expr | None, known: Mapping[str, Value], thread: Thread
    ) -> dict[str, Value]:
        chooser, scope = self.chooser, thread.scope
        decisions = {name: chooser.decision("any", thread, name, cell.type) for name, cell in cells.items()}
        valuation = self.valuation.extended({primed(name): value for name, value in known.items()})

        def solutions() -> Iterator[dict[str, Value]]:
            fixed: dict[str, Value] = {}
            for name, cell in cells.items():
                wanted = chooser.wanted(decisions[name])
                if (value := self._pinned(cell) if wanted is None else wanted) is not None:
                    fixed[primed(name)] = value
            search = ValueSearch(valuation.extended, scope, CandidateValues(chooser.guide, fixed))
            types = {primed(name): self.control.cell(name, scope).type for name in known}
            return search.solutions(self._owner.where_parts(where, cells), types)

        # A guide that fixes values of the next instant has no use for the faults of other threads.
        error = UnwantedError if chooser.guide.values else ImpossibleError
        solution = chooser.choose(
            solutions, error("no value meets this condition", where.span if where else None)
        )
        chooser.taken += [(decisions[name], solution[primed(name)]) for name in cells]
        if where is not None and self.control.program.may_fault:
            valuation.extended(solution).evaluate(where, scope)
        return {name: solution[primed(name)] for name in cells}

    def add_locals(self, values: Mapping[Key, Value]) -> None:
        self.valuation = self.valuation.extended(values)

    def winner(self, cell: Location, writes: Sequence[tuple[Value, Span | None]]) -> Value:
        values = list(dict.fromkeys(value for value, _ in writes))
        if len(values) > 1:
            self.races.append(WriteRace(cell.name, tuple(writes)))
        if isinstance(cell.key, str) and (pinned := self.chooser.guide.values.get(cell.key)) in values:
            values = [pinned]
        return self.chooser.decide(self.chooser.decision("race", None, cell.name, cell.type), values)

    def _pinned(self, cell: Location) -> Value | None:
        """What the guide asks of the next instant, if this write alone decides it."""
        values = self.chooser.guide.values
        if not values or isinstance(cell.key, int) or cell.key in self._owner.footprints.contested:
            return None
        return values.get(cell.key)


def _checked(valuation: Valuation, expr: s.Expr, cell: Location, scope: Scope) -> Value:
    value: Value = valuation.evaluate(expr, scope)
    if not contains(cell.type, value):
        name = valuation.program.spelled(cell.name)
        raise FaultError(f"{value} is outside {cell.type}, the type of `{name}`", expr.span)
    return value


def _read(valuation: Valuation, name: str) -> Value | None:
    try:
        return valuation.read(name)
    except FaultError:
        return None


def _first_fault(valuation: Valuation, exprs: Sequence[s.Expr]) -> Fault | None:
    try:
        for expr in exprs:
            valuation.evaluate(expr, {})
    except FaultError as error:
        return error.fault
    return None
