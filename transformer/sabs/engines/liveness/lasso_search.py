"""Violations of a formula over unbounded data.

Bounded model checking finds a fair stretch after which the control is the same again. If the numbers are too, that is
a lasso. Otherwise the stretch is made into a round, for which a recurrent set is looked for, or into a funnel.
"""

from __future__ import annotations

import contextlib
import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sabs.engines import budgets
from sabs.engines.engine_results import Recurrence, Refuted
from sabs.engines.liveness.fair_tours import TourSearch
from sabs.engines.liveness.funnels import FunnelSearch
from sabs.engines.liveness.recurrent_sets import WARM_UPS, Round, is_recurrent
from sabs.engines.liveness.step_graph import require_time, tick_of
from sabs.engines.liveness.strategies import POLICIES, Leg, Legs
from sabs.engines.transition_system import Runs, system_of
from sabs.language.types import BOOL, NAT, Value, contains
from sabs.machine.cone_of_influence import extend, slice_machine
from sabs.machine.flat_machine import ChoiceVariable, Machine
from sabs.machine.lassos import lasso_of_whole, violates
from sabs.machine.ltl_monitors import monitor, state_terms
from sabs.machine.term_mapping import fairness_terms, roots_of, variables_of
from sabs.smt import terms as t
from sabs.smt.linear_forms import comparisons
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import TRUE, Term
from sabs.support import progress
from sabs.support.deadlines import share_of

_Instant = dict[Term, Value]
_STARTS, _LENGTH = t.var("the loop starts", BOOL), t.var("the loop's length", NAT)
# For each length, of the stretches that head for no bound, and of the others.
_TRIES = 4
# A run that repeats is easier to read, so a short one is preferred to any that does not.
_EXACT_LEAD = 4
# With so many fairness conditions, tours come first.
_MANY_CONDITIONS = 5


def refute(machine: Machine, name: str, deadline: float) -> Refuted | None:
    """Rounds that are alike are easier to read than a funnel, so the search goes on for a moment after one of those."""
    search, funnel = LassoSearch(machine, name, deadline), None
    with contextlib.suppress(UndecidedError):
        for found in filter(None, search.lengths()):
            if found.recurrence is None or not found.recurrence.rounds_differ:
                return found
            funnel, search.wants_funnels = found, False
            search.deadline = min(share_of(deadline, 2), time.monotonic() + budgets.LOOP_SECONDS)
    return funnel


class LassoSearch:
    def __init__(self, machine: Machine, name: str, deadline: float) -> None:
        self._whole, self._name, self.deadline = machine, name, deadline
        self._own = own = slice_machine(machine, [name])
        self._fair = monitor(own, name)
        self._seen = [*state_terms(own.formulas[name]), *fairness_terms(own)]
        self._legs, self._funnels = Legs(self._fair, self._seen), FunnelSearch(self._fair)
        self._copies = {x: t.var(f"{x.name} at the loop's start", x.type) for x in self._fair.machine.states}
        self._earlier = t.Substitution(self._copies)
        self._met = [t.var(f"the loop meets {n}", BOOL) for n in range(len(self._fair.fairness))]
        self._system = system_of(self._with_copies())
        self._doomed: list[Term] = []
        self.wants_funnels = True
        self._funnel_seconds, self._began = 0.0, time.monotonic()

    def lengths(self) -> Iterator[Refuted | None]:
        """Tries ever longer runs. Raises `UndecidedError` when the time or the runs are at an end."""
        if len(self._fair.fairness) >= _MANY_CONDITIONS:
            with contextlib.suppress(UndecidedError):
                yield from filter(None, self._tours())
        runs, exact = Runs(self._system, from_start=True), Runs(self._system, from_start=True)
        is_back = t.and_(t.lt(t.const(0), _LENGTH), *self._met, self._same(self._legs.control))
        repeats, drifts = t.and_(is_back, self._same(self._legs.numbers)), self._drifts()
        while True:
            progress.reached(self._name, "depth", runs.last)
            runs.tick()
            while exact.last < runs.last + _EXACT_LEAD:
                exact.tick()
                if trace := self._ask(exact, [repeats]):
                    yield self._lasso(trace[:-1], _loop_of(trace))
            if not runs.may_hold():
                raise UndecidedError("no run is long enough")
            for wish, _ in itertools.product((drifts, TRUE), range(_TRIES)):
                if trace := self._ask(runs, [is_back, wish, *map(t.not_, self._doomed)]):
                    with contextlib.suppress(UndecidedError):
                        yield self._examine(trace, _loop_of(trace), runs)
            yield None

    def _tours(self) -> Iterator[Refuted | None]:
        control, deadline = self._legs.control, share_of(self.deadline, budgets.TOUR_PARTS)
        steady = [each for each in control if each in self._own.states]
        for trace, loop in TourSearch(self._fair, control, steady, deadline).stretches():
            repeats = all(trace[-1][each] == trace[loop][each] for each in self._legs.numbers)
            yield self._lasso(trace[:-1], loop) if repeats else self._examine(trace, loop)

    def _ask(self, runs: Runs, conditions: Sequence[Term]) -> list[_Instant] | None:
        require_time(self.deadline)
        runs.limit_time(min(self.deadline - time.monotonic(), budgets.STRETCH_SECONDS))
        with contextlib.suppress(UndecidedError):
            if runs.check([runs.literal(each, runs.last) for each in conditions]):
                defaults = {v: t.default(v).value for v in variables_of(self._fair.machine)}
                return [defaults | instant for instant in runs.trace()]
        return None

    def _with_copies(self) -> Machine:
        machine, has_started = self._fair.machine, t.lt(t.const(0), _LENGTH)
        inside = t.or_(has_started, _STARTS)
        added = {copy: t.ite(has_started, copy, state) for state, copy in self._copies.items()}
        added[_LENGTH] = t.ite(inside, t.add(_LENGTH, t.const(1)), _LENGTH)
        for flag, condition in zip(self._met, self._fair.fairness, strict=True):
            added[flag] = t.or_(flag, t.and_(inside, condition))
        return replace(
            machine,
            states={**machine.states, **added},
            choices=(*machine.choices, ChoiceVariable(_STARTS)),
            initial=(*machine.initial, *[t.eq(each, t.default(each)) for each in added]),
        )

    def _same(self, states: Sequence[Term]) -> Term:
        return t.and_(*[t.eq(each, self._copies[each]) for each in states])

    def _drifts(self) -> Term:
        """No comparison of states has come closer to changing."""
        numbers, found = set(self._legs.numbers), []
        for atom in comparisons(*roots_of(self._fair.machine)):
            if numbers.issuperset(t.variables(atom)):
                now = t.sub(*atom.args)
                then, zero = self._earlier(now), t.const(0, now.type)
                found.append(t.ite(t.lt(then, zero), t.le(now, then), TRUE))
                found.append(t.ite(t.lt(zero, then), t.le(then, now), t.eq(self._earlier(atom), atom)))
        return t.and_(*found)

    def _lasso(self, trace: Sequence[_Instant], loop: int) -> Refuted | None:
        if not violates(self._own, self._name, trace, loop):
            return None
        whole, start = lasso_of_whole(self._whole, trace, loop)
        return Refuted("bmc", whole, False, start)

    def _examine(self, trace: list[_Instant], loop: int, runs: Runs | None = None) -> Refuted | None:
        """`runs` may have a better start for the same round."""
        strategies = list[list[Leg]]()
        for policy in POLICIES:
            legs = [self._legs.of(instant, policy) for instant in trace[loop:-1]]
            if legs in strategies:
                continue
            strategies.append(legs)
            one_round = Round(legs)
            points, failed = one_round.run(trace[loop])
            alike = t.and_(t.eq(_LENGTH, t.const(len(legs))), self._earlier(legs[0].control))
            if legs is strategies[0]:
                # Until a set is found, a round that seems endless is of no more use than one that ends.
                doomed = one_round.doomed(points, failed)
                self._doomed.append(t.and_(alike, self._earlier(doomed)))
            start = trace
            if failed and runs and (lasting := one_round.lasting()):
                start = self._ask(runs, [alike, self._earlier(lasting)]) or trace
                points, failed = one_round.run(start[loop])
            for rounds in () if failed else [n for n in WARM_UPS if n < len(points)]:
                if states := one_round.recurrent_set(points[rounds:]):
                    return self._recurring(start, loop, legs, rounds, t.and_(legs[0].control, states))
        return self._funnel(trace, loop)

    def _recurring(
        self, trace: list[_Instant], loop: int, legs: list[Leg], rounds: int, states: Term
    ) -> Refuted | None:
        """The run up to its second round in the set."""
        machine = self._fair.machine
        run, state = trace[:loop], {each: trace[loop][each] for each in machine.states}
        for leg in legs * (rounds + 2):
            now = t.evaluator(state)
            run.append(state | {v: now(pick).value for v, pick in leg.picks.items()})
            now = t.evaluator(run[-1])
            state = {each: now(value).value for each, value in machine.states.items()}
        entry, end = len(run) - 2 * len(legs), len(run) - len(legs)
        seen = [t.and_(*[t.eq(x, at(x)) for x in self._seen]) for at in map(t.evaluator, run[entry:end])]
        if not (
            self._is_run(run)
            and t.evaluator(run[entry])(states) is TRUE
            and is_recurrent(self._fair, states, [leg.picks for leg in legs], seen)
            and violates(self._own, self._name, run[:end], entry)
        ):
            return None
        whole = extend(self._whole, run)
        recurrence = Recurrence(self._of_program(states), entry, whole[end:])
        return Refuted("bmc", whole[:end], False, entry, recurrence=recurrence)

    def _funnel(self, trace: list[_Instant], loop: int) -> Refuted | None:
        began = time.monotonic()
        if not self.wants_funnels or self._funnel_seconds * budgets.FUNNEL_PARTS > began - self._began:
            return None
        seconds = max(budgets.FUNNEL_SECONDS, began - self._began)
        try:
            found = self._funnels.beyond(trace, loop, min(self.deadline, began + seconds))
        finally:
            self._funnel_seconds += time.monotonic() - began
        if found is None or not self._is_run(found.run):
            return None
        if found.states is None:
            is_closed = self._is_run([*found.run, found.run[found.entry]])
            return self._lasso(found.run, found.entry) if is_closed else None
        if (shown := self._first_round(found.run, found.entry)) is None:
            return None
        (start, end), states = shown, self._of_program(found.states)
        whole = extend(self._whole, found.run[: end + 1])
        recurrence = Recurrence(states, found.entry, whole[end:], rounds_differ=True)
        return Refuted("bmc with rankings", whole[:end], False, start, recurrence=recurrence)

    def _first_round(self, run: Sequence[_Instant], entry: int) -> tuple[int, int] | None:
        """Two instants that only the numbers tell apart, and between which the run is fair and shows the violation."""
        firsts: dict[tuple[Term, ...], int] = {}
        last_met = [-1] * len(self._fair.fairness)
        for end in range(entry, len(run)):
            now = t.evaluator(run[end])
            start = firsts.setdefault(tuple(map(now, (*self._legs.control, *self._seen))), end)
            if start < end and all(start <= each for each in last_met):
                return start, end
            last_met = [
                end if now(x) is TRUE else n for n, x in zip(last_met, self._fair.fairness, strict=True)
            ]
        return None

    def _is_run(self, run: Sequence[_Instant]) -> bool:
        machine, instants = self._fair.machine, [t.evaluator(each) for each in run]
        return (
            instants[0](t.and_(*machine.initial)) is TRUE
            and all(contains(v.type, each[v]) for each in run for v in variables_of(machine))
            and all(now(tick_of(machine)) is TRUE for now in instants)
            and all(
                now(value) is later(state)
                for now, later in itertools.pairwise(instants)
                for state, value in machine.states.items()
            )
        )

    def _of_program(self, states: Term) -> Term:
        """Without what it says of the monitor."""
        own = self._own.states
        cases = [
            t.and_(*[x for x in t.operands_of("and", case) if all(v in own for v in t.variables(x))])
            for case in t.operands_of("or", states)
        ]
        return t.or_(*cases)


def _loop_of(trace: Sequence[_Instant]) -> int:
    return next(n for n, instant in enumerate(trace) if instant[_LENGTH]) - 1
