import pytest

from sabs.engines import budgets
from sabs.engines.invariants.depth_bounds import bound_depths
from tests.helpers.demands import demanding
from tests.helpers.safety_problems import SEEDS, one_property, problem_of


@pytest.fixture(autouse=True)
def _time_enough(monkeypatch):
    monkeypatch.setattr(budgets, "DEPTH_BOUND_SECONDS", 600)


@demanding(SEEDS, bound=0.2)
def test_a_safe_length_is_below_the_shortest_counterexample(seed):
    problem, name, verdict, system, _ = one_property(seed)
    bound_depths(system, problem.bounds)
    assert verdict.holds or problem.bounds.safe_length(name) < verdict.length
    return "bound" if problem.bounds.safe_length(name) else None


@pytest.mark.parametrize(
    ("limit", "safe"), [(0, 0), (1, 1), (3, 1), (4, 2), (24, 8), (25, 9), (3_000, 1_000)]
)
def test_a_counter_needs_its_time(limit, safe):
    problem = problem_of(
        f"var n: int = 0 input go: bool main {{ loop {{ if go {{ tell n := n + 3 }} }} }} invariant p: n < {limit}"
    )
    bound_depths(problem.system, problem.bounds)
    assert problem.bounds.safe_length("p") == safe
