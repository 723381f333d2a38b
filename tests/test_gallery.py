"""The gallery's models have the properties that its page says. `benchmarks/gallery.py` runs larger sizes."""

import pytest

from tests.helpers.paths import ROOT

GALLERY = ROOT / "gallery"
# For each model, the property that its twin violates.
BROKEN = {
    "bakery": "exclusive",
    "bus_arbiter": "bounded_wait",
    "clock_sync": "agreement",
    "fifo": "in_order",
    "ring_election": "largest_leads",
    "sliding_window": "in_order",
    "ticket_lock": "exclusive",
}


def verdicts(sabs, file, size, *names):
    chosen = [word for name in names for word in ("--property", name)]
    done = sabs("verify", GALLERY / file, "--const", f"N={size}", "--timeout", 240, "--json", *chosen)
    return {each["name"]: each["verdict"] for each in done.json["properties"]}


def test_each_model_has_a_twin_and_the_canonical_layout(sabs):
    files = sorted(GALLERY.glob("*.sabs"))
    assert {path.stem for path in files} == {name + end for name in BROKEN for end in ("", "_buggy")}
    assert sabs("fmt", "--check", *files).code == 0


@pytest.mark.parametrize("model", BROKEN)
def test_the_invariants_hold(sabs, model):
    lines = (GALLERY / f"{model}.sabs").read_text().splitlines()
    names = [line.split()[1].rstrip(":") for line in lines if line.startswith("invariant ")]
    assert verdicts(sabs, f"{model}.sabs", 2, *names) == dict.fromkeys(names, "holds")


def test_a_formula_is_proved_with_the_lemmas_of_the_family(sabs):
    assert verdicts(sabs, "ticket_lock.sabs", 2, "served") == {"served": "holds"}


@pytest.mark.parametrize(("model", "name"), BROKEN.items())
def test_the_twin_is_caught(sabs, model, name):
    assert verdicts(sabs, f"{model}_buggy.sabs", 2, name) == {name: "violated"}
