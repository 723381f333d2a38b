import itertools
from random import Random

import pytest

from sabs.engines.lemma_clauses import _with_equations, as_clauses
from sabs.language.types import BOOL, INT
from sabs.smt import terms as t

X, Y, A = t.var("x", INT), t.var("y", INT), t.var("a", BOOL)


def random_condition(random, depth):
    if not depth:
        sides = random.sample([X, t.add(Y, t.const(random.randint(-1, 1)))], 2)
        return random.choice([A, t.le(*sides), t.lt(*sides), t.le(*sides), t.eq(*sides)])
    left, right = (random_condition(random, depth - 1) for _ in range(2))
    return random.choice([t.and_, t.and_, t.or_, t.implies, t.eq, t.ne])(left, right)


@pytest.mark.parametrize("seed", range(60))
def test_clauses_say_the_same_as_their_lemmas(seed):
    random = Random(seed)
    lemmas = [random_condition(random, random.randint(0, 2)) for _ in range(2)]
    clauses = _with_equations(as_clauses(lemmas))
    for x, a in itertools.product(range(-3, 4), (False, True)):
        evaluate = t.evaluator({X: x, Y: 0, A: a})
        assert evaluate(t.and_(*lemmas)) is evaluate(t.and_(*clauses))


def test_two_bounds_under_one_guard_are_an_equation():
    lemmas = [t.implies(A, t.le(X, Y)), t.implies(A, t.lt(Y, t.add(X, t.const(1))))]
    assert _with_equations(as_clauses(lemmas)) == [t.implies(A, t.eq(X, Y))]
