import pytest

from sabs.engines import budgets
from sabs.engines.bmc import bmc_with_invariants, plain_bmc
from tests.helpers.safety_problems import problem_of

STEPS = """var n: int = 0  input go: bool  main { loop { if go { tell n := n + 1 } } }
invariant near: n < 2  invariant twin: n < 2  invariant far: n < 6"""


def lengths(engine):
    return {name: len(each.trace) for findings in engine for name, each in findings.items()}


def test_it_stops_at_its_length_and_notes_how_far_it_came():
    problem = problem_of(STEPS)
    assert lengths(plain_bmc(problem, 5, 600)) == {"near": 3, "twin": 3}
    assert [problem.bounds.safe_length(name) for name in problem.names] == [2, 2, 5]


@pytest.mark.parametrize("seconds", [600, 0], ids=["with lemmas", "without time for any"])
def test_invariants_hide_no_shortest_counterexample(monkeypatch, seconds):
    monkeypatch.setattr(budgets, "DEPTH_BOUND_SECONDS", seconds)
    assert lengths(bmc_with_invariants(problem_of(STEPS))) == {"near": 3, "twin": 3, "far": 7}
