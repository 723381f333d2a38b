import re

import pytest

from sabs.language.types import BOOL, IntType
from sabs.machine.flat_machine import Machine
from sabs.smt import terms as t
from tests.helpers import peers
from tests.helpers.machines import machine_of


def statistics(machine, folder):
    peers.write_model(machine, "spin", folder)
    output = peers.run(["spin", "-run", "-O0", "-w18", "model.pml"], folder)
    assert "errors: 0" in output, output
    return [int(re.search(rf"(\d+) {what}", output)[1]) for what in ("states, stored", "transitions")]


def test_one_tick_is_one_step_and_inputs_are_not_stored(tmp_path):
    machine = machine_of("""
        input a, b: bool
        var n: 0..4 = 0
        main { loop { tell n := if a xor b then (n + 1) mod 5 else n } }
        invariant p: n + n != 5
    """)
    assert statistics(machine, tmp_path) == [5, 1 + 5 * 4]


def test_an_input_branches_only_where_it_matters(tmp_path):
    count = 40
    cases = " ".join(f"if e{i} then {i} else" for i in range(count))
    text = "".join(f"input e{i}, tied{i}: bool\nassume tied{i} == (n == {i})\n" for i in range(count))
    text += f"var n: 0..{count} = 0\nmain {{ loop {{ tell n := {cases} n }} }}\ninvariant p: n < {count}"
    assert statistics(machine_of(text), tmp_path) == [count, 1 + count * (count + 1)]


def test_the_plain_command_goes_deeper_than_its_stack(tmp_path):
    text = (
        "var n: 0..400000 = 0\ninput i: bool\nmain { loop { tell n := if i then 0 else (n + 1) mod 9000 } }"
    )
    peers.write_model(machine_of(f"{text}\nltl f: always eventually n < 9000"), "spin", tmp_path)
    assert peers.spin_holds(tmp_path, "-O0", "-w18", "-m1000")
    for violated in ("invariant p: n != 8999", "ltl f: eventually always n != 8999"):
        peers.write_model(machine_of(f"{text}\n{violated}"), "spin", tmp_path)
        assert not peers.spin_holds(tmp_path, "-O0", "-w18", "-m1000")


def test_a_state_larger_than_the_default_vector_and_a_tick_longer_than_a_d_step(tmp_path):
    cells = [t.var(f"c{index}", IntType(0, 70_000)) for index in range(300)]
    flag = t.var("flag", BOOL)
    value = cells[-1]
    for index in range(2_100):
        value = t.ite(t.eq(value, t.const(index + 5)), t.ite(flag, cells[0], value), value)
    machine = Machine(
        {**dict(zip(cells, [value, *cells], strict=False)), flag: flag},
        initial=tuple(t.eq(cell, t.const(int(cell is cells[0]))) for cell in cells),
        invariants={"p": t.le(cells[0], t.const(1))},
    )
    assert statistics(machine, tmp_path)[0] == 1 + 2 * 300


@pytest.mark.parametrize(("claim", "holds"), [("flips", True), ("rests", False)])
def test_the_header_commands_check_one_formula(claim, holds, tmp_path):
    machine = machine_of("""
        var on: bool = false
        main { loop { tell on := not on } }
        invariant never_on: not on
        ltl flips: always (on implies next not on)
        ltl rests: eventually always on
    """)
    peers.write_model(machine, "spin", tmp_path)
    command = re.search(rf"spin -run .* -ltl {claim} model.pml", (tmp_path / "model.pml").read_text())[0]
    assert peers.spin_holds(tmp_path, "-O0", "-w18", *command.split()[2:-1]) == holds
    if not holds:
        assert "instant on=1" in peers.run(["spin", "-t", "-T", "model.pml"], tmp_path)
