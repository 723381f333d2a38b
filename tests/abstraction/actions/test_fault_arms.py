import pytest

from sabs.language.printing.printer import print_program
from tests.helpers.oracle import verdicts
from tests.helpers.simulations import loaded, transformed


@pytest.mark.parametrize(
    "text",
    [
        "var n: nat = 3 main { loop { tell n := n - 1 } }",
        "var x: int = 2 main { loop { tell x := x - 1 } || loop { ask 6 div x > 9 -> end } }",
        "var x: int = 2 main { tell x := x - 3; local n: nat = x { end || end } }",
        "var x: int = 2 inline p(n: nat) { tell x := n } main { loop { p(x - 1) } }",
        "var x: int = 1 assume 1 div x < 5 main { tell x := x - 1 }",
        "var x: int = 1 main { tell x := x - 1 } invariant i: 1 div x < 5",
        "var x: int var n: nat = x",
    ],
)
@pytest.mark.parametrize("domain", ["sign", "top"])
def test_a_fault_is_never_lost(text, domain):
    abstract = transformed(loaded(text), domains=[domain]).program
    assert not verdicts(print_program(abstract.syntax))["no_fault"].holds
