"""Every operator is in every table, and means the same everywhere. mypy holds the `match` statements."""

import itertools
from fractions import Fraction
from typing import get_args

import pytest

from sabs.emitters import infix_text, lustre, promela, smv
from sabs.engines.explicit.compiled_step import compile_terms
from sabs.interpreter.evaluation import Valuation
from sabs.language.types import BOOL, INT, REAL, IntType, contains
from sabs.machine.lassos import holds_on_lasso
from sabs.smt import operator_values, to_syntax, to_z3
from sabs.smt import terms as t
from sabs.smt.from_z3 import _OPERATIONS as READ_BACK
from sabs.smt.solver import Solver
from sabs.smt.term_ranges import Ranges
from tests.helpers.oracle import checked

ALL = set(get_args(t.Operator)) - {"const", "var"}
TIMELESS = ALL - set(t.TEMPORAL)
# Printed without a dialect's table.
SPELT = {"ite", "add", "real", "floor"}
TABLES = {
    "terms.CONSTRUCTORS": (t.CONSTRUCTORS, ALL),
    "terms.TEMPORAL": (t.TEMPORAL, set(get_args(t.Temporal))),
    "evaluation.OPERATIONS": (operator_values.OPERATIONS, TIMELESS - {"ite"}),
    "native._FUNCTIONS": (to_z3._FUNCTIONS, TIMELESS),
    "raising._SYMBOLS": (
        to_syntax._SYMBOLS,
        ALL - SPELT - {"not", "and", "or", "next", "always", "eventually"},
    ),
    "expressions._INFIX": (infix_text._INFIX, ALL - SPELT - {"not", "next", "always", "eventually"}),
    "lustre._DIALECT": (lustre._DIALECT.operators, TIMELESS - SPELT),
    "promela._DIALECT": (promela._DIALECT.operators, TIMELESS - SPELT - {"divide"}),
    "smv._DIALECT": (smv._DIALECT.operators, ALL - SPELT - {"divide"}),
}

P, Q, U = (t.var(name, BOOL) for name in "pqu")
X, Y, Z = (t.var(name, INT) for name in "xyz")
R, S = (t.var(name, REAL) for name in "rs")
VALUES = {BOOL: (False, True), INT: (-7, -2, 0, 3), REAL: (Fraction(-5, 2), Fraction(0), Fraction(1, 3))}
# The operands, and the same in sabs.
EXAMPLES = {
    "not": {(P,): "not p"},
    "and": {(P, Q): "p and q", (P, Q, U): "p and q and u"},
    "or": {(P, Q): "p or q", (P, Q, U): "p or q or u"},
    "ite": {(P, X, Y): "if p then x else y"},
    "eq": {(X, Y): "x == y", (P, Q): "p == q"},
    "le": {(X, Y): "x <= y"},
    "lt": {(R, S): "r < s"},
    "add": {(R, S): "r + s", (X, Y, Z): "x + y + z"},
    "mul": {(X, Y): "x * y"},
    "div": {(X, Y): "x div y"},
    "mod": {(X, Y): "x mod y"},
    "divide": {(R, S): "r / s"},
    "real": {(X,): "real(x)"},
    "floor": {(R,): "floor(r)"},
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_has_every_operator(name):
    table, wanted = TABLES[name]
    assert wanted - set(table) == set()


@pytest.mark.parametrize("op", sorted(TIMELESS))
def test_an_operator_means_everywhere_what_the_interpreter_says(op):
    solver = Solver()
    for operands, text in EXAMPLES[op].items():
        term = t.CONSTRUCTORS[op](*operands)
        declarations = "var p, q, u: bool var x, y, z: int var r, s: real"
        program = checked(f"{declarations} def d = {text}")
        compiled = compile_terms(operands, [term])
        assert term.op == op
        for values in itertools.product(*[VALUES[each.type] for each in operands]):
            point = dict(zip(operands, values, strict=True))
            oracle = Valuation(program, {v.name: value for v, value in point.items()}, total=True)
            assert solver.check([t.eq(v, t.const(value, v.type)) for v, value in point.items()])
            found = {
                "folded": t.evaluator(point)(term).value,
                "evaluated": operator_values.operation(term)(*values),
                "compiled": compiled(values)[0],
                "z3": solver.model()[term],
                "written": oracle.evaluate(to_syntax.Raising({})(term), {}),
            }
            expected = oracle.read("d")
            assert found == dict.fromkeys(found, expected)
            assert {type(value) for value in found.values()} == {type(expected)}


@pytest.mark.parametrize("op", sorted(TIMELESS))
def test_an_operator_is_read_back_from_z3(op):
    for operands in EXAMPLES[op]:
        tree = to_z3.tree_of(t.CONSTRUCTORS[op](*operands))
        made = to_z3.arguments(tree)[2] if op in t.DIVISIONS else tree
        kind = to_z3.c.Z3_get_decl_kind(to_z3.context, to_z3.c.Z3_get_app_decl(to_z3.context, made))
        assert READ_BACK[kind](*operands) is t.CONSTRUCTORS[op](*operands)


@pytest.mark.parametrize("op", ["add", "mul", "div", "mod"])
def test_a_range_holds_every_value(op):
    ends = (None, -3, -1, 0, 2)
    types = [IntType(a, b) for a in ends for b in ends if a is None or b is None or a <= b]
    for one, other in itertools.product(types, repeat=2):
        x, y = t.var("x", one), t.var("y", other)
        term = t.CONSTRUCTORS[op](x, y)
        found = Ranges()(term)
        points = itertools.product(*[[n for n in range(-6, 7) if contains(each, n)] for each in (one, other)])
        assert all(contains(found, operator_values.operation(term)(*point)) for point in points)
        # Models need a width for every value that finite variables give.
        assert None in (one.low, one.high, other.low, other.high) or None not in (found.low, found.high)


@pytest.mark.parametrize("op", t.TEMPORAL)
def test_a_temporal_operator_has_the_laws_that_the_abstraction_and_its_proof_rely_on(op):
    operands = {"next": (Q,), "always": (Q,), "eventually": (Q,), "until": (P, Q)}[op]
    formula = t.temporal(op, *operands)
    for loop in range(3):
        truth = {
            bits: holds_on_lasso(formula, [{P: bits[at], Q: bits[at + 3]} for at in range(3)], loop)
            for bits in itertools.product((False, True), repeat=6)
        }
        for bits, holds in truth.items():
            assert all(holds <= truth[(*bits[:at], True, *bits[at + 1 :])] for at in range(6))
            assert len(set(bits[3:])) > 1 or holds == bits[3]
