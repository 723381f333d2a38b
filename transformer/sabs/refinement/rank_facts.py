"""A proof by ranks, as the predicates, ranks and facts with which an abstract model has the formula."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable

from sabs.abstraction.abstract_model import AbstractModel
from sabs.abstraction.transform_summary import one_line
from sabs.engines import budgets
from sabs.engines.engine_results import Refuted
from sabs.engines.liveness.lasso_search import refute
from sabs.engines.liveness.rank_certificates import Region
from sabs.engines.liveness.rank_search import CheckedProof
from sabs.machine.ltl_monitors import state_terms
from sabs.refinement.clause_learning import Learner
from sabs.refinement.feasibility import Replay
from sabs.refinement.formula_proofs import proof_by_ranks, proof_with_lemmas
from sabs.refinement.lemma_predicates import atoms_of
from sabs.refinement.one_tell_form import Reference
from sabs.refinement.spurious_lassos import search_lasso
from sabs.smt import terms as t
from sabs.smt.linear_forms import is_comparison
from sabs.smt.terms import Term
from sabs.support.processes import first_answer


def synthesise(reference: Reference, replay: Replay, deadline: float) -> RankFacts | Refuted | None:
    """A proof of the formula or a violation, from the reference program itself."""
    machine, name = reference.machine, replay.name

    def with_lemmas() -> CheckedProof | None:
        time.sleep(budgets.LOOP_SECONDS)
        os.nice(budgets.GIVING_WAY["lemmas"])
        return proof_with_lemmas(machine, name, deadline)

    def on_small_integers() -> Refuted | None:
        """It finds the violations that begin too late for bounded model checking."""
        time.sleep(budgets.LOOP_SECONDS)
        found = search_lasso(replay, deadline)
        return found if isinstance(found, Refuted) else None

    jobs: dict[str, Callable[[], CheckedProof | Refuted | None]] = {
        "ranks": lambda: proof_by_ranks(machine, name, deadline),
        "lassos": lambda: refute(machine, name, deadline),
        "lemmas": with_lemmas,
        "small integers": on_small_integers,
    }
    if (answer := first_answer(jobs, deadline)) is None:
        return None
    return answer.item if isinstance(answer.item, Refuted) else RankFacts(reference, name, answer.item)


class RankFacts:
    """The monitor is left out: what a region says of the program is a set of its states in any case."""

    def __init__(self, reference: Reference, name: str, checked: CheckedProof) -> None:
        self._reference, self._name, regions = reference, name, checked.proof.regions
        self.ranks = list(checked.proof.ranks)
        sets = list(map(self._of_program, regions))
        # For each set of states, those that a tick may lead to, and the ranks that matter.
        self._next: dict[Term, dict[Term, None]] = {each: {} for each in sets}
        self._ranks: dict[Term, dict[Term, None]] = {each: {} for each in sets}
        for tick in checked.ticks:
            self._next[sets[tick.source]][sets[tick.target]] = None
            self._ranks[sets[tick.source]] |= {self.ranks[n]: None for n in tick.moves}
        self._atoms = atoms_of(sets)
        places = {x for region in regions for x in atoms_of([region.where]) if x.op == "eq"}
        self.predicates = [each for each in self._atoms if is_comparison(each) and each not in places]

    def _of_program(self, region: Region) -> Term:
        states = self._reference.machine.states
        parts = t.operands_of("and", region.condition)
        return t.and_(*[part for part in parts if all(v in states for v in t.variables(part))])

    def teach(self, learner: Learner, model: AbstractModel) -> None:
        """What it cannot say is left to be learnt from counterexamples."""
        machine, told = model.machine, {atom: model.abstraction.exact(atom) for atom in self._atoms}
        exact = {
            atom: term
            for atom, term in told.items()
            if term is not None and all(v in machine.states for v in t.variables(term))
        }
        if len(exact) < len(told) or self._name not in machine.formulas:
            return
        now, after = t.Substitution(exact), t.Substitution(machine.states)
        texts = list(map(one_line, model.abstraction.summary.ranks))
        own = len(machine.fairness) - len(texts)
        items = dict(zip(texts, machine.fairness[own:], strict=True))
        seen = [
            *state_terms(machine.formulas[self._name]),
            *(x for item in machine.fairness[:own] for x in item),
        ]
        ticks = t.operands_of("and", t.not_(machine.fault), *machine.constraints)

        def moves(ranks: Iterable[Term]) -> list[Term]:
            found = filter(None, (items.get(one_line(self._reference.spelled(rank))) for rank in ranks))
            return [term for rises, falls in found for term in (t.not_(rises), falls)]

        learner.learn_cases("init", [], [], list(map(now, self._next)))
        for states, targets in self._next.items():
            wanted = [*[after(now(each)) for each in targets], *moves(self._ranks[states])]
            learner.learn_cases("assume", [now(states), *ticks], seen, wanted)
