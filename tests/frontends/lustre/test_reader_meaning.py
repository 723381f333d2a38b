from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sabs.engines.engine_results import Proved
from sabs.engines.portfolio import decide_invariants
from sabs.language.checks.checker import check
from sabs.language.printing.printer import print_program
from sabs.language.syntax.parser import parse
from sabs.machine.flatten import flatten
from sabs.support.spans import Source
from tests.helpers.lustre import Streams, lustre, node, streams

HOLDS = "holds"
DELAY = "node delay(i: int) returns (o: int); let o = pre i; tel"
WATCH = "node watch(i: int) returns (); var ok: bool; let ok = i > 0; --%PROPERTY ok;\ntel"


def verdicts(text):
    """For each property, HOLDS or the length of its shortest counterexample."""
    loaded = lustre(text)
    outcomes = decide_invariants(flatten(loaded.program)).items()
    return {
        loaded.user_property(name): HOLDS if isinstance(o, Proved) else len(o.trace) for name, o in outcomes
    }


@given(st.integers(0, 10**6))
def test_random_programs_compute_their_streams(seed):
    for variant in range(2):
        generator = Streams(2 * seed + variant)
        text, expected = generator.program()
        found = streams(text, generator.inputs)
        assert {name: found[name] for name in expected} == expected, text


@given(st.integers(0, 10**6))
def test_the_program_prints_as_sabs_that_reads_back(seed):
    program = lustre(Streams(seed).program()[0]).program
    assert check(parse(Source("printed", print_program(program.syntax)))).syntax == program.syntax


@pytest.mark.parametrize(
    ("type_", "expression", "values"),
    [
        ("int", "-7 div 2", [-4]),
        ("int", "-7 mod 2", [1]),
        ("int", "7 div (x - 2)", [-3]),
        ("int", "7 mod (x - 2)", [1]),
        ("int", "floor(-0.5)", [-1]),
        ("real", "0.7 + 0.1 - real(x + 1) / 3.0", [Fraction(7, 15)]),
        ("int", "1 -> 2 -> 3", [1, 3, 3]),
        ("int", "0 -> pre (7 -> 0)", [0, 7, 0]),
        ("int", "if true then 0 else 1 -> 3", [0, 0]),
        ("int", "1 + if false then 0 else 2 * 3", [7]),
        ("bool", "false = false -> false", [True, False]),
        ("bool", "false => false => false", [True]),
        ("bool", "x < 1 = true", [True]),
        ("bool", "(1, 2) <> (1, 3)", [True]),
        ("bool", "x ≤ 0 ∧ ¬ false ⇒ x ≠ 0", [False]),
        ("int", "[[1, 2], [3, 4], [5, 6]][2][x]", [5]),
        ("int", "x--1\n + 2 (* (* *) + 3 /* ; */ // ;\n", [5]),
    ],
)
def test_expressions(type_, expression, values):
    text = node(f"v = {expression};", "x: int", f"v: {type_}")
    assert streams(text, [{"x": 0}] * len(values))["v"] == values


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("pre x = pre x", HOLDS),
        ("pre (x + 1) = pre x + 1", HOLDS),
        ("pre 3 = 3", HOLDS),
        ("pre alias = pre x", HOLDS),
        ("pre four = 4", HOLDS),
        ("delay(x) = pre x", HOLDS),
        ("delay(pre pre x) = delay(pre pre x)", HOLDS),
        ("pre s <= 3", HOLDS),
        ("held <= 5", HOLDS),
        ("true -> pre pre x = pre pre x", HOLDS),
        ("pre x = 0", 1),
        ("pre sum = 4", 1),
        ("pre pre x = pre pre x", 1),
        ("pre (1 -> x) = pre (1 -> x)", 1),
        ("pre pre s <= 3", 1),
        ("true -> pre pre s <= 3", HOLDS),
        ("true -> pre pre x = 0", 2),
        ("condact(false -> true, delay(1), 1) = 1", 2),
    ],
)
def test_first_values_of_pre(claim, verdict):
    body = f"alias = x; four = 4; sum = 2 + 2; held = pre pre s; ok = {claim}; --%PROPERTY ok;"
    local = "alias, four, sum: int; held: subrange [0, 5] of int"
    text = node(body, "x: int; s: subrange [0, 3] of int", local=local, before=DELAY)
    assert verdicts(text) == {"ok": verdict}


def test_properties_of_called_nodes_count_for_each_call_and_only_on_ticks():
    body = "() = watch(1); () = watch(2 -> 0); () = watch(1); () = condact(x > 0, watch(x)); () = outer(x);"
    outer = (
        "node outer(i: int) returns (); let () = watch(i); tel node unused() returns (); let check false; tel"
    )
    assert verdicts(node(body, outputs="", before=WATCH + " " + outer)) == {
        "watch~0.ok": HOLDS,
        "watch~1.ok": 2,
        "watch~2.ok": HOLDS,
        "outer~0.watch~0.ok": 1,
    }


def test_asserts_of_called_nodes_are_assumed_on_ticks():
    before = "node trust(i: int) returns (); let assert i > 0; tel"
    body = "() = condact(b, trust(x)); check b => x > 0; check x > 0;"
    assert verdicts(node(body, outputs="", before=before)) == {"b => x > 0": HOLDS, "x > 0": 1}


def test_an_assert_that_fails_later_keeps_an_earlier_violation():
    body = "n = 1 -> pre n + 1; assert n <= 3; check n <> 3; check n <> 4;"
    assert verdicts(node(body, outputs="n: int")) == {"n <> 3": 3, "n <> 4": HOLDS}


@pytest.mark.parametrize(
    ("value", "verdict"),
    [
        ("10 div x", 1),
        ("0 -> 10 mod x", 2),
        ("0 -> pre (10 div x)", 1),
        ("if x <> 0 then 10 div x else 0", HOLDS),
        ("if x = 0 or 10 div x > 0 then 1 else 0", HOLDS),
        ("0 -> pre (if x <> 0 then 10 div x else 0)", HOLDS),
        ("pre (10 div (if b then 1 else 2))", HOLDS),
        ("if x <> 0 then tenth(x) else 0", 1),
        ("condact(x <> 0, tenth(x), 0)", HOLDS),
        ("10 div zero", 1),
        ("[1, 2][x]", 1),
        ("[1, 2][x := 0][0]", 1),
        ("[1, 2][x mod 2]", HOLDS),
        ("if 0 <= x and x < 2 then [1, 2][x] else 0", HOLDS),
    ],
)
def test_faults_count_wherever_an_equation_meets_them(value, verdict):
    before = "node tenth(i: int) returns (o: int); let o = 10 div i; tel"
    text = node(f"v = {value}; zero = 0;", outputs="", local="v, zero: int", before=before)
    assert verdicts(text) == {"no_fault": verdict}


def test_the_main_node_is_marked_or_last():
    one, two = (
        "node main() returns (); let check true; {} tel",
        " node other() returns (); let check false; tel",
    )
    assert verdicts(one.format("") + two) == {"false": 1}
    assert verdicts(one.format("--%MAIN\n") + two) == {"true": HOLDS}


def test_declarations_may_follow_their_use():
    after = "const TOP = LOW + 1; const LOW: level = 2; type level = subrange [-2, 2] of int; type e = enum {A, B};"
    text = node("check x < TOP; check c = A or c = B; check c = A;", "x: level; c: e", "") + "\n" + after
    assert verdicts(text) == {"x < TOP": HOLDS, "c = A or c = B": HOLDS, "c = A": 1}


def test_feedback_through_a_delay_is_no_loop():
    text = node("v = 0 -> delay(v) + 1;", outputs="v: int", before=DELAY)
    assert streams(text, [{"x": 0, "b": False}] * 3)["v"] == [0, 1, 2]
