import math

import pytest

from sabs.engines.bdd.fair_reachability import check_with_diagrams
from sabs.engines.engine_results import Proved
from sabs.machine.cone_of_influence import property_names
from sabs.machine.store_graph import graph_machine
from tests.helpers import peers
from tests.helpers.machines import judged_program
from tests.helpers.oracle import checked
from tests.helpers.paths import SAMPLES

CONTROLLER = (SAMPLES / "constraints" / "controller.sabs").read_text()


@pytest.mark.parametrize("switches", [{}, {"fairness": True}], ids=["plain", "fair"])
def test_random_programs_have_the_verdicts_of_the_oracle(switches):
    found = []
    for seed in range(25):
        text, _, expected = judged_program(seed, constraints=True, **switches)
        if (machine := graph_machine(checked(text))) is not None:
            for name in property_names(machine):
                found.append(isinstance(check_with_diagrams(machine, name, math.inf), Proved))
                assert found[-1] == expected[name].holds, (text, name)
    assert found.count(True) > 10 and found.count(False) > 10


@pytest.mark.parametrize(
    ("invariant", "said"), [("not known(not heated)", "proved"), ("not known(heated)", "asserted")]
)
def test_abc_decides_a_recursion_whose_threads_end(sabs, tmp_path, invariant, said):
    peers.need("berkeley-abc")
    text = CONTROLLER.replace("not known(not heated)", invariant)
    assert "numbers the instants" in sabs("transform", "-o", tmp_path / "m.aig", stdin=text).err
    assert said in peers.run(["berkeley-abc", "-c", "read m.aig; pdr"], tmp_path)


def test_threads_that_pile_up_are_still_refused(sabs):
    text = "store constraints var a: bool proc p() { ask a -> end || p() } main { p() }"
    done = sabs("transform", "--to", "smv", stdin=text)
    assert done.code == 2 and "unbounded control" in done.err
