"""The engines together: on random programs, and on programs that each need one of them."""

import csv
import os
import time
from pathlib import Path

import pytest

from sabs.engines.engine_results import Proved, Refuted, Unknown
from sabs.engines.lemma_minimisation import inductive_lemmas
from sabs.engines.portfolio import decide_invariants
from sabs.frontends.loading import load
from sabs.machine.flatten import flatten
from sabs.support.file_reading import read_source
from tests.helpers.certificates import is_certificate
from tests.helpers.demands import demanding
from tests.helpers.machines import assert_counterexample, judged_program, machine_of
from tests.helpers.random_programs import random_program
from tests.helpers.safety_problems import SEEDS

HOLDING = {
    "an equation": """
        var a: int = 0  var b: int = 0  var total: int = 0  input left: bool
        main { loop { if left { tell a := a + 1, total := total + 3 } else { tell b := b + 1, total := total + 5 } } }
        invariant p: a != 1000 or b != 1000 or total == 8000""",
    "an inequality over many variables, with a symbolic start": """
        var size: nat  var pool: int = size  var busy: int = 0  var done: int = 0  var lost: int = 0  input job: 0..3
        main { loop {
          if job == 0 and pool > 0 { tell pool := pool - 1, busy := busy + 1 }
          else if job == 1 and busy > 0 { tell busy := busy - 1, done := done + 1 }
          else if job == 2 and busy > 0 { tell busy := busy - 1, lost := lost + 1 }
          else if busy > 0 { tell busy := busy - 1 } } }
        invariant p: done + lost <= size""",
    "a fact for each place in the program": """
        var x: int = 0  var y: int = 0  input stop: bool
        main { loop { while not stop { tell x := x + 1; tell y := y + 1 };
                      while x > 0 { tell x := x - 1; tell y := y - 1 } } }
        invariant p: y >= 0""",
    "a flag that holds the assumptions": """
        var fair: bool = true  var x: int = 0  var y: int = 0  input d: int  input e: int
        main { loop { tell fair := fair and d == e, x := x + d, y := y + 2 * e } }
        invariant p: fair and x == 500 implies y == 1000""",
    "a start that reads an input": """
        input i: int  var x: int = i  var started: bool = false
        main { tell started := true, x := x - i }  invariant p: if started then x == 0 else x == i""",
    "runs that all end": "var n: int = 0  assume n < 40  main { loop { tell n := n + 1 } }  invariant p: n != 900",
    "reals": """
        var level: real = 0.0  var old: real = 0.0  input flow: real  assume flow >= 0.0 and flow <= 1.0
        main { loop { tell level := level / 2.0 + flow, old := level } }  invariant p: old != 2.5""",
    "a quotient by a small variable": """
        var n: int = 100  var m: int = 100  input k: 1..4
        main { loop { tell n := n div k + 50, m := n } }  invariant p: m != 7""",
    "a product": "var n: int = 1  input k: int  main { loop { tell n := n + k * k } }  invariant p: n > 0",
}

WATCHDOG = """
    var idle: nat = 0  var phase: 0..2 = 0  input kick: bool  input {noise}
    main {{ loop {{ if kick or idle == 700 {{ tell idle := 0, phase := if kick then 0 else min(phase + 1, 2) }}
                   else {{ tell idle := idle + 1 }} }} }}
    invariant p: {claim}"""


@demanding(SEEDS, holds=0.2, violated=0.2)
def test_verdicts_and_lengths_are_those_of_the_oracle(seed):
    text, machine, expected = judged_program(seed, ltl=False)
    outcomes = decide_invariants(machine)
    assert list(outcomes) == list(expected), text
    for name, outcome in outcomes.items():
        assert isinstance(outcome, Proved if expected[name].holds else Refuted), text
        if isinstance(outcome, Proved):
            assert is_certificate(machine, name, outcome.certificate.lemmas, outcome.certificate.k), text
        else:
            assert (len(outcome.trace), outcome.shortest) == (expected[name].length, True), text
            assert_counterexample(machine, name, outcome.trace)
    return ["holds" if verdict.holds else "violated" for verdict in expected.values()]


@demanding(SEEDS, lemmas=0.2, trace=0.2, all_decided=0.6)
def test_answers_on_unbounded_data_carry_their_evidence(seed):
    machine, evidence = machine_of(random_program(seed, unbounded_data=True, ltl=False)), []
    outcomes = decide_invariants(machine, time.monotonic() + 10)
    for name, outcome in outcomes.items():
        if isinstance(outcome, Refuted):
            assert_counterexample(machine, name, outcome.trace)
            evidence.append("trace")
        elif isinstance(outcome, Proved):
            lemmas = inductive_lemmas(machine, name, outcome.certificate, time.monotonic() + 10)
            if lemmas is not None:
                assert is_certificate(machine, name, lemmas, 1)
                evidence.append("lemmas")
    return [*evidence, "all_decided"] if len(evidence) == len(outcomes) else evidence


@pytest.mark.parametrize("text", HOLDING.values(), ids=HOLDING)
def test_proofs_that_need_lemmas(text):
    machine = machine_of(text)
    outcome = decide_invariants(machine, time.monotonic() + 300)["p"]
    assert isinstance(outcome, Proved)
    assert is_certificate(machine, "p", outcome.certificate.lemmas, outcome.certificate.k)


@pytest.mark.parametrize(
    ("noise", "claim", "length"),
    [
        ("other: bool", "phase < 2", 1403),
        ("d: int  assume d > 0 and d <= 2", "phase < 2 or d < 2", 1403),
        ("load: int", "idle < 700 or load < 3", 701),
    ],
)
def test_deep_counterexamples_are_shortest(noise, claim, length):
    machine = machine_of(WATCHDOG.format(noise=noise, claim=claim))
    outcome = decide_invariants(machine, time.monotonic() + 300)["p"]
    assert (len(outcome.trace), outcome.shortest) == (length, True)
    assert_counterexample(machine, "p", outcome.trace)


def test_a_property_may_rest_on_one_that_holds_but_never_on_one_that_fails():
    machine = machine_of(
        """var n: int = 0  var m: int = 0  main { loop { tell n := n + 1, m := m + n } }
        invariant fails: n < 30  invariant follows: n < 31  invariant sum: m >= 0  invariant count: n >= 0"""
    )
    outcomes = decide_invariants(machine)
    assert [len(outcomes[name].trace) for name in ("fails", "follows")] == [31, 32]
    for name in ("sum", "count"):
        assert is_certificate(machine, name, outcomes[name].certificate.lemmas, outcomes[name].certificate.k)


def test_a_fault_outside_the_slice_ends_the_run():
    machine = machine_of(
        "var n: int = 0  var small: 0..4 = 0  main { loop { tell n := n + 1, small := small + 1 } }"
        "invariant early: n < 4  invariant late: n < 5"
    )
    outcomes = decide_invariants(machine)
    assert isinstance(outcomes["late"], Proved)
    assert [len(outcomes[name].trace) for name in ("early", "no_fault")] == [5, 5]


def test_the_deadline_gives_unknown_and_says_why():
    machine = machine_of(
        """var n: int = any where n' > 0  var steps: nat = 0
        main { loop { tell n := if n mod 2 == 0 then n div 2 else 3 * n + 1, steps := steps + 1 } }
        invariant p: steps < 10000000000 or n * n <= 16"""
    )
    outcome = decide_invariants(machine, time.monotonic() + 0.7)["p"]
    assert isinstance(outcome, Unknown)
    assert outcome.reason == "the time limit was reached; the arithmetic is nonlinear"


@pytest.mark.skipif("SABS_CORPUS" not in os.environ, reason="needs SABS_CORPUS")
def test_a_sample_of_the_corpus():
    folder = Path(os.environ["SABS_CORPUS"], "fmcad08")
    rows = csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t")
    for row in [row for row in rows if row["verdict"] != "unknown"][::25]:
        [outcome] = decide_invariants(flatten(load(read_source(folder / row["file"])).program)).values()
        assert isinstance(outcome, Proved if row["verdict"] == "holds" else Refuted), row
        assert not row["length"] or len(outcome.trace) == int(row["length"]), row
