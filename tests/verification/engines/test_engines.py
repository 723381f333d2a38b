"""Each engine alone, on random programs, against the exhaustive oracle."""

import itertools
import time
from dataclasses import replace
from functools import cache

from hypothesis import given, reject, settings
from hypothesis import strategies as st

from sabs.smt.solver import UndecidedError
from sabs.smt.spacer import Invariant
from sabs.smt.terms import TRUE, implies, not_
from sabs.verification.engines.certification import Task
from sabs.verification.engines.engine_results import Proved
from sabs.verification.engines.explicit.explicit_search import Enumeration
from sabs.verification.engines.explicit.random_runs import Walker
from sabs.verification.engines.explicit.random_search import roam, shorten
from sabs.verification.engines.implicit_assumptions import focused
from sabs.verification.engines.invariants.depth_bounds import bound_lengths
from sabs.verification.engines.invariants.houdini import guess_invariants
from sabs.verification.engines.invariants.invariant_templates import rich_forms
from sabs.verification.engines.lemma_minimisation import inductive_lemmas
from sabs.verification.engines.portfolio import decide_invariants
from sabs.verification.engines.spacer import reach
from tests.support.certificates import is_certificate
from tests.support.machines import assert_counterexample, judged_program, machine_of
from tests.support.programs import random_program

# The same seeds for each test, so that the oracle searches each program once.
seeds = st.sampled_from(range(settings().max_examples))


@cache
def judged(seed):
    return judged_program(seed, ltl=False)


def one_property(seed):
    """A machine, a property with its verdict, and the focused system for it."""
    _, machine, expected = judged(seed)
    task = Task(machine)
    name = task.names[seed % len(task.names)]
    return task, name, expected[name], *focused(task.sliced([name]), 60)


@given(seeds)
def test_verdicts_and_lengths_are_those_of_the_oracle(seed):
    text, machine, expected = judged(seed)
    outcomes = decide_invariants(machine)
    assert list(outcomes) == list(expected), text
    for name, outcome in outcomes.items():
        assert isinstance(outcome, Proved) == expected[name].holds, text
        if isinstance(outcome, Proved):
            assert is_certificate(machine, name, outcome.certificate.lemmas, outcome.certificate.k), text
        else:
            assert (len(outcome.trace), outcome.shortest) == (expected[name].length, True), text
            assert_counterexample(machine, name, outcome.trace)


@given(seeds)
def test_answers_on_unbounded_data_carry_their_evidence(seed):
    machine = machine_of(random_program(seed, unbounded_data=True, ltl=False))
    for name, outcome in decide_invariants(machine, time.monotonic() + 3).items():
        if isinstance(outcome, Proved):
            lemmas = inductive_lemmas(machine, name, outcome.certificate, time.monotonic() + 3)
            assert lemmas is None or is_certificate(machine, name, lemmas, 1)
        elif hasattr(outcome, "trace"):
            assert_counterexample(machine, name, outcome.trace)


@given(seeds)
def test_spacer(seed):
    task, name, verdict, system, focus = one_property(seed)
    try:
        answer = reach(system, (), seed % 3, 3)
    except UndecidedError:
        reject()
    assert isinstance(answer, Invariant) == verdict.holds
    if verdict.holds:
        assert is_certificate(task.machine, name, [implies(focus, lemma) for lemma in answer.lemmas], 1)
    else:
        assert_counterexample(task.machine, name, task.refuted("", [name], answer)[name].trace)


def test_spacer_says_so_when_no_state_is_initial():
    machine = machine_of(
        "var x: int  init x > 0 and x < 0  main { loop { tell x := x + 1 } }  invariant p: x != 5"
    )
    assert is_certificate(machine, "p", reach(Task(machine).system, (), 0, 600).lemmas, 1)


@given(seeds)
def test_guessed_lemmas_are_inductive(seed):
    task = Task(judged(seed)[1])
    walker = Walker(task.system)
    lemmas = guess_invariants(walker, rich_forms(walker), seed % 2 * 3_000, TRUE, 600)
    machine = task.machine
    assert is_certificate(replace(machine, invariants={"true": TRUE}), "true", lemmas, 1)


@given(seeds)
def test_a_safe_length_is_below_the_shortest_counterexample(seed):
    task, name, verdict, system, _ = one_property(seed)
    bound_lengths(system, task.board)
    assert verdict.holds or task.board.safe_length(name) < verdict.length


@given(seeds)
def test_breadth_first_search(seed):
    task, name, verdict, system, focus = one_property(seed)
    enumeration = Enumeration(Walker(system))
    violation = next(filter(None, itertools.islice(enumeration.run(), 300)), None)
    if violation:
        trace = task.refuted("", [name], violation.trace(system))[name].trace
        assert len(trace) == verdict.length == enumeration.length + 1
    elif enumeration.is_complete:
        assert verdict.holds and is_certificate(
            task.machine, name, [implies(focus, enumeration.reached())], 1
        )


@given(seeds)
def test_random_search_finds_only_real_violations(seed):
    task, name, verdict, system, _ = one_property(seed)
    walker = Walker(system)
    if violation := next(filter(None, itertools.islice(roam(walker, lambda: 50), 300)), None):
        for each in filter(None, [violation, *shorten(walker, violation)]):
            trace = task.refuted("", [name], each.trace(system))[name].trace
            assert_counterexample(task.machine, name, trace)
            assert len(trace) >= verdict.length


def test_wrong_answers_are_not_believed():
    machine = machine_of(
        "var n: int = 0  var m: int = 0  input go: bool  assume go or n < 2"
        "main { loop { tell n := n + 1, m := m + 2 } }  invariant small: n < 3  invariant odd: m != 7"
    )
    task, (n, m), (go,) = Task(machine), machine.states, machine.inputs
    negative = not_(machine.invariants["small"])
    assert task.proved("", ["odd"], [], 1) == {}
    assert task.proved("", ["small"], [not_(TRUE)], 1) == {}
    assert task.proved("", ["odd"], [negative], 3) == {}
    run = [{n: i, m: 2 * i, go: True} for i in range(4)]
    assert list(task.refuted("", ["small", "odd"], run)) == ["small"]
    assert task.refuted("", ["small"], run[:3]) == {}
    assert task.refuted("", ["small"], run[3:]) == {}
    assert task.refuted("", ["small"], [*run[:2], {**run[2], go: False}, run[3]]) == {}
