"""Formulas imply each other part by part."""

from random import Random

import pytest

from sabs.language.types import BOOL
from sabs.simulation.ltl_implication import entails
from sabs.smt import terms as t
from sabs.smt.solver import Solver
from tests.helpers.demands import EXAMPLES, demanding

A, B, C = (t.var(name, BOOL) for name in "abc")


def always(term):
    return t.temporal("always", term)


def eventually(term):
    return t.temporal("eventually", term)


def is_valid(goal):
    return not Solver().check([t.not_(goal)])


NEXT = t.temporal("next", A)
REGROUPED = [
    (t.or_(B, t.not_(A), NEXT), t.implies(t.not_(B), t.implies(A, NEXT))),
    (t.and_(B, C, NEXT), t.and_(B, t.and_(C, NEXT))),
    (t.and_(t.or_(B, C), NEXT), t.or_(t.and_(B, NEXT), t.and_(C, NEXT))),
    (t.or_(t.and_(B, C), NEXT), t.and_(t.or_(B, NEXT), t.or_(C, NEXT))),
    (t.ite(B, NEXT, eventually(C)), t.and_(t.implies(B, NEXT), t.or_(B, eventually(C)))),
    (t.or_(B, NEXT), t.or_(B, t.and_(t.not_(B), NEXT))),
]


@pytest.mark.parametrize(("one", "other"), REGROUPED)
def test_the_grouping_of_connectives_does_not_matter(one, other):
    assert entails(always(one), always(other), is_valid)
    assert entails(always(other), always(one), is_valid)


@demanding(range(20 * EXAMPLES), implied=0.1)
def test_what_is_implied_holds_on_random_lassos(seed):
    random = Random(seed)

    def formula(depth):
        op = random.choice(("and", "or", "and", "or", "not", *t.TEMPORAL))
        if depth == 0:
            return random.choice((A, B))
        return t.CONSTRUCTORS[op](*[formula(depth - 1) for _ in range(1 + (op in ("and", "or", "until")))])

    def holds(term, word, loop, at=0):
        ahead = [*range(at, len(word)), *range(loop, len(word))]
        if not term.args:
            return word[at].get(term, term is t.TRUE)
        first, last = ([holds(arg, word, loop, n) for n in ahead] for arg in (term.args[0], term.args[-1]))
        return {
            "and": first[0] and last[0], "or": first[0] or last[0], "not": not last[0], "next": last[1],
            "always": all(last), "eventually": any(last), "until": any(last) and all(first[: last.index(True)]),
        }[term.op]  # fmt: skip

    premise, conclusion = formula(random.randint(1, 3)), formula(random.randint(1, 3))
    if not entails(premise, conclusion, is_valid):
        return None
    for _ in range(10):
        word, loop = [{each: random.random() < 0.5 for each in (A, B)} for _ in range(3)], random.randrange(3)
        assert holds(conclusion, word, loop) or not holds(premise, word, loop)
    return "implied"


@pytest.mark.parametrize(
    ("premise", "conclusion", "expected"),
    [
        (always(t.and_(A, B)), always(A), True),
        (always(A), always(t.and_(A, B)), False),
        (t.not_(eventually(A)), t.not_(eventually(t.and_(A, B))), True),
        (t.not_(eventually(t.and_(A, B))), t.not_(eventually(A)), False),
        (t.TRUE, t.implies(eventually(t.and_(A, B)), eventually(A)), True),
        (t.TRUE, t.implies(eventually(A), eventually(t.and_(A, B))), False),
        (t.and_(always(A), t.implies(always(t.or_(A, B)), NEXT)), NEXT, True),
        (eventually(A), always(A), False),
        (A, always(A), False),
        (eventually(A), A, False),
        (t.temporal("next", A), A, False),
        (t.temporal("until", A, B), t.temporal("until", B, A), False),
        (t.implies(always(A), eventually(B)), t.implies(always(t.and_(A, B)), eventually(t.or_(A, B))), True),
    ],
)
def test_formulas_imply_each_other_part_by_part(premise, conclusion, expected):
    assert entails(premise, conclusion, is_valid) is expected
