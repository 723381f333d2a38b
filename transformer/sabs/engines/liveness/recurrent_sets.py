"""A set of states from which one round of ticks leads back into the set (Gupta, Henzinger, Majumdar, Rybalchenko and
Xu, "Proving Non-Termination"): the search for one, and its check."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

from sabs.engines.liveness.polyhedra import (
    ONE,
    Form,
    Row,
    conjunction,
    distinct,
    form_of,
    mixed,
    row,
    widened_hull,
)
from sabs.engines.liveness.step_graph import EFFORT, tick_of
from sabs.engines.liveness.strategies import Leg, form_after, term_of
from sabs.language.types import REAL, Value
from sabs.machine.ltl_monitors import FairMachine
from sabs.smt import terms as t
from sabs.smt.solver import Solver
from sabs.smt.terms import TRUE, Term

_ROUNDS, _ORDERS = 40, 3
# A loop may need so many rounds to settle.
WARM_UPS = (0, 2, 8)
MOST_BITS = 600


def is_recurrent(
    fair: FairMachine, states: Term, picks: Sequence[Mapping[Term, Term]], seen: Sequence[Term]
) -> bool:
    """By a fresh solver, on the machine's own terms: from each of the `states`, the picks make a fair round that
    ends among them, and in whose ticks what is `seen` holds. Raises `UndecidedError` if z3 cannot tell."""
    machine = fair.machine
    state, goals, met = {each: each for each in machine.states}, [], [t.FALSE for _ in fair.fairness]
    for own, same in zip(picks, seen, strict=True):
        values = dict(zip(own, map(t.Substitution(state), own.values()), strict=True))
        now = t.Substitution(state | values)
        goals += [*[t.within(value, v.type) for v, value in values.items()], now(tick_of(machine)), now(same)]
        met = [t.or_(earlier, now(each)) for earlier, each in zip(met, fair.fairness, strict=True)]
        state = {variable: now(value) for variable, value in machine.states.items()}
    solver = Solver(effort=4 * EFFORT)
    solver.add(states, t.not_(t.and_(*goals, *met, t.Substitution(state)(states))))
    return bool(picks) and all(v in machine.states for v in t.variables(states)) and not solver.check()


class Round:
    """Some legs in a row, as one guard and one update of the numbers."""

    def __init__(self, legs: Sequence[Leg]) -> None:
        update, rows = {number: number for number in legs[0].update}, []
        for leg in legs:
            now = t.Substitution(update)
            rows += [row(form_after(each.form, now), each.relation) for each in leg.rows]
            update = {x: term_of(form_after({value: 1}, now), x) for x, value in leg.update.items()}
        self.rows, self._update = distinct(rows), update
        self._after = t.Substitution(update)

    def run(self, start: Mapping[Term, Value]) -> tuple[list[t.Substitution], Row | None]:
        """The states at which rounds begin, and the row that the last of them fails, if the run ends soon."""
        points = [t.evaluator({number: start[number] for number in self._update})]
        while len(points) < _ROUNDS:
            if failed := next((each for each in self.rows if points[-1](each.term) is not TRUE), None):
                return points, failed
            values = {number: points[-1](value).value for number, value in self._update.items()}
            if is_huge(values):
                break
            points.append(t.evaluator(values))
        return points, None

    def doomed(self, points: Sequence[t.Substitution], failed: Row | None) -> Term:
        """States from which the rounds probably go as these did."""
        if failed is None:
            return conjunction(self.rows)
        if len(points) <= _ORDERS:
            later = failed.term
            for _ in points[1:]:
                later = self._after(later)
            return t.and_(conjunction(self.rows), t.not_(later))
        for change in self._changes(failed.form):
            if points[0](closer := row(change, "eq" if failed.relation == "eq" else "le").term) is not TRUE:
                return t.and_(conjunction(self.rows), t.not_(closer))
        return conjunction(self.rows)

    def lasting(self) -> Term | None:
        """States from which many rounds can be taken, if reals move in them: their steps may shrink."""
        forms = [each.form for each in self.rows]
        summands = [key for value in self._update.values() for key in form_of(value)]
        if any(key.args for key in summands) or all(key.type != REAL for form in forms for key in form):
            return None
        for _ in range(_ROUNDS):
            forms = [form_after(form, self._after) for form in forms]
        late = [row(form, each.relation) for form, each in zip(forms, self.rows, strict=True)]
        return conjunction([*self.rows, *late])

    def recurrent_set(self, points: Sequence[t.Substitution]) -> Term | None:
        """One that has the first of the points: the guesses that they bear out, less those that a round breaks."""
        guesses = [x for x in dict.fromkeys(self._guesses(points)) if all(at(x) is TRUE for at in points)]
        solver = Solver(effort=EFFORT)
        while solver.check([*guesses, t.not_(self._after(t.and_(*guesses)))]):
            model = solver.model()
            guesses = [each for each in guesses if model[self._after(each)]]
            if any(each.term not in guesses for each in self.rows):
                return None
        needed = dict.fromkeys(each.term for each in self.rows)
        while solver.check([*needed, broken := t.not_(self._after(t.and_(*needed)))]):
            with solver.scope(*needed, broken):
                solver.check(reversed(guesses))
                needed |= dict.fromkeys(solver.minimal_core())
        for each in list(needed):
            if not solver.may_hold([*[other for other in needed if other is not each], t.not_(each)]):
                del needed[each]
        return t.and_(*needed)

    def _guesses(self, points: Sequence[t.Substitution]) -> Iterator[Term]:
        """The plainest first."""
        yield from (each.term for each in self.rows)
        for number in self._update:
            for bound in (0, 1, -1, points[0](number).value):
                yield from _both_ways({number: 1, ONE: -bound})
        for each in self.rows:
            yield from (self._after(each.term), self._after(self._after(each.term)))
        for form in (*[each.form for each in self.rows], *[{number: 1} for number in self._update]):
            for change in self._changes(form):
                yield from _both_ways(change)
        equations: list[Form] = [{x: 1, ONE: -points[0](x).value} for x in self._update]
        for at in points[1 : len(equations) + 2]:
            equations = widened_hull(equations, {x: at(x).value for x in self._update})
        for form in equations:
            yield from _both_ways(form)
        for number in self._update:
            strides = {b(number).value - a(number).value for a, b in pairwise(points)}
            for modulus in (2, *map(abs, strides if len(strides) == 1 else ())):
                if number.type != REAL and modulus > 1:
                    remainder = t.mod(number, t.const(modulus))
                    yield t.eq(remainder, points[0](remainder))

    def _changes(self, form: Form) -> Iterator[Form]:
        """What a round adds to it, what a round adds to that, and so on."""
        for _ in range(_ORDERS):
            yield (form := mixed((1, form_after(form, self._after)), (-1, form)))
            if any(key.args for key in form):
                return


def is_huge(values: Mapping[Term, Value]) -> bool:
    return any(
        max(abs(value.numerator), value.denominator).bit_length() > MOST_BITS
        for value in values.values()
        if isinstance(value, int | Fraction)
    )


def _both_ways(form: Form) -> list[Term]:
    return [row(mixed((sign, form))).term for sign in (1, -1)]
