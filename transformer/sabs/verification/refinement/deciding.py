"""One property, decided through the abstraction."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sabs.abstraction.settings import Settings
from sabs.abstraction.transform import Abstraction
from sabs.language import syntax as s
from sabs.language.checked import CheckedProgram
from sabs.language.checker import check
from sabs.machine.flatten import flatten
from sabs.simulation.correspondence import Correspondence
from sabs.simulation.proof.obligations import prove
from sabs.source.diagnostics import Diagnostic
from sabs.source.records import record
from sabs.verification.engines.outcomes import Outcome, Proved, Unknown
from sabs.verification.refinement.finite import check_finite
from sabs.verification.refinement.refiner import Checker, Refiner
from sabs.verification.request import BUILTIN


@record(eq=False, slots=False)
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
    outcome = refiner.decide(name, deadline)
    abstraction = refiner.model.abstraction
    if isinstance(outcome, Proved) and (obstacle := _doubt_about(abstraction)) is not None:
        outcome = Unknown(f"it holds of the abstraction, which is not shown to simulate: {obstacle.message}")
    return Decided(outcome, abstraction)


def _doubt_about(abstraction: Abstraction) -> Diagnostic | None:
    """A verdict does not rest on the transformer: `simcheck` must prove its output."""
    concrete = abstraction.concrete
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
    return prove(Correspondence(concrete, abstract))
