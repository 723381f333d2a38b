"""In which order the properties get their turns at a proof: alone, together, by parts or by families."""

from __future__ import annotations

import contextlib
import time
from itertools import chain, repeat

from sabs.engines import budgets
from sabs.engines.certification import Engine, SafetyProblem
from sabs.engines.induction import Induction
from sabs.engines.proof_steps import Goal, ProofSteps
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import TRUE
from sabs.support import limits


class Prover:
    """`deepest` bounds the k of its certificates."""

    def __init__(self, problem: SafetyProblem, deepest: int = limits.INDUCTION_DEPTH) -> None:
        self._steps = ProofSteps(problem, deepest)
        self._is_shallow_done = False

    def run_briefly(self) -> Engine:
        steps = self._steps
        steps.check_seconds = budgets.BRIEF_CHECK_SECONDS
        induction = steps.induction(goal := Goal(steps.problem.system))
        yield from steps.induct(goal, induction, budgets.SHALLOW_DEPTH, budgets.BRIEF_SECONDS)
        self._is_shallow_done = induction.is_done(budgets.SHALLOW_DEPTH) and not steps.has_failed_check
        steps.check_seconds = None

    def plain_spacer(self) -> Engine:
        steps = self._steps
        if len(names := steps.to_prove()) == 1:
            yield steps.spacer(Goal(steps.problem.sliced(names)), 0, budgets.PLAIN_SPACER_SECONDS)

    def run(self) -> Engine:
        steps = self._steps
        parts, gained = self._by_parts(), time.process_time()
        for found in parts:
            if found:
                yield found
                gained = time.process_time()
            elif time.process_time() > gained + budgets.PART_PATIENCE_SECONDS:
                break
        if not self._is_shallow_done:
            yield from steps.shallow(Goal(steps.problem.system))
        # Each property gets a turn at one stage before any gets the next, and so do all of them together.
        names = steps.to_prove()
        turns = [(names, self.by_families()), (names, parts)]
        turns += [(names, self._together(names))] if len(names) > 1 else []
        turns += [([name], steps.alone(name, None, budgets.PROOF_STAGES)) for name in names]
        while turns:
            names, stages = turns.pop(0)
            if set(names) & set(steps.to_prove()) and (more := next(stages, None)) is not None:
                turns.append((names, stages))
                if more:
                    yield more

    def by_families(self) -> Engine:
        from sabs.engines.families.family_states import columns_of

        steps = self._steps
        goal = Goal(steps.problem.system)
        if not (columns := columns_of(steps.problem.machine, goal.system.states)):
            return
        turns = chain([budgets.FAMILY_FIRST_SECONDS], repeat(budgets.FAMILY_SECONDS))
        if goal.system.has_reals and not goal.system.is_nonlinear:
            # Samples miss the extremes of real inputs. And with many of those, z3's default arithmetic is faster.
            induction = Induction(goal.system, steps.usable_lemmas(goal), tuned=False)
            yield from steps.induct(goal, induction, steps.deepest, budgets.FAMILY_INDUCTION_SECONDS)
        from sabs.engines.families.family_lemmas import FamilyProofs

        for sampling in budgets.FAMILY_SAMPLING:
            if not steps.to_prove():
                return
            with contextlib.suppress(UndecidedError):
                proofs = FamilyProofs(goal.system, columns, sampling)
                while proofs.names:
                    names, lemmas = proofs.advance(steps.to_prove(), steps.usable_lemmas(goal), next(turns))
                    yield (
                        steps.conclude("induction with family lemmas", goal, names, 1, lemmas)
                        if names
                        else {}
                    )

    def _by_parts(self) -> Engine:
        if (system := self._steps.problem.system).has_reals and not system.is_nonlinear:
            from sabs.engines.parts.part_schedule import PartSchedule

            yield from PartSchedule(self._steps).run()

    def _together(self, names: list[str]) -> Engine:
        from sabs.engines.explicit.random_runs import RandomWalker
        from sabs.engines.invariants.houdini import houdini

        steps = self._steps
        system = steps.problem.sliced(names)
        goal = Goal(system, TRUE, houdini(RandomWalker(system), "plain", budgets.HOUDINI_SECONDS) or ())
        induction = steps.induction(goal)
        for seconds in budgets.JOINT_INDUCTION_SECONDS:
            if induction.is_done(steps.deepest) or len(steps.to_prove()) < 2:
                return
            found = steps.induct(goal, induction, steps.deepest, seconds)
            yield {name: proof for each in found for name, proof in each.items()}
