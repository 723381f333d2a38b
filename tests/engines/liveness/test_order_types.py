import time
from random import Random

import pytest

from sabs.engines.liveness.order_types import has_no_fair_run, ordered_values
from sabs.machine.ltl_monitors import monitor
from tests.helpers.demands import EXAMPLES, demanding
from tests.helpers.machines import machine_of
from tests.helpers.random_loops import ordered_program


def is_proved(machine, ordered):
    return has_no_fair_run(monitor(machine, "p"), ordered, time.monotonic() + 120)


@pytest.mark.parametrize(
    ("writes", "expected"),
    [
        ("x := max(x, y), y := if x == 7 then 0 else y", True),
        ("x := y + 1", False),
        ("x := if x - y > 100 then x else y", False),
        ("x := any where x' > x", False),
        ("x := small", False),
        ("small := x", False),
        ("x := if small < y then x else y", False),
    ],
)
def test_only_copies_and_comparisons_keep_to_the_order(writes, expected):
    text = f"var x, y: int var small: 0..99 main {{ loop {{ tell {writes} }} }} ltl p: eventually x == y"
    assert bool(ordered_values(machine_of(text))) == expected


@demanding(range(EXAMPLES), holds=0.2, violated=0.2)
def test_the_enumeration_agrees_with_the_oracle(seed):
    text, holds = ordered_program(Random(seed))
    machine = machine_of(text)
    assert is_proved(machine, ordered_values(machine)) == holds, text
    return "holds" if holds else "violated"


@pytest.mark.parametrize("formula", ["always x < y + 100", "always (x < 100 or y < 100)"])
def test_the_enumeration_does_not_trust_that_only_the_order_matters(formula):
    machine = machine_of(f"var x, y: int main {{ loop {{ tell x := y, y := x }} }} ltl p: {formula}")
    assert not is_proved(machine, [each for each in machine.states if each.name in ("x", "y")])
