"""No engine is believed: each rule of the two checks has a right answer that passes, and a wrong one that fails."""

from dataclasses import replace

import pytest

from sabs.engines import certification
from sabs.engines.engine_results import Certificate, Proved
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import FALSE, const, le, not_
from tests.helpers.certificates import is_certificate
from tests.helpers.safety_problems import problem_of

COUNTERS = """var n: int = 0  var m: int = 0  input go: bool  assume go or n < 2
main { loop { tell n := n + 1, m := m + 2 } }  invariant small: n < 3  invariant odd: m != 7"""


def test_wrong_proofs_are_not_believed():
    problem = problem_of(COUNTERS)
    assert problem.check_proof("", ["odd"], [], 1) == {}
    assert problem.check_proof("", ["small"], [FALSE], 1) == {}
    assert problem.check_proof("", ["odd"], [not_(problem.machine.invariants["small"])], 3) == {}
    assert problem.bounds.to_prove() == ["small", "odd"]


def test_a_right_proof_closes_the_property():
    problem = problem_of("var n: int = 0 main { loop { tell n := n + 1 } } invariant p: n != -1")
    lemma = le(const(0), *problem.machine.states)
    assert problem.check_proof("", ["p"], [], 1) == {}
    assert problem.check_proof("mine", ["p"], [lemma], 1) == {"p": Proved("mine", Certificate((lemma,), 1))}
    assert problem.bounds.to_prove() == []


@pytest.mark.parametrize("seconds", [None, 600])
@pytest.mark.parametrize("k", range(5))
@pytest.mark.parametrize("odd", [None, "a", "b", "c"])
def test_the_step_takes_exactly_k_instants_and_the_base_covers_each_of_them(odd, k, seconds):
    """Three values rotate. The step holds from k = 3 on, so only the base can see an odd one."""
    starts = " ".join(f"var {name}: int = {int(name == odd)}" for name in "abc")
    problem = problem_of(f"{starts} main {{ loop {{ tell a := b, b := c, c := a }} }} invariant p: a == 0")
    assert bool(problem.check_proof("", ["p"], [], k, seconds)) == (odd is None and k >= 3)


def test_the_step_may_use_each_of_its_k_instants():
    problem = problem_of("var x, y: int = 0  main { loop { tell x := y, y := x + y } }  invariant p: x == 0")
    assert [bool(problem.check_proof("", ["p"], [], k)) for k in (1, 2)] == [False, True]


def test_a_wrong_slice_proves_nothing(monkeypatch):
    monkeypatch.setattr(certification, "slice_machine", lambda whole: replace(whole, assumptions=(FALSE,)))
    assert problem_of(COUNTERS).check_proof("", ["small"], [], 1) == {}


def test_properties_that_are_proved_together_are_lemmas_of_each_other():
    problem = problem_of(
        """var x, y: int = 0  main { loop { tell x := y, y := x } }
        invariant p: x == 0  invariant q: y == 0  invariant wrong: x == 1"""
    )
    assert problem.check_proof("", ["p", "q", "wrong"], [], 1) == {}
    found = problem.check_proof("", ["p", "q"], [], 1)
    assert list(found) == ["p", "q"] and problem.bounds.to_prove() == ["wrong"]
    assert all(is_certificate(problem.machine, n, each.certificate.lemmas, 1) for n, each in found.items())


def test_an_instant_that_faults_must_have_the_property_too():
    problem = problem_of("var n: 0..2 = 0  main { loop { tell n := n + 1 } }  invariant p: n < 2")
    for name in ("p", "no_fault"):
        assert not any(problem.check_proof("", [name], [], k) for k in range(5))


def test_a_lemma_about_a_state_outside_the_slice_is_not_taken_on_trust():
    problem = problem_of("var n, far: int = 0  main { loop { tell far := far + 1 } }  invariant p: n == 0")
    [far] = [state for state in problem.machine.states if state.name == "far"]
    assert problem.check_proof("", ["p"], [le(far, const(0))], 1) == {}


def test_a_check_that_z3_leaves_open_is_no_proof(monkeypatch):
    def give_up(*_):
        raise UndecidedError("no time")

    monkeypatch.setattr(certification.Runs, "check", give_up)
    problem = problem_of(COUNTERS)
    with pytest.raises(UndecidedError):
        problem.check_proof("", ["odd"], [], 1)
    assert problem.bounds.to_prove() == ["small", "odd"]


def test_wrong_traces_are_not_believed():
    problem = problem_of(COUNTERS)
    (n, m), (go,) = problem.machine.states, problem.machine.inputs
    run = [{n: i, m: 2 * i, go: True} for i in range(4)]
    assert list(problem.check_trace("", ["small", "odd"], run)) == ["small"]
    assert problem.check_trace("", ["small"], run[:3]) == {}
    assert problem.check_trace("", ["small"], run[3:]) == {}
    assert problem.check_trace("", ["small"], [*run[:2], {**run[2], go: False}, run[3]]) == {}


def test_only_the_first_state_and_the_inputs_of_a_trace_are_read():
    problem = problem_of(COUNTERS)
    (n, m), (go,) = problem.machine.states, problem.machine.inputs
    run = [{n: i, m: 2 * i, go: True} for i in range(4)]
    assert problem.check_trace("", ["small"], [run[0], run[3]]) == {}
    assert problem.check_trace("", ["odd"], run) == {}
    found = problem.check_trace("", ["small"], [run[0]] * 4)["small"]
    assert (found.trace, found.shortest, problem.bounds.known_length("small")) == (run, False, 4)


def test_a_trace_ends_at_its_fault():
    problem = problem_of(
        "var n: int = 0 var few: 0..1 = 0 main { loop { tell n := n + 1, few := few + 1 } } invariant p: n < 2"
    )
    start = dict.fromkeys(problem.machine.states, 0)
    assert list(problem.check_trace("", problem.names, [start] * 2)) == ["no_fault"]
    assert problem.check_trace("", problem.names, [start] * 3) == {}


def test_a_trace_is_followed_however_long_its_numbers_grow():
    problem = problem_of(
        "var x: int = 2 var n: int = 0 main { loop { tell x := x * x, n := n + 1 } } invariant p: n < 14"
    )
    x, n = problem.machine.states
    assert list(problem.check_trace("", ["p"], [{x: 2, n: 0}] * 15)) == ["p"]


def test_a_slice_has_the_named_properties_and_what_they_read():
    problem = problem_of(COUNTERS)
    assert list(problem.sliced(["small", "odd"]).bad) == ["small", "odd"]
    small = problem.sliced(["small"])
    assert (list(small.bad), [state.name for state in small.states]) == (["small"], ["n"])


def test_the_engines_get_a_product_with_a_small_factor_as_cases():
    text = "var x: int = 1 input d: 1..3 main { loop { tell x := x * d } } invariant p: x > 0"
    assert not problem_of(text).system.is_nonlinear
