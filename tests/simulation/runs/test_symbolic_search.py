"""z3 finds the runs that the interpreter would, also where there are too many to try."""

import math
from collections import Counter

import pytest

from sabs.simulation.runs.subset_construction import Follower
from sabs.simulation.runs.symbolic_search import SymbolicSearch
from sabs.simulation.runs.unfollowed_run import witness_of
from tests.helpers.mutants import judged, small_programs
from tests.helpers.simulations import simchecked

SOLVED_TICKS = 3


def test_z3_finds_the_one_input_that_matters_some_ticks_later():
    concrete = """input i, j: int var x: int = 0 var hit: bool = false
      main { loop { @a tell x := 3 * i + j; @b tell x := x - j; @c tell hit := x == 3 * 4711 + 1 and j > x } }"""
    abstract = "var hit: bool = false main { loop { @a ask true -> @b ask true -> @c tell hit := false } }"
    witness = simchecked(concrete, abstract).witness
    assert (witness.mismatch.instant, witness.mismatch.name, witness.is_shortest) == (3, "hit", True)
    assert witness.run.rows[2].values["x"] == 14134


def test_z3_searches_unbounded_control():
    text = """input i: int
      proc grow(n: int) {{ @t if n > 2 and i == n * 1000 {{ @d ask true -> @{} ask true -> end }} || @r grow(n + 1) }}
      main {{ @m grow(0) }}"""
    witness = simchecked(text.format("ours"), text.format("theirs")).witness
    assert (witness.mismatch.instant, witness.mismatch.kind, witness.mismatch.name) == (5, "label", "ours")
    assert witness.run.rows[4].values["i"] == 3000
    assert simchecked(text.format("ours"), text.format("ours"), ticks=5).verdict == "checked"


@pytest.mark.parametrize("switches", [{}, {"observers": True, "depth": 1}], ids=["plain", "observers"])
def test_on_random_programs_z3_and_the_interpreter_find_mismatches_of_one_length(switches):
    compared = Counter()
    for seed, concrete, abstract in small_programs(3, **switches):
        for kind, pair, search, mismatch in judged(concrete, abstract, seed, 1, done={"fair item added"}):
            follower = Follower(pair)
            solved = SymbolicSearch(follower).search(SOLVED_TICKS, math.inf)
            if search.covered >= SOLVED_TICKS or search.is_exhausted or mismatch:
                expected = mismatch.tick if mismatch and mismatch.tick <= SOLVED_TICKS else None
                assert (solved and solved.tick) == expected, f"seed {seed}: {kind}"
                compared[expected is None] += 1
            if solved:
                witness = witness_of(concrete, follower, solved, True)
                assert len(witness.run.rows) == witness.mismatch.instant + 1
    assert min(compared[True], compared[False]) >= 5, compared
