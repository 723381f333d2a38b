"""A machine that differs from its program is caught before it can prove anything."""

from dataclasses import replace

import pytest

from sabs.machine.flat_machine import Fairness
from sabs.machine.flatten import flatten
from sabs.smt import terms as t
from sabs.verification.flattening_check import check_conformance
from sabs.verification.results import NonconformanceError
from tests.helpers.mixed_programs import mixed_program
from tests.helpers.oracle import checked

PROGRAM = """
var x: 0..3 = 0
input up: bool
main { loop { local y: 0..3 = any where y' != x { if up { @move tell x := y } }; tell x := 3 div x } }
invariant low: x < 3
fair takes(move) when up
ltl moves: always (up implies next eventually at(move))
"""


def stuck(machine):
    return replace(machine, states={v: v if v.name == "x" else value for v, value in machine.states.items()})


DAMAGE = {
    "a write is lost": stuck,
    "a fault is lost": lambda m: replace(m, fault=t.FALSE),
    "a fault is added": lambda m: replace(m, fault=t.or_(m.fault, *m.inputs)),
    "an input is assumed": lambda m: replace(m, assumptions=m.inputs),
    "a tick is forbidden": lambda m: replace(m, constraints=(*m.constraints, *m.inputs)),
    "a start is forbidden": lambda m: replace(m, initial=(*m.initial, t.FALSE)),
    "an invariant is weakened": lambda m: replace(m, invariants={"low": t.TRUE}),
    "a formula is weakened": lambda m: replace(m, formulas={"moves": t.TRUE}),
    "a fair item is added": lambda m: replace(m, fairness=(*m.fairness, Fairness(t.FALSE))),
    "a fair item asks more": lambda m: replace(m, fairness=(m.fairness[0]._replace(when=t.TRUE),)),
    "a label is lost": lambda m: replace(m, labels={}),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_machine_does_not_conform(damage):
    program = checked(PROGRAM)
    assert check_conformance(program, flatten(program))
    with pytest.raises(NonconformanceError):
        check_conformance(program, DAMAGE[damage](flatten(program)))


@pytest.mark.parametrize("seed", range(0, 600, 10))
def test_the_machine_of_a_random_program_conforms(seed):
    program = checked(mixed_program(seed, additions=seed % 20 == 0).text)
    assert check_conformance(program, flatten(program))


COUNTER = "var x: int = 0 main { loop { tell x := x + 1 } } "


@pytest.mark.parametrize(
    ("flattener", "claim", "options"),
    [
        ("sabs.verification.verify_file", "invariant p: x < 2", []),
        ("sabs.abstraction.abstract_model", "ltl p: always x <= 0", ["--domain", "sign"]),
        ("sabs.machine.unflatten", "ltl p: always x <= 0", ["--flatten"]),
    ],
    ids=["of the program", "of its abstraction", "into one tell"],
)
def test_no_proof_rests_on_a_wrong_flattening(sabs, monkeypatch, flattener, claim, options):
    monkeypatch.setattr(f"{flattener}.flatten", lambda program: stuck(flatten(program)))
    [result] = sabs("verify", "--json", *options, stdin=COUNTER + claim).json["properties"]
    assert result["verdict"] == "unknown"
    assert result["reason"] == "a bug in sabs: the flat machine lacks a run of the interpreter"


def test_a_flattening_that_could_not_be_tested_is_told(sabs, monkeypatch):
    monkeypatch.setattr("sabs.verification.flattening_check._sample", lambda *_: iter(()))
    done = sabs("verify", "--json", stdin=COUNTER + "invariant p: x >= 0")
    assert done.json["verdict"] == "holds"
    assert done.json["warnings"] == ["the interpreter found no run to test the flattened program against"]
