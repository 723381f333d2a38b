import pytest

from tests.helpers.abstract_programs import holds
from tests.helpers.simulations import loaded


def test_auto_keeps_the_programs_own_relations():
    concrete = loaded(
        "var x, y: int = 0 main { loop { if x < y { tell x := x + 1 } else { tell y := y + 2 } } } invariant i: x <= y"
    )
    assert holds(concrete, "i")
    assert not holds(concrete, "i", domains=["sign"])


def test_a_predicate_may_read_an_input():
    concrete = loaded(
        """var best: int = 0 var before: int = 0 input offer: int
        main { loop { if offer > best { tell best := offer, before := best } } } invariant i: before <= best"""
    )
    assert holds(concrete, "i", domains=["top"], predicates=["offer > best", "before <= best"])


@pytest.mark.parametrize("name", ["main.seen", "seen"])
def test_a_predicate_may_read_a_local(name):
    concrete = loaded(
        """var n: int var fine: bool = true
        main { loop { local seen: int = n { tell n := n + 1; tell fine := seen < n } } } invariant i: fine"""
    )
    assert holds(concrete, "i", domains=["top"], predicates=[f"{name} < n"])
    assert not holds(concrete, "i", domains=["top"])
