"""`verify` against the oracle, on programs in which two features meet. `benchmarks/soak.py` runs many more."""

import os
from collections import Counter

import pytest
from soak import FAILURES, grades

from sabs.verification.verify_file import warm_up
from tests.helpers.mixed_programs import PAIRS, PAIRS_WITH_ADDED, mixed_program, program_with
from tests.helpers.oracle import StateGraph, checked, verdicts, verdicts_as_written

EXAMPLES = int(os.environ.get("SABS_EXAMPLES", "25"))
BUNDLE = 10


@pytest.mark.parametrize(
    ("first", "additions"),
    [*((n, False) for n in range(0, 2 * EXAMPLES, BUNDLE)), *((n, True) for n in range(0, EXAMPLES, BUNDLE))],
)
def test_verdicts_are_the_oracles(sabs, first, additions):
    warm_up()
    tally = Counter()
    for seed in range(first, first + BUNDLE):
        program = mixed_program(seed, additions)
        expected = (verdicts_as_written if additions else verdicts)(program.finite)
        found = dict(grades(sabs("verify", "--json", stdin=program.text).json, expected))
        assert not set(found.values()) & set(FAILURES), (found, program.text)
        tally.update(found.values())
    assert tally["holds"] and tally["violated"] and tally["unknown"] <= 1


def test_every_pair_of_features_gives_a_well_formed_program():
    for seed in range(len(PAIRS)):
        assert list(checked(mixed_program(seed).text).properties) == ["i", "f"]
    for seed in range(0, len(PAIRS_WITH_ADDED), 3):
        assert list(checked(mixed_program(seed, additions=True).text).properties) == ["i", "f"]


@pytest.mark.parametrize(
    "feature", ["at_in_equality", "at_in_arithmetic", "known_beside_bare", "knowing_definition"]
)
def test_the_interpreter_reads_a_store_as_the_oracle_does(feature):
    for seed in range(EXAMPLES):
        program = checked(program_with(True, feature, "tautology", seed).text)
        assert StateGraph(program).verdicts() == verdicts(program)


def test_the_soak_tells_each_kind_of_wrong_answer():
    expected = verdicts("var n: 0..3 = 0 main { tell n := 1 } invariant a: n == 0 invariant b: n < 2")
    violated = {"verdict": "violated", "shortest": True, "length": 3}
    unknown = {"verdict": "unknown", "reason": "a bug in sabs: none"}

    def graded(a, b):
        return [
            grade for _, grade in grades({"properties": [{"name": "a", **a}, {"name": "b", **b}]}, expected)
        ]

    assert graded({"verdict": "holds"}, violated) == ["wrong holds", "wrong violated"]
    assert graded(violated, unknown) == ["wrong length", "bug"]
    assert graded(violated | {"length": 2}, {"verdict": "holds"}) == ["violated", "holds"]
