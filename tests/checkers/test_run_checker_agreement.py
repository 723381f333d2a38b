"""The interpreter's exhaustive search and each external checker agree on random finite programs.

SABS_PROGRAMS sets how many programs each checker gets.
"""

import os

import pytest

from sabs.checkers.run_checker import run_checker
from sabs.engines.engine_results import Proved, Refuted
from sabs.machine.cone_of_influence import keep_properties, property_names
from tests.helpers import peers
from tests.helpers.machines import assert_counterexample, judged_program
from tests.helpers.random_programs import ADDITIONS


def seeds(quick):
    """Each number twice: for a program of the plain forms, and for one with observers, fairness and tables."""
    numbers = range(int(os.environ.get("SABS_PROGRAMS", quick)))
    return [(number, added) for number in numbers for added in (False, True)]


def judged(seed, **switches):
    number, added = seed
    return judged_program(number, **switches, **(ADDITIONS if added else {}))


@pytest.mark.parametrize(
    ("checker", "seed"),
    [(c, s) for c, quick in (("spin", 1), ("abc", 4), ("nusmv", 8)) for s in seeds(quick)],
)
def test_drivers(checker, seed):
    peers.need(peers.CHECKERS[checker])
    text, machine, expected = judged(seed)
    for name, verdict in expected.items():
        outcome = run_checker(checker, machine, name)
        assert isinstance(outcome, Proved if verdict.holds else Refuted), f"{name} of\n{text}"
        if not verdict.holds:
            assert_counterexample(machine, name, outcome.trace, outcome.loop)


@pytest.mark.parametrize(
    ("tool", "seed"), [(t, s) for t, quick in (("spin", 1), ("berkeley-abc", 3)) for s in seeds(quick)]
)
def test_plain_command_passes_what_holds_and_finds_one_violation_among_it(tool, seed, tmp_path):
    text, machine, expected = judged(seed)
    holding = [name for name, verdict in expected.items() if verdict.holds]
    assert peers.all_hold(keep_properties(machine, holding), tool, tmp_path), text
    if violated := [name for name in expected if name not in holding]:
        mixed = keep_properties(machine, [*holding, violated[seed[0] % len(violated)]])
        assert not peers.all_hold(mixed, tool, tmp_path), text


@pytest.mark.parametrize("constraints", [False, True], ids=["valuations", "constraints"])
@pytest.mark.parametrize("seed", seeds(3))
def test_spin_alone(seed, constraints, tmp_path):
    text, machine, expected = judged(seed, constraints=constraints)
    peers.write_model(machine, "spin", tmp_path)
    violated = {name for name, verdict in expected.items() if not verdict.holds}
    assert peers.spin_violations(tmp_path, machine.formulas) == violated, text


@pytest.mark.parametrize("seed", seeds(8))
def test_abc_alone(seed, tmp_path):
    text, machine, expected = judged(seed)
    peers.write_model(machine, "berkeley-abc", tmp_path)
    violated = {name for name, verdict in expected.items() if not verdict.holds}
    assert peers.abc_violations(tmp_path, property_names(machine)) == violated, text


@pytest.mark.parametrize("seed", seeds(8))
def test_nusmv_alone(seed, tmp_path):
    text, machine, expected = judged(seed)
    peers.write_model(machine, "NuSMV", tmp_path)
    kinds = {name: "specification" if name in machine.formulas else "invariant" for name in expected}
    assert peers.nusmv_verdicts(tmp_path) == sorted((kinds[n], each.holds) for n, each in expected.items()), (
        text
    )


@pytest.mark.parametrize("seed", seeds(1))
def test_jkind_alone(seed, tmp_path):
    text, machine, expected = judged(seed)
    peers.write_model(machine, "jkind", tmp_path)
    found = peers.jkind_verdicts(tmp_path)
    assert set(found) == set(expected) - set(machine.formulas)
    for name, length in found.items():
        assert (
            length is True if expected[name].holds else length is not True and length >= expected[name].length
        ), text
