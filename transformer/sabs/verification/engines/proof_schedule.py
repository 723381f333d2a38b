"""Looks for proofs, cheapest means first: induction, guessed invariants, then Spacer."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

from sabs.language.checked import NO_FAULT
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import TRUE, Term, implies, not_, variables
from sabs.source import limits
from sabs.source.records import record
from sabs.verification.engines.certification import Engine, Findings, Task
from sabs.verification.engines.induction import Induction
from sabs.verification.engines.transition_system import System

_SHALLOW = 2
_FEW_FACTS, _MANY_FACTS = 3_000, 15_000
_MOST_TURNS = 20
_QUICK_SECONDS = 1.0
_GUESS_SECONDS = 4.0
_FIRST_SPACER_SECONDS = 0.7


@record(eq=False, slots=False)
class _Attempt:
    """The system assumes `focus`. The lemmas hold in it, at least until a violation."""

    system: System
    focus: Term = TRUE
    lemmas: Sequence[Term] = ()


class Prover:
    """`deepest` bounds the k of its certificates."""

    def __init__(self, task: Task, deepest: int = limits.INDUCTION_DEPTH) -> None:
        self._task = task
        self._deepest = deepest
        # What the proofs so far have shown, and the k for which it is inductive.
        self._known: dict[Term, None] = {}
        self._k = 1
        self._check_seconds: float | None = None
        self._is_shallow_done = self._has_failed_check = False

    def run_briefly(self, seconds: float) -> Engine:
        """Plain induction, for about that long."""
        self._check_seconds = 4 * seconds
        attempt = _Attempt(self._task.system)
        induction = self._induction(attempt)
        yield from self._induct(attempt, induction, _SHALLOW, seconds)
        self._is_shallow_done = induction.is_done(_SHALLOW) and not self._has_failed_check
        self._check_seconds = None

    def try_spacer(self, seconds: float) -> Engine:
        """Without lemmas, which as often mislead it as help."""
        if len(names := self._task.board.to_prove()) == 1:
            yield self._reach(_Attempt(self._task.sliced(names)), 0, seconds)

    def run(self) -> Engine:
        task, board = self._task, self._task.board
        if not self._is_shallow_done:
            yield from self._shallow(_Attempt(task.system))
        # Each property gets a turn at one stage before any gets the next, and so do all of them together.
        names = board.to_prove()
        turns = [self._together(names)] if len(names) > 1 else []
        turns += [self._alone(name) for name in names]
        while turns and board.to_prove():
            for turn in list(turns):
                found = next(turn, None)
                if found is None:
                    turns.remove(turn)
                elif found:
                    yield found

    def _together(self, names: list[str]) -> Engine:
        """Properties may be inductive only with each other."""
        from sabs.verification.engines.explicit.random_runs import Walker
        from sabs.verification.engines.invariants.houdini import guess_invariants
        from sabs.verification.engines.invariants.invariant_templates import plain_forms

        system = self._task.sliced(names)
        try:
            walker = Walker(system)
            lemmas = guess_invariants(walker, plain_forms(walker), 0, TRUE, _GUESS_SECONDS)
        except UndecidedError:
            lemmas = []
        attempt = _Attempt(system, TRUE, lemmas)
        induction = self._induction(attempt)
        for turn in range(_MOST_TURNS):
            if induction.is_done(self._deepest) or len(self._task.board.to_prove()) < 2:
                return
            found: Findings = {}
            for each in self._induct(attempt, induction, self._deepest, _QUICK_SECONDS * 2**turn):
                found |= each
            yield found

    def _alone(self, name: str) -> Engine:
        stages = self._stages(name)
        while name in self._task.board.to_prove() and (found := next(stages, None)) is not None:
            yield found

    def _stages(self, name: str) -> Engine:
        """Yields, perhaps nothing, after each stage."""
        from sabs.verification.engines.explicit.random_runs import Walker
        from sabs.verification.engines.implicit_assumptions import focused
        from sabs.verification.engines.invariants.houdini import guess_invariants
        from sabs.verification.engines.invariants.invariant_templates import (
            offset_forms,
            plain_forms,
            rich_forms,
        )
        from sabs.verification.engines.syntactic_hints import Form

        system, focus = focused(self._task.sliced([name]), _GUESS_SECONDS)
        walker = Walker(system)
        attempts = [_Attempt(system, focus)]

        def guess(forms: Callable[[Walker], list[Form]], mode_facts: int) -> Engine:
            try:
                lemmas = guess_invariants(
                    walker, forms(walker), mode_facts, not_(system.any_bad), _GUESS_SECONDS
                )
            except UndecidedError:
                return
            attempts.append(_Attempt(system, focus, [*dict.fromkeys([*attempts[-1].lemmas, *lemmas])]))
            yield from self._shallow(attempts[-1])
            yield {}

        yield from guess(plain_forms, 0)
        plain = attempts[-1]
        yield from guess(rich_forms, 0)
        yield self._reach(plain, 1, _FIRST_SPACER_SECONDS)
        yield from guess(offset_forms, _FEW_FACTS)
        induction = self._induction(attempts[-1])
        for turn in range(_MOST_TURNS):
            if turn == 1:
                yield from guess(offset_forms, _MANY_FACTS)
            richest, seconds, began = attempts[-1], _QUICK_SECONDS * 2**turn, time.process_time()
            # Lemmas that Spacer does not need slow it down.
            yield self._reach(
                (richest, attempts[0], richest, plain)[turn % 4], turn + 1 + turn % 2, 2 * seconds
            )
            if turn == 1 or len(self._task.names) > 1:
                induction = self._induction(richest)
            yield from self._induct(richest, induction, self._deepest, seconds)
            if turn > 2 and time.process_time() - began < seconds / 8:
                return

    def _hints(self, attempt: _Attempt) -> list[Term]:
        own = set(attempt.system.variables)
        return [*attempt.lemmas, *[lemma for lemma in self._known if own.issuperset(variables(lemma))]]

    def _induction(self, attempt: _Attempt) -> Induction:
        return Induction(attempt.system, self._hints(attempt))

    def _shallow(self, attempt: _Attempt) -> Engine:
        return self._induct(attempt, self._induction(attempt), min(_SHALLOW, self._deepest), _QUICK_SECONDS)

    def _induct(self, attempt: _Attempt, induction: Induction, deepest: int, seconds: float) -> Engine:
        engine = "k-induction with invariants" if attempt.lemmas else "k-induction"
        while True:
            names, k = induction.advance(self._task.board.to_prove, deepest, seconds)
            if not names:
                return
            yield self._conclude(engine, attempt, names, attempt.lemmas, k)

    def _reach(self, attempt: _Attempt, turn: int, seconds: float) -> Findings:
        from sabs.smt.spacer import Invariant
        from sabs.verification.engines.spacer import reach

        names = list(attempt.system.bad)
        try:
            answer = reach(attempt.system, self._hints(attempt), turn, seconds)
        except UndecidedError:
            return {}
        if isinstance(answer, Invariant):
            return self._conclude("spacer", attempt, names, [*attempt.lemmas, *answer.lemmas], 1)
        return self._task.refuted("spacer", names, answer)

    def _conclude(
        self, engine: str, attempt: _Attempt, names: list[str], lemmas: Sequence[Term], k: int
    ) -> Findings:
        guarded = [implies(attempt.focus, lemma) for lemma in lemmas]
        try:
            found = self._task.proved(
                engine, names, [*self._known, *guarded], max(k, self._k), self._check_seconds
            )
        except UndecidedError:
            found = {}
        self._has_failed_check |= not found
        for name in found:
            self._known |= dict.fromkeys(
                guarded if name == NO_FAULT else [*guarded, not_(self._task.system.bad[name])]
            )
            self._k = max(k, self._k)
        return found
