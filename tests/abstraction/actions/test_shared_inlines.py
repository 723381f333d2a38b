import pytest

from sabs.language.printing.printer import print_program
from sabs.machine.flatten import flatten
from sabs.machine.term_mapping import roots_of
from sabs.smt.terms import postorder
from tests.helpers.abstract_programs import abstract_text
from tests.helpers.simulations import loaded, transformed

NESTINGS = {
    "if": "if x > 5 {{ {} }} else {{ tell x := x - n }}",
    "choice": "choice {{ ask x > 5 -> {{ {} }} ask x < -5 ->* tell x := n }}",
    "instantaneous choice": "choice {{ ask x > 5 ->* {{ {} }} ask x < n ->* end }}",
    "while": "while x > 5 {{ {} }}",
}


@pytest.mark.parametrize("kind", NESTINGS)
def test_nesting_gives_programs_and_machines_of_linear_size(kind):
    def sizes(depth):
        body = "tell x := x + n"
        for _ in range(depth):
            body = NESTINGS[kind].format(body)
        text = f"var x: int proc p(n: int) {{ {body} }} main {{ p(x) }}"
        abstract = transformed(loaded(text), domains=["sign"]).program
        return len("".join(print_program(abstract.syntax).split())), len(
            postorder(roots_of(flatten(abstract)))
        )

    assert all(large < 3.3 * small for small, large in zip(sizes(10), sizes(30), strict=True))


def test_a_branch_that_the_conditional_repeats_is_written_once():
    text = abstract_text("var x: int main { @l if x > -5 { @a tell x := 1; @b tell x := 0 } }")
    assert (text.count("@a tell x := pos"), text.count("then_l()")) == (1, 3)


def test_the_arms_that_a_choice_repeats_are_written_once_more_without_comments():
    text = abstract_text("var x, y: int main { @l choice {\n// why\nask x > -5 -> end ask y > -5 -> end } }")
    assert (
        text.count("// why"),
        text.count("@l choice { ask") + text.count("@l choice { // why"),
        text.count("else { take_l() }"),
    ) == (1, 2, 2)
