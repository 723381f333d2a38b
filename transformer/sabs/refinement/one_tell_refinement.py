"""`transform --refine` of one tell: a model with no more predicates, cells and facts than its proofs need."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sabs.abstraction.abstract_model import AbstractModel, model_of
from sabs.abstraction.settings import AUTO, TOP, Settings
from sabs.engines import budgets
from sabs.engines.engine_results import EngineResult, Proved, Unknown
from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.types import IntType, RealType, size_of
from sabs.machine.cone_of_influence import property_names
from sabs.machine.flat_machine import Machine
from sabs.refinement.bare_models import without_own_facts, without_unread
from sabs.refinement.cegar import Refiner
from sabs.refinement.lemma_model import with_lemmas
from sabs.refinement.lemma_predicates import predicates_in, told_by
from sabs.refinement.lemma_search import LemmaSearch
from sabs.refinement.one_tell_form import Reference
from sabs.smt import terms as t
from sabs.smt.solver import Work
from sabs.smt.terms import Term
from sabs.support import progress
from sabs.support.deadlines import share_of

# A longer list of what to forget would be of no use to a reader, and the predicates prove the same without it.
_MOST_NAMES = 24


class Refined(NamedTuple):
    model: AbstractModel
    # `Proved` means that the model has the property. `Refuted` is a run of `flatten(program)`.
    outcomes: dict[str, EngineResult]
    # With these items and the same settings, plain `transform` proves the same.
    requests: list[s.Item]
    # Whether it needs `flatten` for that.
    is_flattened: bool


def refine_one_tell(program: CheckedProgram, settings: Settings, deadline: float) -> Refined:
    """Of any program that can be flattened. A step may overrun the deadline."""
    reference = Reference(program, settings, flattens_faults=False)
    if not reference.is_tick_of_instant:
        reference = Reference(program, settings)
    machine, chosen = reference.machine, settings.properties
    names = [name for name in property_names(machine) if chosen is None or name in chosen]
    outcomes: dict[str, EngineResult] = {}
    proofs: dict[str, list[Term]] = {}
    finder = Refiner(program, settings, reference=reference)
    for position, name in enumerate(names):
        if name not in machine.formulas:
            soon = share_of(deadline, min(len(names) - position, budgets.EXPORT_PARTS))
            outcomes[name], lemmas = _prove(finder, name, soon)
            proofs |= {} if lemmas is None else {name: lemmas}
            if not isinstance(outcomes[name], Unknown):
                progress.state(name, "holds" if isinstance(outcomes[name], Proved) else "violated", True)
    rest = [name for name in names if name not in proofs and isinstance(outcomes.get(name, _HOLDS), Proved)]
    refiner = Refiner(program, settings, reference=reference)
    outcomes |= refiner.decide_all(rest, share_of(deadline, budgets.REFINING_PARTS))
    # Where a property fails, the cells are what makes its counterexample worth reading.
    forgets = (
        settings.default == AUTO and bool(names) and all(isinstance(x, Proved) for x in outcomes.values())
    )
    if held := [name for name in rest if isinstance(outcomes[name], Proved)]:
        refiner.minimise(held, share_of(deadline, 2 if proofs else 1), forgets)
        forgets = refiner.forgets
    else:
        # What it has tried proves nothing.
        refiner = Refiner(program, settings, reference=reference)
    if refiner.learner is not None:
        base = refiner.model
    else:
        abstraction = reference.abstraction(default=TOP if forgets else None)
        base = model_of(without_own_facts(abstraction) if forgets else abstraction, settings)
    given = reference.state_predicates(reference.program.predicates)
    _drop_predicates(reference, proofs, [*told_by(base, machine), *given], deadline)
    learner, proved, predicates = with_lemmas(
        base, machine, proofs, settings, Work(budgets.ENDLESS_STEPS), given
    )
    if not rest:
        learner.drop_facts(lambda model: all(_still_holds(model, name, deadline) for name in proved))
    for name in proofs:
        if name not in proved:
            outcomes[name] = Unknown("it holds, but z3 found no facts that say so in the abstract program")
    predicates = [*refiner.predicates, *predicates]
    requests = reference.requests(predicates, refiner.ranks)
    # What no item can say is left to `auto`, for plain `transform` to find again.
    if forgets and all(map(reference.can_be_asked_for, predicates)):
        requests = [*_forgotten(reference), *requests]
    model = model_of(without_unread(learner.model().abstraction), settings)
    return Refined(model, {name: outcomes[name] for name in names}, requests, reference.is_flattened)


_HOLDS = Proved("induction")


def _prove(finder: Refiner, name: str, deadline: float) -> tuple[EngineResult, list[Term] | None]:
    """The verdict on an invariant, and lemmas for it if there are any."""
    reference, work = finder.reference, Work(budgets.STRENGTHENING_STEPS)
    search = LemmaSearch(reference.machine, name, work)
    lemmas = (
        search.guessed(_nameable(reference)) if search.is_affordable and time.monotonic() < deadline else None
    )
    if lemmas is None:
        outcome = finder.find_lemmas(name, deadline)
        if (lemmas := finder.lemmas.get(name)) is None:
            return outcome, None
    work.left = budgets.STRENGTHENING_STEPS
    return _HOLDS, search.tidied(lemmas)


def _still_holds(model: Machine, name: str, deadline: float) -> bool:
    """A fact may be idle even though induction needs it, since the model reaches fewer states than the lemmas allow."""
    if time.monotonic() > deadline:
        return False
    return LemmaSearch(model, name, Work(budgets.IDLE_FACT_STEPS)).has_proof(budgets.IDLE_FACT_STEPS)


def _nameable(reference: Reference) -> Callable[[Term], bool]:
    return lambda atom: _is_finite(atom) or reference.can_be_asked_for(atom)


def _is_finite(term: Term) -> bool:
    return all(size_of(variable.type) for variable in t.variables(term))


def _drop_predicates(
    reference: Reference, proofs: dict[str, list[Term]], free: Sequence[Term], deadline: float
) -> None:
    """Replaces proofs by ones with fewer atoms. The model has the `free` ones anyway."""
    machine, tried = reference.machine, set[Term]()

    def atoms(lemmas: Sequence[Term]) -> list[Term]:
        return [each for each in predicates_in(lemmas, machine) if each not in free and not _is_finite(each)]

    while time.monotonic() < deadline:
        pool = atoms([lemma for lemmas in proofs.values() for lemma in lemmas])
        pool.sort(key=lambda atom: (reference.can_be_asked_for(atom), -len(t.postorder([atom]))))
        if (spare := next((each for each in pool if each not in tried), None)) is None:
            return
        tried.add(spare)
        others, without = [*(each for each in pool if each is not spare), *free], {}
        for name in (name for name, lemmas in proofs.items() if spare in atoms(lemmas)):
            work = Work(budgets.DROPPING_STEPS)
            search = LemmaSearch(machine, name, work)
            if time.monotonic() > deadline or (lemmas := search.over(others, work.left)) is None:
                break
            work.left = budgets.STRENGTHENING_STEPS
            without[name] = search.tidied(lemmas)
        else:
            proofs |= without


def _forgotten(reference: Reference) -> list[s.Item]:
    program = reference.program
    types = {name: each.type for name, each in (*program.inputs.items(), *program.variables.items())}
    types |= {} if reference.is_flattened else program.definition_types
    chosen = {target for item in program.abstractions for target in item.targets}
    numbers = [
        x for x, type_ in types.items() if isinstance(type_, IntType | RealType) and not size_of(type_)
    ]
    names = dict.fromkeys(filter(None, (reference.users_name(x) for x in numbers if x not in chosen)))
    return [s.AbstractItem(tuple(names), TOP)] if 0 < len(names) <= _MOST_NAMES else []
