"""A small 1-inductive strengthening of a property that holds, for use as predicates."""

from __future__ import annotations

from collections.abc import Sequence

from sabs.machine.model import Machine
from sabs.machine.slicing import keep_properties
from sabs.smt.terms import Term, and_, not_, postorder
from sabs.source.processes import first_answer
from sabs.verification.engines.outcomes import Certificate, Proved
from sabs.verification.engines.proving import Prover
from sabs.verification.engines.system import Runs, System
from sabs.verification.engines.task import Task

# Beyond this many lemmas, trying to do without each one takes too long.
_MOST_TO_PRUNE = 40


def inductive_lemmas(
    machine: Machine, name: str, certificate: Certificate, deadline: float | None = None
) -> tuple[Term, ...] | None:
    """As few lemmas as it finds that are 1-inductive together with the property. None if it finds none in time."""

    def find() -> tuple[Term, ...] | None:
        task = Task(keep_properties(machine, [name]))
        lemmas = _Step(task.system, certificate.lemmas).smallest()
        if lemmas is None:
            proofs = (found[name] for found in Prover(task, deepest=1).run() if name in found)
            if isinstance(proof := next(proofs, None), Proved) and proof.certificate:
                lemmas = _Step(task.system, proof.certificate.lemmas).smallest()
        return lemmas if lemmas is not None and task.proved("", [name], lemmas, 1) else None

    answer = first_answer({"minimising": find}, deadline)
    return answer.item if answer else None


class _Step:
    def __init__(self, system: System, lemmas: Sequence[Term]) -> None:
        self._goal = not_(system.any_bad)
        own = set(system.variables)
        parts = {lemma: postorder([lemma]) for lemma in lemmas}
        usable = [lemma for lemma in parts if all(term in own for term in parts[lemma] if term.op == "var")]
        # A core drops its earliest members first, so the largest lemmas come first.
        self._lemmas = sorted(usable, key=lambda lemma: -len(parts[lemma]))
        self._runs = Runs(system, from_start=False)
        self._runs.require(self._goal, 0)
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
        return runs.check([*[runs.literal(lemma, 0) for lemma in premises], runs.literal(not_(claim), 1)])

    def _inductive_part(self, lemmas: list[Term]) -> list[Term] | None:
        """The largest part that is inductive with the goal, if any is."""
        while self._can_break(lemmas, and_(self._goal, *lemmas)):
            *holding, goal_holds = self._runs.values([*lemmas, self._goal], [1])[0]
            if not goal_holds:
                return None
            lemmas = [lemma for lemma, holds in zip(lemmas, holding, strict=True) if holds]
        return lemmas

    def _support(self, lemmas: list[Term]) -> list[Term]:
        """What the goal rests on, what that rests on, and so on."""
        needed: list[Term] = []
        claim = self._goal
        while True:
            self._can_break([*[lemma for lemma in lemmas if lemma not in needed], *needed], claim)
            core = set(self._runs.minimal_core())
            added = [
                lemma for lemma in lemmas if lemma not in needed and self._runs.literal(lemma, 0) in core
            ]
            if not added:
                return [lemma for lemma in lemmas if lemma in needed]
            needed += added
            claim = and_(*added)
