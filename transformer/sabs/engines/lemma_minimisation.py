"""A small inductive strengthening of a property that holds, for use as predicates or as an explanation."""

from __future__ import annotations

from collections.abc import Sequence

from sabs.engines.certification import SafetyProblem
from sabs.engines.engine_results import Certificate, Proved
from sabs.engines.proof_schedule import Prover
from sabs.engines.transition_system import Runs, System
from sabs.machine.cone_of_influence import keep_properties
from sabs.machine.flat_machine import Machine
from sabs.smt.terms import Term, and_, not_, postorder
from sabs.support.processes import first_answer

# Beyond this many lemmas, trying to do without each one takes too long.
_MOST_TO_PRUNE = 40


def inductive_lemmas(
    machine: Machine, name: str, certificate: Certificate, deadline: float | None = None
) -> tuple[Term, ...] | None:
    """As few lemmas as it finds that are 1-inductive together with the property. None if it finds none in time."""

    def find() -> tuple[Term, ...] | None:
        problem = SafetyProblem(keep_properties(machine, [name]))
        lemmas = fewest_lemmas(problem.system, certificate.lemmas)
        if lemmas is None:
            proofs = (found[name] for found in Prover(problem, deepest=1).run() if name in found)
            if isinstance(proof := next(proofs, None), Proved) and proof.certificate:
                lemmas = fewest_lemmas(problem.system, proof.certificate.lemmas)
        return lemmas if lemmas is not None and problem.check_proof("", [name], lemmas, 1) else None

    answer = first_answer({"minimising": find}, deadline)
    return answer.item if answer else None


def fewest_lemmas(system: System, lemmas: Sequence[Term], k: int = 1) -> tuple[Term, ...] | None:
    """Those that the properties need to be k-inductive. None if all of them are not enough."""
    return _Minimiser(system, lemmas, k).smallest()


class _Minimiser:
    def __init__(self, system: System, lemmas: Sequence[Term], k: int) -> None:
        self._goal = not_(system.any_bad)
        own = set(system.variables)
        parts = {lemma: postorder([lemma]) for lemma in lemmas}
        usable = [lemma for lemma in parts if all(term in own for term in parts[lemma] if term.op == "var")]
        # A core drops its earliest members first, so the largest lemmas come first.
        self._lemmas = sorted(usable, key=lambda lemma: -len(parts[lemma]))
        self._runs = Runs(system, from_start=False)
        for instant in range(k):
            self._runs.require(self._goal, instant)
            self._runs.tick()

    def smallest(self) -> tuple[Term, ...] | None:
        inductive = self._inductive_part(self._lemmas)
        if inductive is None:
            return None
        needed = self._support(inductive)
        for lemma in list(needed) if len(needed) <= _MOST_TO_PRUNE else ():
            if lemma in needed:
                without = self._inductive_part([other for other in needed if other is not lemma])
                needed = needed if without is None else without
        return tuple(needed)

    def _can_break(self, premises: Sequence[Term], claim: Term) -> bool:
        runs = self._runs
        return runs.check([*map(self._assumed, premises), runs.literal(not_(claim), runs.last)])

    def _assumed(self, lemma: Term) -> Term:
        """At each instant but the last."""
        return and_(*[self._runs.literal(lemma, instant) for instant in range(self._runs.last)])

    def _inductive_part(self, lemmas: list[Term]) -> list[Term] | None:
        """The largest part that is inductive with the goal, if any is."""
        while self._can_break(lemmas, and_(self._goal, *lemmas)):
            true = self._runs.true_at(self._runs.last, [*lemmas, self._goal])
            if self._goal not in true:
                return None
            lemmas = true[:-1]
        return lemmas

    def _support(self, lemmas: list[Term]) -> list[Term]:
        """What the goal rests on, what that rests on, and so on."""
        needed: list[Term] = []
        claim = self._goal
        while True:
            others = [lemma for lemma in lemmas if lemma not in needed]
            self._can_break([*others, *needed], claim)
            core = set(self._runs.minimal_core())
            added = [lemma for lemma in others if self._assumed(lemma) in core]
            if not added:
                return [lemma for lemma in lemmas if lemma in needed]
            needed += added
            claim = and_(*added)
