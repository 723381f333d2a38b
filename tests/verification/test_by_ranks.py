"""Formulas over unbounded numbers, as the user sees them."""

import time
from pathlib import Path

import pytest

from sabs.engines.engine_results import Proved
from sabs.engines.liveness.k_liveness import bound_on_rounds
from sabs.machine.ltl_monitors import monitor
from tests.helpers.machines import machine_of
from tests.helpers.random_loops import while_loop

PROTOCOLS = Path(__file__).parent / "liveness"


def result(sabs, text, *options):
    return sabs("verify", "--json", *options, stdin=text).json["properties"][-1]


@pytest.mark.parametrize("name", ["clock_sync", "fifo", "ring", "stop_and_wait"])
def test_every_property_of_a_protocol_is_proved(sabs, name):
    assert sabs("verify", PROTOCOLS / f"{name}.sabs", "--timeout", "300").code == 0


def test_a_proof_names_its_ranks(sabs):
    text = while_loop("true", "x > 0 and y > 0", "tell x := y - 1, y := x - 1")
    assert result(sabs, text)["ranks"] == ["x + y"]
    assert sabs("verify", stdin=text).out == "p: holds (proved by rankings)\n  rank: x + y\n"


def test_a_rank_names_places_and_locals(sabs):
    text = """var done: bool = false input n: int
    proc down(i: int) { if i > 0 { tell done := false; down(i - 1) } else { tell done := true } }
    main { down(n) } ltl p: eventually done"""
    [rank] = result(sabs, text)["ranks"]
    assert "down.i" in rank and "thread" not in rank


def test_a_run_that_grows_is_shown_with_its_set(sabs):
    text = "var x: int = 0 main { loop { tell x := any where x' > x } } ltl p: eventually x < 0"
    found = result(sabs, text)
    assert (found["verdict"], found["recurrent_set"], found["exact_loop"]) == ("violated", "x >= 0", False)
    assert "every round starts in the recurrent set: x >= 0" in sabs("verify", stdin=text).out


def test_a_run_whose_rounds_differ_has_its_first_as_the_loop(sabs):
    text = """var n, i: int = 0
    main { loop { tell i := 0; while i < n { tell i := i + 1 }; tell n := n + 1, i := -1 } }
    ltl p: eventually always i >= 0"""
    found = result(sabs, text, "--timeout", "300")
    assert (found["verdict"], found["rounds_differ"], found["exact_loop"]) == ("violated", True, False)
    assert found["recurrent_set"] and -1 in [instant["i"] for instant in found["trace"][found["loop"] :]]


def test_a_proof_on_small_integers_needs_its_second_check(sabs, monkeypatch):
    monkeypatch.setattr("sabs.verification.by_ranks.check_with_diagrams", lambda *_: Proved("bdd"))
    monkeypatch.setattr("sabs.verification.by_ranks.refute", lambda *_: None)
    monkeypatch.setattr("sabs.verification.by_ranks._with_lemmas", lambda *_: ())
    monkeypatch.setattr("sabs.verification.verify_file._Job._abstracted", lambda *_: ())
    text = "var x, y: int main { loop { tell x := y, y := x } } ltl p: eventually x < y"
    assert result(sabs, text)["verdict"] == "unknown"


def test_an_unknown_shows_the_loop(sabs):
    text = while_loop("true", "x > 1", "tell x := if x mod 2 == 0 then x div 2 else 3 * x + 1")
    found = result(sabs, text, "--timeout", "3")
    assert found["verdict"] == "unknown" and any("x > 1" in step for step in found["unranked_loop"])


def test_an_invariant_that_fails_is_no_lemma(sabs, monkeypatch):
    monkeypatch.setattr("sabs.verification.by_ranks.refute", lambda *_: None)
    monkeypatch.setattr("sabs.verification.verify_file._Job._abstracted", lambda *_: ())
    text = "var x: int = 0 main { loop { tell x := x + 1 } } invariant low: x < 5 ltl p: eventually x < 0"
    assert result(sabs, text, "--timeout", "2")["verdict"] == "unknown"


@pytest.mark.parametrize("asked", [["--property", "p"], []], ids=["proved for it", "proved beside it"])
def test_an_invariant_that_holds_is_a_lemma(sabs, monkeypatch, asked):
    monkeypatch.setattr("sabs.engines.liveness.rank_search._MOST_ROUNDS", 1)
    monkeypatch.setattr("sabs.verification.verify_file._Job._abstracted", lambda *_: ())
    if not asked:
        monkeypatch.setattr("sabs.verification.by_ranks._with_lemmas", lambda *_: ())
    text = "invariant steps: y > 0 " + while_loop("y > 0", "x > 0", "tell x := x - y")
    found = result(sabs, text, *asked)
    assert (found["verdict"], found["lemmas"], found["ranks"]) == ("holds", ["steps"], ["x"])


def test_counting_finds_a_bound_only_if_there_is_one(monkeypatch):
    monkeypatch.setattr("sabs.engines.liveness.k_liveness._BOUNDS", (2, 6))
    for start, bound in (("x <= 3", 6), ("true", None)):
        fair = monitor(machine_of(while_loop(start, "x > 0", "tell x := x - 1")), "p")
        counted = bound_on_rounds(fair, time.monotonic() + 120)
        assert (counted and counted.bound) == bound
