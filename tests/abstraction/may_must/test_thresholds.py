import itertools

import pytest

from sabs.abstraction.domains.cells import around, intervals, remainders
from sabs.abstraction.domains.observables import BOOLEAN, by_conditions
from sabs.abstraction.may_must import cell_implications
from sabs.abstraction.may_must.thresholds import Thresholds
from sabs.language.types import BOOL, INT, REAL, IntType
from sabs.smt import terms as t


@pytest.mark.parametrize("type_", [INT, REAL, IntType(-12, 20)])
def test_a_shared_table_is_the_one_that_z3_finds(monkeypatch, type_):
    monkeypatch.setattr(cell_implications, "_ALIKE_BEFORE_SHARING", 1)
    x = t.var("x", type_)
    cells = by_conditions(intervals(around([0, 9]), type_), x, x)
    shared, kinds = cell_implications.CellImplications(), []
    for make, number in itertools.product((t.eq, t.le, t.lt), range(-14, 23)):
        constant = t.const(number, REAL if type_ == REAL else INT)
        for atom in (make(x, constant), make(constant, x)):
            target = BOOLEAN.observe(atom, t.var("result", BOOL))
            assert shared.relate(target, [cells]) == shared._search(target, [cells])
            kinds.append(Thresholds().kind(atom, cells.meaning))
    kinds = [kind for kind in kinds if kind is not None]
    assert len(set(kinds)) < len(kinds) / 3


def test_remainders_tell_all_constants_apart():
    x = t.var("x", INT)
    cells = by_conditions(remainders(2, INT), x, x)
    assert Thresholds().kind(t.eq(x, t.const(100)), cells.meaning) is None


def test_late_links_of_a_chain_are_related_to_the_cells_alone(monkeypatch):
    monkeypatch.setattr(cell_implications, "_ALIKE_BEFORE_CELLS_ONLY", 1)
    x, shared = t.var("x", INT), cell_implications.CellImplications()
    cells = by_conditions(intervals(around([0]), INT), x, x)
    earlier, first, late = (BOOLEAN.observe(t.eq(x, t.const(n)), t.var("q", BOOL)) for n in (10, 11, 12))
    assert any(
        position == 1 for cube, _ in shared.relate(first, [cells, earlier]).facts for position, _ in cube
    )
    assert shared.relate(late, [cells, earlier]) == shared._search(late, [cells])._replace(complete=False)
