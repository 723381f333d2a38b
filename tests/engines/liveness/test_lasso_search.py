"""Runs that never repeat are found, and none where the formula holds."""

import time

import pytest

from sabs.engines.liveness.funnels import FunnelSearch
from sabs.engines.liveness.lasso_search import refute
from sabs.engines.liveness.recurrent_sets import is_recurrent
from sabs.language.types import INT, NAT
from sabs.machine.flat_machine import Machine
from sabs.machine.ltl_monitors import FairMachine
from sabs.smt.terms import TRUE, add, const, le, lt, var
from tests.helpers.demands import EXAMPLES, demanding
from tests.helpers.machines import assert_run, machine_of
from tests.helpers.random_loops import loop_program, while_loop


def refuted(text, seconds=120):
    machine = machine_of(text)
    if found := refute(machine, "p", time.monotonic() + seconds):
        assert_run(machine, found.trace)
    return found


@pytest.mark.parametrize(
    ("start", "guard", "body", "type_"),
    [
        ("true", "x > 0", "tell x := any where x' > x", "int"),
        ("y > 0", "x > 0", "tell x := x + y, y := y + 1", "int"),
        ("true", "x > 3 or x < -3", "tell x := -2 * x", "int"),
        ("x > 1", "x > 0", "tell x := x * x", "int"),
        ("true", "x > 0.0", "tell x := any where x' < x and x' > 0.0", "real"),
        ("y > 0.0", "x > 0.0", "tell x := x - y, y := y / 2.0", "real"),
    ],
)
def test_a_recurrent_set_is_found(start, guard, body, type_):
    found = refuted(while_loop(start, guard, body, type_))
    assert found.recurrence and not found.recurrence.rounds_differ


GROWING = """var n, i: int = 0 var beat: bool = false
main { loop { tell i := 0, beat := false; while i %s n { tell i := i + 1 }; tell n := n + 1, beat := true } }
ltl p: eventually always not beat"""


def test_an_inner_loop_may_grow():
    found = refuted(GROWING % "<")
    assert found.recurrence.rounds_differ


def test_a_funnel_whose_proof_was_cut_off_is_tried_again(monkeypatch):
    prove, calls = FunnelSearch._prove, []

    def slow_at_first(search, picks, start, deadline):
        calls.append(deadline)
        time.sleep(max(0, deadline - time.monotonic()) if len(calls) == 1 else 0)
        return prove(search, picks, start, deadline)

    monkeypatch.setattr(FunnelSearch, "_prove", slow_at_first)
    monkeypatch.setattr("sabs.engines.budgets.FUNNEL_SECONDS", 0.3)
    assert refuted(GROWING % "<").recurrence.rounds_differ


def test_a_run_that_comes_to_repeat_is_shown_up_to_there():
    found = refuted(while_loop("x == 0", "x >= 0", "tell x := if x < 399 then x + 1 else 7"))
    assert found.recurrence is None and (found.loop, len(found.trace)) == (7, 400)


def test_an_inner_loop_that_comes_to_last_for_ever_is_not_fair():
    assert not refuted(GROWING % "> 900 or n > 900 or i <", 1)


@demanding(range(EXAMPLES), refuted=0.3)
def test_only_what_is_violated_is_refuted(seed):
    text, holds = loop_program(seed)
    if refuted(text, 0.15 if holds else 3):
        assert not holds, text
        return "refuted"
    return None


def test_the_check_of_a_recurrent_set_refuses_what_is_wrong():
    x, pick, zero = var("x", INT), var("pick", NAT), const(0)
    fair = FairMachine(Machine({x: pick}, (pick,), constraints=(lt(x, pick),)), (le(const(5), x),))
    more, from_five = add(x, const(1)), le(const(5), x)
    assert is_recurrent(fair, from_five, [{pick: more}], [TRUE])
    assert not is_recurrent(fair, from_five, [{pick: x}], [TRUE]), "no tick"
    assert not is_recurrent(fair, le(zero, x), [{pick: more}], [TRUE]), "not fair"
    assert not is_recurrent(fair, from_five, [{pick: more}], [lt(x, const(9))]), "the formula sees a change"
    assert not is_recurrent(fair._replace(fairness=()), lt(x, zero), [{pick: more}], [TRUE]), "it is left"
    assert not is_recurrent(fair._replace(fairness=()), TRUE, [{pick: more}], [TRUE]), "outside the type"
