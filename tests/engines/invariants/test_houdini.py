from dataclasses import replace

import pytest

from sabs.engines.explicit.random_runs import RandomWalker
from sabs.engines.invariants.houdini import houdini
from sabs.smt.terms import TRUE
from tests.helpers.certificates import is_certificate
from tests.helpers.demands import demanding
from tests.helpers.safety_problems import SEEDS, one_property, problem_of


@demanding(SEEDS, lemmas=0.5)
def test_guessed_lemmas_are_inductive(seed):
    problem = one_property(seed)[0]
    lemmas = houdini(RandomWalker(problem.system), "rich", 600, mode_facts=seed % 2 * 3_000)
    assert is_certificate(replace(problem.machine, invariants={"true": TRUE}), "true", lemmas, 1)
    return "lemmas" if lemmas else None


@pytest.mark.parametrize(
    ("templates", "mode_facts", "update", "claim"),
    [
        ("plain", 0, "x := x + 1, y := y + 2", "x != 50 or y == 100"),
        ("rich", 0, "x := x + 1, y := if go then y + 1 else y", "x != 50 or y != 60"),
        ("plain", 3_000, "on := not on, x := if on then x else x + 1, y := if on then y + 1 else y",
         "on or x != 50 or y == 50"),
    ],
    ids=["an equation", "a difference", "a fact for one mode"],
)  # fmt: skip
def test_the_lemmas_are_strong_enough(templates, mode_facts, update, claim):
    problem = problem_of(
        f"var x, y: int = 0 var on: bool = false input go: bool main {{ loop {{ tell {update} }} }}"
        f"invariant p: {claim}"
    )
    lemmas = houdini(RandomWalker(problem.system), templates, 600, mode_facts=mode_facts)
    assert not is_certificate(problem.machine, "p", (), 1)
    assert is_certificate(problem.machine, "p", lemmas, 1)
