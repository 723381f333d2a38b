"""When a concrete constraint store entails an abstract one."""

from tests.helpers.simulations import simchecked


def test_the_locals_of_a_store_are_existential():
    store = "store constraints var x: int main {{ local {0}: int {{ @a tell x == {1} * {0} }} }}"
    assert simchecked(store.format("u", 2), store.format("v", 2), ticks=2).verdict == "checked"
    assert simchecked(store.format("u", 2), store.format("v", 1), ticks=2).verdict == "checked"
    assert simchecked(store.format("u", 2), store.format("v", 4), ticks=2).verdict == "violated"
