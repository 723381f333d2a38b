"""IC3 over finite variables is a complete checker, so the oracle can judge it."""

import pytest

from sabs.engines.predicate_pdr import invariant_over
from sabs.engines.transition_system import Runs, system_of
from sabs.machine.cone_of_influence import safety_conditions
from sabs.machine.flatten import flatten
from sabs.refinement.lemma_predicates import delayed
from sabs.smt import terms as t
from sabs.smt.solver import UndecidedError, Work
from tests.helpers.machines import judged_program
from tests.helpers.simulations import SCALE, loaded

COUNTER = "var n: 0..500 = 0 main { loop { tell n := if n < 400 then n + 1 else 0 } } invariant low: n != 300"


def is_inductive(system, clauses):
    claim = t.and_(*clauses, t.not_(system.any_bad))
    starts, ticks = Runs(system, from_start=True), Runs(system, from_start=False)
    ticks.require(claim, 0)
    ticks.tick()
    return not any(runs.check([runs.literal(t.not_(claim), runs.last)]) for runs in (starts, ticks))


@pytest.mark.parametrize("seed", range(round(12 * SCALE)))
def test_an_invariant_is_found_exactly_where_the_property_holds(seed):
    _, machine, expected = judged_program(seed, depth=1)
    for name in safety_conditions(machine):
        system = system_of(delayed(machine, name))
        clauses = invariant_over(system, list(machine.states))
        assert (clauses is not None) == expected[name].holds, name
        assert clauses is None or is_inductive(system, clauses)


def test_the_search_ends_with_its_allowance():
    machine = flatten(loaded(COUNTER).program)
    with pytest.raises(UndecidedError):
        invariant_over(system_of(delayed(machine, "low"), Work(50_000)), list(machine.states))
