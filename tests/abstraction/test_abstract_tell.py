"""Each test pins the rule of `abstract_tell.py` that it names."""

import itertools

import pytest

from sabs.abstraction.abstract_tell import AbstractTell
from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.knowledge import Knowledge
from sabs.abstraction.settings import AUTO
from sabs.interpreter.evaluation import Valuation
from tests.helpers.abstract_programs import CELL_DOMAINS, NUMBERS, abstract_text, cell, pair
from tests.helpers.oracle import StateGraph
from tests.helpers.simulations import loaded


@pytest.mark.parametrize("domain", CELL_DOMAINS)
@pytest.mark.parametrize("value", ["x + 1", "-x", "x - y", "2 * y", "abs(x)", "if x > 1 then x - 2 else y"])
def test_t_pick_writes_just_the_cells_that_can_be_reached(value, domain):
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


def races(first, second, predicate="x < y"):
    """With unbounded control, where there are no observers."""
    threads = f"@t tell {first} || @u tell {second} || deep()"
    return f"var x, y: int predicate {predicate} proc deep() {{ if x > y {{ deep(); deep() }} }} main {{ {threads} }}"


def aliased(writes, type_="int"):
    procedure = f"inline p(var a: {type_}, var b: {type_}) {{ @t tell {writes} }}"
    return f"var x: {type_} predicate x > 5 {procedure} main {{ p(x, x) }}"


def alone(writes, declarations="var x: int var b: bool var n: 0..3"):
    return f"{declarations} main {{ @t tell {writes} }}"


# A program, its domain, and how the abstraction of its tell `@t` ends.
RULES = {
    "T-Pick of a where": (alone("x := any where x' > 5"), "sign", "x := pos }"),
    "T-Pick of a where that reads a written value": (
        alone("b := x > 5, x := any where b'"),
        "sign",
        "b := any, x := any where x == pos }",
    ),
    "T-Pick of a predicate knows the where": (
        alone("x := any where x' > 7", "var x: int predicate x > 5"),
        "top",
        "x_gt_5 := true }",
    ),
    "T-Pick beside a copied where": (
        alone("n := any, x := x + 1 where n' > 1"),
        "parity * sign",
        "n := any, x := any in x_plus_1(x) where n' > 1 }",
    ),
    "T-Exact": (alone("x := x + 1"), "parity", "x := if x == odd then even else odd }"),
    "T-Exact of a predicate": (alone("x := 9", "var x: int predicate x > 5"), "top", "x_gt_5 := true }"),
    "T-Exact by an input that tracks the value": (
        "var x: int input i: int def d = i > 3 main { loop { @t tell x := x + i } }",
        "sign",
        "x := next_x }",
    ),
    "T-Copy": (
        alone("b := b xor true, n := any, x := any where b' == (n' > 1)"),
        "sign",
        "b := b xor true, n := any, x := any where b' == (n' > 1) }",
    ),
    "T-Copy keeps its own fault": (alone("n := n + 1, x := 1"), "sign", "n := n + 1, x := pos }"),
    "T-Copy of a renamed local": (
        "var x, y: bool main { local x, y: bool { @t tell x := not x, y := any where x' != y' } }",
        "sign",
        "x_2 := not x_2, y_2 := any where x_2' != y_2' }",
    ),
    "T-Alias": (aliased("a := 9, b := 0"), "top", "x_gt_5 := any }"),
    "T-Alias of values that agree": (aliased("a := 9, b := 7"), "top", "x_gt_5 := true }"),
    "T-Alias with any": (
        aliased("a := any, b := any where a' > 7", "0..9"),
        "top",
        "x := any, x_gt_5 := any",
    ),
    "T-Race": (races("x := x - 1", "y := y + 1"), "top", "x_lt_y := any where x_lt_y' or not x_lt_y ||"),
    "T-Race that spoils the predicate": (races("x := y - 1", "y := y - 1"), "top", "x_lt_y := any ||"),
    "T-Race with any": (races("x := y - 1", "y := any"), "top", "x_lt_y := any ||"),
    "T-Race is won for each variable apart": (
        races("x := 0, y := 0", "x := 1, y := 1", "x == y"),
        "top",
        "x_eq_y := any ||",
    ),
    "T-Race is not for one variable": (
        "var x: int predicate x > 5 main { @t tell x := 9 || @u tell x := 0 }",
        "top",
        "x_gt_5 := true ||",
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_rule(rule):
    text, domain, expected = RULES[rule]
    written = abstract_text(text, domain)
    assert f"@t tell {expected}" in written
    assert "fail" not in written


@pytest.mark.parametrize("writes", ["x := 1", "x := any where b"])
def test_t_idle_keeps_the_tick_and_the_comment(writes):
    written = abstract_text(f"var x: int var b: bool main {{\n// why\n@t tell {writes} }}", "top")
    assert written == f"var b: bool main {{ // why @t ask true -> end // {writes} }}"


@pytest.mark.parametrize("writes", ["n := x", "x := 6 div x", "x := any where 6 div x' > 1"])
def test_t_pick_leaves_its_faults_to_a_fail(writes):
    assert "@t fail" in abstract_text(alone(writes))


@pytest.mark.parametrize(("between", "expected"), [(7, True), (8, False)])
def test_t_pick_relates_a_value_to_the_last_eight_picks(between, expected):
    others = [f"o{number}" for number in range(between)]
    writes = ", ".join(["y := x + 1", *(f"{name} := {name} + 1" for name in others), "z := x + 1"])
    written = abstract_text(alone(writes, f"var x, y, z, {', '.join(others)}: int"))
    assert ("z' == y'" in written) is expected


def test_each_value_is_lowered_once(monkeypatch):
    program = loaded(alone("x := x + 1 where x' > 0")).program
    view = AbstractVariables(Dataflow(program), AUTO)
    lowered, lower = [], view.lowering.lower
    monkeypatch.setattr(
        view.lowering, "lower", lambda expr, scope: lowered.append(expr) or lower(expr, scope)
    )
    AbstractTell(view, Knowledge(view, view.plain), program.main, {})
    assert lowered.count(program.main.writes[0].value) == 1
