"""Chains of first-order filters, whose exact bounds are sums of geometric series."""

from fractions import Fraction
from random import Random

import pytest

from sabs.engines.certification import SafetyProblem
from sabs.engines.parts.feedback_loops import FeedbackLoops
from sabs.engines.proof_schedule import Prover
from sabs.language.types import REAL
from sabs.smt import terms as t
from tests.helpers.machines import machine_of


def chain(gains, bound):
    """Each filter feeds the next, and a counter watches the last."""
    names = ["u", *[f"x{n}" for n in range(len(gains))]]
    steps = [f"{x} := {gain} * {x} + {u}" for gain, u, x in zip(gains, names, names[1:], strict=False)]
    return f"""input u: real assume u >= -1.0 and u <= 1.0
    var {", ".join(names[1:])}: real = 0.0 var high, ticks: int = 0
    main {{ loop {{ tell {", ".join(steps)}, ticks := ticks + 1, high := if {names[-1]} > 0.5 then high + 1 else 0 }} }}
    invariant bounded: {names[-1]} <= {float(bound):.3f}
    invariant counted: high <= ticks and high >= 0"""


def by_parts(text):
    return {name for found in Prover(SafetyProblem(machine_of(text)))._by_parts() for name in found}


@pytest.mark.parametrize("seed", range(6))
def test_a_bound_is_proved_above_the_limit_of_the_series_and_never_below(seed):
    random = Random(seed)
    gains = [random.choice(["0.25", "0.5", "0.8"]) for _ in range(random.randint(1, 3))]
    limit = Fraction(1)
    for gain in gains:
        limit /= 1 - Fraction(gain)
    assert by_parts(chain(gains, limit * Fraction(3, 2))) == {"bounded", "counted"}
    assert by_parts(chain(gains, limit * Fraction(99, 100))) == {"counted"}


@pytest.mark.parametrize("gain", ["1.0", "1.01", "-1.5"])
def test_an_unstable_loop_gets_no_bound(gain):
    assert by_parts(chain([gain, "0.5"], 1_000_000)) == {"counted"}


def test_logic_is_proved_without_the_loops_that_feed_it():
    system = SafetyProblem(machine_of(chain(["0.5", "0.5"], 5))).system
    part = FeedbackLoops(system).part_for([system.bad["counted"]])
    assert {state.name for state in part.states} == {"high", "ticks"}


def test_the_check_of_a_part_takes_no_false_lemma_and_none_about_a_cut_signal():
    problem = SafetyProblem(machine_of(chain(["0.5", "0.5"], 5)))
    part = FeedbackLoops(problem.system).part_for([problem.system.bad["counted"]])
    cut, x = t.var("cut signal 0", REAL), t.var("x1", REAL)
    for lemma in (t.le(x, t.const(Fraction(1))), t.or_(t.le(cut, x), t.le(x, cut))):
        assert not problem.check_proof("", ["counted"], [lemma], 1, part=part)
        assert not problem.is_established(lemma)
    assert problem.check_proof("", ["counted"], [], 1, part=part)


def test_a_counter_that_stops_at_its_limit_still_bounds_another(sabs):
    text = """input tick, clear: bool var x, y: int = 0
    main { loop { tell x := if clear then 0 else if tick and x < 900 then x + 1 else x,
                       y := if tick and y < 600 then y + 1 else y } }
    invariant follows: x == 900 implies y == 600"""
    assert sabs("verify", stdin=text).code == 0
