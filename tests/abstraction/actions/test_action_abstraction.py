"""Section 4.2 on whole programs: where an encoding is simplified, and what `while` becomes."""

import pytest

from tests.helpers.abstract_programs import abstract_text

CASES = {
    "an exact conditional stays": ("@l if x > 0 { @a fail }", "main { @l if x == pos { @a fail } }"),
    "a conditional that may always fail loses its test": (
        "@l if x > 5 { @a fail }",
        "main { @l choice { ask x == pos ->* @a fail ask true ->* end } }",
    ),
    "an exact choice stays": ("@l ask x > 0 -> end", "main { @l ask x == pos -> end }"),
    "a choice that never waits gets no arm to wait": (
        "@l choice { ask x > 5 -> end ask x < 9 ->* end }",
        "main { @l choice { ask x == pos -> end ask true ->* end } }",
    ),
    "a guard that may always fail is not tested": (
        "@l choice { ask x < -9 ->* end ask x > -5 -> end }",
        "inline wait_l() { @l if x == neg { @l choice { ask x == neg ->* end ask true -> end "
        "ask x == neg -> wait_l() } } else { @l choice { ask x == neg ->* end ask true -> end } } }",
    ),
    "a while is a conditional that calls itself": (
        "@l while x > 5 { @a tell x := 0 }",
        "inline while_l() { @l choice { ask x == pos ->* { @a tell x := zero; while_l() } ask true ->* end } }",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_text(case):
    body, expected = CASES[case]
    assert abstract_text(f"var x: int main {{ {body} }}").endswith(expected)
