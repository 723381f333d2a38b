import re

from sabs.abstraction.settings import settings_for
from sabs.abstraction.text.presentation import presented
from sabs.abstraction.transformation import abstract
from sabs.language.checks.checker import check
from tests.helpers.abstract_programs import abstract_text
from tests.helpers.random_programs import random_program
from tests.helpers.simulations import SCALE, loaded


def test_a_label_is_printed_only_if_it_is_written_or_named():
    text = "var x, y: int main { tell x := 1; @mine tell x := 2; @9 tell x := 0; tell y := 0 }"
    assert re.findall(r"@\w+", abstract_text(text)) == ["@mine", "@9"]
    shared = (
        "var x, y: int input i: bool main { loop { ask i ->* tell x := x + 1 } || loop { tell y := y + 2 } }"
    )
    assert re.findall(r"@\w+", abstract_text(shared, "top", "x - y=sign")) == ["@2"]


def test_the_text_has_the_labels_of_the_tree():
    dropped = 0
    for seed in range(round(30 * SCALE)):
        concrete = loaded(random_program(seed, unbounded_data=True))
        syntax = abstract(concrete.program, settings_for(concrete, ["sign"])).syntax
        text = presented(syntax)
        assert labels(loaded(text).program.syntax) == labels(check(syntax).syntax), seed
        dropped += text.count("@") < len(labels(syntax))
    assert dropped > 10 * SCALE


def labels(syntax):
    return re.findall(r"label='(\w+)'", repr(syntax))
