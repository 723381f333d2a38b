import os
import sys
from collections import Counter
from itertools import combinations
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.boolean_guards import SAMPLES, Guards
from sabs.equivalence.boolean_solvers import SOLVERS
from sabs.equivalence.witness import compare
from sabs.support import limits
from tests.equivalence import brute_force


def agrees_with_brute_force(seed, solver, samples, infinite):
    programs = [brute_force.Generator(Random(seed), slips).program() for slips in (None, Random(seed + 1))]
    codes = [brute_force.Code(program) for program in programs]
    finding = compare(*programs, Guards(solver, samples), infinite)
    witness = finding.witness
    assert (witness is None) == brute_force.equivalent(*codes, infinite)
    if witness is None:
        assert finding.ignored_endless_runs != brute_force.equivalent(*codes, True)
        return True
    steps = [*witness.common, witness.difference, *witness.ending]
    random = Random(seed)
    atoms = [
        random.choice(
            [
                a
                for a in brute_force.ATOMS
                if all(brute_force.holds(x.test, a) == x.value for x in step.answers)
            ]
        )
        for step in steps
    ]
    actions = [getattr(step.outcomes[witness.owner], "key", None) for step in steps]
    assert infinite or actions[-1] is None
    assert [code.can_do(atoms, actions) for code in codes] == [witness.owner == 0, witness.owner == 1]
    return False


@pytest.mark.parametrize("infinite", [False, True])
@pytest.mark.parametrize(("solver", "samples"), [("sat", SAMPLES), ("sat", 0), ("sat", 2), ("bdd", 0)])
@given(seed=st.integers(0, 2**32))
def test_verdicts_and_witnesses_agree_with_brute_force(seed, solver, samples, infinite):
    for offset in range(3):
        agrees_with_brute_force(seed + offset, solver, samples, infinite)


def test_the_random_pairs_have_both_verdicts():
    verdicts = Counter(agrees_with_brute_force(seed, "sat", SAMPLES, False) for seed in range(100))
    assert min(verdicts[True], verdicts[False]) > 20


def test_the_values_of_one_subject_exclude_each_other_and_leave_room():
    guards = Guards(samples=0)
    tests = [guards.of_test(p.Test("x", "", 1, value)) for value in range(20)]
    none = 1
    for index, test in enumerate(tests):
        assert guards.satisfiable(test)
        assert not any(guards.satisfiable(guards.both(test, other)) for other in tests[:index])
        none = guards.both(none, test ^ 1)
    assert guards.satisfiable(none)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_difference_on_one_atom_in_a_trillion_is_found(sabs, solver):
    tests = [f"b{index}" for index in range(40)]
    finished = sabs("equiv", "--json", "--solver", solver, stdin=f"(if (and {' '.join(tests)}) p q) q")
    answers = finished.json["witness"]["difference"]["tests"]
    assert {answer["test"]: answer["value"] for answer in answers} == dict.fromkeys(tests, True)


def test_silent_branches_meet_again(sabs):
    branches = " ".join(f"(if a{index} (test (or a{index} b)) (test 1))" for index in range(200))
    assert sabs("equiv", stdin=f"(seq {branches} p) p").code == 0


def test_nothing_recurses_on_the_size_of_the_input(sabs, monkeypatch):
    depth = 3000
    condition = "(not " * depth + "b" + ")" * depth
    left = "(seq " * depth + f"(if {condition} p q)" + " p)" * depth
    right = "(seq (if b p q) " + "(seq p " * (depth - 1) + "q" + ")" * depth
    monkeypatch.setattr("sabs.cli.main.allow_deep_recursion", lambda: None)
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(500)
    try:
        finished = sabs("equiv", "--json", stdin=left + right)
    finally:
        sys.setrecursionlimit(limit)
    assert len(finished.json["witness"]["steps"]) == depth


def pigeons(holes):
    names = [[f"p{pigeon}h{hole}" for hole in range(holes)] for pigeon in range(holes + 1)]
    placed = [f"(or {' '.join(row)})" for row in names]
    apart = [
        f"(not (and {a} {b}))" for column in zip(*names, strict=True) for a, b in combinations(column, 2)
    ]
    return f"(test (and {' '.join(placed + apart)})) (test 0)"


@pytest.mark.parametrize(
    ("limit", "solver"), [("EQUIV_CONFLICTS", "sat"), ("EQUIV_BDD_NODES", "bdd"), ("EQUIV_STEPS", "sat")]
)
def test_past_a_limit_there_is_no_verdict(sabs, monkeypatch, limit, solver):
    assert sabs("equiv", "--solver", solver, stdin=pigeons(5)).code == 0
    monkeypatch.setattr(limits, limit, 1 if limit == "EQUIV_STEPS" else 32)
    finished = sabs("equiv", "--solver", solver, "--json", stdin=pigeons(5))
    assert (finished.code, finished.out) == (3, "")
    assert "limit" in finished.err


@pytest.mark.skipif("SABS_CORPUS" not in os.environ, reason="needs SABS_CORPUS")
def test_the_small_pairs_and_one_of_each_set_are_decided_as_marked(sabs):
    corpus = Path(os.environ["SABS_CORPUS"], "gkat")
    files = [*corpus.glob("small/*.txt"), *corpus.glob("*/exp00.txt")]
    assert files
    for file in files:
        assert sabs("equiv", file).code == ("(equiv 0)" in file.read_text()), file
