"""An abstract counterexample becomes a run of the program, or nothing."""

import math
import time

import pytest

from sabs.abstraction.abstract_model import abstract_model
from sabs.abstraction.settings import settings_for
from sabs.engines.bdd.fair_reachability import check_with_diagrams
from sabs.engines.engine_results import Refuted
from sabs.engines.transition_system import Runs
from sabs.machine.cone_of_influence import extend
from sabs.machine.flatten import flatten
from sabs.refinement.feasibility import Replay
from sabs.smt.solver import UndecidedError
from tests.helpers.machines import assert_counterexample
from tests.helpers.simulations import loaded


def replay_of(start, update, claim):
    """With the signs of `x`. Also the machine of the program."""
    program = loaded(f"var x: int = {start} main {{ loop {{ tell x := {update} }} }} {claim}")
    model = abstract_model(program.program, settings_for(program, domains=["sign"]))
    abstract = check_with_diagrams(model.machine, "p", math.inf)
    assert isinstance(abstract, Refuted)
    return Replay(model, "p", abstract), flatten(program.program)


def soon():
    return time.monotonic() + 600


def values(refuted):
    return [value for instant in refuted.trace for x, value in instant.items() if x.name == "x"]


def test_a_real_path_to_a_violation_is_followed():
    replay, machine = replay_of(1, "x - 1", "invariant p: x >= 0")
    found = replay.follow(soon())
    assert (values(found), found.shortest) == ([1, 0, -1], False)
    assert_counterexample(machine, "p", found.trace)


@pytest.mark.parametrize(
    ("start", "update", "claim"),
    [
        (5, "x - 1", "invariant p: x >= 0"),
        (0, "x + 1", "invariant p: x != 7"),
        (5, "x - 1", "ltl p: eventually x <= 0"),
        (1, "if x == 1 then 2 else 1", "ltl p: always x != 7"),
    ],
    ids=["other cells", "the right cells without a violation", "no loop", "a loop without a violation"],
)
def test_a_spurious_counterexample_is_not(start, update, claim):
    assert replay_of(start, update, claim)[0].follow(soon()) is None


@pytest.mark.parametrize("start", [1, -1])
def test_a_loop_may_take_several_abstract_rounds_to_close(start):
    replay, machine = replay_of(start, "if x < 0 or x == 3 then 1 else x + 1", "ltl p: eventually x == 0")
    found = replay.follow(soon())
    assert (sorted(values(found)[found.loop :]), found.shortest) == ([1, 2, 3], False)
    assert_counterexample(machine, "p", found.trace, found.loop)


@pytest.mark.parametrize("length", [1, 2, 3, 9])
def test_a_loop_is_closed_from_the_end_of_a_given_trace(length):
    replay, machine = replay_of(length + 1, "if x == 1 then 1 else x - 1", "ltl p: eventually x <= 0")
    found = replay.close_after(extend(machine, [{}] * length), soon())
    assert values(found)[: length + 1] == list(range(length + 1, 0, -1))
    assert_counterexample(machine, "p", found.trace, found.loop)


@pytest.mark.parametrize("claim", ["invariant p: x > 0", "ltl p: always x > 0"])
def test_a_question_that_z3_leaves_open_confirms_nothing(monkeypatch, claim):
    def give_up(*_):
        raise UndecidedError("no time")

    replay, _ = replay_of(1, "0", claim)
    assert replay.follow(soon())
    monkeypatch.setattr(Runs, "check", give_up)
    assert replay.follow(soon()) is None
