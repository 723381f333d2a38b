"""The greatest relation between concrete and abstract threads in which every step is followed.

Pairs are believed when they are first needed, and checked later; one that fails has its believers checked again.
"""

from __future__ import annotations

from sabs.simulation.proof.goals import ThreadPair
from sabs.simulation.proof.strategy import Strategy
from sabs.simulation.proof.theory import Theory
from sabs.support import limits
from sabs.support.diagnostics import Diagnostic

_DEEPEST_STACK = 64


class Relation:
    def __init__(self, theory: Theory, trusts_rules: bool = False) -> None:
        self._theory, self._strategy = theory, Strategy(theory, self._is_believed, trusts_rules)
        self._rules = rules = self._strategy.rules
        concrete, abstract = (each.start(each.program.main, ()) for each in (rules.concrete, rules.abstract))
        self._root = self._current = ThreadPair(concrete, abstract)
        self._believers: dict[ThreadPair, dict[ThreadPair, None]] = {}
        self._unchecked: dict[ThreadPair, None] = {}
        # For each pair that failed, a failed pair that it needed, if any.
        self._failed: dict[ThreadPair, ThreadPair | None] = {}
        self._missed: ThreadPair | None = None

    def obstacle(self) -> Diagnostic | None:
        if not self._rules.pair(*self._root):
            return Diagnostic("the two programs do not start at the same labels")
        while self._unchecked and self._root not in self._failed:
            if len(self._believers) > limits.PROOF_PAIRS:
                return Diagnostic(
                    f"the two programs' control needs more than {limits.PROOF_PAIRS:,} pairs to relate"
                )
            self._current, self._missed = self._unchecked.popitem()[0], None
            if not self._strategy.proves(self._current):
                self._failed[self._current] = self._missed
                self._unchecked |= {
                    each: None for each in self._believers[self._current] if each not in self._failed
                }
        return self._explain() if self._root in self._failed else None

    @property
    def refusal(self) -> Diagnostic | None:
        """Of a local observer."""
        return self._rules.observers.refusal

    def _is_believed(self, pair: ThreadPair) -> bool:
        if pair in self._failed:
            self._missed = pair
        if pair in self._failed or max(len(pair.concrete), len(pair.abstract)) > _DEEPEST_STACK:
            return False
        if pair not in self._believers:
            self._believers[pair] = {}
            self._unchecked[pair] = None
        self._believers[pair][self._current] = None
        return True

    def _explain(self) -> Diagnostic:
        pair = self._root
        while (cause := self._failed[pair]) is not None:
            pair = cause
        labels = ", ".join(self._rules.concrete.labels(pair.concrete))
        place = "" if self._theory.pair.flattened or not labels else f" at label {labels}"
        span = pair.abstract[0].action.span or pair.concrete[0].action.span
        return Diagnostic(f"the abstract program may be unable to follow a concrete step{place}", span)
