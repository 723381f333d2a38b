"""The warning that no run is fair."""

import pytest

WARNING = "no run is fair, so every ltl property holds vacuously"
PROGRAMS = {
    "finite": "var n: 0..9 = 0 main { loop { tell n := min(n + 1, 9) } }",
    "a counter": "var n: int = 0 main { loop { tell n := n + 1 } }",
    "unbounded control": "var n: int = 0 proc p() { if n < 6 { tell n := n + 1; p(); tell n := 9 } } main { p() }",
    "a constraint store": "store constraints var n: int main { tell n > 5 }",
}


@pytest.mark.parametrize("kind", PROGRAMS)
@pytest.mark.parametrize(("item", "is_vacuous"), [("fair false when n > 4", True), ("fair n > 4", False)])
def test_it_is_given_exactly_when_no_run_is_fair(sabs, kind, item, is_vacuous):
    done = sabs("verify", "--json", "--property", "f", stdin=f"{PROGRAMS[kind]} {item} ltl f: always n < 3")
    assert done.json["verdict"] == ("holds" if is_vacuous else "violated")
    assert any(each.endswith(WARNING) for each in done.json["warnings"]) == is_vacuous


def test_invariants_ignore_fairness(sabs):
    done = sabs("verify", "--json", stdin=f"{PROGRAMS['finite']} fair false invariant p: n < 3")
    assert (done.json["verdict"], done.json["warnings"]) == ("violated", [])
