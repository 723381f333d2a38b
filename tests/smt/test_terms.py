"""Expressions mean the same to the interpreter, to terms, to z3, and once written back."""

import itertools
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sabs.interpreter.evaluation import Valuation
from sabs.interpreter.tick_outcomes import FaultError
from sabs.language.types import INT, NAT, REAL, IntType, contains
from sabs.smt import terms as t
from sabs.smt.batch_evaluation import sample
from sabs.smt.from_syntax import Lowering
from sabs.smt.linear_forms import is_comparison, normal_atom
from sabs.smt.solver import Solver, UndecidedError
from sabs.smt.term_ranges import Ranges
from sabs.smt.to_syntax import Raising
from tests.helpers.oracle import checked

X, Y, K, R = t.var("x", INT), t.var("y", INT), t.var("k", IntType(-2, 3)), t.var("r", REAL)
POINTS = [
    {X: x, Y: y, K: k, R: r}
    for x, y, k, r in itertools.product((-7, 0, 2), (-2, 0, 3), (-2, 0, 3), (Fraction(-1, 2), Fraction(2)))
]
COMPARISONS = st.sampled_from(["<", "<=", "==", "!=", ">", ">="])
NUMBERS = st.recursive(
    st.sampled_from(["x", "y", "k", "0", "1", "3", "(-2)", "floor(r)", "floor(real(x) / r)"]),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from(["+", "-", "*", "div", "mod"]), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
        st.builds("abs({})".format, inner),
        st.builds("(if {} {} {} then {} else {})".format, inner, COMPARISONS, inner, inner, inner),
    ),
    max_leaves=6,
)
CONDITIONS = st.recursive(
    st.builds("({} {} {})".format, NUMBERS, COMPARISONS, NUMBERS)
    | st.builds("(r * 1.5 {} real({}))".format, COMPARISONS, NUMBERS),
    lambda inner: st.builds(
        "({} {} {})".format, inner, st.sampled_from(["and", "or", "implies", "xor"]), inner
    ),
    max_leaves=3,
)


def program_with(text):
    return checked(f"var x, y: int var k: -2..3 var r: real def d = {text}")


def interpreted(program, expr, point):
    """None for a fault."""
    try:
        return Valuation(program, {v.name: value for v, value in point.items()}).evaluate(expr, {})
    except FaultError:
        return None


@given(NUMBERS | CONDITIONS)
def test_terms_and_z3_agree_with_the_interpreter(text):
    program = program_with(text)
    value, fault = Lowering(program).named("d")
    written, solver = Raising({})(value), Solver()
    for number, point in enumerate(POINTS):
        expected, evaluate = interpreted(program, program.definitions["d"], point), t.evaluator(point)
        assert evaluate(fault).value == (expected is None)
        assert expected is None or evaluate(value).value == expected
        assert interpreted(program, written, point) == evaluate(value).value
        assert contains(Ranges()(value), evaluate(value).value)
        if number % 7 == 0:
            assert solver.check([t.eq(v, t.const(each, v.type)) for v, each in point.items()])
            assert solver.model()[value] == evaluate(value).value


@given(CONDITIONS)
def test_a_normal_atom_means_the_same(text):
    for atom in filter(is_comparison, t.postorder([Lowering(program_with(text)).named("d").value])):
        assert all(t.evaluator(point)(normal_atom(atom)) is t.evaluator(point)(atom) for point in POINTS)


@given(NUMBERS | CONDITIONS)
def test_samples_are_true_values(text):
    term = Lowering(program_with(text)).named("d").value
    for *values, result in zip(*sample([X, Y, K, R, term], 10), strict=True):
        assert t.evaluator(dict(zip((X, Y, K, R), values, strict=True)))(term).value == result


@pytest.mark.parametrize("text", ["y > x", "not x - y >= 0", "2 * x + 1 < 2 * y", "x + 1 <= y"])
def test_spellings_of_one_comparison_are_one_atom(text):
    term = Lowering(program_with(text)).named("d").value
    atom = t.not_(normal_atom(term.args[0])) if term.op == "not" else normal_atom(term)
    assert atom is t.lt(X, Y)


def test_a_variable_keeps_to_its_type_also_after_a_pop():
    solver, n = Solver(), t.var("n", NAT)
    with solver.scope(t.lt(n, X)):
        assert solver.check()
    assert not solver.check([t.lt(n, X), t.lt(X, t.const(1))])


def test_no_answer_is_never_unsatisfiable():
    z = t.var("z", INT)
    x3, y3, z3 = (t.mul(v, t.mul(v, v)) for v in (X, Y, z))
    solver = Solver(seconds=0.2, effort=1000)
    solver.add(t.eq(t.add(x3, y3, z3), t.const(114)))
    with pytest.raises(UndecidedError):
        solver.check()
    assert solver.may_hold()


def test_a_minimal_core_drops_what_is_not_needed():
    solver, zero = Solver(), t.const(0)
    assert not solver.check([t.lt(X, zero), t.lt(zero, Y), t.lt(K, Y), t.lt(zero, X)])
    assert solver.minimal_core() == [t.lt(X, zero), t.lt(zero, X)]


def test_a_solver_holds_only_the_last_path():
    solver, zero = Solver(), t.const(0)
    above, below, other = t.lt(zero, X), t.lt(X, zero), t.lt(zero, Y)
    for path in ([other, above], [other, above, below], [other, below], [above, below], [above], []):
        solver.follow(path)
        assert solver.check() == (not {above, below} <= set(path))
        assert solver.check([t.not_(other)]) == (other not in path and solver.check())
