"""What the transformer prints follows every concrete step, by the interpreter alone."""

import gc
import math

import pytest

from sabs.abstraction.may_must.cell_implications import CellImplications
from sabs.simulation.correspondence import Correspondence
from sabs.simulation.runs.exhaustive_search import ExhaustiveSearch
from sabs.simulation.runs.sampled_search import SampledSearch
from sabs.simulation.runs.subset_construction import Follower
from sabs.simulation.simcheck import simcheck
from tests.helpers.abstract_programs import drop_waiting_arms
from tests.helpers.random_programs import random_program
from tests.helpers.simulations import SCALE, loaded, transformed

DOMAINS = ("auto", "sign", "parity", "mod(3)", "intervals(0, 2)", "range(-1, 2)", "top", "sign * parity")
TICKS = 8
PROGRAMS = round(20 * SCALE)


@pytest.fixture
def cheaply(monkeypatch):
    """The programs share z3's tables, as the actions of one do, and garbage is collected as rarely as by `sabs`."""
    tables, create, thresholds = {}, CellImplications.__init__, gc.get_threshold()

    def sharing(self):
        create(self)
        self._tables = tables

    monkeypatch.setattr(CellImplications, "__init__", sharing)
    gc.set_threshold(200_000)
    yield
    gc.set_threshold(*thresholds)


class CountingFollower(Follower):
    matched_ticks = 0

    def extend(self, parent, step):
        run = super().extend(parent, step)
        self.matched_ticks += parent is not None and run.is_followed
        return run


def follow(domain, seed):
    """A mismatch or None, and the ticks matched: of all runs while the choices are few, and sampled beyond that."""
    concrete = loaded(random_program(seed, unbounded_data=True, unbounded_control=seed % 4 == 0))
    abstract = transformed(concrete, domains=[domain])
    follower = CountingFollower(Correspondence(concrete.program, abstract.program))
    exhaustive = ExhaustiveSearch(follower)
    mismatch = exhaustive.search(TICKS, 300, math.inf)
    if mismatch is None and exhaustive.covered < TICKS and not exhaustive.is_exhausted:
        mismatch = SampledSearch(follower).search(TICKS, 300, math.inf)
    return mismatch, follower.matched_ticks


@pytest.mark.parametrize("number", range(len(DOMAINS)), ids=DOMAINS)
def test_every_step_of_an_unbounded_program_is_matched(number, cheaply):
    """Theorem 1. A program counts only if it has a tick to match."""
    ticks = []
    for seed in range(number * 1000, number * 1000 + 2 * PROGRAMS):
        mismatch, matched = follow(DOMAINS[number], seed)
        assert mismatch is None, seed
        ticks += [matched] if matched else []
        if len(ticks) == PROGRAMS:
            break
    assert len(ticks) == PROGRAMS
    assert sum(ticks) >= 20 * PROGRAMS


def test_without_the_waiting_arm_some_step_is_not_matched(monkeypatch, cheaply):
    with monkeypatch.context() as patch:
        drop_waiting_arms(patch)
        seed = next(seed for seed in range(100) if follow("sign", seed)[0] is not None)
    assert follow("sign", seed)[0] is None


@pytest.mark.parametrize("domain", ["auto", "sign", "parity"])
def test_the_abstraction_of_a_constraint_program_is_accepted(domain):
    for seed in range(len(domain) * 1000, len(domain) * 1000 + round(2 * SCALE)):
        concrete = loaded(random_program(seed, constraints=True, unbounded_data=seed % 2 == 0))
        abstract = transformed(concrete, domains=[domain])
        assert simcheck(concrete, abstract).verdict == "proved", seed
        assert simcheck(concrete, abstract, ticks=5).verdict == "checked", seed
