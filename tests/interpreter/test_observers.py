"""Observers, `takes` and `fair` items in the interpreter."""

import pytest

from sabs.interpreter.store_selection import interpreter_for
from tests.helpers.demands import EXAMPLES, demanding
from tests.helpers.mixed_programs import mixed_program
from tests.helpers.observer_lifetimes import LIFETIMES, counting
from tests.helpers.oracle import TooLargeError, Verdict, checked, verdicts, verdicts_as_written
from tests.helpers.random_programs import ADDITIONS, random_program
from tests.helpers.same_runs import assert_same_runs, interpreter_moves, plain_moves
from tests.interpreter.test_rules import histories


@pytest.mark.parametrize("judge", [verdicts, verdicts_as_written])
@pytest.mark.parametrize(("body", "runs"), LIFETIMES.items())
def test_a_local_rule_runs_until_the_body_has_ended_or_become_a_tail_call(body, runs, judge):
    assert judge(counting(body, runs or 9))["no_fault"].holds == (runs is not None)
    assert runs is None or not judge(counting(body, runs - 1))["no_fault"].holds


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var x: int = 0 next x + 1", [0, 1, 2, 3]),
        ("var y: int = 5 next x var x: int = 0 next y", [0, 5, 0, 5]),
        ("var x: bool = false next takes(a) main { if true { ask true ->* @a tell z := 1 } }", [0, 1, 0]),
        ("var x: bool = false next takes(a) main { @a ask z == 1 -> end || tell z := 1 }", [0, 0, 1, 0]),
        ("var x: bool = false next at(a) main { @a ask z == 1 -> end || tell z := 1 }", [0, 1, 1, 0]),
        ("var x: bool = false next takes(a) main { @a while z < 1 { tell z := 1 } }", [0, 1, 1, 0]),
        ("var x: bool = false next takes(a) proc p() { tell z := 1 } main { @a p() }", [0, 1, 0]),
        ("var x: int = 0 main { local o: int = 4 next o + 1 { tell x := o; tell x := o } }", [0, 4, 5]),
        ("var x: 0..1 = 0 next x + 1", [0, 1, "!"]),
    ],
)
def test_an_observer_reads_the_instant_and_the_steps(text, expected):
    assert histories(f"var z: int = 0 {text}", len(expected) - 1) == {tuple(expected)}


def test_interleaved_rules_run_in_every_tick_and_see_the_thread_that_moves():
    text = """var z: int = 0 var x: int = 0 next 10 * x + (if takes(a) then 1 else if takes(b) then 2 else 3)
    main { @a tell z := 1 || @b tell z := 2 }"""
    assert histories(text, 3, interleave=True) == {(0, 1, 12, 123), (0, 2, 21, 213)}


@pytest.mark.parametrize(
    ("rest", "faults"),
    [
        ("var g: 0..1 = 0 next 2 main { tell x := any where false }", True),
        ("var g: 0..1 = 0 next any where false main { fail }", True),
        ("var g: 0..1 = 0 next if takes(a) then 2 else 0 main { @a tell x := any where false }", True),
        # Without a value for the local, it is not known which steps the tick takes.
        ("fair takes(a) or 1 div x > 0 main { local u: bool = any where false { @a tell x := 1 } }", False),
        ("fair 1 div x > 0", True),
        ("fair true when takes(a) and 1 div x > 0 main { @a tell x := 1 }", True),
        ("fair true when takes(a) and 1 div x > 0 main { tell x := 1; @a tell x := 1 }", False),
    ],
)  # fmt: skip
def test_rules_and_fair_conditions_fault_beside_an_unmet_where(rest, faults):
    expected = Verdict(False, 1) if faults else Verdict(True)
    assert (
        verdicts(f"var x: 0..1 = 0 {rest}")
        == verdicts_as_written(f"var x: 0..1 = 0 {rest}")
        == {"no_fault": expected}
    )


@pytest.mark.parametrize("head", ["", "store constraints "])
def test_ways_to_one_instant_are_told_apart_by_their_fairness(head):
    text = "main { choice { ask true ->* @a ask true -> end ask true ->* @b ask true -> end } }"
    interpreter = interpreter_for(checked(f"{head}{text} fair takes(a) when takes(b)"))
    steps = list(interpreter.steps(*interpreter.initial()))
    assert len({step.outcome for step in steps}) == 1
    assert [(step.taken, step.fairness) for step in steps] == [
        ({"1", "a"}, ((True, False),)),
        ({"1", "b"}, ((False, True),)),
    ]


@demanding(range(2 * EXAMPLES), compared=0.7)
def test_the_interpreter_has_the_runs_of_the_text(seed):
    text = (
        mixed_program(seed, additions=True).finite if seed % 4 else random_program(seed, depth=1, **ADDITIONS)
    )
    try:
        assert_same_runs(plain_moves(text, with_taken=False), interpreter_moves(checked(text)), limit=600)
    except TooLargeError:
        return None
    return "compared"
