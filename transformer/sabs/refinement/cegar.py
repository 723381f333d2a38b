"""The refinement loop."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

from sabs.abstraction.abstract_model import AbstractModel, abstract_model, model_of
from sabs.abstraction.settings import AUTO, TOP, Settings
from sabs.engines import budgets
from sabs.engines.bdd.fair_reachability import check_finite, check_with_diagrams
from sabs.engines.engine_results import EngineResult, Proved, Refuted, Unknown
from sabs.engines.liveness.rank_search import loop_ranks
from sabs.engines.liveness.step_graph import has_many_numbers
from sabs.engines.portfolio import decide_invariants
from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.machine.cone_of_influence import keep_properties, property_names
from sabs.machine.flat_machine import Machine
from sabs.refinement.bare_models import without_own_facts
from sabs.refinement.clause_learning import Learner
from sabs.refinement.feasibility import Replay
from sabs.refinement.lemma_predicates import predicates_in, state_invariant, told_by
from sabs.refinement.one_tell_form import Reference
from sabs.refinement.rank_facts import RankFacts, synthesise
from sabs.refinement.spurious_lassos import examine, search_lasso
from sabs.refinement.weakest_preconditions import preconditions
from sabs.smt import terms as t
from sabs.smt.terms import Term
from sabs.support import progress
from sabs.support.deadlines import share_of

# Decides one property of a finite machine by a deadline.
Checker: TypeAlias = Callable[[Machine, str, float], EngineResult]

_MOST_PRECONDITIONS = 8
_NAMELESS_ROUNDS = 2


class Refiner:
    """All properties share one abstraction, which gets finer until `minimise`.

    `predicates` and `ranks` are terms over the states of `reference.machine`. `requests` has them in the user's names.
    """

    def __init__(
        self,
        program: CheckedProgram,
        settings: Settings,
        external: Checker | None = None,
        reference: Reference | None = None,
        synthesises: bool = True,
    ) -> None:
        """Without `synthesises`, ranks and recurrent sets are looked for only in the loops of counterexamples."""
        self._synthesises = synthesises
        self._rank_proofs: list[RankFacts] = []
        self._program = program
        self._settings = settings
        self._external = external
        self._reference = reference
        self.predicates: dict[Term, None] = {}
        self.ranks: dict[Term, None] = {}
        # Whether `minimise` has put predicates in place of the cells of `auto`.
        self.forgets = False
        # There is one once the model is of the reference program.
        self.learner: Learner | None = None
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

    @property
    def requests(self) -> list[s.Item]:
        return self.reference.requests(self.predicates, self.ranks)

    def decide(self, name: str, deadline: float) -> EngineResult:
        """`Proved` means that `model` has the property. `Refuted` is a run of `flatten(program)`."""
        is_formula = name in self._program.properties and self._program.properties[name].kind == "ltl"
        progress.state(name, "refining")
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

    def minimise(self, names: Sequence[str], deadline: float, may_forget: bool = False) -> None:
        """Takes away each predicate, rank and fact without which the model still has these properties.

        With `may_forget`, the cells of `auto` go too, and the cuts that are needed stay as predicates.
        """
        if self.learner is None and not self._try(names, deadline, self.predicates, self.ranks, False):
            return
        if may_forget and self._settings.default == AUTO and not self.forgets:
            cuts = dict.fromkeys(told_by(self.model, self.reference.machine))
            for predicates in (self.predicates, cuts | self.predicates):
                if self._try(names, deadline, predicates, self.ranks, forgets=True):
                    break
        can_ask = self.reference.can_be_asked_for
        needed = {x for proof in self._rank_proofs for x in (*proof.predicates, *proof.ranks)}
        doubtful = [x for x in (*self.predicates, *self.ranks) if x not in needed]
        pending = [sorted(doubtful, key=lambda x: (can_ask(x), -len(t.postorder([x]))))]
        while pending and time.monotonic() < deadline:
            spare = pending.pop()
            predicates, ranks = (
                {x: None for x in own if x not in spare} for own in (self.predicates, self.ranks)
            )
            if spare and not self._try(names, deadline, predicates, ranks, self.forgets) and len(spare) > 1:
                pending += [spare[len(spare) // 2 :], spare[: len(spare) // 2]]
        if self.forgets:
            self._try(names, deadline, self.predicates, self.ranks, forgets=True, is_bare=True)
        assert self.learner is not None
        self.learner.drop_facts(
            lambda machine: all(
                time.monotonic() < deadline
                and isinstance(check_with_diagrams(machine, name, deadline), Proved)
                for name in names
            )
        )

    def _try(
        self,
        names: Sequence[str],
        deadline: float,
        predicates: dict[Term, None],
        ranks: dict[Term, None],
        forgets: bool,
        is_bare: bool = False,
    ) -> bool:
        """Goes over to another model if it has the properties too."""
        if time.monotonic() > deadline:
            return False
        before = self.predicates, self.ranks, self.forgets, self.learner, self._inductive
        self.predicates, self.ranks, self.forgets = predicates, ranks, forgets
        self._rebuild(is_bare)
        soon = share_of(deadline, budgets.DROPPING_PARTS)
        if all(isinstance(self._check(name, soon), Proved) for name in names):
            return True
        self.predicates, self.ranks, self.forgets, self.learner, self._inductive = before
        return False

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
        rounds, proof, is_first = 0, None, self._synthesises
        before = dict(self.predicates), dict(self.ranks)
        while isinstance(outcome := self._check(name, deadline), Refuted):
            replay = Replay(self.model, name, outcome)
            if (real := replay.follow(deadline)) is not None:
                return real
            if is_first and isinstance(proof := self._synthesise(replay, deadline), Refuted):
                return proof
            is_first = False
            # A proof that needs a thread's counter waits: another may be found that the user's program can name.
            if isinstance(proof, RankFacts) and (
                rounds >= _NAMELESS_ROUNDS
                or all(map(self.reference.can_be_asked_for, (*proof.predicates, *proof.ranks)))
            ):
                self._adopt(proof, *before)
                proof = None
            elif self.learner is not None and not self._add_ranks(replay, deadline):
                rounds += 1
                progress.reached(name, "round", rounds)
                soon = share_of(deadline, budgets.EXAMINING_PARTS) if proof else deadline
                if isinstance(verdict := self._against(replay, rounds, soon), list):
                    self.predicates |= dict.fromkeys(verdict)
                elif isinstance(verdict, Refuted) or proof is None:
                    return verdict
                else:
                    rounds = _NAMELESS_ROUNDS
            self._rebuild()
        if isinstance(outcome, Proved) and self.ranks:
            ranks = tuple(map(self.reference.in_original, self.ranks))
            return replace(outcome, engine=f"{outcome.engine} with rankings", ranks=ranks)
        return outcome

    def _synthesise(self, replay: Replay, deadline: float) -> RankFacts | Refuted | None:
        if not has_many_numbers(self.reference.machine, replay.name):
            return None
        soon = min(share_of(deadline, budgets.RANKING_PARTS), time.monotonic() + budgets.RANKING_SECONDS)
        return synthesise(self.reference, replay, soon)

    def _adopt(self, proof: RankFacts, predicates: dict[Term, None], ranks: dict[Term, None]) -> None:
        """In place of what was tried for the formula. Cells would only be in the way, if nothing else needs them."""
        self._rank_proofs.append(proof)
        self.predicates = predicates | dict.fromkeys(proof.predicates)
        self.ranks = ranks | dict.fromkeys(proof.ranks)
        names = self._settings.properties or property_names(self.reference.machine)
        self.forgets |= self._settings.default == AUTO and len(names) == 1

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

    def _add_ranks(self, replay: Replay, deadline: float) -> bool:
        known, soon = len(self.ranks), share_of(deadline, budgets.REPLAY_PARTS)
        self.ranks |= dict.fromkeys(loop_ranks(replay.machine, replay.path[replay.abstract.loop :], soon))
        return len(self.ranks) > known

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

    def _rebuild(self, is_bare: bool = False) -> None:
        earlier = self.learner
        abstraction = self.reference.abstraction(self.predicates, self.ranks, TOP if self.forgets else None)
        model = model_of(without_own_facts(abstraction) if is_bare else abstraction, self._settings)
        self.learner, self._inductive = Learner(model, self.reference.machine), set()
        if earlier is not None:
            self.learner.inherit(earlier)
        for proof in self._rank_proofs:
            proof.teach(self.learner, model)
        for name, invariant in self.lemmas.items():
            abstract = [term for lemma in invariant or () if (term := model.abstraction.exact(lemma))]
            if (
                invariant is not None
                and len(abstract) == len(invariant)
                and self.learner.make_inductive(abstract, name)
            ):
                self._inductive.add(name)
