import pytest

from sabs.machine.flatten import flatten
from sabs.smt import terms as t
from sabs.verification.users_terms import users_text
from tests.helpers.simulations import loaded

TEXT = """inline pause() { @wait ask true -> end }
main {
  loop { ask true -> end; ask true -> end;
    ask true -> end; @own ask true -> end; pause() }
  || loop { pause(); pause() }
}"""


@pytest.mark.parametrize(
    ("thread", "at_most", "text"),
    [
        (0, 2, "at(line:3:10) or at(line:3:27)"),
        (0, 3, "not (at(own) or at(wait, thread 1))"),
        (1, 1, "at(wait, thread 2, call 1)"),
    ],
)
def test_a_bound_on_a_counter_names_each_place_apart(thread, at_most, text):
    machine = flatten((program := loaded(TEXT)).program)
    assert users_text(program, machine, t.le([*machine.states][thread], t.const(at_most))) == text


def test_a_bit_of_a_store_names_its_constraint():
    machine = flatten((program := loaded("store constraints var x: int main { tell x > 3 }")).program)
    assert users_text(program, machine, next(iter(machine.states))) == "told(x > 3)"
