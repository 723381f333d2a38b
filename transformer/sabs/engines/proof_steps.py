"""What a schedule of proofs is made of: induction, Houdini and Spacer on one goal, each ending in a check."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sabs.engines import budgets
from sabs.engines.certification import Engine, Findings, SafetyProblem
from sabs.engines.induction import Induction
from sabs.engines.parts.localisation import Part, localised
from sabs.engines.transition_system import System
from sabs.language.checked_program import NO_FAULT
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import TRUE, Term, implies, not_, variables


@dataclass(frozen=True, eq=False, slots=True)
class Goal:
    """The system has the implicit `assumption`. The lemmas hold in it, at least until a violation."""

    system: System
    assumption: Term = TRUE
    lemmas: Sequence[Term] = ()
    # If the system is only this of the whole, its counterexamples may be none.
    part: Part | None = None


class ProofSteps:
    """`deepest` bounds the k of its certificates. It imports an engine late, since most runs need none."""

    def __init__(self, problem: SafetyProblem, deepest: int) -> None:
        self.problem, self.to_prove, self.deepest = problem, problem.bounds.to_prove, deepest
        # What the proofs so far have shown.
        self.known: dict[Term, None] = {}
        self.check_seconds: float | None = None
        self.has_failed_check = False

    def goal(self, names: list[str], part: Part | None) -> Goal:
        if part is None:
            return Goal(self.problem.sliced(names))
        whole = self.problem.system
        system = localised(replace(whole, bad={name: whole.bad[name] for name in names}), part, self.known)
        return Goal(system, part=part)

    def alone(self, name: str, part: Part | None, stages: Sequence[budgets.Stage]) -> Engine:
        """Yields, perhaps nothing, after each stage."""
        from sabs.engines.explicit.random_runs import RandomWalker
        from sabs.engines.implicit_assumptions import with_implicit_assumption
        from sabs.engines.invariants.houdini import houdini

        system, assumption = with_implicit_assumption(self.goal([name], part).system, budgets.HOUDINI_SECONDS)
        goal = Goal(system, assumption, part=part)
        goals = {"no": goal, "plain": goal, "all": goal}
        walker, safe, induction = RandomWalker(goal.system), not_(goal.system.any_bad), None
        for stage in stages:
            if name not in self.to_prove():
                return
            if isinstance(stage, budgets.Cases):
                yield from self._by_remainders(goal, stage.seconds)
                continue
            if isinstance(stage, budgets.Guess):
                induction = None
                lemmas = houdini(walker, stage.templates, budgets.HOUDINI_SECONDS, safe, stage.mode_facts)
                if lemmas is not None:
                    goal = replace(goal, lemmas=[*dict.fromkeys([*goal.lemmas, *lemmas])])
                    goals |= {"all": goal, stage.templates: goal}
                    yield from self.shallow(goal)
                    yield {}
                continue
            began = time.process_time()
            yield self.spacer(goals[stage.lemmas], stage.seed, stage.spacer)
            if stage.induction:
                # It goes on at its last k, unless a guess or another property's proof may have brought lemmas.
                if induction is None or len(self.problem.names) > 1:
                    induction = self.induction(goal)
                yield from self.induct(goal, induction, self.deepest, stage.induction)
            if time.process_time() - began < stage.futile:
                return

    def _by_remainders(self, goal: Goal, seconds: float) -> Engine:
        if any(term.op == "mod" for term in goal.system.terms):
            from sabs.engines.invariants.remainder_cases import lemmas_by_remainders

            if lemmas := lemmas_by_remainders(goal.system, seconds):
                yield self.conclude("k-induction with invariants", goal, list(goal.system.bad), 1, lemmas)

    def usable_lemmas(self, goal: Goal) -> list[Term]:
        own = set(goal.system.variables)
        return [*goal.lemmas, *[lemma for lemma in self.known if own.issuperset(variables(lemma))]]

    def induction(self, goal: Goal) -> Induction:
        return Induction(goal.system, self.usable_lemmas(goal))

    def shallow(self, goal: Goal, engine: str | None = None) -> Engine:
        deepest = min(budgets.SHALLOW_DEPTH, self.deepest)
        return self.induct(goal, self.induction(goal), deepest, budgets.SHALLOW_SECONDS, engine)

    def induct(
        self, goal: Goal, induction: Induction, deepest: int, seconds: float, engine: str | None = None
    ) -> Engine:
        engine = engine or ("k-induction with invariants" if goal.lemmas else "k-induction")
        while found := induction.advance(self.to_prove, deepest, seconds):
            yield self.conclude(engine, goal, *found, goal.lemmas)

    def spacer(self, goal: Goal, seed: int, seconds: float) -> Findings:
        from sabs.engines.spacer import run_spacer
        from sabs.smt.horn_clauses import Invariant

        names = list(goal.system.bad)
        try:
            answer = run_spacer(goal.system, self.usable_lemmas(goal), seed, seconds)
        except UndecidedError:
            return {}
        if isinstance(answer, Invariant):
            return self.conclude("spacer", goal, names, 1, [*goal.lemmas, *answer.lemmas])
        return {} if goal.part else self.problem.check_trace("spacer", names, answer)

    def conclude(self, engine: str, goal: Goal, names: list[str], k: int, new: Sequence[Term]) -> Findings:
        problem, guarded = self.problem, [implies(goal.assumption, lemma) for lemma in new]
        try:
            found = problem.check_proof(engine, names, guarded, k, self.check_seconds, goal.part)
        except UndecidedError:
            found = {}
        self.has_failed_check |= bool(names) and not found
        claims = [not_(problem.system.bad[name]) for name in found if name != NO_FAULT]
        self.known |= dict.fromkeys([*filter(problem.is_established, guarded), *claims])
        return found
