"""Whole abstract programs: their text, and what they prove."""

import pytest

from sabs.abstraction.settings import settings_for
from sabs.abstraction.transformation import abstract
from sabs.language.printing.printer import print_program
from sabs.simulation.correspondence import Correspondence
from sabs.simulation.proof.obligations import prove
from sabs.simulation.simcheck import simcheck
from sabs.smt.definitions import Definitions
from tests.helpers.abstract_programs import holds
from tests.helpers.simulations import loaded, transformed

COUNTERS = (
    "var x, y: int = 0 main { loop { tell x := x + 1 } || loop { tell y := y + 1 } } invariant same: x == y"
)


def test_names_order_and_comments_stay():
    text = """// The level.
var level: int = 0 // in litres
const STEP = 2
proc fill() {
  // One step at a time.
  tell level := level + STEP;
  fill()
}
main { fill() }
invariant positive: level >= 0"""
    printed = print_program(transformed(loaded(text), domains=["sign"]).program.syntax)
    parts = [
        "// The level.",
        "var level: Sign",
        "// in litres",
        "const STEP",
        "proc fill",
        "// One step",
        "main {",
    ]
    assert sorted(parts, key=printed.index) == parts


def test_the_output_can_be_abstracted_again():
    once = transformed(loaded(COUNTERS), domains=["sign"])
    assert simcheck(once, transformed(once)).verdict == "proved"


def test_a_clash_with_the_names_of_cells_is_avoided():
    concrete = loaded("enum Sign { pos, off } var zero: int = 1 var neg: Sign = pos invariant i: zero > 0")
    assert holds(concrete, "i", domains=["sign"])


@pytest.mark.parametrize("flatten", [False, True])
def test_a_relation_between_threads_is_kept_with_or_without_them(flatten):
    concrete, options = loaded(COUNTERS), {"domains": ["top"], "flatten": flatten}
    assert holds(concrete, "same", predicates=["x == y"], **options)
    assert not holds(concrete, "same", **options)
    assert ("||" in transformed(concrete, predicates=["x == y"], **options).source.text) is not flatten


def test_a_tracked_value_that_leaves_its_type_is_a_fault_and_no_dead_end():
    concrete = loaded("var x: int = 1 var y: 1..3 = 3 main { tell y := y + 2 || tell y := x mod 3 + 1 }")
    flat = transformed(concrete, domains=["sign"], flatten=True)
    assert prove(Correspondence(concrete.program, flat.program)) is None


def test_an_uncertain_definition_becomes_one_input_for_all_its_uses():
    concrete = loaded(
        "var x: int def large = x > 100 var a, b: bool = false "
        "main { loop { tell a := large || tell b := large } } invariant i: a == b"
    )
    assert list(transformed(concrete, domains=["sign"]).program.inputs) == ["large"]
    assert holds(concrete, "i", domains=["sign"])


def test_a_domain_for_a_lustre_flow_is_also_that_of_its_pre():
    text = (
        "node top() returns (ok: bool); var n: int; let n = 0 -> pre n + 2; ok = n <> 7; --%PROPERTY ok;\ntel"
    )
    assert holds(loaded(text, "even.lus"), "ok", domains=["n=parity"])


def test_meanings_are_unfolded_only_for_those_who_read_them(monkeypatch):
    concrete = loaded("var x: int def large = x * x > 100 def huge = large and x * x > 900")
    unfolded, unfold = [], Definitions.unfold
    monkeypatch.setattr(Definitions, "unfold", lambda self, term: unfolded.append(term) or unfold(self, term))
    abstraction = abstract(concrete.program, settings_for(concrete, domains=["sign"]))
    assert not unfolded
    assert "large" in {variable.name for variable in abstraction.meanings}
    assert unfolded


def test_two_kept_numbers_of_different_ranges_are_read_from_the_same_cells():
    concrete = loaded(
        """var n, m: 0..2 var i: bool var k: -1..3 def a = if i then 2 else n def b = if i then k else m
        main { loop { tell n := a, k := b } }"""
    )
    abstract = transformed(concrete, domains=["n=mod(3)", "m=mod(3)"])
    assert prove(Correspondence(concrete.program, abstract.program)) is None
