"""Each property on the loops over reals that it reads last, or on the logic behind them."""

from __future__ import annotations

from dataclasses import replace

from sabs.engines import budgets
from sabs.engines.certification import Engine
from sabs.engines.parts.feedback_loops import FeedbackLoops
from sabs.engines.parts.localisation import Part, localised
from sabs.engines.parts.loop_bounds import LoopBounds, strict_bounds
from sabs.engines.proof_steps import Goal, ProofSteps
from sabs.language.checked_program import NO_FAULT
from sabs.smt.terms import not_


class PartSchedule:
    def __init__(self, steps: ProofSteps) -> None:
        self._steps, self._whole = steps, steps.problem.system
        self._feedback, self._bounds = FeedbackLoops(self._whole), LoopBounds()
        self._unbounded = set(self._feedback.loops)
        self._names: dict[Part, list[str]] = {}
        for name in steps.to_prove() if self._feedback.loops else ():
            if name != NO_FAULT:
                self._names.setdefault(self._feedback.part_for([self._whole.bad[name]]), []).append(name)

    def run(self) -> Engine:
        """Yields, perhaps nothing, after each step."""
        steps = self._steps
        for part in self._names:
            yield from steps.shallow(steps.goal(self._open(part), part))
            yield {}
        logic = [part for part in self._names if not self._feedback.within(part)]
        for part in filter(self._open, self._names):
            yield from () if part in logic else self._with_bounds(part)
        yield from self._sharpen(list(filter(self._open, logic)))
        for part in filter(self._feedback.behind, logic):
            for name in self._names[part]:
                yield from steps.alone(name, part, budgets.PART_STAGES) if name in self._open(part) else ()
            yield from self._with_bounds(part) if self._open(part) else ()

    def _open(self, part: Part) -> list[str]:
        return [name for name in self._steps.to_prove() if name in self._names[part]]

    def _with_bounds(self, part: Part) -> Engine:
        """The bounds of an earlier loop are on its states, so the signals that come of them are not cut."""
        steps = self._steps
        for loop in [each for each in self._feedback.behind(part) if each in self._unbounded]:
            self._unbounded.remove(loop)
            own = self._feedback.part_for(loop)._replace(cuts=())
            system = localised(replace(self._whole, bad={}), own, steps.known)
            lemmas = self._bounds.of(system, loop, budgets.LOOP_BOUND_SECONDS)
            yield steps.conclude("", Goal(system, part=own), [], 1, lemmas)
        yield from steps.shallow(
            steps.goal(self._open(part), part._replace(cuts=())), "k-induction with invariants"
        )

    def _sharpen(self, logic: list[Part]) -> Engine:
        """A signal often only approaches the bound at which the logic would act."""
        signals = {signal for part in logic for signal in part.cuts}
        for part, names in self._names.items():
            for name in [name for name in names if name not in self._open(part)]:
                if lemmas := strict_bounds(not_(self._whole.bad[name]), signals):
                    yield self._steps.conclude("", Goal(self._whole, part=part), [], 1, lemmas)
