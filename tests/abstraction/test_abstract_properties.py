import pytest

from sabs.language.printing.printer import print_program
from tests.helpers.abstract_programs import holds
from tests.helpers.oracle import verdicts
from tests.helpers.simulations import loaded, transformed


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("always x > 0", True),
        ("always x > 1", False),
        ("not eventually x == 7", False),
        ("not eventually x == -7", True),
        ("(always x > 0) xor (eventually x < 0)", True),
        ("(always x > 0) xor (eventually x == 7)", False),
    ],
)
def test_a_property_holds_only_if_it_must(formula, expected):
    concrete = loaded(f"var x: int = 2 main {{ loop {{ tell x := x + 2 }} }} ltl f: {formula}")
    assert (
        verdicts(print_program(transformed(concrete, domains=["sign"]).program.syntax))["f"].holds is expected
    )


def test_a_divisor_that_reads_a_label_faults_only_where_it_is_zero():
    concrete = loaded("""var y: int = 5 main { @a tell y := 3; @b tell y := 4 }
        invariant i: 3 div (y - (if at(a) then 3 else 5)) != 77 and not at(b)""")
    assert not holds(concrete, "i", domains=["sign"])
