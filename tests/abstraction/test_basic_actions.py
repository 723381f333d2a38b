"""Section 4.1: the abstract test, against going through the numbers."""

import itertools

import pytest

from sabs.interpreter.evaluation import Valuation
from sabs.language.syntax.traversal import subactions
from sabs.language.syntax.tree import Choice
from tests.helpers.abstract_programs import CELL_DOMAINS, NUMBERS, cell, pair


@pytest.mark.parametrize("domain", CELL_DOMAINS)
@pytest.mark.parametrize(
    "guard", ["x > 1", "x < y", "x + y == 1", "x > 2 and x < 4", "x mod 2 == 0 or y <= 0"]
)
def test_a_guard_holds_where_some_concrete_state_meets_it(guard, domain):
    concrete, abstract = pair(f"main {{ ask {guard} -> end }}", domain)
    bodies = [abstract.main, *(each.body for each in abstract.procedures.values())]
    may = (
        next(action for body in bodies for action in subactions(body) if isinstance(action, Choice))
        .arms[0]
        .guard
    )
    expected = {}
    for x, y in itertools.product(NUMBERS, NUMBERS):
        cells = (cell(abstract, "x", x), cell(abstract, "y", y))
        holds = Valuation(concrete, {"x": x, "y": y}).evaluate(concrete.main.arms[0].guard, {})
        expected[cells] = expected.get(cells, False) or holds
    assert {(x, y): Valuation(abstract, {"x": x, "y": y}).evaluate(may, {}) for x, y in expected} == expected
