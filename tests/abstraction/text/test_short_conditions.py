import pytest

from tests.helpers.abstract_programs import abstract_text


@pytest.mark.parametrize(
    ("guard", "expected"),
    [
        ("x >= 0", "x >= zero"),
        ("x > 0", "x > zero"),
        ("x != 0", "x != zero"),
        ("x >= 0 and x <= 9", "x in zero..is_9"),
        ("x < 0 or x > 9", "x in {neg, from_10}"),
        ("not (x < 0 or not b)", "x >= zero and b"),
    ],
)
def test_a_test_of_cells_is_a_comparison_or_a_set(guard, expected):
    assert f"ask {expected} ->" in abstract_text(
        f"var x: int var b: bool main {{ ask {guard} -> end }}", "intervals(0, 9)"
    )


def test_equal_cells_are_an_equation():
    text = abstract_text("var a, b: int main { ask (a + b) mod 2 == 1 -> end }", "parity")
    assert "ask a != b ->" in text
