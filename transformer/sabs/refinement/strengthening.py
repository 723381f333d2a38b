"""Plain `transform` of one tell: the lemmas and facts that a fixed amount of work finds for its properties."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from sabs.abstraction.abstract_model import AbstractModel, model_of
from sabs.abstraction.one_tell import is_one_tell
from sabs.abstraction.settings import AUTO, NONE, TOP, Settings
from sabs.abstraction.transformation import Abstraction
from sabs.engines import budgets
from sabs.engines.engine_results import Proved, Refuted
from sabs.engines.transition_system import system_of
from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.types import size_of
from sabs.machine.cone_of_influence import property_names, slice_machine
from sabs.refinement.clause_learning import Learner
from sabs.refinement.lemma_model import with_lemmas
from sabs.refinement.lemma_predicates import told_by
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
    machine, own = reference.machine, reference.program
    is_asked = bool(own.predicates or own.rankings or own.abstractions)
    names = [name for name in property_names(machine) if name in (settings.properties or [name])]
    formulas = [name for name in names if name in machine.formulas and is_asked]
    invariants = [name for name in names if name not in machine.formulas]
    system = system_of(slice_machine(machine, [*invariants, *formulas]))
    if not (invariants or formulas) or system.is_nonlinear or not reference.is_tick_of_instant:
        return None
    if len(system.terms) > budgets.STRENGTHENING_TERMS * (10 if own.predicates else 1):
        return None
    # Only where a program has definitions or is flattened does the plain model leave nothing to `any`.
    is_plain = plain is not None and (reference.is_flattened or bool(program.definitions))
    base = model_of(plain if plain is not None and is_plain else reference.abstraction(), settings)
    if base.machine.choices and is_plain:
        base, is_plain = model_of(reference.abstraction(), settings), False
    given = reference.state_predicates(own.predicates)
    extra = budgets.GIVEN_PREDICATE_STEPS if own.predicates else 0
    steps = budgets.STRENGTHENING_STEPS // (3 if len(own.definitions) > budgets.MANY_DEFINITIONS else 1)
    work = Work(steps + extra)
    held, proofs = [], {}
    for name in invariants:
        if work.left <= 0:
            break
        if LemmaSearch(base.machine, name, work).has_proof(budgets.FIRST_LOOK_STEPS):
            held.append(name)
            continue
        search, lemmas = LemmaSearch(machine, name, work), None
        if given:
            lemmas = search.over(given, budgets.GIVEN_PREDICATE_STEPS)
        if lemmas is None and is_asked:
            lemmas = search.over([*told_by(base, machine), *given], budgets.STRENGTHENING_STEPS // 2)
        if lemmas is not None:
            proofs[name] = search.tidied(lemmas, keeps_atoms=True)
        elif settings.default == AUTO and search.is_affordable:
            lemmas = search.guessed(_allowing(reference))
            proofs |= {} if lemmas is None else {name: search.tidied(lemmas)}
    if not proofs and not formulas:
        return None
    work.left = budgets.FACT_STEPS + extra
    learner, proved, predicates = with_lemmas(base, machine, proofs, settings, work, given)
    proved += [name for name in formulas if _learns_formula(learner, name)]
    model = learner.model()
    if not proved or (is_plain and model.abstraction.syntax == base.abstraction.syntax):
        return None
    shown = tuple(name for name in names if name in held or name in proved)
    return Strengthened(model, shown, reference.requests(predicates))


def _learns_formula(learner: Learner, name: str) -> bool:
    """Against each counterexample that has an impossible instant. The facts stay only if none is left."""
    from sabs.engines.bdd.fair_reachability import check_with_diagrams

    sliced, known = slice_machine(learner.machine(), [name]), len(learner.facts)
    variables = [*sliced.states, *sliced.inputs]
    if len(variables) <= budgets.FORMULA_VARIABLES and all(size_of(each.type) for each in variables):
        for _ in range(budgets.FORMULA_ROUNDS):
            outcome = check_with_diagrams(learner.machine(), name, math.inf)
            if isinstance(outcome, Proved):
                return True
            if not isinstance(outcome, Refuted) or not learner.learn_from(outcome.trace):
                break
    del learner.facts[known:]
    return False


def _applies(program: CheckedProgram, settings: Settings) -> bool:
    is_asked = any((settings.predicates, program.predicates, settings.rankings, program.rankings))
    return (
        (settings.default == AUTO or is_asked)
        and settings.default != NONE
        and not program.constraint_store
        and (settings.flatten or is_one_tell(program))
    )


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
