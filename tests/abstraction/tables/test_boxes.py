import itertools
from random import Random

import pytest

from sabs.abstraction.tables.boxes import Points, decision_list


def lies_in(point, box):
    return all(values is None or value in values for value, values in zip(point, box, strict=True))


def some_points(random):
    sizes = [random.randint(2, 5) for _ in range(random.randint(1, 4))]
    return sizes, [point for point in itertools.product(*map(range, sizes)) if random.random() < 0.8] or [
        (0,) * len(sizes)
    ]


@pytest.mark.parametrize("seed", range(40))
def test_a_cover_has_the_wanted_points_and_no_others(seed):
    sizes, points = some_points(random := Random(seed))
    truths, space = [random.random() < 0.5 for _ in points], Points(sizes, points)
    boxes = space.cover(space.mask(truths), space.all & ~space.mask(truths))
    assert [any(lies_in(point, box) for box in boxes) for point in points] == truths


@pytest.mark.parametrize("seed", range(40))
def test_the_first_row_of_a_point_has_its_result(seed):
    sizes, points = some_points(random := Random(seed))
    results = {p: frozenset(random.choice([[p[0]], [0], [0, 1], [p[-1] % 2]])) for p in points}
    rows = decision_list(sizes, results, [0])
    for point, expected in results.items():
        result = next(row.result for row in rows if lies_in(point, row.box))
        assert ({point[result]} if isinstance(result, int) else result) == expected
    assert set(rows[-1].box) == {None}


def test_what_keeps_its_value_takes_one_row():
    results = {(cell, step): frozenset([0 if step else cell]) for cell in range(9) for step in range(2)}
    assert len(decision_list([9, 2], results, [0])) == 2
