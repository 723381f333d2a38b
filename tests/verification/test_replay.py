"""What an engine claims is shown only if the interpreter sees it too."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sabs.interpreter.evaluation import Valuation
from sabs.language.temporal import state_parts
from sabs.language.types import BOOL, INT
from sabs.loading import load
from sabs.machine.flatten import flatten
from sabs.machine.lassos import holds_on_lasso
from sabs.machine.slicing import extend
from sabs.smt.terms import var
from sabs.source.reading import source_from_text
from sabs.verification.answers import answer
from sabs.verification.describing import remarks
from sabs.verification.engines.outcomes import Refuted
from sabs.verification.judging import holds_on_loop

COUNTER = """
var n: int = 0
input up: bool
main { loop { if up { tell n := n + 1 } } }
invariant small: n < 2
ltl rests: eventually always not up
ltl stays: always n < 5
ltl starts: eventually n == 0
"""
UP, N = var("up", BOOL), var("n", INT)


def claim(name, ups, loop=None, forged=None):
    loaded = load(source_from_text(COUNTER, "m.sabs"))
    machine = flatten(loaded.program)
    trace = extend(machine, [{UP: bool(up)} for up in ups])
    trace[-1] |= forged or {}
    return answer(loaded, machine, name, "builtin", Refuted("liar", trace, True, loop))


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


@given(FORMULAS, st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=6))
def test_the_judge_of_loops_agrees_with_that_of_the_machine(formula, rows):
    program = load(source_from_text(f"input p, q: bool ltl f: {formula}", "m.sabs")).program
    expr, term = program.properties["f"].formula, flatten(program).formulas["f"]
    valuations = [Valuation(program, {"p": p, "q": q}) for p, q in rows]
    seen = [tuple(each.evaluate(part, {}) for part in state_parts(expr)) for each in valuations]
    trace = [{var("p", BOOL): p, var("q", BOOL): q} for p, q in rows]
    for loop in range(len(rows)):
        assert holds_on_loop(expr, seen, loop) == holds_on_lasso(term, trace, loop)


def test_a_loop_that_fails_only_in_a_late_round_is_not_believed():
    """`n < 5` is true in the first two rounds, which is all that the interpreter follows."""
    loaded = load(source_from_text(COUNTER + "ltl grows: eventually n >= 5", "m.sabs"))
    machine = flatten(loaded.program)
    result = answer(
        loaded, machine, "grows", "builtin", Refuted("liar", extend(machine, [{UP: True}]), False, 0)
    )
    assert result.verdict == "unknown" and "later rounds" in result.reason
