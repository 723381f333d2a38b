"""Verdicts on abstractions that a person might write."""

import pytest

from sabs.simulation.correspondence import Correspondence
from sabs.simulation.proof.obligations import prove
from sabs.simulation.simcheck import simcheck
from sabs.source import limits
from tests.support.simulations import loaded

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


def check(concrete, abstract, ticks=None, seconds=3600):
    return simcheck(loaded(concrete), loaded(abstract, "abstract.sabs"), ticks, seconds)


@pytest.mark.parametrize("style", STYLES)
def test_both_methods_accept(style):
    proved = check(COUNTER, STYLES[style])
    assert (proved.verdict, proved.method) == ("proved", "proof")
    checked = check(COUNTER, STYLES[style], ticks=6)
    assert (checked.verdict, checked.ticks) == ("checked", 6)


STEPS_BY_TWO = "var x: {} = 0 main {{ loop {{ @a tell x := {} }} }} "
ALWAYS_EVEN = "var even: bool = true tracks x mod 2 == 0 main { loop { @a tell even := true } } "


def test_runs_prove_what_holds_only_of_reachable_states():
    concrete = (
        STEPS_BY_TWO.format("0..9", "(x + 2) mod 10") + "invariant safe: x != 7 ltl f: always next x != 5"
    )
    abstract = ALWAYS_EVEN + "invariant safe: true ltl f: always next true"
    assert prove(Correspondence(loaded(concrete).program, loaded(abstract).program)) is not None
    result = check(concrete, abstract)
    assert (result.verdict, result.method) == ("proved", "runs")


def test_a_failed_proof_without_a_witness_is_unknown(monkeypatch):
    monkeypatch.setattr(limits, "SIMCHECK_STEPS", 100)
    monkeypatch.setattr(limits, "SIMCHECK_SAMPLES", 100)
    result = check(STEPS_BY_TWO.format("int", "x + 2"), ALWAYS_EVEN)
    assert result.verdict == "unknown"
    assert result.ticks > 1000
    assert "label a" in result.obstacle.message
    assert result.obstacle.span.text == "@a tell even := true"


def test_following_every_run_is_not_yet_a_simulation():
    late = "main { @a ask true -> @b choice { ask true -> @c ask false -> end ask true -> @d ask false -> end } }"
    early = """main { @a choice {
      ask true -> @b ask true -> @c ask false -> end
      ask true -> @b ask true -> @d ask false -> end } }"""
    result = check(late, early)
    assert result.verdict == "unknown"
    assert "must choose before" in result.summary
    assert check(early, late).verdict == "proved"


@pytest.mark.parametrize(
    ("concrete", "abstract", "verdict"),
    [
        ("ltl f: always (a and b)", "ltl f: always a and always b", "unknown"),
        ("ltl f: always a and always b", "ltl f: always b and always a", "proved"),
        ("ltl f: always a", "ltl f: eventually a", "unknown"),
        ("ltl f: always a", "ltl f: eventually b", "violated"),
        ("ltl f: not eventually a", "ltl f: not eventually (a and b)", "violated"),
        ("ltl f: not eventually a", "ltl f: not eventually (a or b)", "proved"),
        ("ltl f: always a", "invariant f: a and b", "proved"),
        ("invariant f: a", "ltl f: always a", "unknown"),
    ],
)
def test_formulas_are_compared_part_by_part(concrete, abstract, verdict):
    assert check(f"input a, b: bool {concrete}", f"input a, b: bool {abstract}").verdict == verdict


def test_a_weaker_part_is_no_mismatch_if_the_whole_formula_is_implied():
    text = "input a, b: bool assume a ltl f: always (a or next {})"
    assert check(text.format("b"), text.format("(a or b)"), ticks=3).verdict == "checked"


def test_z3_finds_the_one_input_that_matters_some_ticks_later():
    concrete = """input i, j: int var x: int = 0 var hit: bool = false
      main { loop { @a tell x := 3 * i + j; @b tell x := x - j; @c tell hit := x == 3 * 4711 + 1 and j > x } }"""
    abstract = "var hit: bool = false main { loop { @a ask true -> @b ask true -> @c tell hit := false } }"
    witness = check(concrete, abstract).witness
    assert (witness.mismatch.instant, witness.mismatch.name, witness.is_shortest) == (3, "hit", True)
    assert witness.run.rows[2].values["x"] == 14134


def test_z3_searches_unbounded_control():
    text = """input i: int
      proc grow(n: int) {{ @t if n > 2 and i == n * 1000 {{ @d ask true -> @{} ask true -> end }} || @r grow(n + 1) }}
      main {{ @m grow(0) }}"""
    witness = check(text.format("ours"), text.format("theirs")).witness
    assert (witness.mismatch.instant, witness.mismatch.kind, witness.mismatch.name) == (5, "label", "ours")
    assert witness.run.rows[4].values["i"] == 3000
    assert check(text.format("ours"), text.format("ours"), ticks=5).verdict == "checked"


def test_an_abstract_program_may_pick_from_infinitely_many_values():
    text = "var y: int = 0 main {{ local u: int = any where u' > 7 {{ @a ask true -> @b tell y := {} }} }}"
    assert check(text.format("u"), text.format("u"), ticks=4).verdict == "checked"
    # Another value of `u` might have followed, so a mismatch with the one that was tried shows nothing.
    assert check(text.format("u + 1"), text.format("u"), ticks=4).verdict == "unknown"


LATE = "var late: bool = false tracks n >= 1000 main { loop { @a ask true -> end } }"


def test_a_deterministic_run_is_followed_a_thousand_ticks_deep():
    witness = check("var n: int = 0 main { loop { @a tell n := n + 1 } }", LATE).witness
    assert (witness.mismatch.instant, witness.is_shortest) == (1000, True)


def test_a_timeout_on_an_unbounded_input_is_found_by_sampling():
    concrete = "input i: int var n: int = 0 main { loop { @a tell n := if i == 4711 then n + 1 else 0 } }"
    witness = check(concrete, LATE.replace("1000", "200")).witness
    assert witness.run.rows[-1].values["n"] == 200
    assert not witness.is_shortest


def test_ticks_bound_the_search():
    concrete = "var n: int = 995 main { loop { @a tell n := n + 1 } }"
    assert check(concrete, LATE, ticks=4).verdict == "checked"
    assert check(concrete, LATE, ticks=5).verdict == "violated"


def test_ticks_that_were_not_covered_are_unknown():
    result = check(COUNTER, STYLES["a Boolean"], ticks=limits.RUN_TICKS, seconds=0.2)
    assert result.verdict == "unknown"
    assert "the time ran out" in result.summary


def test_a_store_need_not_become_inconsistent_but_must_fail():
    store = "store constraints var x: int main {{ @a tell x > 5; @b {} }}"
    assert check(store.format("tell x < 0"), store.format("tell true"), ticks=3).verdict == "checked"
    assert check(store.format("fail"), store.format("tell true"), ticks=3).witness.mismatch.kind == "fault"


def test_the_locals_of_a_store_are_existential():
    store = "store constraints var x: int main {{ local {0}: int {{ @a tell x == {1} * {0} }} }}"
    assert check(store.format("u", 2), store.format("v", 2), ticks=2).verdict == "checked"
    assert check(store.format("u", 2), store.format("v", 1), ticks=2).verdict == "checked"
    assert check(store.format("u", 2), store.format("v", 4), ticks=2).verdict == "violated"
