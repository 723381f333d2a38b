"""Whether a concrete run that has gone round a loop of a formula's counterexample does so for ever."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, repeat

from sabs.engines.engine_results import Trace
from sabs.language.types import NAT, REAL
from sabs.machine.cone_of_influence import slice_machine
from sabs.machine.flat_machine import Machine
from sabs.machine.ltl_monitors import state_terms
from sabs.machine.term_mapping import fairness_terms
from sabs.smt import terms as t
from sabs.smt.linear_forms import is_number
from sabs.smt.solver import Solver
from sabs.smt.terms import Term

_ROUND = t.var("the round", NAT)


def repeats_for_ever(machine: Machine, name: str, one_round: Trace, recurrent: Sequence[Term] = ()) -> bool:
    """Whether every later round exists, on the same inputs and choices, and looks the same to the formula
    and to the fairness.

    `one_round` ends with the instant that follows it. Either all that the formula depends on returns, or every
    round moves it by the same amount, or any state that can take such a round comes out able to take another.
    For that last argument, `recurrent` may say more about each instant of a round.
    """
    machine = slice_machine(machine, [name])
    if all(one_round[0][variable] == one_round[-1][variable] for variable in machine.states):
        return True
    parts = [*state_terms(machine.formulas[name]), *fairness_terms(machine)]
    state = {variable: variable for variable in machine.states}
    conditions = []
    ticks = t.and_(*machine.assumptions, *machine.constraints, t.not_(machine.fault))
    for instant, more in zip(one_round[:-1], chain(recurrent, repeat(t.TRUE)), strict=False):
        free = {v: t.const(value, v.type) for v, value in instant.items() if v not in machine.states}
        now, at_first = t.Substitution({**free, **state}), t.evaluator(instant)
        conditions.append(now(t.and_(more, ticks, *[t.eq(part, at_first(part)) for part in parts])))
        state = {variable: now(value) for variable, value in machine.states.items()}
    can_go_round = t.and_(*conditions)
    first, last = (t.evaluator(one_round[end]) for end in (0, -1))

    def after(rounds: Term, variable: Term) -> Term:
        if not is_number(variable):
            return first(variable)
        count = t.to_real(rounds) if variable.type == REAL else rounds
        return t.add(first(variable), t.mul(t.sub(last(variable), first(variable)), count))

    on_the_line = t.Substitution({variable: after(_ROUND, variable) for variable in machine.states})
    moves_on = [t.eq(on_the_line(value), after(t.add(_ROUND, t.const(1)), v)) for v, value in state.items()]
    solver = Solver(effort=5_000_000)
    return not solver.may_hold([t.not_(t.and_(on_the_line(can_go_round), *moves_on))]) or (
        first(can_go_round) is t.TRUE
        and not solver.may_hold([can_go_round, t.not_(t.Substitution(state)(can_go_round))])
    )
