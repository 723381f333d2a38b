"""A system as a question for Spacer."""

from __future__ import annotations

from collections.abc import Sequence

from sabs.engines.engine_results import Trace
from sabs.engines.processor_time import wall_seconds
from sabs.engines.transition_system import Runs, System
from sabs.smt.horn_clauses import Invariant, Spacer
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import Term, and_, const, eq, var, variables

# How long Spacer takes depends much on chance, so the seed also picks among these.
_SETTINGS: tuple[dict[str, object], ...] = ({}, {"spacer.iuc": 0}, {"spacer.global": True})


def run_spacer(system: System, lemmas: Sequence[Term], seed: int, seconds: float) -> Invariant | Trace:
    """Raises `UndecidedError` without an answer."""
    # An input that the initial condition reads is tied to the state, so it must be part of it.
    tied = [variable for variable in variables(system.initial) if variable not in system.states]
    states = {**system.states, **{variable: var(f"{variable.name} anew", variable.type) for variable in tied}}
    always = and_(system.assumed, *lemmas)
    options = {**_SETTINGS[seed % len(_SETTINGS)], "spacer.random_seed": seed}
    spacer = Spacer(states, system.initial, and_(always, system.ticks), and_(always, system.any_bad), options)
    answer = spacer.solve(wall_seconds(seconds))
    if isinstance(answer, Invariant):
        return answer
    runs = Runs(system, from_start=True)
    for instant, values in enumerate(answer.states):
        if instant:
            runs.tick()
        runs.require(and_(*[eq(state, const(value, state.type)) for state, value in values.items()]), instant)
    if not runs.check([runs.literal(system.any_bad, runs.last)]):
        raise UndecidedError("Spacer gave a counterexample that is none")
    return runs.trace()
