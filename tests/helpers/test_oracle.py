"""The oracle and the random programs, on which the other stages' tests rest."""

import typing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import own_expressions, subactions, subexpressions
from tests.helpers.oracle import checked, verdicts, verdicts_as_written
from tests.helpers.random_programs import ADDITIONS, random_program

# 0, 1, 2, 1, 2, ... or 0, 3, 3, ...; the way through 4 is a dead end.
BRANCHES = """var x: 0..5 = 0 assume x != 5
main { choice { ask true ->* loop { tell x := 1; tell x := 2 }  ask true ->* tell x := 3
                ask true ->* { tell x := 4; tell x := 5 } } }"""


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        ("always x != 4", True),
        ("always x != 3", False),
        ("eventually x == 1", False),
        ("eventually (x == 1 or x == 3)", True),
        ("always (x == 1 implies next x == 2)", True),
        ("always (x == 1 implies next next x == 2)", False),
        ("always eventually x == 2", False),
        ("(always eventually x == 2) xor (eventually always x == 3)", True),
        ("(eventually x == 1) == (always eventually x == 2)", True),
        ("eventually always x > 1", False),
        ("x < 3 until x > 1", True),
        ("x < 3 until x == 3", False),
        ("not (true until false)", True),
        ("if next x == 3 then always x != 1 else next x == 1", True),
    ],
)
def test_ltl_speaks_of_infinite_runs(formula, holds):
    assert verdicts(f"{BRANCHES} ltl f: {formula}")["f"].holds == holds


@pytest.mark.parametrize("judge", [verdicts, verdicts_as_written])
@pytest.mark.parametrize(
    ("items", "holds"),
    [
        ("", False),
        ("fair takes(a)", True),
        ("fair takes(b)", False),
        ("fair takes(a) when takes(b)", False),
        ("fair takes(a) when takes(b) fair takes(b) when takes(c)", True),
        ("fair takes(a) when takes(b) fair takes(c) when takes(b)", False),
        ("fair false when takes(b) or takes(c)", True),
    ],
)
def test_ltl_speaks_of_fair_runs(items, holds, judge):
    arms = "ask true ->* @a tell x := true  ask true ->* @b tell x := false  ask true ->* @c tell x := false"
    text = f"var x: bool main {{ loop {{ choice {{ {arms} }} }} }} {items} ltl f: always eventually x"
    assert judge(text)["f"].holds == holds


SWITCHES = ("unbounded_data", "unbounded_control", "faults", "inputs", "loops", "constraints", *ADDITIONS)


@given(st.integers(0, 10**6), st.fixed_dictionaries(dict.fromkeys(SWITCHES, st.booleans())))
def test_random_programs_are_well_formed(seed, switches):
    text = random_program(seed, **switches)
    assert text == random_program(seed, **switches)
    assert checked(text).constraint_store == switches["constraints"]


def test_random_programs_use_every_construct():
    seen = set()
    for seed in range(80):
        program = checked(
            random_program(
                seed,
                unbounded_data=seed % 2 == 1,
                constraints=seed % 10 == 0,
                **(ADDITIONS if seed >= 60 else {}),
            )
        )
        bodies = [program.main, *[each.body for each in program.procedures.values()]]
        actions = [action for body in bodies for action in subactions(body)]
        roots = [expr for action in actions for expr in own_expressions(action)]
        exprs = [
            e
            for root in roots + [p.formula for p in program.properties.values()]
            for e in subexpressions(root)
        ]
        seen |= {type(node) for node in actions + exprs}
        seen |= {getattr(expr, "operator", None) or getattr(expr, "function", None) for expr in exprs}
    wanted = (s.Action, s.Expr, s.UnaryOperator, s.BinaryOperator, s.Function)
    assert {each for union in wanted for each in typing.get_args(union)} <= seen
