"""One property, decided through the abstraction."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from sabs.abstraction.settings import Settings
from sabs.abstraction.transform import Abstraction
from sabs.language.checked import CheckedProgram
from sabs.machine.flatten import flatten
from sabs.verification.engines.outcomes import Outcome
from sabs.verification.refinement.finite import check_finite
from sabs.verification.refinement.refiner import Checker, Refiner

BUILTIN = "builtin"


@dataclass(frozen=True, eq=False)
class Decided:
    outcome: Outcome
    abstraction: Abstraction | None = None


def decide_by_abstraction(
    program: CheckedProgram, name: str, checker: str, settings: Settings, deadline: float
) -> Decided:
    """A `Refuted` outcome is a run of `flatten(program)`."""
    external: Checker | None = None
    if checker != BUILTIN:
        from sabs.verification.checkers.external import run_checker

        external = partial(run_checker, checker)
    if program.constraint_store:
        return Decided((external or check_finite)(flatten(program), name, deadline))
    settings = replace(settings, properties=(name,), for_checker=True)
    refiner = Refiner(program, settings, external)
    return Decided(refiner.decide(name, deadline), refiner.model.abstraction)
