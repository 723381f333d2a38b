"""The greatest relation between concrete and abstract threads in which every step is followed.

Pairs are believed when they are first needed, and checked later; one that fails has its believers checked again.
Related parts make related sequences and `||`, so recursion and unbounded control need only finitely many pairs.
"""

from __future__ import annotations

from sabs.simulation.proof.inference_rules import InferenceRules, ThreadPair, pair_of
from sabs.simulation.proof.theory import Theory
from sabs.smt import terms as t
from sabs.source import limits
from sabs.source.diagnostics import Diagnostic

_DEEPEST_STACK = 64


class Relation:
    def __init__(self, theory: Theory) -> None:
        self._theory = theory
        self._matching = InferenceRules(theory, self._is_believed)
        concrete, abstract = self._matching.concrete, self._matching.abstract
        self._root = ThreadPair(
            concrete.start(concrete.program.main, ()), abstract.start(abstract.program.main, ())
        )
        self._believers: dict[ThreadPair, dict[ThreadPair, None]] = {}
        self._unchecked: dict[ThreadPair, None] = {}
        # For each pair that failed, a failed pair that it needed, if any.
        self._failed: dict[ThreadPair, ThreadPair | None] = {}
        self._current = self._root
        self._missed: ThreadPair | None = None

    def obstacle(self) -> Diagnostic | None:
        if not self._is_believed(self._root):
            return Diagnostic("the two programs do not start at the same labels")
        while self._unchecked and self._root not in self._failed:
            if len(self._believers) > limits.PROOF_PAIRS:
                return Diagnostic(
                    f"the two programs' control needs more than {limits.PROOF_PAIRS:,} pairs to relate"
                )
            self._current, self._missed = self._unchecked.popitem()[0], None
            if not self._holds(self._current):
                self._failed[self._current] = self._missed
                self._unchecked |= {
                    each: None for each in self._believers[self._current] if each not in self._failed
                }
        return self._explain() if self._root in self._failed else None

    def _is_believed(self, pair: ThreadPair) -> bool:
        if not pair.concrete or not pair.abstract:
            return pair.concrete == pair.abstract
        if not self._matching.same_labels(pair.concrete, pair.abstract):
            return False
        if pair in self._failed:
            self._missed = pair
        if pair in self._failed or max(len(pair.concrete), len(pair.abstract)) > _DEEPEST_STACK:
            return False
        if pair not in self._believers:
            self._believers[pair] = {}
            self._unchecked[pair] = None
        self._believers[pair][self._current] = None
        return True

    def _holds(self, pair: ThreadPair) -> bool:
        concrete, abstract, carried = pair
        if len(concrete) > 1 and len(abstract) > 1:
            rest = (
                self._matching.concrete.settled(concrete[1:]),
                self._matching.abstract.settled(abstract[1:]),
            )
            heads = pair_of(concrete[:1], abstract[:1], carried)
            if self._is_believed(heads) and self._is_believed(pair_of(*rest, carried)):
                return True
        return any(
            all(map(self._theory.is_valid, t.operands_of("and", self._matching.condition(pair, strict))))
            for strict in (True, False)
        )

    def _explain(self) -> Diagnostic:
        pair = self._root
        while (cause := self._failed[pair]) is not None:
            pair = cause
        labels = ", ".join(self._matching.concrete.labels(pair.concrete))
        place = "" if self._theory.pair.flattened or not labels else f" at label {labels}"
        span = pair.abstract[0].action.span or pair.concrete[0].action.span
        return Diagnostic(f"the abstract program may be unable to follow a concrete step{place}", span)
