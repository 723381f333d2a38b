import pytest

from sabs.language.checks.checker import check
from sabs.language.labels import Labels
from sabs.language.printing.printer import print_program
from sabs.language.syntax import tree as s
from sabs.support import limits
from sabs.support.diagnostics import InputError
from tests.helpers.texts import checked

SHAPES = {
    "sum": lambda n: "def d = x" + " + x" * n,
    "parentheses": lambda n: "def d = " + "(x - " * n + "x" + ")" * n,
    "cases": lambda n: "def d = " + "if true then x // c\n else " * n + "0",
    "cells": lambda n: (
        "domain D(v: int) { a } domain E(v: int) { a } def d = " + "if true then a else " * n + "D(x)"
    ),
    "else if": lambda n: "main { " + "if true { fail } else " * n + "{ end } }",
    "blocks": lambda n: "main { " + "local y: int { " * n + "fail" + "}" * n + "}",
    "inlines": lambda n: (
        "".join(f"inline p{i}() {{ p{i + 1}() }}" for i in range(n)) + f"proc p{n}() {{ end }}"
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_just_below_the_limit_everything_works_and_output_is_linear(shape):
    text = "var x: int " + SHAPES[shape](limits.NESTING - 5)
    program = check_and_label(text)
    assert len(print_program(program.syntax)) < 25 * len(text)


@pytest.mark.parametrize("shape", SHAPES)
def test_past_the_limit_is_refused(shape):
    with pytest.raises(InputError, match="more deeply than the limit"):
        checked("var x: int " + SHAPES[shape](limits.NESTING + 5))


def test_endless_opening_brackets_are_refused_before_the_end():
    with pytest.raises(InputError, match="more deeply than the limit") as raised:
        checked("def d = " + "(" * 10**7)
    assert raised.value.diagnostic.span.start < 10**6


def test_generated_trees_have_the_same_limit():
    expr, action = s.Constant(1), s.End()
    for _ in range(limits.NESTING + 5):
        expr, action = s.Unary("-", expr), s.Sequence((action, s.End()))
    for item in (s.DefItem("d", expr), s.MainItem(action)):
        with pytest.raises(InputError, match="more deeply than the limit"):
            check(s.Program((item,)))


def test_constants_cannot_grow_without_bound():
    with pytest.raises(InputError, match="longer than the limit"):
        checked("const c0 = 10 " + "".join(f"const c{i + 1} = c{i} * c{i} " for i in range(99)))


def test_a_long_cycle_is_shown_by_its_ends():
    with pytest.raises(InputError, match=r"d0 -> d1 .* \(89 more\) .* d99 -> d0"):
        checked("".join(f"def d{i} = d{(i + 1) % 100} " for i in range(100)))


def check_and_label(text):
    program = checked(text)
    assert len(Labels(program).first(program.main)) <= 1
    return program
