"""Whole abstract programs: their size, their text, and what predicates keep."""

import pytest

from sabs.language.printer import print_program
from sabs.machine.flatten import flatten
from sabs.machine.rewriting import roots_of
from sabs.simulation.correspondence import Correspondence
from sabs.simulation.proof.obligations import prove
from sabs.simulation.simcheck import simcheck
from sabs.smt.terms import postorder
from tests.support.oracle import verdicts
from tests.support.simulations import loaded, transformed

COUNTERS = (
    "var x, y: int = 0 main { loop { tell x := x + 1 } || loop { tell y := y + 1 } } invariant same: x == y"
)
NESTINGS = {
    "if": "if x > 5 {{ {} }} else {{ tell x := x - n }}",
    "choice": "choice {{ ask x > 5 -> {{ {} }} ask x < -5 ->* tell x := n }}",
    "instantaneous choice": "choice {{ ask x > 5 ->* {{ {} }} ask x < n ->* end }}",
    "while": "while x > 5 {{ {} }}",
}


def holds(concrete, name, **options):
    abstract = transformed(concrete, **options)
    assert simcheck(concrete, abstract).verdict == "proved"
    return verdicts(print_program(abstract.program.syntax))[name].holds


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
        "main",
    ]
    assert sorted(parts, key=printed.index) == parts


def test_the_output_can_be_abstracted_again():
    once = transformed(loaded(COUNTERS), domains=["sign"])
    assert simcheck(once, transformed(once)).verdict == "proved"


def test_a_clash_with_the_names_of_cells_is_avoided():
    concrete = loaded("enum Sign { pos, off } var zero: int = 1 var neg: Sign = pos invariant i: zero > 0")
    assert holds(concrete, "i", domains=["sign"])


def test_a_procedure_is_copied_for_each_domain_of_a_var_parameter():
    concrete = loaded(
        """var a, b: int = 2 abstract a by sign abstract b by parity
        proc add(var v: int) { @step tell v := v + 2 }
        main { loop { add(a); add(b) } } invariant i: a > 0 and b mod 2 == 0"""
    )
    assert [each.body.label for each in transformed(concrete).program.procedures.values()] == ["step", "step"]
    assert holds(concrete, "i")


def test_a_relation_between_threads_takes_flattening():
    concrete = loaded(COUNTERS)
    assert not holds(concrete, "same", predicates=["x == y"])
    assert holds(concrete, "same", predicates=["x == y"], flatten=True)


def test_auto_keeps_the_programs_own_relations():
    concrete = loaded(
        "var x, y: int = 0 main { loop { if x < y { tell x := x + 1 } else { tell y := y + 2 } } } invariant i: x <= y"
    )
    assert holds(concrete, "i")
    assert not holds(concrete, "i", domains=["sign"])


def test_a_predicate_may_read_an_input():
    concrete = loaded(
        """var best: int = 0 var before: int = 0 input offer: int
        main { loop { if offer > best { tell best := offer, before := best } } } invariant i: before <= best"""
    )
    assert holds(concrete, "i", domains=["top"], predicates=["offer > best", "before <= best"])


@pytest.mark.parametrize("name", ["main.seen", "seen"])
def test_a_predicate_may_read_a_local(name):
    concrete = loaded(
        """var n: int var fine: bool = true
        main { loop { local seen: int = n { tell n := n + 1; tell fine := seen < n } } } invariant i: fine"""
    )
    assert holds(concrete, "i", domains=["top"], predicates=[f"{name} < n"])
    assert not holds(concrete, "i", domains=["top"])


def test_a_tracked_value_that_leaves_its_type_is_a_fault_and_no_dead_end():
    concrete = loaded("var x: int = 1 var y: 1..3 = 3 main { tell y := y + 2 || tell y := x mod 3 + 1 }")
    abstract = transformed(concrete, domains=["sign"], flatten=True)
    assert prove(Correspondence(concrete.program, abstract.program)) is None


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


def test_a_weaker_store_keeps_what_the_cells_say():
    concrete = loaded(
        "store constraints var x: int main { tell x == 4 } ltl f: next known(x > 0) ltl g: next known(x > 3)"
    )
    found = verdicts(print_program(transformed(concrete, domains=["sign"]).program.syntax))
    assert (found["f"].holds, found["g"].holds) == (True, False)
