"""Formulas imply each other part by part."""

import pytest

from sabs.language.types import BOOL
from sabs.simulation.ltl_implication import entails
from sabs.smt import terms as t
from sabs.smt.solver import Solver

A, B = t.var("a", BOOL), t.var("b", BOOL)


def always(term):
    return t.temporal("always", term)


def eventually(term):
    return t.temporal("eventually", term)


@pytest.mark.parametrize(
    ("premise", "conclusion", "expected"),
    [
        (always(t.and_(A, B)), always(A), True),
        (always(A), always(t.and_(A, B)), False),
        (t.not_(eventually(A)), t.not_(eventually(t.and_(A, B))), True),
        (t.not_(eventually(t.and_(A, B))), t.not_(eventually(A)), False),
        (eventually(A), always(A), False),
        (A, always(A), False),
        (eventually(A), A, False),
        (t.temporal("next", A), A, False),
        (t.temporal("until", A, B), t.temporal("until", B, A), False),
        (t.implies(always(A), eventually(B)), t.implies(always(t.and_(A, B)), eventually(t.or_(A, B))), True),
    ],
)
def test_formulas_imply_each_other_part_by_part(premise, conclusion, expected):
    assert entails(premise, conclusion, lambda goal: not Solver().check([t.not_(goal)])) is expected
