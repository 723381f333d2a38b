"""Every operator and function of the syntax is in every table. mypy holds the branches."""

import itertools
from fractions import Fraction
from typing import get_args

import pytest

from sabs.abstraction.abstract_store import _bound
from sabs.frontends.lustre import scanner, signal_graph
from sabs.frontends.lustre import tree as lustre
from sabs.interpreter import evaluation
from sabs.language import constant_values, intervals
from sabs.language.printing import expression_printer
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import map_operands
from sabs.smt import from_syntax
from sabs.verification.counterexamples import ltl_on_lasso
from tests.helpers.oracle import checked

UNARY, BINARY = set(get_args(s.UnaryOperator)), set(get_args(s.BinaryOperator))
FUNCTIONS = set(get_args(s.Function)) - {"known"}
TIMELESS = (UNARY | BINARY) - set(s.TEMPORAL)
BOOLEAN = BINARY & {*s.CONNECTIVES, "==", "!="}
TABLES = {
    "the groups in syntax": ((*s.TEMPORAL, *s.CONNECTIVES, *s.COMPARISONS, *s.ARITHMETIC), UNARY | BINARY),
    "constants.MEANINGS": (constant_values.MEANINGS, TIMELESS | FUNCTIONS),
    "evaluation._STRICT": (evaluation._STRICT, (TIMELESS | FUNCTIONS) - {"and", "or", "implies"}),
    "intervals.OPERATIONS": (intervals.OPERATIONS, (TIMELESS | FUNCTIONS) - {*s.CONNECTIVES, *s.COMPARISONS}),
    "expression_layout._LEVELS": (expression_printer._LEVELS, BINARY),
    "lowering.OPERATIONS": (from_syntax.OPERATIONS, UNARY | BINARY),
    "judging._TRUE_CASES": (ltl_on_lasso._TRUE_CASES, BOOLEAN),
    "graph._MEANINGS": (
        signal_graph._MEANINGS,
        set(get_args(signal_graph.Operator)) - {"const", "flow", "pre", "->"},
    ),
    "scanner.PRECEDENCE": (scanner.PRECEDENCE, set(get_args(lustre.BinaryOperator))),
    "lustre.BinaryOperator": (get_args(lustre.BinaryOperator), set(scanner.PRECEDENCE)),
}
EMPTY = evaluation.Valuation(checked("main { end }"), {})


def applied(op, operands):
    if op in FUNCTIONS:
        return s.Apply(op, tuple(operands))
    return s.Binary(op, *operands) if op in BINARY else s.Unary(op, *operands)


@pytest.mark.parametrize("name", TABLES)
def test_a_table_has_every_operator(name):
    table, wanted = TABLES[name]
    assert wanted - set(table) == set()


def points(op):
    values = (False, True) if op in s.CONNECTIVES else (-7, -2, -1, 1, 3)
    if op in ("/", "floor"):
        values = [Fraction(value, 2) for value in values]
    return values, 2 if op in {*BINARY, "min", "max"} else 1


@pytest.mark.parametrize("op", sorted(TIMELESS | FUNCTIONS))
def test_a_constant_is_what_the_interpreter_says(op):
    values, count = points(op)
    for operands in itertools.product(values, repeat=count):
        expr = applied(op, map(s.Constant, operands))
        assert constant_values.MEANINGS[op](*operands) == EMPTY.evaluate(expr, {})
        assert constant_values.evaluate_constant(expr, {}) == EMPTY.evaluate(expr, {})


@pytest.mark.parametrize("op", intervals.OPERATIONS)
def test_an_interval_holds_what_the_interpreter_says(op):
    values, count = points(op)
    ends = [-float("inf"), *values, float("inf")]
    spans = [intervals.Interval(*pair) for pair in itertools.combinations(ends, 2)]
    for operands in itertools.product(values, repeat=count):
        value = EMPTY.evaluate(applied(op, map(s.Constant, operands)), {})
        around = [[span for span in spans if span.low <= each <= span.high] for each in operands]
        for given in itertools.product(*around):
            low, high = intervals.OPERATIONS[op](*given)
            assert low <= value <= high
        assert intervals.OPERATIONS[op](*[intervals.Interval(each, each) for each in operands]).is_finite()


@pytest.mark.parametrize("op", sorted({*s.CONNECTIVES, *BOOLEAN}))
def test_a_weaker_store_bounds_each_connective(op):
    """`_bound` takes a connective that it does not name for a monotone one."""

    def value(expr, known):
        def told(part):
            return (
                s.Constant(part.arguments[0] in known)
                if isinstance(part, s.Apply)
                else map_operands(part, told)
            )

        return EMPTY.evaluate(told(expr), {})

    facts = [s.Name("a"), s.Name("b")][: 1 + (op in BINARY)]
    expr = applied(op, [s.Apply("known", (fact,)) for fact in facts])
    for truths in itertools.product((False, True), repeat=len(facts)):
        whole = [fact if truth else s.Unary("not", fact) for fact, truth in zip(facts, truths, strict=True)]
        for weaker in (whole, whole[:1], whole[1:], []):
            assert (
                value(_bound(expr, True), weaker) <= value(expr, whole) <= value(_bound(expr, False), weaker)
            )
