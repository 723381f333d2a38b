"""No damaged abstraction that an exhaustive search shows to be unsound is proved."""

import math
from random import Random

from sabs.simulation.correspondence import Correspondence
from sabs.simulation.proof.obligations import implied_formulas, prove
from sabs.simulation.runs.subset_construction import Follower
from sabs.simulation.runs.symbolic_search import SymbolicSearch
from sabs.simulation.runs.unfollowed_run import witness_of
from sabs.source.diagnostics import InputError
from tests.support.mutants import Mutator
from tests.support.oracle import verdicts
from tests.support.simulations import SCALE, coarsened, loaded, search_all, transformed

# Small, yet some damage of each kind makes its abstraction unsound.
FINITE = """
var x: 0..5 = 2
var y: 0..3 = 0
input go: bool
assume go or x != 3
proc add(var v: 0..5, n: 0..2) { tell v := v + n }
main {
  loop {
    local u: 0..2 = 1 { if x == 2 and go { add(x, u) } else { tell x := (x + 3) mod 6 } };
    ask x > 3 or y == 1 -> add(x, 1)
  }
  || while y < 3 { if go { tell y := min(y + 1, 3) } }
}
abstract x by intervals(3)
abstract y by sign
invariant low: x < 4 or y == 0
ltl rises: always (x < 3 implies eventually x > 3)
"""
KINDS = {
    "waiting arm dropped", "fail arm dropped", "arm dropped", "cell dropped", "arrow swapped", "guard strengthened",
    "guard weakened", "label moved", "property weakened", "write dropped", "write changed", "tracks changed",
    "assume strengthened", "start changed", "local changed", "argument changed", "threads reordered",
    "steps reordered",
}  # fmt: skip
SOLVED_TICKS = 3


def judged(concrete, abstract, seed, per_kind, done=()):
    """Each mutant with its kind and the interpreter's mismatch, once the proof is checked against that."""
    for kind, mutant in Mutator(abstract.program).mutants(Random(seed), per_kind, done):
        try:
            pair = Correspondence(concrete.program, mutant)
        except InputError:
            continue
        search, mismatch = search_all(concrete.program, mutant, steps=1_500)
        if mismatch and prove(pair) is None:
            # Only a part of a formula may be weaker, and only where the whole implies its namesake all the same.
            _, mismatch = search_all(concrete.program, mutant, implied=implied_formulas(pair))
            assert mismatch is None and carried_over(pair) is not None, f"seed {seed}: {kind}"
            continue
        yield kind, pair, search, mismatch


def carried_over(pair):
    """How many properties hold of the abstract program; None if one of them fails of the concrete one."""
    ours = verdicts(pair.concrete)
    holding = [name for name, each in verdicts(pair.abstract).items() if each.holds and name in ours]
    return len(holding) if all(ours[name].holds for name in holding) else None


def small_programs(count, **switches):
    """Those whose states the search exhausts quickly."""
    seeds = iter(range(10**6))
    for _ in range(round(count * SCALE)):
        for seed in seeds:
            concrete, abstract = coarsened(seed, **switches)
            search, mismatch = search_all(concrete.program, abstract.program, steps=400)
            assert mismatch is None, f"seed {seed}"
            if search.is_exhausted:
                yield seed, concrete, abstract
                break


def test_there_are_unsound_mutants_of_each_kind_and_none_is_proved():
    concrete = loaded(FINITE)
    abstract = transformed(concrete)
    assert prove(Correspondence(concrete.program, abstract.program)) is None
    unsound = set()
    for kind, _, _, mismatch in judged(concrete, abstract, 0, 100, done=unsound):
        if mismatch:
            unsound.add(kind)
    assert unsound == KINDS


def test_on_random_programs_z3_and_the_interpreter_find_mismatches_of_one_length():
    unsound = 0
    for seed, concrete, abstract in small_programs(3):
        for kind, pair, search, mismatch in judged(concrete, abstract, seed, 1):
            follower = Follower(pair)
            solved = SymbolicSearch(follower).search(SOLVED_TICKS, math.inf)
            if search.covered >= SOLVED_TICKS or search.is_exhausted or mismatch:
                expected = mismatch.tick if mismatch and mismatch.tick <= SOLVED_TICKS else None
                assert (solved and solved.tick) == expected, f"seed {seed}: {kind}"
            if solved:
                witness = witness_of(concrete, follower, solved, True)
                assert len(witness.run.rows) == witness.mismatch.instant + 1
                unsound += 1
    assert unsound


def test_what_holds_of_a_proved_mutant_holds_of_the_program():
    carried = [
        carried_over(pair)
        for seed, concrete, abstract in small_programs(2, depth=1)
        for _, pair, _, _ in judged(concrete, abstract, seed, 1)
        if prove(pair) is None
    ]
    assert None not in carried
    assert sum(carried)


def test_no_unsound_mutant_of_a_constraint_program_is_proved():
    programs = small_programs(3, constraints=True)
    assert sum(bool(found[-1]) for seed, ours, theirs in programs for found in judged(ours, theirs, seed, 1))
