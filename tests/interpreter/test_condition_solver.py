"""Searching for values, against trying them all."""

import itertools
from random import Random

from hypothesis import given
from hypothesis import strategies as st

from sabs.interpreter.guided_run import find_run
from sabs.interpreter.nondeterminism import Guide
from sabs.interpreter.store_selection import interpreter_for
from sabs.interpreter.tick_outcomes import Fault
from tests.helpers.demands import EXAMPLES, demanding
from tests.helpers.oracle import checked
from tests.helpers.random_programs import random_program

seeds = st.integers(0, 10**6)


@given(seeds)
def test_tied_inputs_are_exactly_the_models_of_their_clauses(seed):
    random = Random(seed)
    clauses = [[(n, random.random() < 0.5) for n in random.sample(range(8), 3)] for _ in range(22)]
    text = "".join(f"input i{n}: bool " for n in range(8))
    text += "".join("assume " + " or ".join(f"i{n} == {str(v).lower()}" for n, v in c) + " " for c in clauses)
    every = itertools.product((False, True), repeat=8)
    expected = [row for row in every if all(any(row[n] == v for n, v in clause) for clause in clauses)]
    assert sorted(instant.store for instant in interpreter_for(checked(text)).initial()) == expected


def chain(prefix, suffix=""):
    return " and ".join(f"({prefix}{n}{suffix} == {prefix}{n + 1}{suffix})" for n in range(59))


def test_sixty_tied_values_are_not_tried_one_by_one():
    names = [f"v{n}" for n in range(60)]
    text = f"var {', '.join(names)}: bool = false input {', '.join(f'i{n}' for n in range(60))}: bool "
    text += f"assume {chain('i')} main {{ tell {', '.join(f'{v} := any' for v in names)} where {chain('v', chr(39))} }}"
    interpreter = interpreter_for(checked(text))
    assert len(interpreter.successors(interpreter.initial()[0])) == 4


def test_a_run_meets_an_assumption_that_no_blind_pick_would():
    names = [f"v{n}" for n in range(60)]
    threads = " || ".join(f"loop {{ tell {name} := any }}" for name in names)
    text = f"var {', '.join(names)}: bool var k: int assume {chain('v')} and k * 7 == 86415 "
    text += f"main {{ {threads} || loop {{ tell k := any }} }}"
    run = find_run(interpreter_for(checked(text)), [Guide(random=Random(1))] * 3)
    assert [moment.values["k"] for moment in run.moments] == [12345] * 3


def test_a_run_backs_out_of_a_dead_end():
    text = "input i: bool var x: 0..1 = 0 main { loop { tell x := if i then 1 else 0 } } assume x == 0"
    run = find_run(interpreter_for(checked(text)), [Guide(random=Random(1))] * 30)
    assert run.dead_end is None
    assert not any(moment.values["i"] for moment in run.moments[:-1])


@demanding(range(EXAMPLES), kept_all=0.4, dropped_some=0.2)
def test_fixing_a_value_keeps_exactly_the_successors_that_have_it(seed):
    program, random = checked(random_program(seed)), Random(seed)
    interpreter = interpreter_for(program, interleave=seed % 2 == 1)
    following, seen = interpreter.initial(), []
    for _ in range(4):
        if not following:
            break
        instant = random.choice(following)
        following = [each for each in interpreter.successors(instant) if not isinstance(each, Fault)]
        for name, value in interpreter.values(following[0]).items() if following else ():
            if value is not None:
                fixed = interpreter.successors(instant, Guide({name: value}, faults=False))
                assert set(fixed) == {each for each in following if interpreter.values(each)[name] == value}
                seen.append("kept_all" if set(fixed) == set(following) else "dropped_some")
    return seen
