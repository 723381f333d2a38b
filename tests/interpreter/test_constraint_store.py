import itertools
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sabs.interpreter.guided_run import find_run
from sabs.interpreter.nondeterminism import Guide
from sabs.interpreter.store_selection import interpreter_for
from tests.helpers.oracle import StateGraph, checked, verdicts
from tests.helpers.paths import ROOT

SAMPLES = ROOT / "samples" / "constraints"
HEAD = "store constraints var x, y: int var done: bool "


def first_known(text, ticks=8):
    """The instant from which the store entails `done`."""
    run = find_run(interpreter_for(checked(HEAD + text)), [Guide()] * ticks)
    return next((number for number, each in enumerate(run.moments) if each.values["done"]), None)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("main { ask not known(x > 5) ->* tell done }", 1),
        ("main { ask x <= 5 ->* tell done }", None),
        ("main { ask not (x > 5) ->* tell done }", None),
        ("main { ask x > 5 or x <= 5 ->* tell done }", 1),
        ("main { ask known(x > 5) or known(x <= 5) ->* tell done }", None),
        ("main { if x > 5 { end } else { tell done } }", 1),
        ("main { tell x > y || tell y > 5 || ask x > 6 ->* tell done }", 2),
        ("main { local u: int { tell x > u; tell u > 3 } || ask x > 4 ->* tell done }", 3),
        ("main { local x: int { tell x == 1 } || ask x == 1 ->* tell done }", None),
        ("main { local u: int = x + 1 { ask u > x ->* tell done } }", 1),
        ("main { local u: 0..3 = x { ask u < 4 ->* tell done } }", 1),
        ("main { local u: 0..3 = x { end } || ask x < 4 ->* tell done }", 2),
        ("var n: nat main { ask n >= 0 ->* tell done }", 1),
        ("proc p(n: int) { tell n == 3 } main { p(x + 1) || ask x == 2 ->* tell done }", 3),
        (
            "proc p(var a: int) { local b: int { tell a > b and b >= 0 || p(b) } }"
            "main { p(x) || ask x >= 3 ->* tell done }",
            5,
        ),
    ],
)
def test_when_a_guard_is_entailed(text, expected):
    assert first_known(text) == expected


def test_an_inconsistent_store_is_a_fault_of_the_instant_before():
    assert verdicts(HEAD + "main { tell x > 0; { tell x < 5 || tell x > 7 } }")["no_fault"].length == 2
    assert verdicts("store constraints var n: nat main { tell n < 0 }")["no_fault"].length == 1


def test_locals_that_say_nothing_new_do_not_pile_up():
    graph = StateGraph(checked(HEAD + "main { loop { local u: int { tell u > x; tell u < y } } }"), limit=50)
    assert len(graph.instants) == 4


@given(st.integers(0, 10**6))
def test_entailment_agrees_with_listing_the_solutions(seed):
    random = Random(seed)

    def constraint():
        left, right = random.sample(["x", "y", "z", "1", "2"], 2)
        return f"{left} {random.choice(['<', '<=', '!=', '=='])} {right} + {random.randint(0, 1)}"

    told, asked = [constraint() for _ in range(3)], constraint()
    every = [dict(zip("xyz", values, strict=True)) for values in itertools.product(range(3), repeat=3)]
    solutions = [each for each in every if all(eval(text, {}, each) for text in told)]
    text = f"store constraints var x, y, z: 0..2 main {{ tell {' || tell '.join(told)} }}"
    found = verdicts(f"{text} invariant unknown: not known({asked})")
    assert found["no_fault"].holds == bool(solutions)
    if solutions:
        assert found["unknown"].holds != all(eval(asked, {}, each) for each in solutions)


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.sabs")), ids=lambda path: path.stem)
def test_the_samples_have_their_properties(path):
    graph = StateGraph(checked(path.read_text("utf-8")), limit=200)
    assert len(graph.instants) > 1
    assert {verdict.holds for verdict in graph.verdicts().values()} == {True}
