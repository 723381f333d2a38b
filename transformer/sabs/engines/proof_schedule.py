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
from sabs.engines.parts.localisation import Part, localised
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
    # If the system is only this of the whole, its counterexamples may be none.
    part: Part | None = None


class Prover:
    """`deepest` bounds the k of its certificates. It imports an engine late, since most runs need none."""

    def __init__(self, problem: SafetyProblem, deepest: int = limits.INDUCTION_DEPTH) -> None:
        self._problem, self._to_prove, self._deepest = problem, problem.bounds.to_prove, deepest
        # What the proofs so far have shown.
        self._known: dict[Term, None] = {}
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
        parts, gained = self._by_parts(), time.process_time()
        for found in parts:
            if found:
                yield found
                gained = time.process_time()
            elif time.process_time() > gained + budgets.PART_PATIENCE_SECONDS:
                break
        if not self._is_shallow_done:
            yield from self._shallow(_Goal(self._problem.system))
        # Each property gets a turn at one stage before any gets the next, and so do all of them together.
        names = self._to_prove()
        turns = [(names, self.by_families()), (names, parts)]
        turns += [(names, self._together(names))] if len(names) > 1 else []
        turns += [([name], self._alone(name, None, budgets.PROOF_STAGES)) for name in names]
        while turns:
            names, stages = turns.pop(0)
            if set(names) & set(self._to_prove()) and (more := next(stages, None)) is not None:
                turns.append((names, stages))
                if more:
                    yield more

    def by_families(self) -> Engine:
        from sabs.engines.families.family_states import columns_of

        goal = _Goal(self._problem.system)
        if not (columns := columns_of(self._problem.machine, goal.system.states)):
            return
        turns = chain([budgets.FAMILY_FIRST_SECONDS], repeat(budgets.FAMILY_SECONDS))
        if goal.system.has_reals and not goal.system.is_nonlinear:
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

    def _by_parts(self) -> Engine:
        """Each property on the loops over reals that it reads last, or on the logic behind them."""
        if not self._problem.system.has_reals or self._problem.system.is_nonlinear:
            return
        from sabs.engines.parts.feedback_loops import FeedbackLoops
        from sabs.engines.parts.loop_bounds import LoopBounds, strict_bounds

        whole, bounds = self._problem.system, LoopBounds()
        if not (feedback := FeedbackLoops(whole)).loops:
            return
        groups: dict[Part, list[str]] = {}
        for name in self._to_prove():
            if name != NO_FAULT:
                groups.setdefault(feedback.part_for([whole.bad[name]]), []).append(name)
        logic = [part for part in groups if not feedback.within(part)]
        unbounded = set(feedback.loops)

        def open_in(part: Part) -> list[str]:
            return [name for name in self._to_prove() if name in groups[part]]

        def with_bounds(part: Part) -> Engine:
            # The bounds of an earlier loop are on its states, so the signals that come of them are not cut.
            for loop in [each for each in feedback.behind(part) if each in unbounded]:
                unbounded.remove(loop)
                own = feedback.part_for(loop)._replace(cuts=())
                system = localised(replace(whole, bad={}), own, self._known)
                lemmas = bounds.of(system, loop, budgets.LOOP_BOUND_SECONDS)
                yield self._conclude("", _Goal(system, part=own), [], 1, lemmas)
            goal = self._goal(open_in(part), part._replace(cuts=()))
            yield from self._shallow(goal, "k-induction with invariants")

        for part in groups:
            yield from self._shallow(self._goal(open_in(part), part))
            yield {}
        for part in filter(open_in, groups):
            yield from () if part in logic else with_bounds(part)
        # A signal often only approaches the bound at which the logic would act.
        signals = [signal for part in filter(open_in, logic) for signal in part.cuts]
        for part, names in groups.items():
            for name in [name for name in names if name not in open_in(part)]:
                if lemmas := strict_bounds(not_(whole.bad[name]), signals):
                    yield self._conclude("", _Goal(whole, part=part), [], 1, lemmas)
        for part in filter(feedback.behind, logic):
            for name in groups[part]:
                yield from self._alone(name, part, budgets.PART_STAGES) if name in open_in(part) else ()
            yield from with_bounds(part) if open_in(part) else ()

    def _goal(self, names: list[str], part: Part | None) -> _Goal:
        if part is None:
            return _Goal(self._problem.sliced(names))
        whole = self._problem.system
        system = localised(replace(whole, bad={name: whole.bad[name] for name in names}), part, self._known)
        return _Goal(system, part=part)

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

    def _alone(self, name: str, part: Part | None, stages: Sequence[budgets.Stage]) -> Engine:
        """Yields, perhaps nothing, after each stage."""
        from sabs.engines.explicit.random_runs import RandomWalker
        from sabs.engines.implicit_assumptions import with_implicit_assumption
        from sabs.engines.invariants.houdini import houdini

        system, assumption = with_implicit_assumption(
            self._goal([name], part).system, budgets.HOUDINI_SECONDS
        )
        goal = _Goal(system, assumption, part=part)
        goals = {"no": goal, "plain": goal, "all": goal}
        walker, safe, induction = RandomWalker(goal.system), not_(goal.system.any_bad), None
        for stage in stages:
            if name not in self._to_prove():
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

    def _shallow(self, goal: _Goal, engine: str | None = None) -> Engine:
        deepest = min(budgets.SHALLOW_DEPTH, self._deepest)
        return self._induct(goal, self._induction(goal), deepest, budgets.SHALLOW_SECONDS, engine)

    def _induct(
        self, goal: _Goal, induction: Induction, deepest: int, seconds: float, engine: str | None = None
    ) -> Engine:
        engine = engine or ("k-induction with invariants" if goal.lemmas else "k-induction")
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
        return {} if goal.part else self._problem.check_trace("spacer", names, answer)

    def _conclude(self, engine: str, goal: _Goal, names: list[str], k: int, new: Sequence[Term]) -> Findings:
        problem, guarded = self._problem, [implies(goal.assumption, lemma) for lemma in new]
        try:
            found = problem.check_proof(engine, names, guarded, k, self._check_seconds, goal.part)
        except UndecidedError:
            found = {}
        self._has_failed_check |= bool(names) and not found
        claims = [not_(problem.system.bad[name]) for name in found if name != NO_FAULT]
        self._known |= dict.fromkeys([*filter(problem.is_established, guarded), *claims])
        return found
