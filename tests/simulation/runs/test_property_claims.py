"""How runs compare a property with its namesake."""

import pytest

from tests.helpers.simulations import simchecked


@pytest.mark.parametrize(
    ("concrete", "abstract", "verdict"),
    [
        ("ltl f: always (a and b)", "ltl f: always a and always b", "unknown"),
        ("ltl f: always a and always b", "ltl f: always b and always a", "proved"),
        ("ltl f: always a", "ltl f: eventually a", "unknown"),
        ("ltl f: always a", "ltl f: eventually b", "violated"),
        ("ltl f: not eventually a", "ltl f: not eventually (a and b)", "violated"),
        ("ltl f: not eventually a", "ltl f: not eventually (a or b)", "proved"),
        ("ltl f: always a", "invariant f: a and b", "proved"),
        ("invariant f: a", "ltl f: always a", "unknown"),
    ],
)
def test_formulas_are_compared_part_by_part(concrete, abstract, verdict):
    assert simchecked(f"input a, b: bool {concrete}", f"input a, b: bool {abstract}").verdict == verdict


def test_a_weaker_part_is_no_mismatch_if_the_whole_formula_is_implied():
    text = "input a, b: bool assume a ltl f: always (a or next {})"
    assert simchecked(text.format("b"), text.format("(a or b)"), ticks=3).verdict == "checked"
