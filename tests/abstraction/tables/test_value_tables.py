"""Tables are exact under the assumptions and the guards of their tick, and are written once."""

import pytest

from tests.helpers.abstract_programs import abstract_text


@pytest.mark.parametrize(
    ("program", "expected"),
    [
        ("assume i > 0 main { tell x := i }", "tell x := pos"),
        ("main { if i > y { tell x := i - y } }", "tell x := pos"),
        ("main { ask i > y ->* tell x := i - y }", "tell x := pos"),
        ("main { while i > y { tell x := i - y } }", "tell x := pos"),
        ("main { if i > y { if i == y { tell x := 0 } } }", "if false"),
        # The guard is of an earlier tick.
        ("main { ask i > y -> tell x := i - y }", "tell x := any"),
        ("main { if i > y { tell y := 0; tell x := i - y } }", "tell x := any"),
        ("main { if i > y { ask x == 0 ->* tell x := i - y } }", "tell x := any"),
        ("main { if i > y { loop { tell x := i - y } } }", "tell x := any"),
    ],
)
def test_what_is_taken_for_granted(program, expected):
    assert expected in abstract_text(f"var x, y: int input i: int {program}", "top", "x=sign")


def test_a_guard_that_rules_out_a_fault_leaves_no_arm_for_it():
    assert "fail" not in abstract_text("var x, y: nat main { if x > y { tell x := x - 1 } }", "top")
    assert "fail" in abstract_text("var x, y: nat main { if x >= y { tell x := x - 1 } }", "top")


def test_a_table_comes_last_once_and_says_what_it_stands_for():
    text = abstract_text("var x, y: int main { tell x := x + 1; tell y := y + 1 } invariant i: x == y")
    assert text.count("any in x_plus_1(") == 2
    assert text.endswith("// x + 1 table x_plus_1(x: Sign): Sign { neg -> neg..zero; _ -> pos; }")


def test_an_input_with_many_values_is_no_column():
    assert "x_minus_speed(x)" in abstract_text("var x: int input speed: 1..40 main { tell x := x - speed }")


def test_an_assumption_that_reads_a_definition_keeps_its_force():
    text = "var x: int input i: int def next_x = if x > 0 then i else 7 * i assume next_x > 0 "
    assert "assume next_x == pos" in abstract_text(text + "main { loop { tell x := next_x } }")
