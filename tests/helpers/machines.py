"""Machines from text, and a check of their traces."""

from functools import cache

from sabs.language.types import contains
from sabs.machine.cone_of_influence import safety_conditions
from sabs.machine.flatten import flatten
from sabs.machine.lassos import holds_on_lasso
from sabs.machine.term_mapping import variables_of
from sabs.smt.terms import FALSE, TRUE, evaluator
from tests.helpers.oracle import TooLargeError, checked, verdicts, verdicts_as_written
from tests.helpers.random_programs import ADDITIONS, random_program


def machine_of(text):
    return flatten(checked(text))


@cache
def judged_program(seed, **switches):
    """A random finite program that is small enough for the oracle: its text, machine and verdicts."""
    while True:
        text = random_program(seed, **switches)
        try:
            as_written = switches.keys() & ADDITIONS and not switches.get("constraints")
            expected = verdicts_as_written(text, limit=300) if as_written else verdicts(text, limit=3_000)
            return text, machine_of(text), expected
        except TooLargeError:
            seed += 1_000_000


def assert_run(machine, trace, loop=None):
    for index, instant in enumerate(trace):
        assert set(instant) == set(variables_of(machine))
        assert all(contains(variable.type, value) for variable, value in instant.items())
        evaluate = evaluator(instant)
        assert all(evaluate(each) is TRUE for each in (*machine.assumptions, *machine.initial * (index == 0)))
        following = index + 1 if index + 1 < len(trace) else loop
        if following is not None:
            assert evaluate(machine.fault) is FALSE
            assert all(evaluate(each) is TRUE for each in machine.constraints)
            assert all(evaluate(term).value == trace[following][v] for v, term in machine.states.items())


def assert_counterexample(machine, name, trace, loop=None):
    assert_run(machine, trace, loop)
    if name in machine.formulas:
        assert not holds_on_lasso(machine.formulas[name], trace, loop)
        for item in machine.fairness:
            condition, when = (any(evaluator(each)(term) is TRUE for each in trace[loop:]) for term in item)
            assert condition or not when
    else:
        assert evaluator(trace[-1])(safety_conditions(machine)[name]) is FALSE
