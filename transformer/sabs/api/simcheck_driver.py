"""`simcheck` under a hard time limit."""

import time

from sabs.frontends.loaded_program import Loaded
from sabs.simulation.simcheck import Result, simcheck
from sabs.support.diagnostics import LimitError
from sabs.support.processes import first_answer

# For the runs to say how far they got, before they are stopped from outside.
_GRACE_SECONDS = 2.0


def simcheck_within(seconds: float, concrete: Loaded, abstract: Loaded, ticks: int | None) -> Result:
    """In a process of its own, since neither z3 nor one huge tick can be trusted to stop in time."""

    def job() -> Result:
        try:
            return simcheck(concrete, abstract, ticks, seconds)
        except LimitError as error:
            return Result("unknown", error.diagnostic.message)

    deadline = time.monotonic() + seconds + _GRACE_SECONDS
    if (answer := first_answer({"simcheck": job}, deadline)) is not None:
        return answer.item
    return Result("unknown", "the time ran out" if time.monotonic() >= deadline else "the memory ran out")
