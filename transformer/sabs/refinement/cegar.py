"""The refinement loop."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

from sabs.abstraction.abstract_model import AbstractModel, abstract_model, model_of
from sabs.abstraction.settings import Settings
from sabs.engines import budgets
from sabs.engines.bdd.fair_reachability import check_finite, check_with_diagrams
from sabs.engines.engine_results import EngineResult, Proved, Refuted, Unknown
from sabs.engines.liveness.ranking_functions import Ranking, find_ranking
from sabs.engines.portfolio import decide_invariants
from sabs.language.checked_program import CheckedProgram
from sabs.machine.cone_of_influence import keep_properties, property_names
from sabs.machine.flat_machine import Machine
from sabs.refinement.clause_learning import Learner
from sabs.refinement.feasibility import Replay
from sabs.refinement.lemma_predicates import predicates_in, state_invariant
from sabs.refinement.one_tell_form import Reference
from sabs.refinement.spurious_lassos import examine, search_lasso
from sabs.refinement.weakest_preconditions import preconditions
from sabs.smt import terms as t
from sabs.smt.terms import Term
from sabs.support.deadlines import share_of

# Decides one property of a finite machine by a deadline.
Checker: TypeAlias = Callable[[Machine, str, float], EngineResult]

_MOST_PRECONDITIONS = 8
_MOST_ROUNDS_WITHOUT_RANKINGS = 24


class Refiner:
    """All properties share one abstraction, which only ever gets finer.

    `with_rankings` lets a formula get premises that are true of every concrete run. That changes its shape,
    so it is not for a model that is written out.
    """

    def __init__(
        self,
        program: CheckedProgram,
        settings: Settings,
        external: Checker | None = None,
        with_rankings: bool = True,
        reference: Reference | None = None,
    ) -> None:
        self._program = program
        self._settings = settings
        self._external = external
        self._reference = reference
        self._with_rankings = with_rankings
        self.predicates: dict[Term, None] = {}
        # There is one once the model is of the reference program.
        self.learner: Learner | None = None
        self._rankings: dict[str, list[Ranking]] = {}
        # For each invariant that the engines have proved, lemmas over states alone, if they found such.
        self.lemmas: dict[str, list[Term] | None] = {}
        self._inductive: set[str] = set()
        self._searched: set[str] = set()

    @cached_property
    def reference(self) -> Reference:
        return self._reference or Reference(self._program, self._settings)

    @cached_property
    def _first_model(self) -> AbstractModel:
        return abstract_model(self._program, self._settings)

    @property
    def model(self) -> AbstractModel:
        return self.learner.model() if self.learner else self._first_model

    def decide(self, name: str, deadline: float) -> EngineResult:
        """`Proved` means that `model` has the property. `Refuted` is a run of `flatten(program)`."""
        is_formula = name in self._program.properties and self._program.properties[name].kind == "ltl"
        return self._of_original(
            (self._decide_formula if is_formula else self._decide_invariant)(name, deadline)
        )

    def decide_all(self, names: Sequence[str], deadline: float) -> dict[str, EngineResult]:
        """`Proved` speaks of the last model."""
        outcomes: dict[str, EngineResult] = {}
        pending = list(names)
        while pending:
            name, earlier = pending.pop(0), self.learner
            outcomes[name] = self.decide(
                name, share_of(deadline, min(len(pending) + 1, budgets.EXPORT_PARTS))
            )
            if self.learner is not earlier:
                # The model is a new one, which may lack facts that were learnt for the others.
                proved = [other for other, each in outcomes.items() if isinstance(each, Proved)]
                pending += [other for other in proved if other not in (name, *pending)]
        return outcomes

    def find_lemmas(self, name: str, deadline: float) -> EngineResult:
        """The verdict on an invariant of the program. `model` stays as it is, and need not have the property."""
        return self._of_original(self._find_lemmas(name, deadline))

    def _of_original(self, outcome: EngineResult) -> EngineResult:
        return self.reference.of_original(outcome) if isinstance(outcome, Refuted) else outcome

    def _find_lemmas(self, name: str, deadline: float) -> EngineResult:
        """No lemmas are looked for if the model decides the property."""
        if name not in property_names(self.model.machine):
            return Proved("abstraction")
        soon = share_of(deadline, budgets.FIRST_LOOK_PARTS)
        if self._external:
            outcome = self._external(self.model.machine, name, soon)
        else:
            outcome = check_with_diagrams(
                self.model.machine, name, min(soon, time.monotonic() + budgets.FIRST_LOOK_SECONDS)
            )
        if isinstance(outcome, Proved):
            return outcome
        if isinstance(outcome, Refuted) and (real := Replay(self.model, name, outcome).follow(deadline)):
            return real
        concrete = self._find_predicates(name, deadline)
        if isinstance(concrete, Unknown) and isinstance(outcome, Refuted):
            return Unknown(f"no predicates were found against a spurious counterexample: {concrete.reason}")
        return concrete

    def _decide_invariant(self, name: str, deadline: float) -> EngineResult:
        if name not in self.lemmas:
            found = self._find_lemmas(name, deadline)
            if name not in self.lemmas:
                return found
            self._rebuild()
        if self._external is None and name in self._inductive:
            return Proved("induction")
        outcome = self._check(name, deadline)
        if isinstance(outcome, Proved):
            return outcome
        reason = outcome.reason if isinstance(outcome, Unknown) else "a spurious counterexample is left"
        return Unknown(f"{reason}, though the built-in checker proves the property")

    def _find_predicates(self, name: str, deadline: float) -> EngineResult:
        """Decides an invariant on the concrete program, to take the atoms of its proof."""
        machine = self.reference.machine
        outcome = decide_invariants(
            keep_properties(machine, [name]), deadline, shortest=bool(self._external)
        )[name]
        if isinstance(outcome, Proved) and outcome.certificate is not None:
            invariant = self.lemmas[name] = state_invariant(
                machine, name, outcome.certificate, share_of(deadline, budgets.LEMMA_PARTS)
            )
            lemmas = outcome.certificate.lemmas if invariant is None else invariant
            self.predicates |= dict.fromkeys(predicates_in(lemmas, machine))
        return outcome

    def _decide_formula(self, name: str, deadline: float) -> EngineResult:
        rounds = 0
        while isinstance(outcome := self._check(name, deadline), Refuted):
            replay = Replay(self.model, name, outcome)
            if (real := replay.follow(deadline)) is not None:
                return real
            if self.learner is not None and not self._add_ranking(replay):
                rounds += 1
                if isinstance(verdict := self._against(replay, rounds, deadline), Refuted | Unknown):
                    return verdict
                if not self._with_rankings and rounds > _MOST_ROUNDS_WITHOUT_RANKINGS:
                    return Unknown(
                        "a loop is left that only counts; `sabs verify` can rule it out by a ranking"
                    )
                self.predicates |= dict.fromkeys(verdict)
            self._rebuild()
        if isinstance(outcome, Proved) and self._rankings.get(name):
            return replace(outcome, engine=f"{outcome.engine} with rankings")
        return outcome

    def _against(self, replay: Replay, rounds: int, deadline: float) -> Refuted | Unknown | list[Term]:
        """New predicates, or a real violation. Cheap preconditions take turns with questions to the engines."""
        unrolled = [*replay.path, *replay.path[replay.abstract.loop :] * 2]
        cheap = self._new(preconditions(replay.machine, unrolled))
        # Preconditions of a counter only count it down; those of a relation tend to close.
        relates = any(len(t.variables(each)) > 1 for each in cheap)
        if rounds.bit_count() == 1 and replay.name not in self._searched:
            soon = share_of(deadline, budgets.LASSO_PARTS)
            found_any = search_lasso(replay, min(soon, time.monotonic() + budgets.LASSO_SECONDS * rounds))
            if isinstance(found_any, Refuted):
                return found_any
            self._searched |= {replay.name} if isinstance(found_any, Proved) else set()
        if cheap and len(cheap) <= _MOST_PRECONDITIONS and rounds % (8 if relates else 3):
            return cheap
        found = examine(replay, share_of(deadline, budgets.EXAMINING_PARTS) if cheap else deadline)
        if isinstance(found, Refuted):
            return found
        fresh = [] if isinstance(found, Unknown) else self._new(found)
        reason = found.reason if isinstance(found, Unknown) else "none is new"
        return (
            fresh or cheap or Unknown(f"no predicates were found against a spurious counterexample: {reason}")
        )

    def _new(self, predicates: list[Term]) -> list[Term]:
        """Those that the abstract state does not tell already."""
        model = self.model
        told = {each: model.abstraction.exact(each) for each in predicates if each not in self.predicates}
        return [
            each
            for each, term in told.items()
            if not term or any(v not in model.machine.states for v in t.variables(term))
        ]

    def _add_ranking(self, replay: Replay) -> bool:
        known = self._rankings.setdefault(replay.name, [])
        ranking = (
            find_ranking(replay.machine, replay.path[replay.abstract.loop :], known)
            if self._with_rankings
            else None
        )
        known += [ranking] if ranking else []
        return ranking is not None

    def _check(self, name: str, deadline: float) -> EngineResult:
        """The checker's verdict, on a model that has learnt against all counterexamples with an impossible instant."""
        soon = share_of(deadline, budgets.CLEANING_PARTS)
        cleaning = min(soon, time.monotonic() + budgets.CLEANING_SECONDS)
        while self._external and self.learner and name not in self._inductive:
            found = check_with_diagrams(self.learner.machine(), name, cleaning)
            if not isinstance(found, Refuted) or not self.learner.learn_from(found.trace):
                break
        while time.monotonic() < deadline:
            machine = self.learner.machine() if self.learner else self.model.machine
            outcome = (self._external or check_finite)(machine, name, deadline)
            if not (isinstance(outcome, Refuted) and self.learner and self.learner.learn_from(outcome.trace)):
                return outcome
        return Unknown("the time ran out during refinement")

    def _rebuild(self) -> None:
        machine, earlier = self.reference.machine, self.learner
        formulas = {
            name: t.implies(t.and_(*[each.premise for each in rankings]), machine.formulas[name])
            for name, rankings in self._rankings.items()
            if rankings
        }
        model = model_of(self.reference.abstraction(self.predicates, formulas), self._settings)
        self.learner, self._inductive = Learner(model, machine), set()
        if earlier is not None:
            self.learner.inherit(earlier)
        for name, invariant in self.lemmas.items():
            abstract = [term for lemma in invariant or () if (term := model.abstraction.exact(lemma))]
            if (
                invariant is not None
                and len(abstract) == len(invariant)
                and self.learner.make_inductive(abstract, name)
            ):
                self._inductive.add(name)
