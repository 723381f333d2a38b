"""What is valid at every concrete instant."""

import pytest

from sabs.language.types import INT
from sabs.simulation.proof.theory import Theory
from sabs.smt import terms as t
from sabs.smt.solver import Solver, UndecidedError
from tests.helpers.proof_rules import STORE, Case

X = t.var("x", INT)
POSITIVE, LARGE = t.lt(t.const(0), X), t.lt(t.const(5), X)


def theory_of(text, same_store=False):
    return Theory(Case("Step", text, text).pair(), same_store)


def undecided(monkeypatch, times):
    check, left = Solver.check, iter(range(times))

    def gives_up(self, *assumptions):
        if next(left, None) is not None:
            raise UndecidedError("z3 gave no answer")
        return check(self, *assumptions)

    monkeypatch.setattr(Solver, "check", gives_up)


@pytest.mark.parametrize(("goal", "is_valid"), [(t.implies(LARGE, POSITIVE), True), (LARGE, False)])
def test_a_second_solver_decides_what_the_first_does_not(goal, is_valid, monkeypatch):
    theory = theory_of("var x: int")
    undecided(monkeypatch, 1)
    assert (theory.is_valid(goal), theory.was_undecided) == (is_valid, False)


def test_what_z3_does_not_know_is_not_valid_and_the_obstacle_says_so(monkeypatch):
    case = Case("Properties", "var x: int invariant f: x > 0", "var x: int invariant f: x > 5")
    assert case.obstacle() is None
    undecided(monkeypatch, 100)
    assert "z3 could not decide" in case.obstacle().hint


def test_definitions_are_unfolded_as_deep_as_needed():
    chain = " ".join(f"def d{n + 1} = d{n} + x" for n in range(6))
    theory = theory_of(f"var x: int def d0 = x + x {chain}")
    last = theory.concrete.named("d6").value
    assert theory.is_valid(t.eq(last, t.mul(t.const(8), X)))
    assert not theory.is_valid(t.eq(last, t.mul(t.const(7), X)))


@pytest.mark.parametrize("same_store", [False, True])
def test_what_a_store_knows_is_true_and_a_weaker_store_knows_less(same_store):
    theory = theory_of(STORE + "invariant f: known(x > 0)", same_store)
    ours, theirs = (
        theory.guard(side, side.program.properties["f"].formula).value
        for side in (theory.concrete, theory.abstract)
    )
    assert theory.is_valid(t.implies(ours, POSITIVE))
    assert not theory.is_valid(t.implies(POSITIVE, ours))
    assert theory.is_valid(t.implies(theirs, ours))
    assert theory.is_valid(t.implies(ours, theirs)) is same_store
