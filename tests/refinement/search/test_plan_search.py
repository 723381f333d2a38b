"""What `auto` finds by itself. Each result is proved by `simcheck`, and judged by the tests' oracle."""

import pytest

from tests.helpers.abstract_programs import holds
from tests.helpers.simulations import loaded, transformed

# A program whose property `p` holds, and what its abstraction must track.
CASES = {
    "a conserved sum": (
        """var a: nat = 90 var b, c: nat = 0 input i, j: bool
        main { loop { if i and a > 0 { tell a := a - 1, b := b + 1 }
        else if b > 0 and j { tell b := b - 1, c := c + 1 } } }
        invariant p: c <= 90""",
        "(a + b + c)",
    ),
    "an earlier sum": (
        """var x, y, z: int = 0
        main { loop { tell x := x + 1 } || loop { tell y := x } || loop { tell z := y } } invariant p: z <= x""",
        "(x - y)",
    ),
    "a chain of steps": (
        """var age: nat = 0 var drift: real = 0.0 input e: real assume 0.0 <= e and e <= 0.5
        main { loop { if age == 6 { tell age := 0, drift := 0.0 } else { tell age := age + 1, drift := drift + e } } }
        invariant p: drift <= 3.0""",
        "x <= 1.5",
    ),
    "a rank": (
        "var n: nat main { while n < 1000 { tell n := n + 1 }; @done ask false -> end } ltl p: eventually at(done)",
        "tracks 1000 - n",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_guess(case):
    text, tracked = CASES[case]
    assert holds(loaded(text), "p")
    assert tracked in transformed(loaded(text)).source.text


def test_what_the_proof_does_not_need_is_forgotten_unless_a_property_is_open():
    text = "var n, log: int = 0 main { loop { tell n := n + 1, log := log + n } } invariant p: n >= 0"
    assert "var log" not in transformed(loaded(text)).source.text
    assert "var log" in transformed(loaded(f"{text} invariant q: n < 500")).source.text


def test_the_users_own_domains_stay():
    text = "var n, log: int = 0 abstract log by parity main { loop { tell n := n + 1 } } invariant p: n >= 0"
    assert "var log: Parity" in transformed(loaded(text)).source.text


def test_the_summary_judges_each_property(sabs):
    text = """var n: int = 0 main { loop { ask true -> tell n := n + 1 } }
    invariant right: n >= 0 invariant soon: n < 3 invariant late: n < 5000"""
    lines = sabs("transform", stdin=text).err.partition("properties:\n")[2].splitlines()
    assert [line.strip() for line in lines] == [
        "right: this abstraction proves it",
        "soon: no abstraction can prove it, since a random run violates it; `sabs verify` shows one",
        "late: this abstraction cannot prove it; try --refine, or `sabs verify` to see whether it is false",
    ]
