"""What each rule for writes proves, and wrong abstractions that its side conditions refuse."""

import pytest

from sabs.simulation.proof.write_rules import WriteRules
from sabs.smt.terms import FALSE, TRUE
from tests.helpers.proof_rules import BRANCH, STORE, Case, documented_rules, rules_of

RIGHT = {
    "each writer in a race gives the value that goes with its own": Case(
        "Due",
        "var x: int = 0 main { @a tell x := 2 || @b tell x := 1 }",
        "var odd: bool = false tracks x mod 2 == 1 main { @a tell odd := false || @b tell odd := true }",
    ),
    "a rival's value is known from the text": Case(
        "Due",
        "var x, y: int = 0 main { @a tell x := x + 1 || @b tell y := y + 2 }",
        "var p: bool = false tracks (x + y) mod 2 == 1 main { @a tell p := not p || @b tell p := any }",
    ),
    "a predicate without rivals is exact": Case(
        "Due",
        "var x, y: int = 0 main { @a tell x := y + 1 }",
        "var p: bool = true tracks x == y main { @a tell p := false }",
    ),
    "the pick is what is due": Case(
        "Write",
        "var x: int = 1 main { @a tell x := x * 2 }",
        "var p: bool = true tracks x > 0 main { @a tell p := any where p' == p }",
    ),
    "a tell races with itself": Case(
        "Write",
        "var x: 0..3 = 0 inline p(var a: 0..3, var b: 0..3) { @t tell a := 1, b := 2 } main { p(x, x) }",
        """var x: 0..3 = 0
           inline p(var a: 0..3, var b: 0..3) { @t tell a := any, b := any where a' == 1 and b' == 2 }
           main { p(x, x) }""",
    ),
    "a write that stays in its cell needs no counterpart": Case(
        "Keep",
        "var x: int = 0 main { @a tell x := x + 2 }",
        "var odd: bool = false tracks x mod 2 == 1 main { @a ask true -> end }",
    ),
    "the abstract store is told less": Case(
        "Entail", STORE + "main { @a tell x > 5 }", STORE + "main { @a tell x > 0 }"
    ),
    "the concrete store knows what a weaker one does": Case(
        "Entail",
        STORE + "main { @s tell x > 5; @a ask not known(x > 0) -> @b tell true }",
        STORE + "main { @s tell x > 1; @a choice { ask not known(x > 0) -> @b tell true ask true -> w() } } "
        "inline w() { @a choice { ask not known(x > 0) -> @b tell true ask true -> w() } }",
    ),
    "equal stores take the same branch": Case(
        "Entail",
        STORE + f"main {{ @s tell x > 5; {BRANCH.format('x > 3')} }}",
        STORE + f"main {{ @s tell x >= 6; {BRANCH.format('x > 3')} }}",
    ),
}
WRONG = {
    "a predicate is exact only without the rival": Case(
        "Due",
        "var x, y: int = 0 main { @a tell x := y + 1 || @b tell y := x + 1 }",
        "var p: bool = true tracks x == y main { @a tell p := false || @b tell p := false }",
        1,
        "variable",
    ),
    "a predicate counts on a rival's write that may not come": Case(
        "Due",
        "var x, y: 0..1 = 0 input go: bool main { @a tell x := 1 || @b if go { tell y := 1 } }",
        "var both: bool = false tracks x + y == 2 main { @a tell both := true || @b tell both := true }",
        1,
        "variable",
    ),
    "a predicate ignores a write through a parameter": Case(
        "Due",
        "var x, y: int = 0 inline p(var a: int, b: int) { @a tell a := b + 1 } main { p(x, y) || p(y, x) }",
        "var same: bool = true tracks x == y main { @a tell same := false || @a tell same := false }",
        1,
        "variable",
    ),
    "the abstract tell faults": Case(
        "Write",
        "var x: bool = false input i: int main { @a tell x := true }",
        "var x: bool = false input i: int main { @a tell x := 1 div i < 5 }",
        1,
        "step",
    ),
    "a tell changes what the concrete one leaves alone": Case(
        "Write",
        "var x: bool = false main { @a ask true -> end }",
        "var x: bool = false main { @a tell x := true }",
        1,
        "variable",
    ),
    "the second target is wrong": Case(
        "Write",
        "var x, y: bool = false main { @a tell x := true, y := true }",
        "var x, y: bool = false main { @a tell x := true, y := false }",
        1,
        "variable",
    ),
    "a concrete local shadows the global that is tracked": Case(
        "Write",
        "var x: 0..3 = 0 main { local x: 0..3 = 0 { @a tell x := 1 } }",
        "var x: 0..3 = 0 main { @a tell x := 1 }",
        1,
        "variable",
    ),
    "an inner local is taken for the outer one": Case(
        "Write",
        "var y: 0..3 = 0 main { local u: 0..3 = 1 { local u: 0..3 = 2 { @a tell y := u }; @b tell y := u } }",
        "var y: 0..3 = 0 main { local u: 0..3 = 2 { @a tell y := u; @b tell y := u } }",
        2,
        "variable",
    ),
    "aliased parameters race": Case(
        "Write",
        "var x: 0..3 = 0 inline p(var a: 0..3, var b: 0..3) { @t tell a := 1, b := 2 } main { p(x, x) }",
        "var x: 0..3 = 0 main { @t tell x := 2 }",
        1,
        "variable",
    ),
    "an abstract tell is a dead end": Case(
        "Write",
        "var x: int = 0 main { @a tell x := 1 }",
        "var p: bool = false tracks x > 0 main { @a tell p := any where p' and p }",
        1,
        "step",
    ),
    "the loser of a race needs a pick outside the type": Case(
        "Write",
        "var x: nat = 0 assume x < 4 main { @a tell x := 1 || @b tell x := 9 }",
        "var x: 0..3 = 0 main { @a tell x := 1 || @b tell x := any where x' * x' == 81 }",
        1,
        "step",
    ),
    "a write that leaves its cell has no counterpart": Case(
        "Keep",
        "var x: int = 0 main { @a tell x := x + 1 }",
        "var odd: bool = false tracks x mod 2 == 1 main { @a ask true -> end }",
        1,
        "variable",
    ),
    "a write changes a def that is tracked": Case(
        "Keep",
        "var x: int = 0 def big = x > 0 main { @a tell x := 1 }",
        "var p: bool = false tracks big main { @a ask true -> end }",
        1,
        "variable",
    ),
    "a tell leaves out one of two trackers": Case(
        "Keep",
        "var x: int = 0 main { @a tell x := 1 }",
        "var p: bool = false tracks x > 0 var q: bool = true tracks x == 0 main { @a tell p := true }",
        1,
        "variable",
    ),
    "a write to a local is left out of a race": Case(
        "Keep",
        """var y: bool = false main { local u: bool = false { { @a tell u := u || @b tell u := true };
           @c tell y := u } }""",
        """var y: bool = false main { local u: bool = false { { @a ask true -> end || @b tell u := true };
           @c tell y := u } }""",
        2,
        "variable",
    ),
    "a parameter tracks a local that changes": Case(
        "Keep",
        "var y: bool = false main { local u: bool = false { @a tell u := true; @b tell y := u } }",
        """var y: bool = false inline p(u: bool) { @a ask true -> end; @b tell y := u } main { p(false) }""",
        2,
        "variable",
    ),
    "a local shadows the global that is tracked": Case(
        "Keep",
        "var x: 0..3 = 0 main { @a tell x := 1 }",
        "var x: 0..3 = 0 main { local x: 0..3 = 0 { @a tell x := 1 } }",
        1,
        "variable",
    ),
    "a write of the same cell is left out of a race": Case(
        "Keep",
        "var x: int = 0 main { @a tell x := x + 2 || @b tell x := 1 }",
        "var odd: bool = false tracks x mod 2 == 1 main { @a ask true -> end || @b tell odd := true }",
        1,
        "variable",
    ),
    "a local outlives its call": Case(
        "Keep",
        """var y: bool = false proc p(var a: bool) { @w tell a := true }
           main { local u: bool = false { @c p(u); @r tell y := u } }""",
        """var y: bool = false proc p() { local a: bool = false { @w tell a := true } }
           main { local u: bool = false { @c p(); @r tell y := u } }""",
        3,
        "variable",
    ),
    "the abstract store is told something in place of nothing": Case(
        "Entail", STORE + "main { @a ask true -> end }", STORE + "main { @a tell x > 1 }", 1, "store"
    ),
    "an abstract store knows more": Case(
        "Entail", STORE + "main { @a tell x > 0 }", STORE + "main { @a tell x > 1 }", 1, "store"
    ),
    "an abstract store can only become inconsistent": Case(
        "Entail", STORE + "main { @a tell x > 0 }", STORE + "main { @a tell x > 0 and x < 0 }", 1, "step"
    ),
    "an abstract store knows more through a local": Case(
        "Entail",
        STORE + "main { local u: int { @a tell x == u } }",
        STORE + "main { local u: int { @a tell x == 2 * u } }",
        1,
        "store",
    ),
    "a weaker store takes the other branch": Case(
        "Entail",
        STORE + f"main {{ @s tell x > 5; {BRANCH.format('x > 3')} }}",
        STORE + f"main {{ @s tell x > 0; {BRANCH.format('x > 3')} }}",
        2,
        "label",
    ),
}


def test_each_rule_of_the_manual_has_cases_of_both_kinds():
    assert rules_of(RIGHT) == rules_of(WRONG) == documented_rules("Rules for writes")


@pytest.mark.parametrize("name", RIGHT | WRONG)
def test_runs_agree(name):
    (RIGHT | WRONG)[name].assert_that_runs_agree()


@pytest.mark.parametrize("name", RIGHT)
def test_the_rule_proves_it(name):
    assert RIGHT[name].obstacle() is None


@pytest.mark.parametrize("name", WRONG)
def test_the_rule_refuses_it(name):
    assert WRONG[name].obstacle() is not None


@pytest.mark.parametrize("name", RIGHT)
def test_it_is_not_proved_without_the_rule(name, monkeypatch):
    case = RIGHT[name]
    instead = {
        "Due": lambda _, __, locations: {each: each.value for each in locations},
        "Entail": lambda *_: False,
    }
    monkeypatch.setattr(WriteRules, case.function, instead.get(case.rule, lambda *_: FALSE))
    assert case.obstacle() is not None


@pytest.mark.parametrize(
    ("rule", "function", "result"),
    [("Due", "_rivals_of", []), ("Write", "write", TRUE), ("Keep", "keep", TRUE), ("Entail", "entail", True)],
)
def test_a_wrong_one_is_proved_without_the_side_condition(rule, function, result, monkeypatch):
    monkeypatch.setattr(WriteRules, function, lambda *_: result)
    assert any(case.obstacle() is None for case in WRONG.values() if case.rule == rule)
