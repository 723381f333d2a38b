import pytest

from sabs.engines.explicit.explicit_schedule import ExplicitSchedule
from tests.helpers.safety_problems import problem_of


@pytest.mark.parametrize(
    ("type_", "limit", "expected"),
    [
        ("0..1", 9, ("search", "Refuted")),
        ("0..1", 10, ("search", "Proved")),
        ("int", 9, ("random search", "Refuted")),
    ],
)
def test_few_inputs_are_enumerated_and_many_are_sampled(monkeypatch, type_, limit, expected):
    problem = problem_of(
        f"var n: int = 0 input d: {type_} main {{ loop {{ tell n := if d > 0 then (n + 1) mod 10 else n }} }}"
        f"invariant p: n < {limit}"
    )
    # Without an answer the schedule would take turns for ever.
    turns = iter([["p"]] * 10)
    monkeypatch.setattr(problem.bounds, "to_refute", lambda: next(turns, []))
    result = next(filter(None, ExplicitSchedule(problem, ["p"]).run()))["p"]
    assert (result.engine, type(result).__name__) == expected
