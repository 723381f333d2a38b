from sabs.engines.lemma_minimisation import inductive_lemmas
from sabs.engines.portfolio import decide_invariants
from sabs.smt.terms import variables
from tests.helpers.certificates import is_certificate
from tests.helpers.machines import machine_of


def test_minimal_lemmas_keep_only_what_the_property_needs():
    machine = machine_of(
        """var a: int = 0  var b: int = 0  var c: int = 0  var d: int = 5
        main { loop { tell a := a + 1, b := b + a, c := c + b, d := if c > 9 then d else d + 1 } }
        invariant p: b >= 0 or d > c + 7 and b >= 0"""
    )
    certificate = decide_invariants(machine)["p"].certificate
    [lemma] = inductive_lemmas(machine, "p", certificate)
    assert [variable.name for variable in variables(lemma)] == ["a"]


def test_a_deeper_induction_is_turned_into_one_step():
    machine = machine_of(
        "var a: int = 0  var b: int = 0  main { loop { tell a := b, b := a } }  invariant p: a == 0"
    )
    certificate = decide_invariants(machine)["p"].certificate
    assert not is_certificate(machine, "p", (), 1)
    assert is_certificate(machine, "p", inductive_lemmas(machine, "p", certificate), 1)
