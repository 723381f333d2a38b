"""Each argument that a round repeats for ever has a run that needs it, and a near miss that ends or turns."""

import pytest

from sabs.engines.liveness.nontermination import repeats_for_ever
from sabs.machine.cone_of_influence import extend
from sabs.smt.terms import const, le
from tests.helpers.machines import machine_of


def repeats(declarations, update, goes, y_is_natural=False):
    """Of the first round of a run on which `x` has not been negative so far."""
    zero = "0.0" if "real" in declarations else "0"
    machine = machine_of(
        f"{declarations} input go: bool main {{ loop {{ tell {update} }} }} ltl f: eventually x < {zero}"
    )
    [go] = machine.inputs
    one_round = extend(machine, [{go: bool(each)} for each in (*goes, goes[0])])
    recurrent = [le(const(0), y) for y in machine.states if y.name == "y" and y_is_natural]
    return repeats_for_ever(machine, "f", one_round, recurrent)


@pytest.mark.parametrize("goes", [[1], [0, 1], [1, 0], [1, 1, 0]], ids=str)
@pytest.mark.parametrize(("type_", "point"), [("int", ""), ("real", ".0")])
@pytest.mark.parametrize("step", [-1, 0, 2])
def test_a_steady_step_goes_on_unless_it_is_downwards(step, type_, point, goes):
    declarations = f"var x: {type_} = 100{point}  var y: {type_} = {step}{point}"
    assert repeats(declarations, "x := if go then x + y else x, y := y", goes) == (step >= 0)


@pytest.mark.parametrize(
    ("declarations", "update", "goes", "expected"),
    [
        ("var x: int = 1", "x := 2 * x", [1], True),
        ("var x: int = 99", "x := 2 * x - 100", [1], False),
        ("var x: int = 100", "x := x - 1", [1], False),
        ("var x: int = 0  assume x < 500", "x := x + 1", [1], False),
        ("var x: 0..500 = 0", "x := x + 1", [1], False),
        ("var x: int = 0  var y: 0..500 = 0", "x := x, y := y + 1", [1], False),
        ("var x, y: int = 0", "x := x + 1, y := any where y' == x", [1], False),
        ("var x, y: int = 9", "x := x + y, y := y - 1", [1], False),
        ("var x: int = 9  var on: bool = false", "on := true, x := if on then x - 1 else x", [1], False),
        ("var x: int = 9  var on: bool = true", "on := on, x := if on then x + 1 else x - 1", [1], True),
        ("var x: int = 9", "x := if go then x + 1 else x - 2", [1, 0], False),
        ("var x: int = 9", "x := if go then x + 2 else x - 1", [1, 0], True),
        ("var x: int = 0", "x := if x == 1 then -1 else x + 1", [1], False),
    ],
)
def test_a_round_that_ends_or_turns_later_does_not_repeat(declarations, update, goes, expected):
    assert repeats(declarations, update, goes) == expected


def test_a_recurrent_condition_helps_only_if_the_first_round_has_it():
    def doubling(y, y_is_natural):
        return repeats(f"var x: int = 100  var y: int = {y}", "x := x + y, y := 2 * y", [1], y_is_natural)

    assert [doubling(1, True), doubling(1, False), doubling(-1, True)] == [True, False, False]
