"""What an engine claims is shown only if the interpreter sees it too."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sabs.engines.engine_results import Refuted
from sabs.frontends.loading import load
from sabs.interpreter.evaluation import Valuation
from sabs.language.state_formulas import state_parts
from sabs.language.types import BOOL, INT
from sabs.machine.cone_of_influence import extend
from sabs.machine.flatten import flatten
from sabs.machine.lassos import holds_on_lasso
from sabs.reports.result_text import remarks
from sabs.smt.terms import const, le, var
from sabs.support.diagnostics import LimitError
from sabs.support.file_reading import source_from_text
from sabs.verification.counterexamples.ltl_on_lasso import holds_on_loop
from sabs.verification.verdicts import answer, confirmed

COUNTER = """
var n: int = 0
input up: bool
main { loop { if up { tell n := n + 1 } } }
invariant small: n < 2
ltl rests: eventually always not up
ltl stays: always n < 5
ltl starts: eventually n == 0
"""
SEESAW = """var n: int = 9  input up: bool  main { loop { tell n := if up then n + 1 else n - 2 } }
ltl f: eventually n < 0"""
UP, N = var("up", BOOL), var("n", INT)


def claim(name, ups, loop=None, forged=None, text=COUNTER, shortest=True):
    loaded = load(source_from_text(text, "m.sabs"))
    machine = flatten(loaded.program)
    trace = extend(machine, [{UP: bool(up)} for up in ups])
    trace[-1] |= forged or {}
    return answer(loaded, machine, name, "builtin", Refuted("liar", trace, shortest, loop))


@pytest.mark.parametrize(
    ("name", "ups", "loop", "forged"),
    [
        ("small", [1, 0], None, None),
        ("small", [1, 0], None, {N: 7}),
        ("no_fault", [1, 1, 1], None, None),
        ("rests", [1, 0], 1, None),
        ("starts", [1, 0], 1, None),
        ("stays", [1, 1, 1, 1, 1, 1], 0, None),
    ],
)
def test_a_false_claim_is_unknown_and_called_a_bug(name, ups, loop, forged):
    result = claim(name, ups, loop, forged)
    assert (result.verdict, result.counterexample) == ("unknown", None)
    assert "a bug in sabs" in result.reason


def test_a_run_is_cut_at_its_first_violation():
    found = claim("small", [1, 1, 1, 1, 1]).counterexample
    assert (found.length, found.shortest) == (3, False)
    assert found.table == claim("small", [1, 1, 1]).counterexample.table


FAULTY = """var n: 0..2 = 0  input up: bool  main { loop { tell n := if up then n + 1 else n } }
invariant down: not up  invariant zero: n == 0  ltl rests: eventually always not up"""


@pytest.mark.parametrize(
    ("name", "ups", "claimed", "length", "shortest"),
    [
        ("zero", [1, 0], True, 2, True),
        ("zero", [1, 0], False, 2, False),
        ("zero", [1, 0, 0], True, 2, False),
        ("down", [0, 1], True, 2, True),
        ("down", [1, 0], False, 1, True),
        ("no_fault", [1, 1, 1], True, 3, True),
        ("no_fault", [1, 1, 1], False, 3, False),
    ],
)
def test_shortest_is_said_of_one_instant_or_of_the_very_length_claimed(name, ups, claimed, length, shortest):
    found = claim(name, ups, text=FAULTY, shortest=claimed).counterexample
    assert (found.length, found.shortest, bool(found.fault)) == (length, shortest, name == "no_fault")


@pytest.mark.parametrize(
    ("name", "ups", "loop", "text", "why"),
    [
        ("small", [0, 0], None, COUNTER, "the property holds on that run"),
        ("rests", [1, 1], 0, FAULTY, "there is no instant 3"),
        ("f", [1], 0, COUNTER + "ltl f: eventually n == 1", "the loop does not repeat"),
        ("f", [1, 1], 0, COUNTER + "ltl f: eventually n == 3", "the loop does not repeat"),
        ("f", [1, 0], 0, SEESAW, "later rounds"),
    ],
)
def test_the_reason_names_the_check_that_a_false_claim_fails(name, ups, loop, text, why):
    result = claim(name, ups, loop, text=text)
    assert result.verdict == "unknown" and why in result.reason


def test_a_recurrent_condition_reaches_the_check_of_later_rounds():
    text = "var x, n: int = 1  main { loop { tell x := x + n, n := 2 * n } }  ltl f: eventually x < 0"
    loaded = load(source_from_text(text, "m.sabs"))
    machine = flatten(loaded.program)
    claims = [Refuted("", extend(machine, [{}]), False, 0, each) for each in ((), (le(const(0), N),))]
    assert [answer(loaded, machine, "f", "builtin", each).verdict for each in claims] == [
        "unknown",
        "violated",
    ]


@pytest.mark.parametrize("start", ["", "= any"])
def test_an_open_start_is_followed(sabs, start):
    assert sabs("verify", stdin=f"var n: int {start} main {{ end }} invariant p: n != 7001").code == 1


def test_arms_and_values_that_no_variable_shows_are_followed(sabs):
    text = """var few: 0..1 = 0
    main { tell few := 1; choice {
      ask false -> end
      ask true -> @one ask false -> end
      ask true -> local x: 0..3 = 0 { tell x := any; ask x == 2 -> @two ask false -> end }
      ask true -> tell few := few + 1 } }
    invariant a: not at(one)  invariant b: not at(two)"""
    properties = sabs("verify", "--json", stdin=text).json["properties"]
    assert [each["verdict"] for each in properties] == ["violated"] * 3


def test_a_loop_is_exact_only_if_every_variable_returns():
    exact, growing = claim("stays", [1] * 5 + [0], 5), claim("rests", [0, 1], 1)
    assert (exact.counterexample.loop, exact.counterexample.loop_is_exact) == (5, True)
    assert (growing.counterexample.loop, growing.counterexample.loop_is_exact) == (1, False)
    assert "as far as the property can see" in remarks(growing)[0]
    assert "as far as" not in remarks(exact)[0]


def test_the_winner_of_a_race_for_a_local_is_followed(sabs):
    text = """
    main { local x: 0..3 = 0 {
      { tell x := 1 || tell x := 2 || tell x := 3 };
      choice { ask x == 1 -> @one ask false -> end  ask x == 2 -> @two ask false -> end
               ask x == 3 -> @three ask false -> end } } }
    invariant a: not at(one)  invariant b: not at(two)  invariant c: not at(three)
    """
    properties = sabs("verify", "--json", stdin=text).json["properties"]
    assert [(each["verdict"], each["length"]) for each in properties] == [("violated", 3)] * 3


FORMULAS = st.recursive(
    st.sampled_from(["p", "q"]),
    lambda inner: st.one_of(
        st.tuples(st.sampled_from(["not", "next", "always", "eventually"]), inner),
        st.tuples(inner, st.sampled_from(["and", "or", "xor", "implies", "until", "==", "!="]), inner),
        st.tuples(st.just("if"), inner, st.just("then"), inner, st.just("else"), inner),
    ).map(lambda words: f"({' '.join(words)})"),
    max_leaves=6,
)


ROWS = list(product([False, True], repeat=2))


def assert_judges_agree(formula, tables):
    program = load(source_from_text(f"input p, q: bool ltl f: {formula}", "m.sabs")).program
    expr, term = program.properties["f"].formula, flatten(program).formulas["f"]
    valuations = {(p, q): Valuation(program, {"p": p, "q": q}) for p, q in ROWS}
    parts = {row: tuple(v.evaluate(part, {}) for part in state_parts(expr)) for row, v in valuations.items()}
    for rows in tables:
        trace = [{var("p", BOOL): p, var("q", BOOL): q} for p, q in rows]
        for loop in range(len(rows)):
            seen = [parts[row] for row in rows]
            assert holds_on_loop(expr, seen, loop) == holds_on_lasso(term, trace, loop), (rows, loop)


@given(FORMULAS, st.lists(st.sampled_from(ROWS), min_size=1, max_size=6))
def test_the_judge_of_loops_agrees_with_that_of_the_machine(formula, rows):
    assert_judges_agree(formula, [rows])


@pytest.mark.parametrize(
    "formula",
    [
        *[f"(next p) {each} q" for each in ("and", "or", "xor", "implies", "until", "==", "!=")],
        *["not next p", "next next p", "always p", "eventually p", "always eventually p"],
        *["eventually always p", "always (p until q)", "if p then next q else eventually q"],
    ],
)
def test_each_operator_is_judged_alike_on_all_short_loops(formula):
    assert_judges_agree(formula, [rows for length in (1, 2, 3) for rows in product(ROWS, repeat=length)])


def test_a_loop_that_fails_only_in_a_late_round_is_not_believed():
    """`n < 5` is true in the first two rounds, which is all that the interpreter follows."""
    loaded = load(source_from_text(COUNTER + "ltl grows: eventually n >= 5", "m.sabs"))
    machine = flatten(loaded.program)
    result = answer(
        loaded, machine, "grows", "builtin", Refuted("liar", extend(machine, [{UP: True}]), False, 0)
    )
    assert result.verdict == "unknown" and "later rounds" in result.reason


def test_a_counterexample_that_is_too_large_to_replay_is_unknown():
    def replay():
        raise LimitError("too many steps")

    result = confirmed("p", "bmc", replay)
    assert result.verdict == "unknown" and "cannot be replayed: too many steps" in result.reason
