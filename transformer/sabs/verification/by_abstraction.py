"""One property, decided through the abstraction."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from sabs.abstraction.abstract_model import AbstractModel
from sabs.abstraction.settings import Settings
from sabs.abstraction.transformation import Abstraction
from sabs.engines.bdd.fair_reachability import check_finite
from sabs.engines.engine_results import EngineResult, Proved, Unknown
from sabs.language.checked_program import CheckedProgram
from sabs.language.checks.checker import check
from sabs.language.syntax import tree as s
from sabs.machine.flatten import flatten
from sabs.machine.unflatten import flat_program
from sabs.refinement.cegar import Checker, Refiner
from sabs.simulation.correspondence import Correspondence
from sabs.simulation.proof.obligations import prove
from sabs.verification.flattening_check import check_conformance
from sabs.verification.results import NonconformanceError
from sabs.verification.verify_request import BUILTIN


@dataclass(frozen=True, eq=False)
class Decided:
    outcome: EngineResult
    abstraction: Abstraction | None = None


def decide_by_abstraction(
    program: CheckedProgram,
    name: str,
    checker: str,
    settings: Settings,
    deadline: float,
    synthesises: bool = True,
) -> Decided:
    """A `Refuted` outcome is a run of `flatten(program)`."""
    external: Checker | None = None
    if checker != BUILTIN:
        from sabs.checkers.run_checker import run_checker

        external = partial(run_checker, checker)
    if program.constraint_store:
        return Decided((external or check_finite)(flatten(program), name, deadline))
    settings = replace(settings, properties=(name,), for_checker=True)
    refiner = Refiner(program, settings, external, synthesises=synthesises)
    outcome = refiner.decide(name, deadline)
    model = refiner.model
    if isinstance(outcome, Proved):
        try:
            outcome = _doubt_about(program, model) or outcome
        except NonconformanceError as error:
            outcome = Unknown(f"a bug in sabs: {error}")
    return Decided(outcome, model.abstraction)


def _doubt_about(program: CheckedProgram, model: AbstractModel) -> Unknown | None:
    """A verdict does not rest on the transformer: `simcheck` must prove its output.

    The steps before and after it are tested: writing the program as one tell, and flattening the abstraction.
    """
    abstraction = model.abstraction
    concrete = abstraction.concrete
    if concrete.main != program.main:
        check_conformance(program, flatten(flat_program(program).program), same_labels=False)
    if abstraction.syntax is concrete.syntax:
        return None

    def of_concrete(item: s.Item) -> s.Item:
        # What a flattened program's counters track is about the program before it.
        if (
            isinstance(item, s.VarItem)
            and (own := concrete.variables.get(item.declaration.names[0]))
            and own.tracks
        ):
            return replace(item, declaration=replace(item.declaration, tracks=None))
        return item

    abstract = check(replace(abstraction.syntax, items=tuple(map(of_concrete, abstraction.syntax.items))))
    check_conformance(abstract if concrete.may_fault else replace(abstract, may_fault=False), model.machine)
    obstacle = prove(Correspondence(concrete, abstract))
    if obstacle is None:
        return None
    return Unknown(f"it holds of the abstraction, which is not shown to simulate: {obstacle.message}")
