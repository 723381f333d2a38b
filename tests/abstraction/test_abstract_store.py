from sabs.language.printing.printer import print_program
from tests.helpers.oracle import verdicts
from tests.helpers.simulations import loaded, transformed


def test_a_weaker_store_keeps_what_the_cells_say():
    concrete = loaded(
        "store constraints var x: int main { tell x == 4 } ltl f: next known(x > 0) ltl g: next known(x > 3)"
    )
    found = verdicts(print_program(transformed(concrete, domains=["sign"]).program.syntax))
    assert (found["f"].holds, found["g"].holds) == (True, False)
