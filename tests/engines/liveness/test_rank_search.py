"""Ranks are found where there are some, and never for a program that has a violating run."""

import time

import pytest

from sabs.engines.liveness.rank_search import CheckedProof, loop_ranks, rank_proofs
from sabs.language.types import BOOL, INT
from sabs.machine.flat_machine import Machine
from sabs.smt.terms import add, and_, const, ite, lt, not_, sub, var, variables
from tests.helpers.demands import EXAMPLES, demanding
from tests.helpers.machines import machine_of
from tests.helpers.random_loops import loop_program, while_loop


def proof_of(text, seconds=120):
    found = rank_proofs(machine_of(text), "p", time.monotonic() + seconds)
    return next((each for each in found if isinstance(each, CheckedProof)), None)


@pytest.mark.parametrize(
    ("start", "guard", "body"),
    [
        ("true", "x > 0", "tell y := x; tell x := y - 1"),
        ("true", "x > 0 and y > 0", "tell x := y - 1, y := x - 1"),
        ("true", "x > 0", "if y > 0 { tell y := y - 1 } else { tell x := x - 1, y := any }"),
        ("true", "x > 0", "tell x := x + y, y := y + z, z := z - 1"),
        ("true", "x != 0", "if x > 0 { tell x := x - 1 } else { tell x := x + 1 }"),
        ("y == 2", "x > 0", "tell x := x - y, y := y + 1"),
        ("y == 1 or y == -1", "x < 9 and z < 9", "tell x := x + y, z := z - y"),
        ("x == 1000", "x != 0", "tell x := x - 2"),
        ("x > 1", "x < y", "tell x := x * x"),
        ("y > 1", "x > 0", "tell x := x div y"),
        ("y > 1", "x < -1", "tell x := x div y"),
        ("true", "y > 0", "tell x := y, y := x mod y"),
    ],
    ids=[
        *["copy", "sum", "lexicographic", "phases", "pieces", "invariant", "cases", "parity"],
        *["product", "quotient", "negative quotient", "remainder"],
    ],
)
def test_a_loop_is_ranked(start, guard, body):
    assert proof_of(while_loop(start, guard, body)).proof.ranks


def test_a_real_must_fall_by_a_fixed_amount():
    assert proof_of(while_loop("true", "x > 0.0", "tell x := x - 0.001", "real"))
    assert not proof_of(while_loop("true", "x > 0.0", "tell x := x / 2.0", "real"))


@demanding(range(EXAMPLES), proved=0.15)
def test_only_what_holds_is_proved(seed):
    text, holds = loop_program(seed)
    if proof_of(text, 2 if holds else 0.15):
        assert holds, text
        return "proved"
    return None


def test_the_steps_of_one_loop_get_a_rank_only_if_they_cannot_all_recur():
    x, y, up, zero = var("x", INT), var("y", INT), var("up", BOOL), const(0)
    machine = Machine({x: ite(up, add(x, const(1)), sub(y, const(1))), y: x}, (up,))
    falling, rising = and_(not_(up), lt(zero, x), lt(zero, y)), and_(up, lt(y, x))
    deadline = time.monotonic() + 120
    [rank] = loop_ranks(machine, [falling, falling], deadline)
    assert set(variables(rank)) == {x, y}
    assert not loop_ranks(machine, [falling, rising], deadline)
