"""The meaning of each action, on programs whose runs can be worked out from the language's rules."""

from fractions import Fraction

import pytest

from sabs.interpreter.guided_run import find_run
from sabs.interpreter.nondeterminism import Guide
from sabs.interpreter.store_selection import interpreter_for
from sabs.interpreter.tick_outcomes import Fault
from sabs.support.diagnostics import LimitError
from tests.helpers.oracle import StateGraph, Verdict, checked, verdicts

XY = "var x, y: int = 0 "


def histories(text, ticks, name="x", interleave=False):
    """Every sequence of values that the name can take. A fault ends one with `!`."""
    interpreter = interpreter_for(checked(text), interleave)

    def onward(instant, left):
        value = interpreter.values(instant)[name]
        if not left:
            return {(value,)}
        following = interpreter.successors(instant)
        rests = [{("!",)} if isinstance(each, Fault) else onward(each, left - 1) for each in following]
        return {(value, *rest) for some in rests for rest in some}

    return {history for instant in interpreter.initial() for history in onward(instant, ticks)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("main { tell x := 1; tell x := 2 }", [0, 1, 2, 2]),
        ("main { end; { end || end }; tell x := 1 }", [0, 1, 1]),
        ("main { tell y := 5 || tell x := y + 1; tell x := y + 1 }", [0, 1, 6]),
        ("main { { tell y := 1 || tell y := 1; tell y := 2 }; tell x := y }", [0, 0, 0, 2]),
        ("main { ask true -> tell x := 1 }", [0, 0, 1]),
        ("main { ask true ->* tell x := 1 }", [0, 1, 1]),
        ("main { ask true ->* end; tell x := 1 }", [0, 0, 1]),
        ("main { ask y == 1 ->* tell x := 1 || tell y := 0; tell y := 1 }", [0, 0, 0, 1]),
        # The guard is not asked again once the thread has become its branch.
        ("main { ask y == 0 ->* ask y == 1 ->* tell x := 1 || tell y := 1 }", [0, 0, 1]),
        ("main { if y == 0 { ask y == 1 ->* tell x := 1 } else { tell x := 2 } || tell y := 1 }", [0, 0, 1]),
        ("main { if y == 1 { tell x := 5 }; tell x := 1 }", [0, 0, 1]),
        ("main { while x < 2 { tell x := x + 1 }; tell x := 9 }", [0, 1, 2, 2, 9]),
        ("main { loop { tell x := x + 1 } }", [0, 1, 2, 3]),
        ("main { local u: int = 4 { tell x := u } }", [0, 4]),
        ("main { local u: int = 4 { end }; tell x := 1 }", [0, 0, 1]),
        ("main { local u: int = y { ask y == 1 ->* tell x := u + 7 } || tell y := 1 }", [0, 0, 7]),
        ("main { local y: int = y + 3 { tell y := y + 1; tell x := y } }", [0, 0, 4]),
        ("def d = y main { local y: int = 3 { tell x := d + 1 } }", [0, 1]),
        ("main { local u: int = 0 { tell u := 2 || ask u == 2 ->* tell x := u } }", [0, 0, 2]),
        ("proc p() { tell x := 1 } main { p() }", [0, 0, 1]),
        ("inline p() { tell x := 1 } main { p() }", [0, 1]),
        ("inline p(n: int) { end } main { p(1 div y); tell x := 1 }", [0, 1]),
        ("proc p(n: int) { tell x := n } main { p(y + 1) || tell y := 5 }", [0, 0, 1]),
        ("proc p(var r: int) { tell r := r + y } main { p(x) || tell y := 5 }", [0, 0, 5]),
        (
            "inline p(n: int) { tell x := n } main { tell y := 0; p(y) || tell y := 0; tell y := 3 }",
            [0, 0, 0],
        ),
        ("proc p() { tell x := x + 1 || p() } main { p() }", [0, 0, 1, 2, 3]),
        (
            "proc p(n: int) { if n > 0 { p(n - 1); tell x := x * 10 + n } } main { p(2) }",
            [0, 0, 0, 0, 0, 1, 12],
        ),
        ("main { tell x := -7 div 2; tell x := 7 div -2; tell x := -7 mod -2 }", [0, -4, -3, 1]),
        ("main { tell x := floor(-0.5); tell x := floor(real(7) / 2.0 * 2.0) }", [0, -1, 7]),
        ("main { if y != 0 and 1 div y > 0 { fail } else { tell x := 1 } }", [0, 1]),
        ("def d = 1 div y main { tell x := if y == 0 then 1 else d }", [0, 1]),
    ],
)
def test_deterministic_runs(text, expected):
    assert histories(XY + text, len(expected) - 1) == {tuple(expected)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("main { choice { ask true ->* tell x := 1 ask true -> tell x := 2 ask false ->* fail } }", {0, 1}),
        ("main { tell x := 1 || tell x := 2 }", {1, 2}),
        ("proc p(var a: int, var b: int) { end } inline q(var a: int, var b: int) { tell a := 1, b := 2 }"
         "main { q(x, x) }", {1, 2}),
        ("main { tell x := any where x' * x' == 4 }", {-2, 2}),
        ("main { tell y := 3, x := any where 0 < x' and x' < y' }", {1, 2}),
        ("main { local u: 0..5 = any where u' > 3 { tell x := u } }", {4, 5}),
        ("inline p(n: 0..2) { tell x := n } main { p(any where n' != 1) }", {0, 2}),
        ("main { tell x := 1 || tell y := any where false }", set()),
        ("assume x != 1 main { tell x := 1 || tell x := 2 }", {2}),
        ("main { tell y := any where false || fail }", {"!"}),
        ("main { tell x := 1 div y where false }", {"!"}),
        ("main { local u: 0..1 = any where 1 div u' == 1 { tell x := u } }", {"!", 1}),
        ("main { local u: 0..1 = any where u' == 1 { tell x := 1 div u } }", {1}),
        ("main { choice { ask true ->* end ask 1 div y == 0 -> end } }", {"!"}),
        ("var n: nat = 0 assume false or x == 0 main { tell n := n - 1, x := 1 }", {"!"}),
        ("proc p(n: nat) { end } main { p(-1) }", {"!"}),
    ],
)  # fmt: skip
def test_outcomes_of_one_tick(text, expected):
    assert {history[1] for history in histories(XY + text, 1)} == expected


def test_each_variable_of_a_race_has_its_own_winner():
    text = XY + "def d = 10 * x + y main { tell x := 1, y := 1 || tell x := 2, y := 2 }"
    assert histories(text, 1, "d") == {(0, 11), (0, 12), (0, 21), (0, 22)}


def test_interleaved_guards_are_events_and_instantaneous_arms_are_atomic():
    test_then_set = "if y == 0 { tell y := 1, x := x + 1 }"
    atomic = "ask y == 0 ->* tell y := 1, x := x + 1"
    for thread, finals in ((test_then_set, {1, 2}), (atomic, {1})):
        runs = histories(f"{XY} main {{ {thread} || {thread} }}", 4, interleave=True)
        assert {run[-1] for run in runs} == finals


def test_an_interleaved_tick_is_idle_only_when_no_thread_can_step():
    assert histories(XY + "main { ask false -> end || tell x := 1 }", 2, interleave=True) == {(0, 1, 1)}


def test_labels_stand_left_to_right():
    text = "inline q() { @c tell y := 1 } main { { @a tell x := 1; @b tell x := 2 } || local u: int = 0 { q() } }"
    run = find_run(interpreter_for(checked(XY + text)), [Guide()] * 3)
    assert [moment.labels for moment in run.moments] == [("a", "c"), ("b",), ()]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var x: 0..3 init x > 1", {2, 3}),
        ("var x: int init x > 1 and x < 4", {2, 3}),
        ("var x: int = y + i var y: 0..1 input i: 5..6 init x != 6", {5, 7}),
        ("var x, y: 0..2 = any where x' > y'", {1, 2}),
        ("var x: real init 3.0 * x == 1.0", {Fraction(1, 3)}),
        ("input x: nat assume x < 2", {0, 1}),
    ],
)
def test_initial_values(text, expected):
    assert {history[0] for history in histories(text, 0)} == expected


def test_infinitely_many_values_need_offers():
    interpreter = interpreter_for(checked("input i: int assume i > 0"))
    with pytest.raises(LimitError, match="`i` can take too many values"):
        interpreter.initial()
    offered = interpreter.initial(Guide(offer=lambda *_: [-1, 4, 9]))
    assert [instant.store for instant in offered] == [(4,), (9,)]
    (found,) = interpreter.initial(Guide(offer=lambda *_: [-1]))
    assert found.store[0] > 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var x: 0..1 = y + 2 var y: 0..0 invariant i: false", {"i": None, "no_fault": 1}),
        ("var x: 0..1 = y + 2 var y: 0..0 init x < 2 invariant i: false", {"i": None, "no_fault": None}),
        ("var x: 0..1 = 0 main { fail } invariant i: x == 1", {"i": 1, "no_fault": 1}),
        ("var x: 0..1 = 1 main { tell x := 0 } invariant i: 1 div x == 1", {"i": 2, "no_fault": 2}),
        (
            "var x: 0..1 = 1 main { tell x := 0 } assume 1 div x == 1 invariant i: true",
            {"i": None, "no_fault": 2},
        ),
        ("var x: 0..2 = 0 main { tell x := 1; tell x := 2 } assume x < 2 invariant i: x == 0", {"i": 2}),
    ],
)
def test_which_instant_a_failure_belongs_to(text, expected):
    found = verdicts(text)
    assert {name: found[name] for name in expected} == {n: Verdict(k is None, k) for n, k in expected.items()}


def test_dead_locals_leave_no_trace():
    text = "proc p(n: 0..3) { local u: 0..3 { tell u := n }; p(0) } main { p(any) }"
    assert len(StateGraph(checked(text)).instants) == 1 + 4 + 1


def test_a_long_run_of_tail_calls_does_not_grow():
    text = "var x: int = 0 proc p(n: int) { local u: int = n { tell x := u; p(u + 1); end } } main { p(0) }"
    last = find_run(interpreter_for(checked(text)), [Guide()] * 1001).moments[-1]
    assert last.values["x"] == 499
    assert len(last.instant.locals) == 1
