"""Locals, parameters, kept guards, and their faults. `simcheck` proves each abstraction as well."""

import pytest

from tests.helpers.abstract_programs import abstract_text

CASES = {
    "kept locals keep their one declaration": (
        "main { local a, b: 0..3 = k { @t tell k := a } }",
        "main { local a, b: 0..3 = k { @t tell k := a } }",
    ),
    "a kept local takes an exact value": (
        "main { local a: bool = x > 0 { @t tell f := a } }",
        "local a: bool = x == pos {",
    ),
    "each local picks its own uncertain value": (
        "main { local a, b: bool = x > 5 { @t tell f := a and not b } }",
        "local a: bool = any where a' implies x == pos { local b: bool = any where b' implies x == pos {",
    ),
    "a local takes a cell as it is": (
        "main { local a: int = x { @t tell x := a } }",
        "main { local a: Sign = x tracks",
    ),
    "any stays any": ("main { local a: int = any { @t tell x := a } }", "local a: Sign = any tracks"),
    "a where picks among the cells": (
        "main { local a: int = any where a' > 0 { @t tell x := a } }",
        "local a: Sign = any where a' == pos tracks",
    ),
    "a where goes to the last local": (
        "main { local a, b, c: 0..3 = any where a' < b' and b' < c' { @t tell k := a } }",
        "local a: 0..3 { local b: 0..3 { local c: 0..3 = any where a < b and b < c' {",
    ),
    "a negation is not doubled": (
        "main { @l choice { ask not f -> end ask x > 5 -> end } }",
        "@l if f {",
    ),
    "a guard that is never true always lets the choice wait": (
        "main { @l choice { ask false -> end ask x > 5 -> end } }",
        "{ @l choice { ask false -> end ask x == pos -> end ask true -> wait_l() } }",
    ),
    "a test of kept variables stays": ("main { @l if f { @t tell x := 0 } }", "main { @l if f { @t tell"),
    "a while whose test may fault is unfolded": (
        "main { @l while 1 div x > -2 { @t tell x := 0 } }",
        "@l if x == zero { @l fail }",
    ),
    "a call faults beside its tick": (
        "proc p(n: nat) { @t tell x := n } main { @c p(x) }",
        "@c if x == neg { @c fail } else { @c p(if x == pos then pos else zero) }",
    ),
    "an inline faults before its body": (
        "inline p(n: nat) { @t tell x := n } main { p(x) }",
        "any where (faults' implies x == neg) and 1 div (if faults' then 0 else 1) == 1 { p(",
    ),
    "a procedure that nobody calls stays": (
        "proc p(n: int) { @t tell x := n } main { end }",
        "proc p(n: Sign tracks",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_text(case):
    program, expected = CASES[case]
    assert expected in abstract_text(f"var x: int var k: 0..3 var f: bool {program}")


def test_a_forgotten_local_with_no_action_keeps_its_tick():
    text = abstract_text("var f: bool main { local a: int = 1 { end }; @t tell f := true }", "top")
    assert "main { local unused: bool = false { end }; @t tell" in text


def test_a_forgotten_local_around_an_action_leaves_nothing():
    text = abstract_text("var f: bool main { local a: int = 1 { @t tell f := true } }", "top")
    assert text.endswith("main { @t tell f := true }")
