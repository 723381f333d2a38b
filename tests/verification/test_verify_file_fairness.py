"""`verify` on programs with `fair` items and observers."""

from dataclasses import replace

import pytest

from sabs.engines.engine_results import Unknown
from sabs.machine.flatten import flatten
from tests.helpers import peers

COUNTER = """var n: nat = 0 input up: bool
main { loop { choice { ask up ->* @inc tell n := n + 1 ask n > 0 ->* @dec tell n := n - 1 ask true -> end } } }"""
CASES = {
    "weak": (f"{COUNTER} fair takes(inc)", "always eventually n > 0", "always eventually n == 0"),
    "strong, with a rank": (
        f"{COUNTER} fair takes(dec) when n > 0 fair false when takes(inc)",
        "eventually always n == 0",
        "always n < 3",
    ),
    "over abstracted data": (
        f"{COUNTER} fair n > 7 fair n < 2",
        "always eventually n == 4",
        "eventually always n != 4",
    ),
    "a run that never repeats": (
        f"{COUNTER} fair takes(inc) fair false when takes(dec)",
        "eventually always n > 9",
        "always eventually n < 9",
    ),
    "an observer that counts": (
        "var n: int = 0 next if takes(a) then n + 1 else n input go: bool main { loop { @a ask go -> end } } fair go",
        "eventually n > 20",
        "eventually always n mod 2 == 0",
    ),
}
CHOICE = "loop { choice { ask true ->* @a ask true -> end ask true ->* @b ask true -> end } }"
WITHOUT_DATA = {
    "a constraint store": f"store constraints main {{ {CHOICE} }}",
    "unbounded control": f"proc p() {{ if false {{ p(); p() }} }} main {{ p(); {CHOICE} }}",
    "an unbounded store": f"""store constraints var x: int
        main {{ {CHOICE} || loop {{ local u: int {{ tell u > x }} }} }}""",
}


def results(sabs, text, *options):
    return {each["name"]: each for each in sabs("verify", "--json", *options, stdin=text).json["properties"]}


@pytest.mark.parametrize(
    ("case", "checker"),
    [*((case, "builtin") for case in CASES), *(("strong, with a rank", c) for c in peers.CHECKERS)],
)
def test_a_program_with_counters_is_decided_both_ways(sabs, case, checker):
    if checker != "builtin":
        peers.need(peers.CHECKERS[checker])
    text, true, false = CASES[case]
    chosen = ("--property", "yes", "--property", "no")
    found = results(sabs, f"{text} ltl yes: {true} ltl no: {false}", "--checker", checker, *chosen)
    assert (found["yes"]["verdict"], found["no"]["verdict"]) == ("holds", "violated")


@pytest.mark.parametrize("kind", WITHOUT_DATA)
@pytest.mark.parametrize(
    ("items", "verdict"),
    [
        ("fair takes(a) fair takes(b)", "violated"),
        ("fair takes(a) when takes(b)", "violated"),
        ("fair takes(a) when takes(b) fair false when takes(a)", "holds"),
    ],
)
def test_a_loop_is_fair_even_where_its_ticks_lead_to_the_same_instants(sabs, kind, items, verdict):
    assert results(sabs, f"{WITHOUT_DATA[kind]} {items} ltl f: false")["f"]["verdict"] == verdict


def test_the_replay_refuses_a_loop_that_is_not_fair(sabs, monkeypatch):
    monkeypatch.setattr(
        "sabs.verification.by_abstraction.flatten", lambda p: replace(flatten(p), fairness=())
    )
    found = results(sabs, f"{WITHOUT_DATA['a constraint store']} fair false ltl f: false")["f"]
    assert found["verdict"] == "unknown" and found["reason"].endswith("the loop is not fair")


def test_a_finite_program_is_decided_as_it_is_when_its_abstraction_does_not_serve(sabs, monkeypatch):
    monkeypatch.setattr("sabs.verification.by_abstraction._doubt_about", lambda *_: Unknown("no proof"))
    for type_, verdict in (("0..1", "holds"), ("int", "unknown")):
        text = f"var n: {type_} = 0 next 1 - n ltl f: always eventually n == 1"
        assert sabs("verify", "--json", "--domain", "auto", stdin=text).json["verdict"] == verdict
