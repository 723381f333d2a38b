"""Integers that are only copied and compared: whether a machine has no others, and a proof that it has no fair run.

The proof trusts neither that test nor the decision diagrams on small integers, which it is there to check. z3 shows
that states of one order type take the same ticks, and gives a first state of each type. Their runs are enumerated.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

from sabs.engines.explicit.compiled_step import Values, compile_step
from sabs.engines.liveness.rank_certificates import fair_loops
from sabs.engines.liveness.step_graph import require_time, tick_of
from sabs.engines.transition_system import System
from sabs.language.types import REAL, finite_values, size_of
from sabs.machine.flat_machine import Machine
from sabs.machine.ltl_monitors import FairMachine
from sabs.machine.term_mapping import roots_of, variables_of
from sabs.smt import terms as t
from sabs.smt.solver import Solver, UndecidedError
from sabs.smt.terms import Term
from sabs.support.graphs import reachable

_MOST_PICKS, _MOST_TICKS = 2**12, 2**22


def ordered_values(machine: Machine) -> list[Term] | None:
    """The unbounded states and the constants that they meet, if all that matters about them is their order.

    So it is if all unbounded numbers are integer states that are only copied, and compared with such or with constants.
    """
    unbounded = [each for each in variables_of(machine) if size_of(each.type) is None]
    if not unbounded or not all(each in machine.states and each.type != REAL for each in unbounded):
        return None
    data, plain, met = set(unbounded), set(unbounded), [machine.states[each] for each in unbounded]
    for term in t.postorder(roots_of(machine)):
        operands = term.args[1:] if term.op == "ite" else term.args
        if term.op == "const" or (term.op == "ite" and plain.issuperset(operands)):
            plain.add(term)
        if not data.isdisjoint(operands):
            if term.op not in ("ite", "eq", "le", "lt") or not plain.issuperset(operands):
                return None
            data |= {term} if term.op == "ite" else set()
            met += operands
    if not all(
        value in plain if state in data else value not in data for state, value in machine.states.items()
    ):
        return None
    return [*unbounded, *[each for each in reachable(met, lambda term: term.args[1:]) if each.op == "const"]]


def has_no_fair_run(fair: FairMachine, ordered: Sequence[Term], deadline: float) -> bool:
    """False if that is not shown. Raises `UndecidedError` when a limit is reached."""
    states = fair.machine.states
    type_ = [t.le(a, b) for a, b in itertools.permutations(ordered, 2)]
    type_ += [state for state in states if state not in ordered]
    if not _tick_alike(fair, type_):
        return False
    ticks = _ticks(fair, list(_first_states(fair.machine, type_, deadline)), deadline)
    return not fair_loops(ticks, lambda tick: tick, len(fair.fairness))


def _tick_alike(fair: FairMachine, type_: Sequence[Term]) -> bool:
    """Whether states that agree on the terms do so again after a tick, which both can take and is as fair for both."""
    states, solver = fair.machine.states, Solver()
    other = t.Substitution({state: t.var(f"{state.name} of another run", state.type) for state in states})
    later = [tick := tick_of(fair.machine), *fair.fairness, *map(t.Substitution(states), type_)]
    solver.add(tick, *[t.eq(each, other(each)) for each in type_])
    return not any(solver.check([t.ne(each, other(each))]) for each in later)


def _first_states(machine: Machine, type_: Sequence[Term], deadline: float) -> Iterator[Values]:
    solver = Solver()
    solver.add(*machine.initial, *machine.assumptions)
    while solver.check():
        require_time(deadline)
        model = solver.model()
        state = {each: model[each] for each in machine.states}
        now = t.evaluator(state)
        solver.add(t.not_(t.and_(*[t.eq(each, now(each)) for each in type_])))
        yield tuple(state.values())


def _ticks(
    fair: FairMachine, pending: list[Values], deadline: float
) -> list[tuple[int, int, frozenset[int]]]:
    """Between the numbers of the states that these reach, with the fairness conditions that each meets."""
    conditions = {str(n): each for n, each in enumerate(fair.fairness)}
    system = System(fair.machine.states, t.TRUE, t.TRUE, tick_of(fair.machine), conditions)
    if math.prod([size_of(each.type) or math.inf for each in system.free]) > _MOST_PICKS:
        raise UndecidedError("there are too many inputs to enumerate")
    picks = list(itertools.product(*[finite_values(each.type) or () for each in system.free]))
    step, numbers = compile_step(system, stops_growth=False), {state: n for n, state in enumerate(pending)}
    ticks: list[tuple[int, int, int]] = []
    for state in pending:
        require_time(deadline)
        if len(ticks) > _MOST_TICKS:
            raise UndecidedError("there are too many states to enumerate")
        for met, later in dict.fromkeys(filter(None, (step(state, each) for each in picks))):
            if later is not None:
                if later not in numbers:
                    numbers[later] = len(numbers)
                    pending.append(later)
                ticks.append((numbers[state], numbers[later], met))
    sets = {
        met: frozenset(n for n in range(len(conditions)) if met >> n & 1) for met in {x[2] for x in ticks}
    }
    return [(source, target, sets[met]) for source, target, met in ticks]
