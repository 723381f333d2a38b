"""Looks for proofs by induction, Houdini and Spacer, in the order of `budgets.PROOF_STAGES`."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat

from sabs.engines import budgets
from sabs.engines.certification import Engine, Findings, SafetyProblem
from sabs.engines.induction import Induction
from sabs.engines.transition_system import System
from sabs.language.checked_program import NO_FAULT
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import TRUE, Term, implies, not_, variables
from sabs.support import limits


@dataclass(frozen=True, eq=False, slots=True)
class _Goal:
    """The system has the implicit `assumption`. The lemmas hold in it, at least until a violation."""

    system: System
    assumption: Term = TRUE
    lemmas: Sequence[Term] = ()


class Prover:
    """`deepest` bounds the k of its certificates. It imports an engine late, since most runs need none."""

    def __init__(self, problem: SafetyProblem, deepest: int = limits.INDUCTION_DEPTH) -> None:
        self._problem, self._to_prove, self._deepest = problem, problem.bounds.to_prove, deepest
        # What the proofs so far have shown, and the k for which it is inductive.
        self._known: dict[Term, None] = {}
        self._k = 1
        self._check_seconds: float | None = None
        self._is_shallow_done = self._has_failed_check = False

    def run_briefly(self) -> Engine:
        self._check_seconds = budgets.BRIEF_CHECK_SECONDS
        induction = self._induction(goal := _Goal(self._problem.system))
        yield from self._induct(goal, induction, budgets.SHALLOW_DEPTH, budgets.BRIEF_SECONDS)
        self._is_shallow_done = induction.is_done(budgets.SHALLOW_DEPTH) and not self._has_failed_check
        self._check_seconds = None

    def plain_spacer(self) -> Engine:
        if len(names := self._to_prove()) == 1:
            yield self._spacer(_Goal(self._problem.sliced(names)), 0, budgets.PLAIN_SPACER_SECONDS)

    def run(self) -> Engine:
        if not self._is_shallow_done:
            yield from self._shallow(_Goal(self._problem.system))
        # Each property gets a turn at one stage before any gets the next, and so do all of them together.
        names = self._to_prove()
        turns = [(names, self.by_families())]
        turns += [(names, self._together(names))] if len(names) > 1 else []
        turns += [([name], self._alone(name)) for name in names]
        while turns:
            names, stages = turns.pop(0)
            if set(names) & set(self._to_prove()) and (found := next(stages, None)) is not None:
                turns.append((names, stages))
                if found:
                    yield found

    def by_families(self) -> Engine:
        from sabs.engines.families.family_states import columns_of

        goal = _Goal(self._problem.system)
        if not (columns := columns_of(self._problem.machine, goal.system.states)):
            return
        turns = chain([budgets.FAMILY_FIRST_SECONDS], repeat(budgets.FAMILY_SECONDS))
        if goal.system.has_reals:
            # Samples miss the extremes of real inputs. And with many of those, z3's default arithmetic is faster.
            induction = Induction(goal.system, self._usable_lemmas(goal), tuned=False)
            yield from self._induct(goal, induction, self._deepest, budgets.FAMILY_INDUCTION_SECONDS)
        from sabs.engines.families.family_lemmas import FamilyProofs

        for sampling in budgets.FAMILY_SAMPLING:
            if not self._to_prove():
                return
            with contextlib.suppress(UndecidedError):
                proofs = FamilyProofs(goal.system, columns, sampling)
                while proofs.names:
                    names, lemmas = proofs.advance(self._to_prove(), self._usable_lemmas(goal), next(turns))
                    yield (
                        self._conclude("induction with family lemmas", goal, names, 1, lemmas)
                        if names
                        else {}
                    )

    def _together(self, names: list[str]) -> Engine:
        from sabs.engines.explicit.random_runs import RandomWalker
        from sabs.engines.invariants.houdini import houdini

        system = self._problem.sliced(names)
        goal = _Goal(system, TRUE, houdini(RandomWalker(system), "plain", budgets.HOUDINI_SECONDS) or ())
        induction = self._induction(goal)
        for seconds in budgets.JOINT_INDUCTION_SECONDS:
            if induction.is_done(self._deepest) or len(self._to_prove()) < 2:
                return
            found = self._induct(goal, induction, self._deepest, seconds)
            yield {name: proof for each in found for name, proof in each.items()}

    def _alone(self, name: str) -> Engine:
        """Yields, perhaps nothing, after each stage."""
        from sabs.engines.explicit.random_runs import RandomWalker
        from sabs.engines.implicit_assumptions import with_implicit_assumption
        from sabs.engines.invariants.houdini import houdini

        goal = _Goal(*with_implicit_assumption(self._problem.sliced([name]), budgets.HOUDINI_SECONDS))
        goals = {"no": goal, "plain": goal, "all": goal}
        walker, safe, induction = RandomWalker(goal.system), not_(goal.system.any_bad), None
        for stage in budgets.PROOF_STAGES:
            if isinstance(stage, budgets.Cases):
                yield from self._by_remainders(goal, stage.seconds)
                continue
            if isinstance(stage, budgets.Guess):
                induction = None
                lemmas = houdini(walker, stage.templates, budgets.HOUDINI_SECONDS, safe, stage.mode_facts)
                if lemmas is not None:
                    goal = replace(goal, lemmas=[*dict.fromkeys([*goal.lemmas, *lemmas])])
                    goals |= {"all": goal, stage.templates: goal}
                    yield from self._shallow(goal)
                    yield {}
                continue
            began = time.process_time()
            yield self._spacer(goals[stage.lemmas], stage.seed, stage.spacer)
            if stage.induction:
                # It goes on at its last k, unless a guess or another property's proof may have brought lemmas.
                if induction is None or len(self._problem.names) > 1:
                    induction = self._induction(goal)
                yield from self._induct(goal, induction, self._deepest, stage.induction)
            if time.process_time() - began < stage.futile:
                return

    def _by_remainders(self, goal: _Goal, seconds: float) -> Engine:
        if any(term.op == "mod" for term in goal.system.terms):
            from sabs.engines.invariants.remainder_cases import lemmas_by_remainders

            if lemmas := lemmas_by_remainders(goal.system, seconds):
                yield self._conclude("k-induction with invariants", goal, list(goal.system.bad), 1, lemmas)

    def _usable_lemmas(self, goal: _Goal) -> list[Term]:
        own = set(goal.system.variables)
        return [*goal.lemmas, *[lemma for lemma in self._known if own.issuperset(variables(lemma))]]

    def _induction(self, goal: _Goal) -> Induction:
        return Induction(goal.system, self._usable_lemmas(goal))

    def _shallow(self, goal: _Goal) -> Engine:
        deepest = min(budgets.SHALLOW_DEPTH, self._deepest)
        return self._induct(goal, self._induction(goal), deepest, budgets.SHALLOW_SECONDS)

    def _induct(self, goal: _Goal, induction: Induction, deepest: int, seconds: float) -> Engine:
        engine = "k-induction with invariants" if goal.lemmas else "k-induction"
        while found := induction.advance(self._to_prove, deepest, seconds):
            yield self._conclude(engine, goal, *found, goal.lemmas)

    def _spacer(self, goal: _Goal, seed: int, seconds: float) -> Findings:
        from sabs.engines.spacer import run_spacer
        from sabs.smt.horn_clauses import Invariant

        names = list(goal.system.bad)
        try:
            answer = run_spacer(goal.system, self._usable_lemmas(goal), seed, seconds)
        except UndecidedError:
            return {}
        if isinstance(answer, Invariant):
            return self._conclude("spacer", goal, names, 1, [*goal.lemmas, *answer.lemmas])
        return self._problem.check_trace("spacer", names, answer)

    def _conclude(self, engine: str, goal: _Goal, names: list[str], k: int, new: Sequence[Term]) -> Findings:
        guarded, k = [implies(goal.assumption, lemma) for lemma in new], max(k, self._k)
        try:
            found = self._problem.check_proof(engine, names, [*self._known, *guarded], k, self._check_seconds)
        except UndecidedError:
            found = {}
        self._has_failed_check |= not found
        for name in found:
            claim = [] if name == NO_FAULT else [not_(self._problem.system.bad[name])]
            self._known |= dict.fromkeys([*guarded, *claim])
            self._k = k
        return found
