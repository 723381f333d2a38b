"""Refinement, and LTL on unbounded data."""

import math
import time

import pytest

from sabs.abstraction.settings import settings_for
from sabs.engines.bdd.fair_reachability import check_with_diagrams
from sabs.engines.engine_results import Proved, Refuted
from sabs.language.printing.printer import print_program
from sabs.machine.cone_of_influence import property_names
from sabs.machine.flatten import flatten
from sabs.refinement import clause_learning
from sabs.refinement.refined_model import refine
from sabs.simulation.simcheck import simcheck
from sabs.verification.by_abstraction import decide_by_abstraction
from tests.helpers.abstract_programs import drop_waiting_arms
from tests.helpers.machines import assert_counterexample, assert_run, judged_program
from tests.helpers.oracle import verdicts
from tests.helpers.simulations import SCALE, loaded, range_locals

TWICE = """var x, y: int = 0 input go: bool
main { loop { if go { tell x := x + 1 } } || loop { if go { tell y := y + 2 } } }
invariant twice: x != 5 or y == 10"""


def decided(text, name, **options):
    program = loaded(text)
    settings = settings_for(program, **options)
    return decide_by_abstraction(program.program, name, "builtin", settings, time.monotonic() + 120).outcome


@pytest.mark.parametrize("constraints", [False, True])
@pytest.mark.parametrize("seed", range(round(5 * SCALE)))
def test_diagrams_agree_with_the_oracle(seed, constraints):
    _, machine, expected = judged_program(seed, constraints=constraints)
    for name in property_names(machine):
        outcome = check_with_diagrams(machine, name, math.inf)
        assert isinstance(outcome, Proved if expected[name].holds else Refuted)
        if isinstance(outcome, Refuted):
            assert_counterexample(machine, name, outcome.trace, outcome.loop)
            assert expected[name].length in (None, len(outcome.trace))


@pytest.mark.parametrize("seed", range(round(6 * SCALE)))
def test_refining_a_coarse_domain_ends_at_the_oracles_verdict(seed):
    text, machine, expected = judged_program(seed, depth=1)
    program = loaded(text).program
    ranges = [name for name, each in program.variables.items() if ".." in str(each.type)]
    for name in property_names(machine):
        outcome = decided(text, name, domains=[f"{each}=top" for each in (*ranges, *range_locals(program))])
        assert isinstance(outcome, Proved if expected[name].holds else Refuted), name
        if isinstance(outcome, Refuted):
            assert_run(machine, outcome.trace)


@pytest.mark.parametrize("most_clauses", [6, 0])
def test_the_refined_program_simulates_and_has_the_property(monkeypatch, most_clauses):
    monkeypatch.setattr(clause_learning, "_MOST_CLAUSES", most_clauses)
    concrete = loaded(TWICE)
    _, refinement = refine(concrete, settings_for(concrete, domains=["top"]), 120)
    text = print_program(refinement.model.abstraction.syntax)
    assert refinement.is_final
    assert verdicts(text)["twice"].holds
    assert simcheck(concrete, loaded(text)).verdict == "proved"


def test_an_unsound_abstraction_gives_no_verdict(monkeypatch):
    drop_waiting_arms(monkeypatch)
    text = "var x: int = 1 main { @a ask x > 5 -> end } ltl f: eventually not at(a)"
    assert "not shown to simulate" in decided(text, "f", domains=["sign"]).reason


def test_a_countdown_ends_by_a_ranking():
    text = "var n: nat main { while n > 0 { tell n := n - 1 }; @done ask false -> end } ltl f: eventually at(done)"
    assert "rankings" in decided(text, "f").engine


def test_a_real_countdown_by_ever_smaller_steps_is_no_proof():
    text = "var r: real = 1.0 main { while r > 0.0 { tell r := r / 2.0 } } ltl f: eventually r <= 0.0"
    assert isinstance(decided(text, "f"), Refuted)


def test_a_run_that_never_repeats_is_shown_to_go_on():
    text = "var n: int = 1 main { while n != 0 { tell n := n + 1 } } ltl f: eventually n == 0"
    outcome = decided(text, "f")
    assert isinstance(outcome, Refuted) and outcome.loop is not None
    assert_run(flatten(loaded(text).program), outcome.trace)


def test_a_loop_that_an_assumption_cuts_is_no_violation():
    text = "var n: int = 0 assume n < 500 main { loop { tell n := n + 1 } } ltl f: eventually n < 0"
    assert isinstance(decided(text, "f"), Proved)


def test_a_violation_behind_a_long_count_is_found():
    text = """var n: int = 0 input go: bool
    main { while n < 200 { tell n := n + 1 }; ask go ->* tell n := -1 } ltl f: eventually n < 0"""
    outcome = decided(text, "f")
    assert outcome.loop >= 200
    assert_counterexample(flatten(loaded(text).program), "f", outcome.trace, outcome.loop)
