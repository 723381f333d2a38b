import pytest

from tests.helpers.abstract_programs import abstract_text, holds
from tests.helpers.simulations import loaded


def test_an_unbounded_observer_gets_cells():
    text = "var n: nat = 0 next if takes(a) then n + 1 else n main { @a ask true -> @b ask true -> end }"
    assert holds(loaded(f"{text} invariant i: at(b) implies n > 0"), "i", domains=["sign"])
    assert "next if takes(a) then pos else n" in abstract_text(text)


def test_a_step_with_a_waiting_arm_may_be_taken_but_never_must():
    text = "var x: int var seen: bool = false next takes(a) main { @a ask x > 5 -> end } fair takes(a) when takes(a)"
    written = abstract_text(text)
    assert "next any where seen' implies takes(a)" in written and "fair takes(a) when false" in written
    assert "next takes(a)" in abstract_text(text, "intervals(5)")


def test_fairness_is_weakened():
    assert "fair x == pos when false" in abstract_text("var x: int fair x > 5 when x > 9")


@pytest.mark.parametrize(
    "text",
    [
        "var o: 0..2 = 0 next o + 1",
        "main { local o: 0..2 = 0 next o + 1 { loop { ask o > 0 -> end } } }",
        # The rule runs on through a `var` parameter, and past the tail call of a helper.
        """inline p(var o: 0..2) { loop { ask o >= 0 -> end } }
        main { local o: 0..2 = 0 next o + 1 { ask true -> end; p(o) } }""",
        "var x: int main { local o: 0..2 = 0 next o + 1 { ask true -> end; ask x > 5 -> end } }",
    ],
)
@pytest.mark.parametrize("domain", ["sign", "none"])
def test_a_rule_that_faults_still_does(text, domain):
    assert not holds(loaded(text), "no_fault", domains=["sign", f"o={domain}"])


@pytest.mark.parametrize(
    "text",
    [
        "main { local a, b: int = 1 next a + b { loop { ask a > 0 -> end } } }",
        # Here it is the first value that gives each a declaration of its own.
        "var x: int main { local a, b: bool = x > 5 next not b { loop { ask a -> end } } }",
        "var x: int var a, b: bool = x > 5 next any where a' != b'",
    ],
)
def test_the_observers_of_one_declaration_may_read_each_other(text):
    assert abstract_text(text).count(" next ") == 2


def test_a_fair_condition_that_only_may_fault_does_not_end_the_run():
    concrete = loaded("""var x: int = 9 var y: int = 0 main { @w ask x > 7 ->* tell y := 1 }
        fair takes(w) or 3 div y > 0 invariant i: y == 0""")
    assert not holds(concrete, "i", domains=["sign"])
