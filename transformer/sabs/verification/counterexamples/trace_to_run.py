"""From an engine's trace over the flat machine to a counterexample of the program."""

from __future__ import annotations

from sabs.engines.engine_results import Refuted
from sabs.engines.liveness.nontermination import repeats_for_ever
from sabs.frontends.loaded_program import Loaded
from sabs.interpreter.store_selection import interpreter_for
from sabs.language.checked_program import NO_FAULT
from sabs.machine.cone_of_influence import extend
from sabs.machine.flat_machine import Machine
from sabs.verification.counterexamples.replay import replay_finite, replay_loop
from sabs.verification.counterexamples.trace_guides import guides_along
from sabs.verification.results import Counterexample, ReplayError


def counterexample(loaded: Loaded, machine: Machine, name: str, refuted: Refuted) -> Counterexample:
    """Raises `ReplayError` if the interpreter does not confirm it."""
    interpreter, trace = interpreter_for(loaded.program), refuted.trace
    if (recurrence := refuted.recurrence) is not None:
        from sabs.verification.users_terms import users_text

        guides = guides_along(interpreter, machine, [*trace, *recurrence.next_round], faults=False)
        assert refuted.loop is not None
        return replay_loop(loaded, interpreter, name, guides, refuted.loop, len(trace))._replace(
            recurrent_set=users_text(loaded, machine, recurrence.states),
            recurrent_from=recurrence.entry,
            loop_is_exact=False,
            rounds_differ=recurrence.rounds_differ,
        )
    followed = trace
    if refuted.loop is not None:
        # The second round has the same inputs and choices, but its variables need not be the same.
        followed = [*trace, *extend(machine, [*trace, *trace[refuted.loop :]])[len(trace) :]]
    guides = guides_along(interpreter, machine, followed, faults=name == NO_FAULT)
    if refuted.loop is not None:
        found = replay_loop(loaded, interpreter, name, guides, refuted.loop, len(trace))
        one_round = followed[refuted.loop : len(trace) + 1]
        if not found.loop_is_exact and not repeats_for_ever(machine, name, one_round, refuted.recurrent):
            raise ReplayError("its later rounds are not shown to be like the first")
        return found
    found = replay_finite(loaded, interpreter, name, guides, refuted.shortest)
    if not loaded.first_values:
        return found
    from sabs.verification.counterexamples.first_values import decisive_first_values

    decisive = decisive_first_values(machine, name, trace[: found.length], loaded.first_values)
    return found._replace(first_values=tuple(map(loaded.user_name, decisive)))
