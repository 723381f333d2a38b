"""A tick as a search: inputs and choices are picked one at a time, each under all that it decides."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from sabs.emitters.infix_text import grouped
from sabs.emitters.input_relevance import Relevance
from sabs.emitters.pick_order import conjuncts, order_inputs
from sabs.language.types import BOOL, IntType, finite_values, size_of
from sabs.machine.flat_machine import ChoiceVariable, Machine
from sabs.smt.terms import (
    FALSE,
    TRUE,
    Substitution,
    Term,
    add,
    and_,
    const,
    default,
    eq,
    ite,
    le,
    lt,
    not_,
    operands_of,
    or_,
    postorder,
)
from sabs.support.graphs import reachable

_MOST_OPTIONS = 32
# How many operands all forecasts together may look at.
_FORECAST_EFFORT = 50_000


@dataclass(frozen=True, slots=True)
class Pick:
    """Any value whose condition holds. If there is none, the tick does not exist."""

    variable: Term
    options: dict[Term, Term]


@dataclass(frozen=True, slots=True)
class PickBetween:
    """The default value, or, if `when` holds, any from `low` to `high`. An enum value is its index."""

    variable: Term
    when: Term
    low: Term
    high: Term


@dataclass(frozen=True, slots=True)
class Require:
    condition: Term


Step: TypeAlias = Pick | PickBetween | Require


class TickSearch:
    """The steps up to where the instant exists, then to where the fault is known, then to the tick's end.

    The `early` inputs are picked first.
    """

    def __init__(self, machine: Machine, early: Sequence[Term] = ()) -> None:
        assumptions = conjuncts(machine.assumptions)
        constraints = conjuncts([not_(machine.fault), *machine.constraints])
        results = [*machine.invariants.values(), *machine.states.values(), *constraints]
        inputs = order_inputs(machine.inputs, early, assumptions, results)
        picks = [*map(ChoiceVariable, inputs), *machine.choices]
        self._levels = {choice.variable: level for level, choice in enumerate(picks, 1)}

        goals: dict[Term, bool | None] = dict.fromkeys([*assumptions, *constraints], True)
        for invariant in machine.invariants.values():
            goals[invariant] = False if goals.get(invariant, False) is False else None
        goals |= dict.fromkeys(
            [*machine.states.values(), *([machine.fault] if machine.checks_faults else [])]
        )
        self._goals = goals
        self._effort = _FORECAST_EFFORT
        self._relevance = Relevance(goals)

        # A fault counts whatever the constraints say, so they wait until it is known.
        judged = max(len(inputs), self.level(machine.fault) if machine.checks_faults else 0)
        self.instant = self._steps(picks[: len(inputs)], 0, assumptions)
        self.fault = self._steps(picks[len(inputs) : judged], len(inputs), [])
        self.tick = self._steps(picks[judged:], judged, constraints)

    def level(self, root: Term) -> int:
        """How many picks come before the term is known."""
        levels = self._levels
        if root not in levels:
            for term in postorder((root,), levels):
                levels[term] = max((levels[arg] for arg in term.args), default=0)
        return levels[root]

    def _steps(self, picks: list[ChoiceVariable], done: int, conditions: list[Term]) -> list[Step]:
        due: dict[int, list[Term]] = defaultdict(list)
        for condition in conditions:
            for part in (condition, *self._forecasts(condition, done)):
                due[max(done, self.level(part))].append(part)
        steps: list[Step] = [Require(grouped("and", due[done]))]
        for level, choice in enumerate(picks, done + 1):
            if (size_of(choice.variable.type) or 0) <= _MOST_OPTIONS:
                steps.append(self._pick(choice, level, due[level]))
            else:
                steps += self._pick_between(choice, level, due[level])
        return [step for step in steps if step != Require(TRUE)]

    def _forecasts(self, condition: Term, done: int) -> Iterator[Term]:
        """What a condition already asks of earlier picks, such as that no two events come together."""
        while (level := self.level(condition)) > done and self._effort > 0:
            last = postorder((condition,), set(self._frontier([condition], level)))
            self._effort -= sum(len(term.args) + 1 for term in last)
            may: dict[Term, tuple[Term, Term]] = {}
            for term in last:
                operands = [may.get(arg) or (not_(arg), arg) for arg in term.args if arg.type is BOOL]
                may[term] = _possible_values(term, operands)
            condition = may[condition][True]
            if condition is not TRUE:
                yield condition

    def _gains(self, choice: ChoiceVariable, level: int, met: Iterable[Term]) -> tuple[Term, Term]:
        false, true = self._relevance.gains(choice.variable, lambda term: self.level(term) < level, set(met))
        return and_(choice.when, false), and_(choice.when, true)

    def _pick(self, choice: ChoiceVariable, level: int, conditions: list[Term]) -> Pick:
        variable = choice.variable
        values = [const(value, variable.type) for value in finite_values(variable.type) or ()]
        condition = grouped("and", conditions)
        known = {term: term for term in self._frontier([condition, choice.guard], level)}
        cases = [Substitution({**known, variable: value}) for value in values]
        hinted = [case(choice.guard) for case in cases]
        hinted[0] = or_(hinted[0], not_(or_(*hinted[1:])))
        allowed = [and_(case(condition), hint) for case, hint in zip(cases, hinted, strict=True)]

        false, true = self._gains(choice, level, (c for c in conditions if self._goals.get(c)))
        if variable.type is BOOL:
            needed = [or_(not_(allowed[1]), false, not_(true)), or_(not_(allowed[0]), true)]
        else:
            needed, earlier = [], FALSE
            for each in allowed:
                needed.append(or_(not_(earlier), or_(false, true)))
                earlier = or_(earlier, each)
        options = zip(values, map(and_, allowed, needed), strict=True)
        return Pick(variable, {value: guard for value, guard in options if guard is not FALSE})

    def _frontier(self, roots: list[Term], level: int) -> list[Term]:
        """The largest parts of the roots that are known before the pick."""
        seen = reachable(roots, lambda term: term.args if self.level(term) >= level else ())
        return [term for term in seen if self.level(term) < level]

    def _pick_between(self, choice: ChoiceVariable, level: int, conditions: list[Term]) -> list[Step]:
        variable, type_ = choice.variable, choice.variable.type
        low, high = const(0), const((size_of(type_) or 0) - 1)
        if isinstance(type_, IntType):
            low, high = const(type_.low or 0), const(type_.high or 0)
            for condition in [*conditions, *conjuncts([choice.guard])]:
                parts = operands_of("or", condition)
                excused = or_(*(part for part in parts if self.level(part) < level))
                open_parts = or_(*(part for part in parts if self.level(part) >= level))
                above, below = _bounds(open_parts, variable)
                if above is not None and self.level(above) < level:
                    low = ite(or_(excused, le(above, low)), low, above)
                if below is not None and self.level(below) < level:
                    high = ite(or_(excused, le(high, below)), high, below)
        hint = or_(choice.guard, eq(variable, default(variable)))
        when = and_(or_(*self._gains(choice, level, ())), le(low, high))
        return [PickBetween(variable, when, low, high), Require(grouped("and", [*conditions, hint]))]


def _possible_values(term: Term, operands: list[tuple[Term, Term]]) -> tuple[Term, Term]:
    """When the term may be false and when true, from the same of its Boolean operands."""
    if term.type is not BOOL or term.op not in ("not", "and", "or", "ite"):
        return TRUE, TRUE
    false, true = zip(*operands, strict=True)
    if term.op == "not":
        return true[0], false[0]
    if term.op == "ite":
        may_fail, may_hold = (
            v[1] if v[1] is v[2] else or_(and_(true[0], v[1]), and_(false[0], v[2])) for v in (false, true)
        )
        return may_fail, may_hold
    return (or_(*false), and_(*true)) if term.op == "and" else (and_(*false), or_(*true))


def _bounds(condition: Term, variable: Term) -> tuple[Term | None, Term | None]:
    """The least and the greatest value that a comparison leaves the variable."""
    if condition.op == "not" and condition.args[0].op in ("le", "lt"):
        negated = condition.args[0]
        condition = (lt if negated.op == "le" else le)(*reversed(negated.args))
    if condition.op not in ("eq", "le", "lt") or variable not in condition.args:
        return None, None
    left, right = condition.args
    if condition.op == "eq":
        return (right, right) if left is variable else (left, left)
    gap = int(condition.op == "lt")
    return (None, add(right, const(-gap))) if left is variable else (add(left, const(gap)), None)
