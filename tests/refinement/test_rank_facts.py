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
    assert_refined(sabs, tmp_path, text)


@pytest.mark.parametrize("counts", [False, True], ids=["lemma", "k-liveness"])
def test_so_it_does_if_the_proof_needs_an_invariant(sabs, tmp_path, monkeypatch, counts):
    monkeypatch.setattr("sabs.refinement.rank_facts.proof_by_ranks", lambda *_: None)
    monkeypatch.setattr("sabs.refinement.rank_facts.refute", lambda *_: None)
    monkeypatch.setattr("sabs.refinement.cegar.Refiner._add_ranks", None)
    monkeypatch.setattr("sabs.engines.budgets.HEAD_START_SECONDS", 0)
    unused = "proof_by_ranks" if counts else "bound_on_rounds"
    monkeypatch.setattr(f"sabs.refinement.formula_proofs.{unused}", lambda *_: None)
    text = f"""var x, y, z: int init y > z and {"x < 4" if counts else "true"}
    main {{ loop {{ tell x := x - y + z, y := y + 2, z := z + 1 }} }}
    invariant apart: y > z invariant wrong: y < z + 5 ltl p: eventually x < 0"""
    assert_refined(sabs, tmp_path, text)


def assert_refined(sabs, tmp_path, text):
    source, model = tmp_path / "source.sabs", tmp_path / "model.sabs"
    source.write_text(text)
    assert sabs("transform", source, "--refine", "--timeout", "300", "-o", model).code == 0
    assert sabs("simcheck", source, model, "--json").json["verdict"] == "proved"
    [found] = sabs("verify", model, "--json", "--property", "p").json["properties"]
    assert (found["verdict"], found["engine"]) == ("holds", "bdd")
