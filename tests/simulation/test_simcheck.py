"""Verdicts on abstractions that a person might write."""

import pytest

from sabs.simulation.correspondence import Correspondence
from sabs.simulation.proof.obligations import prove
from sabs.support import limits
from tests.helpers.simulations import loaded, simchecked

COUNTER = """
var n: nat = 0
input reset: bool
main { loop { @test if reset { tell n := 0 } else { tell n := n + 1 } } }
invariant safe: n >= 0
ltl cleared: always (reset implies next n == 0)
"""
ZERO = "var zero: bool = true tracks n == 0 input reset: bool "
CLEARED = " ltl cleared: always (reset implies next zero)"
STYLES = {
    "a Boolean": ZERO
    + "main { loop { @test if reset { tell zero := true } else { tell zero := false } } }"
    + CLEARED,
    "one tell": ZERO + "main { loop { @test tell zero := reset } } invariant safe: true",
    "a choice": ZERO
    + "main { loop { @test choice { ask reset ->* tell zero := true ask true ->* tell zero := any } } }",
    "recursion": ZERO + "inline go() { @test tell zero := any where zero' == reset; go() } main { go() }",
    "an unrolled loop": ZERO + "main { loop { @test tell zero := reset; @test tell zero := any } }",
    "an enum": """enum Size { none, some } input reset: bool
        var n: Size = none tracks if n == 0 then none else some
        main { loop { @test tell n := if reset then none else some } }""",
    "a counter that saturates": """input reset: bool var n: 0..3 = 0 tracks min(n, 3)
        main { loop { @test tell n := if reset then 0 else min(n + 1, 3) } }""",
    "data that stay unbounded": """input reset: bool var twice: nat = 0 tracks 2 * n
        main { loop { @test tell twice := if reset then 0 else twice + 2 } }""",
    "inputs alone": "input zero: bool tracks n == 0 main { loop { @test ask true -> end } }",
    "a property of its own": "main { loop { @test ask true -> end } } invariant other: false",
    "control in a variable": "var testing: bool = true tracks at(test) main { loop { tell testing := true } }",
}


@pytest.mark.parametrize("style", STYLES)
def test_both_methods_accept(style):
    proved = simchecked(COUNTER, STYLES[style])
    assert (proved.verdict, proved.method) == ("proved", "proof")
    checked = simchecked(COUNTER, STYLES[style], ticks=6)
    assert (checked.verdict, checked.ticks) == ("checked", 6)


STEPS_BY_TWO = "var x: {} = 0 main {{ loop {{ @a tell x := {} }} }} "
ALWAYS_EVEN = "var even: bool = true tracks x mod 2 == 0 main { loop { @a tell even := true } } "


def test_runs_prove_what_holds_only_of_reachable_states():
    concrete = (
        STEPS_BY_TWO.format("0..9", "(x + 2) mod 10") + "invariant safe: x != 7 ltl f: always next x != 5"
    )
    abstract = ALWAYS_EVEN + "invariant safe: true ltl f: always next true"
    assert prove(Correspondence(loaded(concrete).program, loaded(abstract).program)) is not None
    result = simchecked(concrete, abstract)
    assert (result.verdict, result.method) == ("proved", "runs")


def test_a_failed_proof_without_a_witness_is_unknown(monkeypatch):
    monkeypatch.setattr(limits, "SIMCHECK_STEPS", 100)
    monkeypatch.setattr(limits, "SIMCHECK_SAMPLES", 100)
    result = simchecked(STEPS_BY_TWO.format("int", "x + 2"), ALWAYS_EVEN)
    assert result.verdict == "unknown"
    assert result.ticks > 1000
    assert "label a" in result.obstacle.message
    assert result.obstacle.span.text == "@a tell even := true"


def test_following_every_run_is_not_yet_a_simulation():
    late = "main { @a ask true -> @b choice { ask true -> @c ask false -> end ask true -> @d ask false -> end } }"
    early = """main { @a choice {
      ask true -> @b ask true -> @c ask false -> end
      ask true -> @b ask true -> @d ask false -> end } }"""
    result = simchecked(late, early)
    assert result.verdict == "unknown"
    assert "must choose before" in result.summary
    assert simchecked(early, late).verdict == "proved"


def test_ticks_that_were_not_covered_are_unknown():
    result = simchecked(COUNTER, STYLES["a Boolean"], ticks=limits.RUN_TICKS, seconds=0.2)
    assert result.verdict == "unknown"
    assert "the time ran out" in result.summary


RING = "var x: 0..9 = 8 main { loop { @a if x == 0 { @up tell x := 8 } else { @down tell x := (x - 2) mod 10 } } }"
EVEN_RING = """var even: bool = true tracks x mod 2 == 0
    main { loop { @a choice { ask true ->* @up tell even := true ask true ->* @down tell even := true } } }"""


@pytest.mark.parametrize(
    ("own", "item", "verdict"),
    [
        ("", "fair takes(up) when takes(down) tracks x", "proved"),
        ("", "fair false when even tracks x", "unknown"),
        ("", "fair false when takes(down) and takes(up) tracks x", "unknown"),
        ("", "fair takes(up) or takes(down)", "proved"),
        ("fair takes(up)", "fair takes(up) when even", "proved"),
        ("", "fair not even", "unknown"),
        # Each item could be met alone, by choosing the one arm or the other.
        ("", "fair takes(up) fair takes(down)", "unknown"),
    ],
)
def test_runs_prove_only_what_discharges_each_fair_item(own, item, verdict):
    result = simchecked(f"{RING} {own}", f"{EVEN_RING} {item}")
    assert (result.verdict, result.method) == (verdict, "runs")
    assert ("`fair` item on line 2 is not discharged" in result.summary) == (verdict == "unknown")


def test_a_rank_may_be_right_only_in_the_states_that_are_reached():
    result = simchecked(RING, RING + " fair takes(up) when takes(down) tracks x")
    assert (result.verdict, result.method) == ("proved", "runs")


def test_ticks_say_nothing_of_fair_items():
    result = simchecked(RING, RING + " fair false", ticks=3)
    assert result.verdict == "checked"
    assert "`fair` items were not checked" in result.summary


def test_runs_discharge_the_fair_items_of_a_constraint_store():
    text = "store constraints var x: int main { @a tell x > 5; loop { @b ask x > 0 -> @c tell true } } "
    result = simchecked(text, text + "fair takes(b) when at(b)")
    assert (result.verdict, result.method) == ("proved", "runs")
    assert simchecked(text + "fair takes(c)", text + "fair takes(a)").verdict == "unknown"


def test_a_wrong_row_is_found_among_unbounded_inputs():
    concrete = (
        "var x, y: int = 0 input i: int main { loop { @a tell x := x + 1 } || loop { @b tell y := i } }"
    )
    abstract = """var near: bool = true tracks x - y != 1000 next any in after(near, takes(b))
        main { loop { @a ask true -> end } || loop { @b ask true -> end } }
        table after(near: bool, moved: bool): bool { false, true -> true; _, _ -> {false, true}; }"""
    mismatch = simchecked(concrete, abstract).witness.mismatch
    assert (mismatch.instant, mismatch.kind, mismatch.name) == (2, "variable", "near")
    assert "after(near" in mismatch.span.text
