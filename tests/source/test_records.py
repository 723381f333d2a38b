import copy
import pickle
from dataclasses import FrozenInstanceError, field, replace
from functools import cached_property

import pytest

from sabs.source.records import record


@record
class Base:
    note: str = field(default="", compare=False, kw_only=True)


@record
class Point(Base):
    x: int
    tags: tuple = field(default_factory=tuple)


@record(eq=False, slots=False)
class Box:
    width: int

    @cached_property
    def area(self):
        return self.width**2


def test_records_compare_by_class_and_compared_fields():
    assert Point(1, note="a") == Point(x=1, tags=()) != Point(2)
    assert len({Point(1, note="a"), Point(1), Base()}) == 2
    assert Box(1) != Box(1)


def test_records_are_frozen_dataclasses():
    point = Point(1, ("t",), note="n")
    assert repr(replace(point, x=2)) == "Point(note='n', x=2, tags=('t',))"
    assert Point.__match_args__ == ("x", "tags")
    with pytest.raises(FrozenInstanceError):
        point.x = 2
    with pytest.raises(TypeError):
        Point(1, (), "positional note")


@pytest.mark.parametrize("duplicate", [copy.copy, lambda value: pickle.loads(pickle.dumps(value))])
def test_records_are_copied_whole(duplicate):
    assert (duplicate(Point(1, note="n")).note, duplicate(Point(1))) == ("n", Point(1))
    assert duplicate(Box(3)).area == 9
