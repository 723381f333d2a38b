"""The symbolic context: a state gives each variable a term, and a test extends the path condition.

Terms are over the unknown initial values (`x`), the inputs (`i@3`, at instant 3) and what `any` picks
(`x'@3`, in the tick from instant 3).
"""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field

from sabs.interpreter.condition_solver import CandidateValues, models
from sabs.interpreter.configurations import (
    Configuration,
    Control,
    Key,
    Location,
    Rule,
    Scope,
    Thread,
    renumbered,
)
from sabs.interpreter.evaluation import primed
from sabs.interpreter.event_log import Event, Recorder
from sabs.interpreter.imperative_store import ImperativeStore
from sabs.interpreter.instants import Instant
from sabs.interpreter.nondeterminism import Chooser, Guide, every_way, following
from sabs.interpreter.observers import Observers
from sabs.interpreter.rules import InterleavedRules, Rules
from sabs.interpreter.tick_outcomes import Decision, Fault, FaultError, ImpossibleError, UnwantedError
from sabs.language.syntax import tree as s
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowered, Lowering
from sabs.smt.initial_conditions import lower_start
from sabs.smt.solver import Model, Solver, UndecidedError
from sabs.smt.terms import FALSE, TRUE, Term
from sabs.support.spans import Span

Path = tuple[Term, ...]
_QUESTION_SECONDS = 10.0


@dataclass(frozen=True, eq=False, slots=True)
class SymbolicInstant:
    configuration: Configuration
    values: Mapping[Key, Term]
    number: int
    path: Path
    lowering: Lowering = field(repr=False)
    initial_fault: bool = False


@dataclass(frozen=True, slots=True)
class SymbolicStep:
    outcome: SymbolicInstant | Fault
    path: Path
    decisions: tuple[tuple[Decision, Term | int], ...] = ()
    events: tuple[Event, ...] = ()
    # As in a `Step`.
    taken: frozenset[str] = frozenset()
    fairness: tuple[tuple[Term, Term], ...] = ()

    def guide(self, model: Model) -> Guide:
        """Makes the interpreter on valuations take this step."""
        decided = [
            (each, model[value] if isinstance(value, Term) else value) for each, value in self.decisions
        ]
        if isinstance(self.outcome, Fault):
            return Guide(decide=following(decided), faults=True)
        values = {key: model[term] for key, term in self.outcome.values.items() if isinstance(key, str)}
        return Guide(values, following(decided), faults=False)


class Paths:
    """Decides path conditions. The solver keeps the prefix that one question shares with the last."""

    def __init__(self) -> None:
        self.undecided: UndecidedError | None = None
        self._solver = Solver()
        self._deadline = math.inf
        self._solver.limit_time(_QUESTION_SECONDS)

    def feasible(self, path: Sequence[Term], condition: Term) -> bool:
        """The path itself must be feasible. What z3 cannot decide is left out, and noted in `undecided`."""
        if condition.op == "const":
            return condition is TRUE
        if condition in path or t.not_(condition) in path:
            return condition in path
        try:
            if (left := self._deadline - time.monotonic()) < _QUESTION_SECONDS:
                self._solver.limit_time(left)
            return self._at([*path, condition]).check()
        except UndecidedError as error:
            self.undecided = error
            return False

    def stop_after(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds
        self._solver.limit_time(_QUESTION_SECONDS)

    def model(self, path: Sequence[Term]) -> Model:
        solver = self._at(path)
        if self._deadline - time.monotonic() < _QUESTION_SECONDS:
            solver.limit_time(_QUESTION_SECONDS)
        if not solver.check():
            raise AssertionError("the path is not feasible")
        return solver.model()

    def _at(self, path: Sequence[Term]) -> Solver:
        self._solver.follow(path)
        return self._solver


class SymbolicInterpreter:
    def __init__(self, control: Control, interleave: bool) -> None:
        self.control = control
        self.program = control.program
        self.observers = Observers(self.program)
        self.rules = InterleavedRules if interleave else Rules
        self.paths = Paths()
        self.keys = itertools.count()

    def attempts(
        self, instant: SymbolicInstant | None, guide: Guide
    ) -> Iterator[SymbolicStep | ImpossibleError]:
        """Each feasible way through the tick, or to instant 0, and why others fail."""
        if instant is None:
            return every_way(self._start, guide)
        return every_way(lambda chooser: self._tick(instant, chooser), guide)

    def instant(
        self, configuration: Configuration, values: Mapping[Key, Term], number: int, path: Path = ()
    ) -> SymbolicInstant:
        return SymbolicInstant(configuration, values, number, path, self.lowering(configuration, values))

    def guides(self, instant: Instant | None, guide: Guide) -> Iterator[Guide | ImpossibleError]:
        """For each way through a concrete tick that `guide` allows, a guide that leaves nothing to search."""
        for step in self.attempts(self.lifted(instant) if instant else None, guide):
            if isinstance(step, ImpossibleError):
                yield step
                continue
            solver = Solver()
            solver.add(*step.path)
            terms = [value for _, value in step.decisions if isinstance(value, Term)]
            terms += step.outcome.values.values() if isinstance(step.outcome, SymbolicInstant) else []
            unknowns = t.variables(*terms)
            values = next(models(solver, unknowns, CandidateValues(guide, {})))
            solver.add(
                *[t.eq(each, t.const(value, each.type)) for each, value in zip(unknowns, values, strict=True)]
            )
            solver.check()
            yield step.guide(solver.model())

    def lifted(self, instant: Instant) -> SymbolicInstant:
        declared = [*self.program.variables.values(), *self.program.inputs.values()]
        values: dict[Key, Term] = {
            each.name: t.const(value, each.type) for each, value in zip(declared, instant.store, strict=True)
        }
        values |= {
            cell.key: t.const(instant.locals[int(cell.key)], cell.type)
            for cell in renumbered(instant.configuration)[1]
        }
        self.keys = itertools.count(len(instant.locals) + next(self.keys))
        return self.instant(instant.configuration, values, 0)

    def lowering(
        self, configuration: Configuration, values: Mapping[Key, Term], taken: Set[str] = frozenset()
    ) -> Lowering:
        named = {key: term for key, term in values.items() if isinstance(key, str)}
        return Lowering(
            self.program,
            named,
            lambda label: t.const(label in self.control.labels(configuration)),
            takes=lambda label: t.const(label in taken),
        )

    def _inputs(self, number: int) -> dict[Key, Term]:
        return {name: t.var(f"{name}@{number}", each.type) for name, each in self.program.inputs.items()}

    def _start(self, chooser: Chooser) -> SymbolicStep:
        program, start = self.program, lower_start(self.program)
        values: dict[Key, Term] = {name: t.var(name, each.type) for name, each in program.variables.items()}
        values |= self._inputs(0)
        known = {t.var(name, each.type): values[name] for name, each in program.inputs.items()}
        for variable, value in start.values.items():
            values[variable.name] = known[variable] = t.Substitution(known)(value)
        substitute = t.Substitution(known)
        arrived = self.instant(self.control.start(program.main, {}, ()), values, 0)
        path = _Branching(self.paths, chooser, ())
        self._meet(arrived, path)
        for condition in start.conditions:
            path.require(substitute(condition), ImpossibleError("no initial values meet `init` and `assume`"))
        faults = path.test(substitute(start.fault))
        outcome = SymbolicInstant(arrived.configuration, values, 0, path.conditions, arrived.lowering, faults)
        return SymbolicStep(outcome, path.conditions)

    def _tick(self, instant: SymbolicInstant, chooser: Chooser) -> SymbolicStep:
        store = _Store(self, instant, chooser)
        recorder = Recorder(store)
        rules = self.rules(self.control, self.observers, recorder)
        try:
            if instant.initial_fault or store.path.test(instant.lowering.instant_fault()):
                raise FaultError("the instant itself is a fault", None)
            configuration = rules.tick(instant.configuration)
        except FaultError as error:
            if chooser.guide.faults is False:
                raise UnwantedError(error.fault.message, error.fault.span) from None
            return SymbolicStep(
                error.fault, store.path.conditions, tuple(chooser.taken), tuple(recorder.events)
            )
        if chooser.guide.faults:
            raise UnwantedError("the tick does not fault")
        values = store.values | store.merged() | self._inputs(instant.number + 1)
        arrived = self.instant(configuration, values, instant.number + 1)
        self._meet(arrived, store.path)
        outcome = SymbolicInstant(
            configuration, values, arrived.number, store.path.conditions, arrived.lowering
        )
        return SymbolicStep(
            outcome,
            outcome.path,
            tuple(chooser.taken),
            tuple(recorder.events),
            frozenset(rules.taken),
            rules.fairness,
        )

    def _meet(self, instant: SymbolicInstant, path: _Branching) -> None:
        """The guide's values, then each assumption: so a failure names the first that cannot be met."""
        for name, value in path.chooser.guide.values.items():
            term = instant.lowering.named(name)
            given = t.and_(t.not_(term.fault), t.eq(term.value, t.const(value, term.value.type)))
            path.require(given, UnwantedError(f"`{name}` cannot have the given value"))
        for assumption in self.program.assumptions:
            passes = instant.lowering.lower(assumption).passes
            path.require(passes, ImpossibleError("this assumption cannot be met", assumption.span))


class _Branching:
    """A path condition that grows by the choices of one way through a tick."""

    def __init__(self, paths: Paths, chooser: Chooser, conditions: Path) -> None:
        self.chooser = chooser
        self.conditions = conditions
        self._paths = paths

    def branch(self, options: Sequence[Term], none_left: ImpossibleError) -> int:
        """The index of any feasible option, which joins the path condition."""
        before = self.conditions
        order = [index for index, option in enumerate(options) if option is not FALSE]
        if len(order) == 1 and options[order[0]] is TRUE:
            return order[0]
        index = self.chooser.choose(
            lambda: (
                i for i in self.chooser.guide.ordered(order) if self._paths.feasible(before, options[i])
            ),
            none_left,
        )
        if options[index] is not TRUE and options[index] not in before:
            self.conditions += (options[index],)
        return index

    def test(self, condition: Term) -> bool:
        if condition.op == "const":
            return condition is TRUE
        return self.branch([condition, t.not_(condition)], UnwantedError("z3 gave no answer")) == 0

    def require(self, condition: Term, otherwise: ImpossibleError) -> None:
        self.branch([condition], otherwise)


class _Store(ImperativeStore[Term]):
    def __init__(self, owner: SymbolicInterpreter, instant: SymbolicInstant, chooser: Chooser) -> None:
        super().__init__(owner.control, chooser, owner.keys)
        self.path = _Branching(owner.paths, chooser, instant.path)
        self.values = dict(instant.values)
        self._owner = owner
        self._instant = instant
        self._lowering = instant.lowering

    def test(self, condition: s.Expr, thread: Thread) -> bool:
        return self.path.test(self._value(condition, self._terms(thread.scope)))

    def select(self, choice: s.Choice, thread: Thread) -> s.Arm | None:
        guards = [self._value(arm.guard, self._terms(thread.scope)) for arm in choice.arms]
        index = self.path.branch([*guards, t.not_(t.or_(*guards))], UnwantedError("z3 gave no answer"))
        return self.chooser.select(choice, [index] if index < len(guards) else [], thread)

    def observe(self, rule: Rule, taken: Set[str]) -> None:
        self._take_steps(taken)
        assert isinstance(rule.action, s.Tell)
        self.effect(rule.action, rule)

    def judge(self, condition: s.Expr, taken: Set[str]) -> Term:
        self._take_steps(taken)
        return self._value(condition, {})

    def _take_steps(self, taken: Set[str]) -> None:
        if self._lowering is self._instant.lowering:
            self._lowering = self._owner.lowering(self._instant.configuration, self._instant.values, taken)

    def stored(self, expr: s.Expr, cell: Location, scope: Scope) -> Term:
        return self._unless_faulty(self._lowering.stored(expr, cell.type, self._terms(scope)), expr)

    def pick(
        self, cells: Scope, where: s.Expr | None, known: Mapping[str, Term], thread: Thread
    ) -> dict[str, Term]:
        picked = {}
        for name, cell in cells.items():
            decision = self.chooser.decision("any", thread, name, cell.type)
            repeat = f".{decision.number}" if decision.number else ""
            picked[name] = t.var(f"{primed(name)}@{self._instant.number}{repeat}", cell.type)
            self._take(decision, picked[name])
        if where is not None:
            scope = self._terms(thread.scope) | {
                primed(name): term for name, term in (picked | {**known}).items()
            }
            condition = self._lowering.lower(where, scope)
            self.path.require(condition.passes, ImpossibleError("no value meets this condition", where.span))
            self._unless_faulty(condition, where)
        return picked

    def add_locals(self, values: Mapping[Key, Term]) -> None:
        self.values |= values

    def winner(self, cell: Location, writes: Sequence[tuple[Term, Span | None]]) -> Term:
        # A later write wins only with a value of its own, so that no two paths share a run.
        values = list(dict.fromkeys(value for value, _ in writes))
        differs = [t.and_(*[t.ne(value, other) for other in values[:i]]) for i, value in enumerate(values)]
        value = values[self.path.branch(differs, UnwantedError("z3 gave no answer"))]
        self._take(self.chooser.decision("race", None, cell.name, cell.type), value)
        return value

    def _take(self, decision: Decision, term: Term) -> None:
        if (wanted := self.chooser.wanted(decision)) is not None:
            unwanted = UnwantedError(f"`{decision.name}` cannot take the given value")
            self.path.require(t.eq(term, t.const(wanted, decision.type)), unwanted)
        self.chooser.taken.append((decision, term))

    def _terms(self, scope: Scope) -> dict[str, Term]:
        return {name: self.values[cell.key] for name, cell in scope.items()}

    def _value(self, expr: s.Expr, scope: dict[str, Term]) -> Term:
        return self._unless_faulty(self._lowering.lower(expr, scope), expr)

    def _unless_faulty(self, lowered: Lowered, expr: s.Expr) -> Term:
        if self.path.test(lowered.fault):
            raise FaultError("a division by zero, or a value outside its type", expr.span)
        return lowered.value
