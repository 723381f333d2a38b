"""The declarative context: a state is a set of constraints, a test is entailment, and ⊕ is conjunction."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence, Set
from contextlib import contextmanager

from sabs.interpreter.configurations import Key, Location, Rule, Scope, Thread, renumbered
from sabs.interpreter.event_log import Recorder
from sabs.interpreter.instants import Instant, Interpreter, Step
from sabs.interpreter.nondeterminism import Chooser, Guide, every_way
from sabs.interpreter.rules import Declared
from sabs.interpreter.tick_outcomes import Fault, FaultError, ImpossibleError, UnwantedError
from sabs.language.checked_program import CheckedProgram
from sabs.language.implicit_known import explicit_known
from sabs.language.syntax import tree as s
from sabs.language.types import Value
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.solver import Solver
from sabs.smt.terms import TRUE, Term
from sabs.support.spans import Span

Constraints = tuple[Term, ...]
INCONSISTENT = "the store becomes inconsistent"


class ConstraintInterpreter(Interpreter):
    """`Instant.store` holds the constraints, and `Instant.locals` the term that each local stands for."""

    def __init__(self, program: CheckedProgram, interleave: bool = False) -> None:
        super().__init__(program, interleave)
        self._solver = Solver()
        self._answers: dict[Constraints, bool] = {}
        self._explicit: dict[int, tuple[s.Expr, s.Expr]] = {}
        self._ranks: dict[Term, int] = {}

    def attempts(self, instant: Instant | None, guide: Guide) -> Iterator[Step | ImpossibleError]:
        if instant is None:
            start = Instant(self.control.start(self.program.main, {}, ()), ())
            return iter([self._unwanted(start, guide) or Step(start)])
        return every_way(lambda chooser: self._tick(instant, chooser), guide)

    def holds(self, instant: Instant, condition: s.Expr, taken: Set[str] = frozenset()) -> bool:
        return self._lowering(instant, taken).value(self.explicit(condition)) is TRUE

    def formula(self, name: str) -> s.Expr:
        return self.explicit(super().formula(name))

    def values(self, instant: Instant) -> dict[str, Value | None]:
        lowering = self._lowering(instant)
        terms = {
            name: lowering.named(name).value for name in (*self.program.variables, *self.program.definitions)
        }
        self._solver.check(instant.store)
        model = self._solver.model()
        return {
            name: model[term]
            if self.entails(instant.store, t.eq(term, t.const(model[term], term.type)))
            else None
            for name, term in terms.items()
        }

    def fault_at(self, instant: Instant) -> Fault | None:
        return None

    def explicit(self, condition: s.Expr) -> s.Expr:
        if id(condition) not in self._explicit:
            self._explicit[id(condition)] = condition, explicit_known(self.program, condition)
        return self._explicit[id(condition)][1]

    def consistent(self, constraints: Constraints) -> bool:
        if constraints not in self._answers:
            self._answers[constraints] = self._solver.check(constraints)
        return self._answers[constraints]

    def entails(self, constraints: Constraints, constraint: Term) -> bool:
        return constraint is TRUE or not self.consistent((*constraints, t.not_(constraint)))

    def knowing(self, constraints: Constraints) -> Callable[[Term], Term]:
        return lambda constraint: t.const(self.entails(constraints, constraint))

    def _lowering(self, instant: Instant, taken: Set[str] = frozenset()) -> Lowering:
        labels = self.labels(instant)
        return Lowering(
            self.program,
            at=lambda label: t.const(label in labels),
            known=self.knowing(instant.store),
            takes=lambda label: t.const(label in taken),
        )

    def _tick(self, instant: Instant, chooser: Chooser) -> Step:
        store = _Store(self, chooser, instant)
        recorder = Recorder(store)
        rules = self.rules(self.control, self.observers, recorder)
        try:
            configuration = rules.tick(instant.configuration)
            constraints = store.merged()
        except FaultError as error:
            if chooser.guide.faults is False:
                raise UnwantedError(error.fault.message, error.fault.span) from None
            return Step(error.fault, tuple(chooser.taken), events=tuple(recorder.events))
        if chooser.guide.faults:
            raise UnwantedError("the tick does not fault")
        configuration, cells = renumbered(configuration)
        following = Instant(
            configuration, *self._canonical(constraints, [store.terms[cell.key] for cell in cells])
        )
        if unwanted := self._unwanted(following, chooser.guide):
            raise unwanted
        return Step(
            following,
            tuple(chooser.taken),
            (),
            tuple(recorder.events),
            frozenset(rules.taken),
            rules.fairness,
        )

    def _unwanted(self, instant: Instant, guide: Guide) -> UnwantedError | None:
        values = self.values(instant) if guide.values else {}
        wrong = next((name for name, value in guide.values.items() if values[name] != value), None)
        return None if wrong is None else UnwantedError(f"the store does not give `{wrong}` that value")

    def _canonical(self, constraints: Constraints, live: list[Term]) -> tuple[Constraints, Constraints]:
        """Hidden variables are numbered from the oldest, so that equal stores look equal."""
        visible = set(t.variables(*live))
        kept = _without_repeats(
            constraints, lambda variable: _is_hidden(variable) and variable not in visible
        )
        rename = _numbering([variable for variable in t.variables(*kept, *live) if _is_hidden(variable)])
        ranks = {term: self._ranks.setdefault(term, len(self._ranks)) for term in map(rename, kept)}
        return tuple(sorted(ranks, key=ranks.__getitem__)), tuple(map(rename, live))


def _is_hidden(variable: Term) -> bool:
    return "." in variable.name


def _numbering(hidden: Sequence[Term]) -> t.Substitution:
    return t.Substitution(
        {
            each: t.var(f"{each.name.partition('.')[0]}.{number}", each.type)
            for number, each in enumerate(hidden, 1)
        }
    )


def _without_repeats(constraints: Constraints, is_dead: Callable[[Term], bool]) -> list[Term]:
    """Constraints that share locals which no thread can reach form one statement, ∃ those locals.

    It is dropped if it speaks of nothing else, as the store is consistent, or if it repeats an earlier one.
    """
    group_of: dict[Term, list[Term]] = {}
    for constraint in constraints:
        dead = [variable for variable in t.variables(constraint) if is_dead(variable)]
        joined = list({id(group_of[each]): group_of[each] for each in dead if each in group_of}.values())
        group = joined[0] if joined else []
        for other in joined[1:]:
            group += other
            group_of |= {each: group for each in t.variables(*other) if is_dead(each)}
        group.append(constraint)
        group_of |= dict.fromkeys(dead, group)
    dropped: set[Term] = set()
    stated: set[frozenset[Term]] = set()
    for group in {id(group): group for group in group_of.values()}.values():
        variables = t.variables(*group)
        dead = [variable for variable in variables if is_dead(variable)]
        anonymous = t.Substitution(
            {each: t.var(f". {number}", each.type) for number, each in enumerate(dead)}
        )
        statement = frozenset(map(anonymous, group))
        if len(dead) == len(variables) or statement in stated:
            dropped.update(group)
        stated.add(statement)
    return [constraint for constraint in constraints if constraint not in dropped]


class _Store:
    def __init__(self, owner: ConstraintInterpreter, chooser: Chooser, instant: Instant) -> None:
        self.terms: dict[Key, Term] = dict(enumerate(instant.locals))
        self.terms |= {name: t.var(name, each.type) for name, each in owner.program.variables.items()}
        self._owner = owner
        self._chooser = chooser
        self._instant = instant
        self._before = self._visible = instant.store
        self._told: list[tuple[Term, Span | None]] = []
        self._keys = itertools.count(len(instant.locals))

    def test(self, condition: s.Expr, thread: Thread) -> bool:
        return self._term(self._owner.explicit(condition), thread) is TRUE

    def select(self, choice: s.Choice, thread: Thread) -> s.Arm | None:
        enabled = [index for index, arm in enumerate(choice.arms) if self.test(arm.guard, thread)]
        return self._chooser.select(choice, enabled, thread)

    def effect(self, tell: s.Tell | s.TellConstraint, thread: Thread) -> None:
        assert isinstance(tell, s.TellConstraint)
        self._told.append((self._term(tell.constraint, thread), tell.span))

    @contextmanager
    def exists(self, declared: Sequence[Declared], thread: Thread) -> Iterator[Scope]:
        outer, fresh = self._visible, {}
        bounds = []
        for names, type_, value in declared:
            assert not isinstance(value, s.AnyValue)
            for name in names:
                fresh[name] = cell = Location(next(self._keys), name, type_)
                term = t.var(f"{name}.new {cell.key}", type_) if value is None else self._term(value, thread)
                self.terms[cell.key] = term
                bounds.append(t.within(term, type_))
        self._told += [(bound, thread.action.span) for bound in bounds]
        self._visible += tuple(t.operands_of("and", *bounds))
        yield fresh
        self._visible = outer

    def schedule(self, threads: Sequence[Thread]) -> int | None:
        return self._chooser.schedule(threads)

    def observe(self, rule: Rule, taken: Set[str]) -> None:
        raise AssertionError("the checker refuses observers in a constraint store")

    def judge(self, condition: s.Expr, taken: Set[str]) -> bool:
        return self._owner.holds(self._instant, condition, taken)

    def merged(self) -> Constraints:
        """⊕"""
        constraints = self._before
        for told, span in self._told:
            constraints += tuple([part for part in t.operands_of("and", told) if part not in constraints])
            if not self._owner.consistent(constraints):
                raise FaultError(INCONSISTENT, span)
        return constraints

    def _term(self, expr: s.Expr, thread: Thread) -> Term:
        lowering = Lowering(self._owner.program, known=self._owner.knowing(self._visible))
        return lowering.value(expr, {name: self.terms[cell.key] for name, cell in thread.bindings})
