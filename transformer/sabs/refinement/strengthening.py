"""Plain `transform` of one tell: the lemmas and facts that a fixed amount of work finds for its invariants."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from sabs.abstraction.abstract_model import AbstractModel, model_of
from sabs.abstraction.one_tell import is_one_tell
from sabs.abstraction.settings import AUTO, NONE, TOP, Settings
from sabs.abstraction.transformation import Abstraction
from sabs.engines import budgets
from sabs.engines.transition_system import system_of
from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.types import size_of
from sabs.machine.cone_of_influence import safety_conditions, slice_machine
from sabs.machine.flat_machine import Machine
from sabs.refinement.lemma_model import with_lemmas
from sabs.refinement.lemma_predicates import predicates_in
from sabs.refinement.lemma_search import LemmaSearch
from sabs.refinement.one_tell_form import Reference
from sabs.smt import terms as t
from sabs.smt.solver import Work
from sabs.smt.terms import Term


class Strengthened(NamedTuple):
    model: AbstractModel
    # The properties that are shown to hold in the model.
    proved: tuple[str, ...]
    # With these items, the program needs no search for lemmas.
    requests: list[s.Item]


def strengthened(
    program: CheckedProgram, settings: Settings, plain: Abstraction | None = None
) -> Strengthened | None:
    """None if it gains nothing over `abstract(program, settings)`, which the caller may give as `plain`."""
    if not _applies(program, settings):
        return None
    reference = Reference(program, settings, flattens_faults=False)
    machine, chosen = reference.machine, settings.properties
    names = [name for name in safety_conditions(machine) if chosen is None or name in chosen]
    system = system_of(slice_machine(machine, names))
    is_given = bool(reference.program.predicates)
    if not names or system.is_nonlinear or not reference.is_tick_of_instant:
        return None
    if len(system.terms) > budgets.STRENGTHENING_TERMS * (10 if is_given else 1):
        return None
    # Only where a program has definitions or is flattened does the plain model leave nothing to `any`.
    is_exact = plain is not None and (reference.is_flattened or bool(program.definitions))
    base = model_of(plain if plain is not None and is_exact else reference.abstraction(), settings)
    if base.machine.choices and is_exact:
        base, is_exact = model_of(reference.abstraction(), settings), False
    work = Work(budgets.STRENGTHENING_STEPS + budgets.GIVEN_PREDICATE_STEPS * is_given)
    given, is_allowed = reference.state_predicates(reference.program.predicates), _allowing(reference)
    held, proofs = [], {}
    for name in names:
        if work.left <= 0:
            break
        if LemmaSearch(base.machine, name, work).has_proof(budgets.FIRST_LOOK_STEPS):
            held.append(name)
            continue
        search, lemmas = LemmaSearch(machine, name, work), None
        if is_given:
            lemmas = search.over(given, budgets.GIVEN_PREDICATE_STEPS)
        if lemmas is None and (is_given or settings.default != AUTO or reference.program.abstractions):
            lemmas = search.over([*told_by(base, machine), *given], budgets.STRENGTHENING_STEPS // 2)
        if lemmas is not None:
            proofs[name] = search.tidied(lemmas, keeps_atoms=True)
        elif (
            settings.default == AUTO
            and search.is_affordable
            and (lemmas := search.guessed(is_allowed)) is not None
        ):
            proofs[name] = search.tidied(lemmas)
    if not proofs:
        return None
    work.left = budgets.FACT_STEPS + budgets.GIVEN_PREDICATE_STEPS * is_given
    learner, proved, predicates = with_lemmas(base, machine, proofs, settings, work, given)
    if not proved or not (learner.facts or predicates or not is_exact):
        return None
    shown = tuple(name for name in names if name in held or name in proved)
    return Strengthened(learner.model(), shown, predicate_items(reference, predicates))


def predicate_items(reference: Reference, predicates: Iterable[Term]) -> list[s.Item]:
    conditions = [reference.in_users_names(each) for each in predicates if reference.can_be_asked_for(each)]
    return [s.ConditionItem("predicate", each) for each in dict.fromkeys(conditions)]


def _applies(program: CheckedProgram, settings: Settings) -> bool:
    has_predicates = bool(settings.predicates or program.predicates)
    return (
        (settings.default == AUTO or has_predicates)
        and settings.default != NONE
        and not program.constraint_store
        and (settings.flatten or is_one_tell(program))
    )


def told_by(base: AbstractModel, concrete: Machine) -> list[Term]:
    """The comparisons that the model's state decides."""
    meanings = base.abstraction.meanings
    return predicates_in([meanings[v] for v in base.machine.states if v in meanings], concrete)


def _allowing(reference: Reference) -> Callable[[Term], bool]:
    """Like any automatic predicate, one reads nothing that the user forgets, and something that is left to `auto`."""
    chosen = {target: item.domain for item in reference.program.abstractions for target in item.targets}
    chosen = {name: chosen[source] for name, source in reference.delays.items() if source in chosen} | chosen

    def is_allowed(atom: Term) -> bool:
        variables = t.variables(atom)
        domains = [chosen.get(v.name, AUTO) for v in variables if v.name in chosen or not size_of(v.type)]
        is_of_data = all(reference.users_name(variable.name) for variable in variables)
        return not domains or (TOP not in domains and AUTO in domains and is_of_data)

    return is_allowed
