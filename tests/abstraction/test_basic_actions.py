"""Guards, tells and properties under each domain, against going through the numbers."""

import itertools

import pytest

from sabs.interpreter.evaluation import Valuation
from sabs.language.printer import print_program
from sabs.language.syntax import Choice
from sabs.language.traversal import subactions
from sabs.source.diagnostics import InputError
from tests.support.oracle import StateGraph, verdicts
from tests.support.simulations import loaded, transformed

NUMBERS = range(-9, 10)
DOMAINS = ("sign", "parity", "mod(3)", "intervals(-2, 3)", "range(0, 2)", "sign * parity")


def cell(abstract, name, value):
    return Valuation(abstract, {name: value}).evaluate(abstract.variables[name].tracks, {})


def pair(text, domain):
    concrete = loaded(f"var x, y: int {text}")
    return concrete.program, transformed(concrete, domains=[domain]).program


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize(
    "guard", ["x > 1", "x < y", "x + y == 1", "x > 2 and x < 4", "x mod 2 == 0 or y <= 0"]
)
def test_a_guard_holds_where_some_concrete_state_meets_it(guard, domain):
    concrete, abstract = pair(f"main {{ ask {guard} -> end }}", domain)
    bodies = [abstract.main, *(each.body for each in abstract.procedures.values())]
    may = (
        next(action for body in bodies for action in subactions(body) if isinstance(action, Choice))
        .arms[0]
        .guard
    )
    expected = {}
    for x, y in itertools.product(NUMBERS, NUMBERS):
        cells = (cell(abstract, "x", x), cell(abstract, "y", y))
        holds = Valuation(concrete, {"x": x, "y": y}).evaluate(concrete.main.arms[0].guard, {})
        expected[cells] = expected.get(cells, False) or holds
    assert {(x, y): Valuation(abstract, {"x": x, "y": y}).evaluate(may, {}) for x, y in expected} == expected


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("value", ["x + 1", "-x", "x - y", "2 * y", "abs(x)", "if x > 1 then x - 2 else y"])
def test_a_tell_writes_just_the_cells_that_can_be_reached(value, domain):
    concrete, abstract = pair(f"main {{ tell x := {value} }}", domain)
    expected = set()
    for x, y in itertools.product(NUMBERS, NUMBERS):
        written = Valuation(concrete, {"x": x, "y": y}).evaluate(concrete.main.writes[0].value, {})
        expected.add(tuple(cell(abstract, name, v) for name, v in (("x", x), ("y", y), ("x", written))))
    graph = StateGraph(abstract)
    values = [graph.interpreter.values(instant) for instant in graph.instants]
    first = [number for number, length in enumerate(graph.lengths) if length == 1]
    assert {
        (values[a]["x"], values[a]["y"], values[b]["x"]) for a in first for b in graph.successors[a]
    } == expected


def test_a_determined_tell_is_a_conditional_expression():
    _, abstract = pair("main { tell x := x + 1 }", "parity")
    assert "tell x := if x == even then odd else even" in print_program(abstract.syntax)


def test_a_tell_of_a_forgotten_variable_keeps_its_tick():
    _, abstract = pair("main { @t tell x := 1 }", "top")
    assert "@t ask true -> end" in print_program(abstract.syntax)
    assert not abstract.variables


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        ("always x > 0", True),
        ("always x > 1", False),
        ("not eventually x == 7", False),
        ("not eventually x == -7", True),
        ("(always x > 0) xor (eventually x < 0)", True),
        ("(always x > 0) xor (eventually x == 7)", False),
    ],
)
def test_a_property_holds_only_if_it_must(formula, holds):
    concrete = loaded(f"var x: int = 2 main {{ loop {{ tell x := x + 2 }} }} ltl f: {formula}")
    assert verdicts(print_program(transformed(concrete, domains=["sign"]).program.syntax))["f"].holds is holds


@pytest.mark.parametrize(
    "text",
    [
        "var n: nat = 3 main { loop { tell n := n - 1 } }",
        "var x: int = 2 main { loop { tell x := x - 1 } || loop { ask 6 div x > 9 -> end } }",
        "var x: int = 2 main { tell x := x - 3; local n: nat = x { end || end } }",
        "var x: int = 2 inline p(n: nat) { tell x := n } main { loop { p(x - 1) } }",
        "var x: int = 1 assume 1 div x < 5 main { tell x := x - 1 }",
        "var x: int = 1 main { tell x := x - 1 } invariant i: 1 div x < 5",
        "var x: int var n: nat = x",
    ],
)
@pytest.mark.parametrize("domain", ["sign", "top"])
def test_a_fault_is_never_lost(text, domain):
    abstract = transformed(loaded(text), domains=[domain]).program
    assert not verdicts(print_program(abstract.syntax))["no_fault"].holds


def test_a_domain_of_many_cells_stays_exact():
    concrete = loaded("var x: int = 0 main { while x < 90 { tell x := x + 3 } } invariant i: x != 50")
    assert verdicts(print_program(transformed(concrete, domains=["range(0, 99)"]).program.syntax))["i"].holds


def test_empty_cells_are_dropped():
    abstract = transformed(loaded("var n: nat"), domains=["intervals(-3, 0, 1, 5)"]).program
    assert abstract.variables["n"].type.values == ("zero", "is_1", "from_2_to_4", "is_5", "from_6")


@pytest.mark.parametrize(
    ("domain", "message"),
    [
        ("sgn", "did you mean `sign`"),
        ("mod(0)", "1 or more"),
        ("range(3, 1)", "is empty"),
        ("range(0, 1000000)", "limit of 2,000 cells"),
        ("sign(1)", "takes 0 arguments"),
        ("intervals(x)", "unknown name `x`"),
        ("r=parity", "is real"),
        ("b=sign", "is no number"),
        ("z=sign", "unknown name `z`"),
        ("sign * none", "product"),
    ],
)
def test_a_wrong_domain_is_explained(domain, message):
    with pytest.raises(InputError, match=message):
        transformed(loaded("var x: int var r: real var b: bool"), domains=[domain])
