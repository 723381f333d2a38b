"""Which search finds a late mismatch, and how far they look."""

from tests.helpers.simulations import simchecked

LATE = "var late: bool = false tracks n >= 1000 main { loop { @a ask true -> end } }"


def test_a_deterministic_run_is_followed_a_thousand_ticks_deep():
    witness = simchecked("var n: int = 0 main { loop { @a tell n := n + 1 } }", LATE).witness
    assert (witness.mismatch.instant, witness.is_shortest) == (1000, True)


def test_a_timeout_on_an_unbounded_input_is_found_by_sampling():
    concrete = "input i: int var n: int = 0 main { loop { @a tell n := if i == 4711 then n + 1 else 0 } }"
    witness = simchecked(concrete, LATE.replace("1000", "200")).witness
    assert witness.run.rows[-1].values["n"] == 200
    assert not witness.is_shortest


def test_ticks_bound_the_search():
    concrete = "var n: int = 995 main { loop { @a tell n := n + 1 } }"
    assert simchecked(concrete, LATE, ticks=4).verdict == "checked"
    assert simchecked(concrete, LATE, ticks=5).verdict == "violated"
