"""Decision diagrams under a limit on memory, where OxiDD itself would abort the process."""

import os
import subprocess
import sys

import pytest

from sabs.engines.bdd import fair_reachability
from sabs.engines.engine_results import Unknown
from tests.equivalence.test_bisimulation import pigeons
from tests.helpers.machines import machine_of

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the limit")

BLINKS = "var on: bool = false main { loop { tell on := not on } } ltl blinks: always eventually on"


def limited(limit, arguments, stdin, **environment):
    command = ["sh", "-c", f'ulimit {limit}; exec "$0" -m sabs {arguments}', sys.executable]
    inherited = {name: value for name, value in os.environ.items() if name != "OXIDD_STACK_SIZE"}
    return subprocess.run(
        command, input=stdin, env=inherited | environment, capture_output=True, text=True, check=False
    )


@pytest.mark.parametrize("limit", ["-v 1000000", "-v 400000", "-d 400000"])
def test_equiv_fits_its_diagrams_into_the_memory(limit):
    done = limited(limit, "equiv --solver bdd", pigeons(5))
    assert (done.returncode, done.stdout, done.stderr) == (0, "equivalent\n", "")


def test_a_formula_is_proved_in_a_gigabyte():
    done = limited("-v 1000000", "verify", BLINKS)
    assert (done.returncode, done.stdout, done.stderr) == (0, "blinks: holds (proved by bdd)\n", "")


def test_too_little_memory_is_named():
    done = limited("-v 1000000", "equiv --solver bdd", pigeons(5), OXIDD_STACK_SIZE=str(2**30))
    assert done.returncode == 3 and "memory limit of 976 MiB leaves no room" in done.stderr


def test_diagrams_that_die_are_not_taken_for_the_time_limit(monkeypatch):
    monkeypatch.setattr(fair_reachability, "Diagrams", lambda machine: os._exit(1))
    monkeypatch.setattr(
        fair_reachability, "lasso_by_engines", lambda *arguments: Unknown("the engines gave up")
    )
    outcome = fair_reachability.check_finite(machine_of(BLINKS), "blinks", float("inf"))
    assert outcome == Unknown("the decision diagrams ran out of memory, and then the engines gave up")
