"""The parser, the checker and the printer on random programs, whole and damaged."""

from random import Random

from hypothesis import given
from hypothesis import strategies as st

from sabs.language.checks.checker import check
from sabs.language.implicit_known import explicit_known
from sabs.language.labels import Labels
from sabs.language.printing.printer import print_program
from sabs.support.diagnostics import InputError
from tests.helpers.random_programs import random_program
from tests.helpers.texts import (
    EVERYTHING,
    OBSERVED,
    checked,
    comments_in,
    formatted,
    mutated,
    parsed,
    with_random_comments,
)

seeds = st.integers(0, 2**32)


def some_program(random):
    if random.random() < 0.45:
        return random.choice([EVERYTHING, OBSERVED])
    if random.random() < 0.2:
        return random_program(random.getrandbits(32), constraints=True)
    return random_program(random.getrandbits(32), unbounded_data=True, unbounded_control=True)


def assert_laid_out_faithfully(text):
    tree = parsed(text)
    once = print_program(tree)
    again = parsed(once)
    assert again == tree
    assert comments_in(once) == comments_in(text)
    assert print_program(again) == once
    return tree


@given(seeds)
def test_printing_and_parsing_round_trip(seed):
    text = some_program(Random(seed))
    program = checked(text)
    assert parsed(formatted(text)) == parsed(text)
    assert checked(print_program(program.syntax)).syntax == program.syntax
    assert print_program(parsed(text), all_labels=True) == print_program(program.syntax)


@given(seeds)
def test_comments_anywhere_are_kept_and_then_stay_put(seed):
    random = Random(seed)
    text = some_program(random)
    for _ in range(3):
        assert assert_laid_out_faithfully(with_random_comments(text, random)) == parsed(text)


@given(seeds)
def test_damaged_text_is_read_or_refused_with_a_place(seed):
    random = Random(seed)
    text = some_program(random)
    for _ in range(10):
        try:
            tree = parsed(damaged := mutated(text, random))
        except InputError as error:
            assert str(error).startswith("t.sabs:")
            continue
        assert_laid_out_faithfully(damaged)
        try:
            program = check(tree)
        except InputError as error:
            assert str(error).startswith("t.sabs:")
            continue
        assert set(Labels(program).first(program.main)) <= Labels(program).stood_at()
        for each in program.properties.values():
            explicit = explicit_known(program, each.formula)
            assert explicit_known(program, explicit) == explicit
