import pytest

from sabs.language.printing.printer import print_program
from tests.helpers.abstract_programs import holds
from tests.helpers.oracle import verdicts
from tests.helpers.simulations import loaded, transformed


def test_a_weaker_store_keeps_what_the_cells_say():
    concrete = loaded(
        "store constraints var x: int main { tell x == 4 } ltl f: next known(x > 0) ltl g: next known(x > 3)"
    )
    found = verdicts(print_program(transformed(concrete, domains=["sign"]).program.syntax))
    assert (found["f"].holds, found["g"].holds) == (True, False)


@pytest.mark.parametrize("item", ["fair false when takes(w)", "fair not takes(w)"])
def test_a_fair_item_does_not_take_a_waiting_arm_for_a_step(item):
    stuck = "store constraints var x: int main { tell x == 2; @w ask x > 3 -> end }"
    assert not holds(loaded(f"{stuck} {item} ltl f: next eventually not at(w)"), "f", domains=["sign"])
