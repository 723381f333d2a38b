import pytest

from sabs.support.diagnostics import InputError
from tests.helpers.abstract_programs import abstract_text

LEVEL = "const LOW = 20 domain Level(x: int) { empty: x <= 0, low: x <= LOW, high } "


@pytest.mark.parametrize(
    ("item", "domain"), [("abstract water by Level", "sign"), ("", "water=Level"), ("", "Level")]
)
def test_a_domain_of_the_program_keeps_its_names(item, domain):
    text = abstract_text(f"{LEVEL} var water: int = 5 {item} main {{ ask water > LOW -> end }}", domain)
    assert "var water: Level = low tracks Level(water)" in text and "ask water == high" in text
    assert text.count("domain ") == 1


def test_a_domain_is_named_after_its_variable_and_uses_the_constants():
    text = abstract_text("const TOP = 50 var queue_length: nat", "up_to(0, TOP)")
    assert "domain QueueLength(x: int) { zero: x == 0, from_1_to_50: x <= TOP, from_51 }" in text


def test_domains_share_the_names_of_cells_but_not_with_variables():
    text = abstract_text("var a, b: int var pos: bool", "a=sign", "b=intervals(0, 1)")
    assert "zero: x == 0, is_pos }" in text and "zero: x == 0, is_1: x == 1" in text


def test_open_and_closed_ends_make_one_list():
    text = abstract_text("var r: real", "below(-1.0) * up_to(1.0)")
    assert "{ below_minus_1: x < -1.0, between_minus_1_and_1: x <= 1.0, above_1 }" in text


@pytest.mark.parametrize(
    ("program", "domain", "message"),
    [
        (f"{LEVEL} var r: real", "r=Level", "`Level` is for integers, but `r` is real"),
        (f"{LEVEL} var x: int", "x=Level(1)", "`Level` takes 0 arguments"),
        (f"{LEVEL} var x: int", "x=Levl", "unknown domain `Levl`"),
        ("var x, y: int", "x - y=none", "`x - y` is no variable"),
        ("var x, y: int", "x - z=sign", "unknown name `z`"),
    ],
)
def test_errors(program, domain, message):
    with pytest.raises(InputError, match=message):
        abstract_text(program, domain)
