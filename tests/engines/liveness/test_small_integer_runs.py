import pytest

from sabs.engines.liveness.small_integer_runs import only_orders_matter
from tests.helpers.machines import machine_of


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
    assert only_orders_matter(machine_of(text)) == expected
