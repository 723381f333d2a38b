"""Runs whose rounds differ, as when an inner loop grows (Cimatti, Griggio and Magnago, "Automatic Discovery of Fair
Paths in Infinite-State Transition Systems").

Legs are collected while one run is followed. They fix all picks, which leaves a machine with a single run. That it
never stops and is fair is then a matter of invariants and ranks, whose proof is checked like any other.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from sabs.engines.explicit.compiled_step import compile_terms
from sabs.engines.liveness.polyhedra import conjunction
from sabs.engines.liveness.rank_search import RankSearch, needed_facts
from sabs.engines.liveness.recurrent_sets import is_huge
from sabs.engines.liveness.step_graph import EFFORT, require_time, tick_of
from sabs.engines.liveness.strategies import Leg, Legs
from sabs.language.types import BOOL, Value
from sabs.machine.flat_machine import Machine
from sabs.machine.ltl_monitors import FairMachine, monitor
from sabs.smt import terms as t
from sabs.smt.solver import Solver
from sabs.smt.terms import TRUE, Term

_Instant = dict[Term, Value]
_TICKS, _MOST_LEGS, _PROOF_ROUNDS = 300, 40, 6
_LONGEST_LASSO = 5000
_STUCK = t.var("the run is stuck", BOOL)


class Funnel(NamedTuple):
    """From instant `entry` on, the run is among the `states` for ever. Without any, it returns to that instant."""

    run: list[_Instant]
    entry: int
    states: Term | None


class FunnelSearch:
    def __init__(self, fair: FairMachine) -> None:
        self._fair, self._legs = fair, Legs(fair)
        self._tried: set[frozenset[Term]] = set()
        self._solver = Solver(effort=EFFORT)
        self._solver.add(tick_of(fair.machine))

    def beyond(self, trace: Sequence[_Instant], loop: int, deadline: float) -> Funnel | None:
        """A fair run that starts like the trace, whose last instant has only states."""
        legs = [self._legs.of(instant, "distance") for instant in trace[loop:-1]]
        run = self._simulate(legs, trace[loop], deadline)
        if not run:
            return None
        instants = [*trace[:loop], *[each for _, each in run]]
        if lasso := _lasso(instants, loop):
            return lasso
        # The later the start, the less there is to prove; the earlier, the less to show.
        for entry in (0, len(run) // 4):
            used = list({id(leg): leg for leg, _ in run[entry:]}.values())
            key = frozenset(t.and_(leg.control, conjunction(leg.rows)) for leg in used)
            if key not in self._tried:
                picks = _picks([leg for leg in legs if any(leg is each for each in used)])
                try:
                    states = self._prove(picks, run[entry][1], deadline)
                finally:
                    # A proof that was cut off gets more time later.
                    self._tried |= {key} if time.monotonic() < deadline else set()
                if states:
                    longer = chain(instants[: loop + entry], self._follow(picks, run[entry][1]))
                    return _lasso(longer, loop + entry) or Funnel(instants, loop + entry, states)
        return None

    def _simulate(
        self, legs: list[Leg], start: _Instant, deadline: float
    ) -> list[tuple[Leg, _Instant]] | None:
        """Adds the legs that are missing. None if the run ends or does not look fair."""
        machine, run = self._fair.machine, list[tuple[Leg, _Instant]]()
        state = {each: start[each] for each in machine.states}
        last_met = [0] * len(self._fair.fairness)
        controls = t.Substitution(machine.states)(t.or_(*[leg.control for leg in legs]))
        while len(run) < _TICKS and not is_huge(state):
            require_time(deadline)
            now = t.evaluator(state)
            leg = next((x for x in legs if now(x.control) is TRUE and now(conjunction(x.rows)) is TRUE), None)
            if leg is None:
                if len(legs) == _MOST_LEGS or (instant := self._tick(state, controls)) is None:
                    return None
                legs.append(leg := self._legs.of(instant, "distance"))
            run.append((leg, state | {v: now(pick).value for v, pick in leg.picks.items()}))
            now = t.evaluator(run[-1][1])
            if now(tick_of(machine)) is not TRUE:
                return None
            last_met = [
                len(run) if now(x) is TRUE else n for n, x in zip(last_met, self._fair.fairness, strict=True)
            ]
            state = {each: now(value).value for each, value in machine.states.items()}
        return run if all(3 * each > len(run) for each in last_met) else None

    def _tick(self, state: _Instant, wish: Term) -> _Instant | None:
        with self._solver.scope(_is(state)):
            if not self._solver.check([wish]) and not self._solver.check():
                return None
            model = self._solver.model()
            return state | {variable: model[variable] for variable in self._legs.free}

    def _follow(self, picks: Mapping[Term, Term], start: _Instant) -> Iterator[_Instant]:
        """Much further than legs were collected: the run may yet come to repeat."""
        states = self._fair.machine.states
        terms = [*picks.values(), *map(t.Substitution(picks), states.values())]
        step, state = compile_terms(list(states), terms), {each: start[each] for each in states}
        for _ in range(_LONGEST_LASSO):
            values = step(tuple(state.values()))
            yield state | dict(zip(picks, values, strict=False))
            if is_huge(state := dict(zip(states, values[len(picks) :], strict=True))):
                return

    def _prove(self, picks: Mapping[Term, Term], start: _Instant, deadline: float) -> Term | None:
        machine = self._fair.machine
        pick = t.Substitution(picks)
        goes_on = t.and_(
            t.not_(_STUCK), *[t.within(value, v.type) for v, value in picks.items()], pick(tick_of(machine))
        )
        states = {each: t.ite(goes_on, pick(value), each) for each, value in machine.states.items()}
        recurs = [t.and_(goes_on, pick(each)) for each in self._fair.fairness] or [goes_on]
        formula = t.and_(*[t.temporal("always", t.temporal("eventually", each)) for each in recurs])
        single = Machine(
            states | {_STUCK: t.not_(goes_on)},
            initial=(t.not_(_STUCK), _is({each: start[each] for each in states})),
            formulas={"is endless": formula},
        )
        if any(variable not in single.states for variable in t.variables(*states.values(), formula)):
            return None
        watched = monitor(single, "is endless")
        for _, found in zip(
            range(_PROOF_ROUNDS), RankSearch(watched, single.states, deadline).rounds(), strict=False
        ):
            if found:
                regions = needed_facts(watched, found).proof.regions
                return t.or_(*[region.condition for region in regions])
        return None


def _picks(legs: Sequence[Leg]) -> dict[Term, Term]:
    """Those of the first leg that applies, or else of the last."""
    picks = dict(legs[-1].picks)
    for leg in reversed(legs[:-1]):
        guard = t.and_(leg.control, conjunction(leg.rows))
        picks = {v: t.ite(guard, leg.picks[v], otherwise) for v, otherwise in picks.items()}
    return picks


def _lasso(instants: Iterable[_Instant], start: int) -> Funnel | None:
    """If an instant from the start on comes back."""
    run, seen = list[_Instant](), dict[tuple[Value, ...], int]()
    for end, instant in enumerate(instants):
        if end >= start and (entry := seen.setdefault(tuple(instant.values()), end)) < end:
            return Funnel(run, entry, None)
        run.append(instant)
    return None


def _is(state: Mapping[Term, Value]) -> Term:
    return t.and_(*[t.eq(each, t.const(value, each.type)) for each, value in state.items()])
