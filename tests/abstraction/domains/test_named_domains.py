import pytest

from sabs.language.printing.printer import print_program
from sabs.support.diagnostics import InputError
from tests.helpers.oracle import verdicts
from tests.helpers.simulations import loaded, transformed


def test_a_domain_of_many_cells_stays_exact():
    concrete = loaded("var x: int = 0 main { while x < 90 { tell x := x + 3 } } invariant i: x != 50")
    assert verdicts(print_program(transformed(concrete, domains=["range(0, 99)"]).program.syntax))["i"].holds


def test_empty_cells_are_dropped():
    abstract = transformed(loaded("var n: nat"), domains=["intervals(-3, 0, 1, 5)"]).program
    assert abstract.variables["n"].type.values == ("zero", "is_1", "from_2_to_4", "is_5", "from_6")


@pytest.mark.parametrize(
    ("domain", "message"),
    [
        ("sgn", "did you mean `sign`"),
        ("mod(0)", "1 or more"),
        ("range(3, 1)", "is empty"),
        ("range(0, 1000000)", "limit of 2,000 cells"),
        ("sign(1)", "takes 0 arguments"),
        ("intervals(x)", "unknown name `x`"),
        ("r=parity", "is real"),
        ("b=sign", "is no number"),
        ("z=sign", "unknown name `z`"),
        ("sign * none", "product"),
    ],
)
def test_a_wrong_domain_is_explained(domain, message):
    with pytest.raises(InputError, match=message):
        transformed(loaded("var x: int var r: real var b: bool"), domains=[domain])
