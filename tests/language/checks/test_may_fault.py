from itertools import product
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sabs.language.constant_values import evaluate_constant
from sabs.support.diagnostics import InputError
from tests.helpers.texts import checked, expression

GLOBALS = "var x: int var n: nat var k: 1..4 var r: real def ratio = 1 div x proc p(a: 0..3) { end }\n"


@pytest.mark.parametrize(
    ("text", "possible"),
    [
        ("main { tell n := n + k * 2, x := x - 1, k := x mod 4 + 1 }", False),
        ("main { tell n := abs(x) div k, k := min(max(x, 1), 4), r := r / 0.5 }", False),
        ("main { tell k := any where 1 div k' > 0; p(k - 1); p(any) }", False),
        ("main { local x: 1..2 { tell n := 4 div x } }", False),
        (f"main {{ tell n := n * {10**400} + {10**400} }}", False),
        ("predicate ratio > 0 var t: int tracks 1 div 0", False),
        ("main { fail }", True),
        ("main { tell n := n - 1 }", True),
        ("main { if k < 4 { tell k := k + 1 } }", True),
        ("main { p(k) }", True),
        ("main { p(any where 1 div a' > 0) }", True),
        ("main { local t: nat = x { end } }", True),
        ("main { local k: int { tell n := k } }", True),
        ("main { local x: 1..2 { ask ratio > 0 -> end } }", True),
        ("main { tell x := any where 1 mod x' == 0 }", True),
        ("proc q(k: int) { while 1 div k > 0 { p(0) } }", True),
        ("var t: 0..1 = 2", True),
        ("init 1.0 / r > 0.0", True),
        ("assume ratio > 0", True),
        ("ltl l: next ratio > 0", True),
    ],
    ids=lambda value: str(value)[:60],
)
def test_whether_the_text_allows_a_fault(text, possible):
    assert checked(GLOBALS + text).may_fault == possible


@pytest.mark.parametrize(("body", "possible"), [("ask x > 0 -> end", False), ("tell x > 0", True)])
def test_a_told_constraint_may_be_inconsistent(body, possible):
    assert checked(f"store constraints var x: int main {{ {body} }}").may_fault == possible


def test_a_chain_of_squarings_ends():
    squares = "".join(f"def d{i + 1} = d{i} * d{i} " for i in range(100))
    assert not checked(f"var k: 2..3 var n: nat def d0 = k {squares} main {{ tell n := d100 }}").may_fault


def random_number(random, depth):
    if depth == 0:
        return random.choice(["a", "b", "a", "b", f"({random.randint(-4, 4)})"])
    left, right = (random_number(random, random.randrange(depth)) for _ in "lr")
    shapes = [f"({{}} {operator} {{}})" for operator in ("+", "-", "*", "div", "mod")]
    shapes += ["min({}, {})", "max({}, {})", "abs({})", "(-{})", "(if a < b then {} else {})"]
    return random.choice([*shapes, "floor(real({}) / real({}))"]).format(left, right)


@given(st.integers(0, 2**32))
def test_no_value_is_left_out(seed):
    """A target that just misses the least or the greatest value must be seen to fault."""
    random = Random(seed)
    for _ in range(10):
        lows = [random.randint(-6, 4) for _ in "ab"]
        ranges = [range(low, low + random.randint(1, 5)) for low in lows]
        types = [random.choice([f"{r[0]}..{r[-1]}"] * 4 + ["int"] + ["nat"] * (r[0] >= 0)) for r in ranges]
        text = random_number(random, 3)
        try:
            values = [evaluate_constant(expression(text), {"a": a, "b": b}) for a, b in product(*ranges)]
            targets = [f"{min(values) + 1}..{10**9}", f"-{10**9}..{max(values) - 1}"]
        except InputError:
            targets = ["int"]
        for target in targets:
            declared = f"var a: {types[0]} var b: {types[1]} var t: {target}"
            assert checked(f"{declared} main {{ tell t := {text} }}").may_fault
