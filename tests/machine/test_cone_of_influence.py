import pytest

from sabs.language.types import BOOL, INT, IntType
from sabs.machine.cone_of_influence import extend, property_names, slice_machine
from sabs.machine.flat_machine import ChoiceVariable, Machine
from sabs.machine.initial_assignments import fix_start, split_initial
from sabs.machine.term_mapping import variables_of
from sabs.smt.terms import TRUE, add, const, eq, lt, var
from tests.helpers.machines import assert_run, machine_of

PROGRAM = """
input go, noise, tied: bool
var a: 0..3 = 0
var b: 0..3 = 1
var far: int = c + a
var c: int = 7
var divisor: 0..1 = 1
var result: 0..1 = 0
def twice = a + a
def other = far + 1
assume tied
main { loop { tell a := if go then b else a, far := if noise then far else far + 1, result := 1 div divisor } }
invariant small: twice < 6
invariant large: far > 0
"""


def names(machine):
    return {variable.name for variable in variables_of(machine) if " " not in variable.name}


def test_keeps_the_cone_and_whatever_ends_a_run():
    sliced = slice_machine(machine_of(PROGRAM), ["small"])
    assert names(sliced) == {"go", "tied", "a", "b", "divisor"}
    assert property_names(sliced) == ["small"]
    assert list(sliced.definitions) == ["twice"]


def test_follows_initial_values():
    assert "c" in names(slice_machine(machine_of(PROGRAM), ["large"]))


def test_a_trace_of_the_slice_extends_to_the_whole():
    machine = machine_of(PROGRAM)
    sliced = slice_machine(machine, ["small"])
    part = extend(sliced, [dict.fromkeys(sliced.inputs, True)] * 3)
    whole = extend(machine, part)
    assert_run(machine, whole)
    assert all(small.items() <= large.items() for small, large in zip(part, whole, strict=True))
    assert [instant[var("far", INT)] for instant in whole] == [7, 8, 9]


X, Y, NARROW = var("x", IntType(0, 9)), var("y", IntType(0, 9)), var("narrow", IntType(0, 3))


@pytest.mark.parametrize(
    "initial",
    [(eq(NARROW, add(X, const(0))), eq(X, const(5))), (eq(Y, X), eq(Y, const(2))), (lt(X, Y),)],
    ids=["value outside the type", "two values", "no equation"],
)
def test_keeps_an_initial_condition_that_restricts_the_cone(initial):
    machine = Machine({X: X, Y: Y, NARROW: NARROW}, initial=initial, invariants={"p": lt(X, const(3))})
    assert slice_machine(machine).initial == initial


def test_a_cycle_of_initial_values_leaves_a_condition():
    start = split_initial(Machine({X: X, Y: Y}, initial=(eq(X, Y), eq(Y, X))))
    assert len(start.values) == len(start.conditions) == 1


def test_drops_a_hint_that_reads_outside_the_cone():
    flag = var("flag", BOOL)
    machine = Machine(
        {X: Y, flag: flag}, choices=(ChoiceVariable(Y, flag),), invariants={"p": lt(X, const(3))}
    )
    assert slice_machine(machine).choices == (ChoiceVariable(Y, TRUE),)


def test_an_open_state_that_instant_0_does_not_read_needs_no_input():
    machine = machine_of("""
        var first: bool = true
        var unread, read: bool
        input i: bool
        main { loop { tell first := false, unread := i, read := i } }
        invariant p: (if first then true else unread) or not first or i
        invariant q: read
    """)
    assert [variable.name for variable in fix_start(machine).seeds] == ["read"]
