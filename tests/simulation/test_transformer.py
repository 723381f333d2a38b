"""What the transformer prints follows every concrete step, by the interpreter alone."""

import math

import pytest

from sabs.abstraction.operators import Operators
from sabs.simulation.correspondence import Correspondence
from sabs.simulation.runs.exhaustive_search import ExhaustiveSearch
from sabs.simulation.runs.sampled_search import SampledSearch
from sabs.simulation.runs.subset_construction import Follower
from sabs.simulation.simcheck import simcheck
from tests.support.programs import random_program
from tests.support.simulations import SCALE, loaded, transformed

DOMAINS = ("auto", "sign", "parity", "mod(3)", "intervals(0, 2)", "range(-1, 2)", "top", "sign * parity")
TICKS = 8


def mismatches(domain, seeds):
    """All runs while the choices are few, and sampled ones beyond that."""
    for seed in seeds:
        concrete = loaded(random_program(seed, unbounded_data=True, unbounded_control=seed % 4 == 0))
        follower = Follower(Correspondence(concrete.program, transformed(concrete, domains=[domain]).program))
        exhaustive = ExhaustiveSearch(follower)
        mismatch = exhaustive.search(TICKS, 300, math.inf)
        if mismatch is None and exhaustive.covered < TICKS and not exhaustive.is_exhausted:
            mismatch = SampledSearch(follower).search(TICKS, 300, math.inf)
        if mismatch is not None:
            yield seed


@pytest.mark.parametrize("number", range(len(DOMAINS)), ids=DOMAINS)
def test_every_step_of_an_unbounded_program_is_matched(number):
    seeds = range(number * 1000, number * 1000 + round(2 * SCALE))
    assert list(mismatches(DOMAINS[number], seeds)) == []


def test_without_the_waiting_arm_some_step_is_not_matched(monkeypatch):
    monkeypatch.setattr(Operators, "_waiting_arm", staticmethod(lambda none, again: []))
    seed = next(mismatches("sign", range(100)))
    monkeypatch.undo()
    assert list(mismatches("sign", [seed])) == []


@pytest.mark.parametrize("domain", ["auto", "sign", "parity"])
def test_the_abstraction_of_a_constraint_program_is_accepted(domain):
    for seed in range(len(domain) * 1000, len(domain) * 1000 + round(2 * SCALE)):
        concrete = loaded(random_program(seed, constraints=True, unbounded_data=seed % 2 == 0))
        abstract = transformed(concrete, domains=[domain])
        assert simcheck(concrete, abstract).verdict == "proved", seed
        assert simcheck(concrete, abstract, ticks=5).verdict == "checked", seed
