"""`transform --refine` writes a synthesised proof as a finite program that simulates and has the formula."""

import pytest

from tests.helpers.random_loops import while_loop


@pytest.mark.parametrize(
    "text",
    [
        while_loop("true", "x > 0", "tell y := x; tell x := y - 1"),
        while_loop("true", "x > 0", "tell x := x + y, y := y - 1"),
        while_loop("y == 2", "x > 0", "tell x := any, y := any where x' == x - y and y' > y"),
    ],
    ids=["copy", "phases", "invariant"],
)
def test_the_refined_program_simulates_and_has_the_formula(sabs, tmp_path, text):
    source, model = tmp_path / "source.sabs", tmp_path / "model.sabs"
    source.write_text(text)
    assert sabs("transform", source, "--refine", "--timeout", "300", "-o", model).code == 0
    assert sabs("simcheck", source, model, "--json").json["verdict"] == "proved"
    [found] = sabs("verify", model, "--json").json["properties"]
    assert (found["verdict"], found["engine"]) == ("holds", "bdd")
