"""Whether a counterexample depends on the arbitrary first value of a `pre`."""

from __future__ import annotations

from collections.abc import Collection

from sabs.engines.engine_results import Trace
from sabs.engines.transition_system import system_of
from sabs.machine.cone_of_influence import slice_machine
from sabs.machine.flat_machine import Machine
from sabs.smt import terms as t
from sabs.smt.solver import Solver, UndecidedError

_EFFORT = 2_000_000


def decisive_first_values(
    machine: Machine, name: str, trace: Trace, candidates: Collection[str]
) -> list[str]:
    """As few of the candidates as force the violation; none if the same inputs show one whatever they are."""
    system = system_of(slice_machine(machine, [name]))
    open_ = [state for state in system.states if state.name in candidates]
    values = {
        state: state if state in open_ else t.const(trace[0][state], state.type) for state in system.states
    }
    escapes = []
    for number, instant in enumerate(trace):
        # From here on the run is the counterexample, whatever the first values were.
        if all(term is t.const(instant[state], state.type) for state, term in values.items()):
            return []
        at = t.Substitution(values | {each: t.const(instant[each], each.type) for each in system.free})
        escapes += [at(system.assumed), t.not_(at(system.bad[name]))]
        if number == 0:
            escapes.append(at(system.initial))
        if number + 1 < len(trace):
            escapes.append(at(system.ticks))
            values = {state: at(term) for state, term in system.states.items()}
    if t.FALSE in escapes:
        return []
    solver = Solver(effort=_EFFORT)
    solver.add(*escapes)
    given = {t.eq(state, t.const(trace[0][state], state.type)): state.name for state in open_}
    try:
        return [] if solver.check(given) else [given[each] for each in solver.minimal_core()]
    except UndecidedError:
        return []
