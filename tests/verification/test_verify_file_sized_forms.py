"""Random programs with arrays, records, functions, quantifiers and families, against the reading of their text."""

import pytest
from soak import FAILURES, grades

from sabs.language.types import IntType
from sabs.machine.cone_of_influence import property_names
from sabs.machine.flatten import flatten
from sabs.simulation.simcheck import simcheck
from tests.helpers import peers
from tests.helpers.demands import EXAMPLES, demanding
from tests.helpers.mixed_programs import sized_program
from tests.helpers.oracle import TooLargeError, checked, verdicts_as_written
from tests.helpers.same_runs import assert_same_runs, interpreter_moves, plain_moves
from tests.helpers.simulations import loaded, transformed


def judged(seed):
    program = sized_program(seed)
    try:
        return program, verdicts_as_written(program.finite, limit=100)
    except TooLargeError:
        return program, None


@demanding(range(3 * EXAMPLES), compared=0.6)
def test_the_interpreter_has_the_runs_of_the_text(seed):
    text = sized_program(seed).finite
    ours = plain_moves(text, with_taken=False, with_labels=False)
    try:
        assert_same_runs(ours, interpreter_moves(checked(text), with_labels=False), limit=150)
    except TooLargeError:
        return None
    return "compared"


@demanding(range(1000, 1000 + EXAMPLES // 2), holds=0.3, violated=0.3)
def test_verify_gives_the_oracles_verdicts(seed, sabs):
    program, expected = judged(seed)
    if expected is None:
        return None
    found = dict(grades(sabs("verify", "--json", stdin=program.text).json, expected))
    assert not set(found.values()) & set(FAILURES), (found, program.text)
    return found.values()


@pytest.mark.parametrize(("tool", "share"), [("spin", 8), ("berkeley-abc", 3)])
def test_a_checker_gives_the_oracles_verdicts(tool, share, tmp_path):
    cases = [each for seed in range(2000, 2000 + EXAMPLES // share) if (each := judged(seed))[1]]
    assert cases
    for program, expected in cases:
        if program.text != program.finite:
            continue  # Its counters have no finite type.
        machine = flatten(checked(program.text))
        peers.write_model(machine, tool, tmp_path)
        if tool == "spin":
            found = peers.spin_violations(tmp_path, machine.formulas)
        else:
            found = peers.abc_violations(tmp_path, property_names(machine))
        assert found == {name for name, verdict in expected.items() if not verdict.holds}, program.text


@demanding(range(3000, 3000 + EXAMPLES // 2), proved=1)
def test_simcheck_proves_the_abstraction(seed):
    concrete = loaded(sized_program(seed).text)
    domain = ("auto", "sign", "parity", "intervals(0, 2)")[seed % 4]
    variables = concrete.program.variables
    numbers = [concrete.user_name(name) for name in variables if isinstance(variables[name].type, IntType)]
    whole = dict.fromkeys(name.split("[")[0] for name in numbers if "." not in name)
    abstract = transformed(concrete, domains=[f"{name}={domain}" for name in whole])
    return simcheck(concrete, abstract).verdict
