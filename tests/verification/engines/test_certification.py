"""No engine is believed: each rule of the two checks has a right answer that passes, and a wrong one that fails."""

from sabs.smt.terms import FALSE, const, le, not_
from sabs.verification.engines.engine_results import Certificate, Proved
from tests.support.safety_problems import problem_of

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


def test_wrong_traces_are_not_believed():
    problem = problem_of(COUNTERS)
    (n, m), (go,) = problem.machine.states, problem.machine.inputs
    run = [{n: i, m: 2 * i, go: True} for i in range(4)]
    assert list(problem.check_trace("", ["small", "odd"], run)) == ["small"]
    assert problem.check_trace("", ["small"], run[:3]) == {}
    assert problem.check_trace("", ["small"], run[3:]) == {}
    assert problem.check_trace("", ["small"], [*run[:2], {**run[2], go: False}, run[3]]) == {}
