"""The check of a proof refuses whatever is wrong with it."""

import pytest

from sabs.engines.liveness.rank_certificates import RankProof, Region, checked_ticks
from sabs.language.types import INT, REAL, IntType
from sabs.machine.flat_machine import Machine
from sabs.machine.ltl_monitors import FairMachine
from sabs.smt.terms import TRUE, add, const, eq, le, lt, mul, neg, sub, var

X, Y, N = var("x", INT), var("y", INT), var("n", INT)
ZERO, ONE = const(0), const(1)
# while x > 0: x -= y, from y == 1.
COUNTDOWN = FairMachine(
    Machine({X: sub(X, Y), Y: Y}, (N,), initial=(eq(Y, ONE),), constraints=(lt(ZERO, X),))
)


def is_accepted(fair, facts, *ranks):
    return checked_ticks(fair, RankProof([Region(TRUE, facts, tuple(range(len(ranks))))], ranks)) is not None


def test_a_right_proof_passes():
    assert is_accepted(COUNTDOWN, (le(ONE, Y),), X)


@pytest.mark.parametrize(
    ("facts", "rank"),
    [
        ((), X),
        ((le(ZERO, Y),), X),
        ((le(const(2), Y),), X),
        ((le(ONE, Y),), neg(X)),
        ((le(ONE, Y),), sub(X, const(2))),
        ((le(ONE, Y),), add(X, mul(N, N))),
    ],
    ids=["no fact", "a weak fact", "false at first", "it rises", "no floor", "it reads an input"],
)
def test_a_wrong_proof_fails(facts, rank):
    assert not is_accepted(COUNTDOWN, facts, rank)


def test_a_fact_must_be_kept():
    fair = FairMachine(
        Machine({X: sub(X, Y), Y: sub(Y, ONE)}, initial=(eq(Y, ONE),), constraints=(lt(ZERO, X),))
    )
    assert not is_accepted(fair, (le(ONE, Y),), X)


def test_two_ranks_may_not_refill_each_other():
    swap = Machine(
        {X: Y, Y: X}, constraints=(le(ZERO, X), le(ZERO, Y), le(ONE, add(X, Y)), lt(mul(X, Y), ONE))
    )
    assert not is_accepted(FairMachine(swap), (), X, Y)


def test_a_real_that_falls_ever_more_slowly_is_no_rank():
    r = var("r", REAL)
    halves = Machine({r: mul(const(0.5), r)}, constraints=(lt(const(0, REAL), r),))
    assert not is_accepted(FairMachine(halves), (), r)


def test_a_loop_that_misses_a_condition_is_not_fair():
    grows = Machine({X: add(X, ONE)}, initial=(eq(X, ONE),))
    assert is_accepted(FairMachine(grows, (lt(X, ZERO),)), (le(ZERO, X),))
    assert not is_accepted(FairMachine(grows, (lt(ZERO, X),)), (le(ZERO, X),))


def test_an_input_that_only_a_next_value_reads_keeps_to_its_type():
    speed = var("speed", IntType(1, 40))
    assert is_accepted(FairMachine(Machine({X: sub(X, speed)}, (speed,), constraints=(lt(ZERO, X),))), (), X)
