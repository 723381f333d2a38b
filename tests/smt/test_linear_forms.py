"""Linear forms, against their values and against a search for the multiplier."""

import itertools
import math
from fractions import Fraction

from sabs.smt.linear_forms import combined, coprime_scale


def test_a_combination_has_the_value_of_its_parts():
    one, other = {"x": 2, "y": Fraction(1, 3)}, {"y": 1, "z": -4}
    total = combined([(3, one), (-1, other)])
    assert total == {"x": 6, "y": 0, "z": 4}
    for x, y, z in itertools.product((-1, 0, 5), repeat=3):
        value = total["x"] * x + total["y"] * y + total["z"] * z
        assert value == 3 * (2 * x + Fraction(y, 3)) - (y - 4 * z)


def test_the_coprime_scale_is_the_least_that_makes_all_factors_whole():
    scales = sorted({Fraction(a, b) for a in range(1, 13) for b in range(1, 13)})
    for factors in itertools.combinations((0, 4, -6, Fraction(3, 4), Fraction(-2, 3)), 2):
        least = next(scale for scale in scales if all((scale * f).denominator == 1 for f in factors))
        assert coprime_scale(factors) == least
        assert math.gcd(*[int(least * factor) for factor in factors]) == 1
