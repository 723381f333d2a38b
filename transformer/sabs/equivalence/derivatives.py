"""Symbolic derivatives: Figure 8 and section 4 of "Outrunning Big KATs", computed when first asked for.

What remains of a program is a hash-consed stack of terms, so `e ◁ loop` is `e` on top of a mark for the loop.
"""

from __future__ import annotations

import heapq
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import count

from sabs.equivalence import cf_gkat
from sabs.equivalence.boolean_guards import FALSE, TRUE, Guard, Guards
from sabs.equivalence.gkat_terms import GkatTerm, TermKind, Terms
from sabs.support import limits
from sabs.support.diagnostics import LimitError

_Indicators = frozenset[tuple[Hashable, Hashable]]  # Those that are not None.
_LOOP_MARKS = (TermKind.AFTER_BODY, TermKind.AFTER_STEP)


class Rest:
    """A term, and what follows it."""

    __slots__ = ("following", "length", "loop", "term")

    def __init__(self, term: GkatTerm, following: Rest | None) -> None:
        self.term = term
        self.following: Rest = following or self
        self.length: int = term.length + (following.length if following else 0)
        self.loop: Rest = following.loop if following and term.kind not in _LOOP_MARKS else self


State = tuple[Rest, _Indicators]


@dataclass(frozen=True, slots=True)
class Derivative:
    """The guards are disjoint and, in `steps`, satisfiable. The other atoms are rejected."""

    accepts: Guard
    steps: dict[int, dict[State, Guard]]  # By action.


class Automaton:
    """The symbolic GKAT automaton of all the programs given to `start`."""

    def __init__(self, guards: Guards) -> None:
        self.guards = guards
        self._terms = Terms(guards)
        self._end = Rest(self._terms.make(TermKind.RETURN), None)
        self._stacks: dict[tuple[GkatTerm, Rest], Rest] = {}
        self._labels: dict[cf_gkat.Label, Rest] = {}
        self._assignments: dict[_Indicators, _Indicators] = {}
        self._derivatives: dict[State, Derivative] = {}
        self._work = 0

    def start(self, program: cf_gkat.Statement) -> State:
        term = self._terms.of(program)
        self._find_labels(term)
        return self._push(term, self._end), frozenset()

    def derivative(self, state: State) -> Derivative:
        derivative = self._derivatives.get(state)
        if derivative is None:
            derivative = self._derivatives[state] = self._derive(state)
        return derivative

    def spend(self, work: int) -> None:
        self._work += work
        if self._work > limits.EQUIV_STEPS:
            raise LimitError(f"the comparison passed the limit of {limits.EQUIV_STEPS:,} steps")

    def _derive(self, start: State) -> Derivative:
        """Follows all atoms at once to their first action. States with the most left to do go first,
        so that the branches of a conditional meet again before either goes on."""
        guards = self.guards
        accepts = FALSE
        steps: dict[int, dict[State, Guard]] = {}
        waiting = {start: TRUE}
        order = count()
        queue = [(0, 0, start)]
        passed: dict[State, Guard] = {}
        while queue:
            self.spend(1)
            state = heapq.heappop(queue)[2]
            guard = waiting.pop(state)
            rest, indicators = state
            kind = rest.term.kind
            if kind is TermKind.ACTION:
                targets = steps.setdefault(rest.term.value, {})
                target = (rest.following, indicators)
                targets[target] = guards.either(targets.get(target, FALSE), guard)
                continue
            if kind is TermKind.RETURN:
                accepts = guards.either(accepts, guard)
                continue
            if kind is TermKind.LOOP or kind is TermKind.LABEL:
                # Every cycle passes here. An atom that comes a second time goes round for ever.
                earlier = passed.get(state, FALSE)
                guard = guards.both(guard, earlier ^ 1)
                if not guards.satisfiable(guard):
                    continue
                passed[state] = guards.either(earlier, guard)
            for target, narrowed in self._moves(rest, indicators, guard):
                if target in waiting:
                    waiting[target] = guards.either(waiting[target], narrowed)
                else:
                    waiting[target] = narrowed
                    heapq.heappush(queue, (-target[0].length, next(order), target))
        return Derivative(accepts, steps)

    def _moves(self, rest: Rest, indicators: _Indicators, guard: Guard) -> Iterator[tuple[State, Guard]]:
        """The moves that do no action, without those that are blocked."""
        term, following = rest.term, rest.following
        match term.kind:
            case TermKind.IF:
                for branch, condition in zip(term.parts, (term.value, term.value ^ 1), strict=True):
                    narrowed = self.guards.both(guard, condition)
                    if self.guards.satisfiable(narrowed):
                        yield (self._push(branch, following), indicators), narrowed
                return
            case TermKind.REJECT:
                return
            case TermKind.IF_INDICATOR:
                variable, value = term.value
                holds = dict(indicators).get(variable) == value
                following = self._push(term.parts[0 if holds else 1], following)
            case TermKind.ASSIGN:
                indicators = self._assign(indicators, *term.value)
            case TermKind.LOOP | TermKind.AFTER_BODY:
                following = self._push(*self._unfold(rest))
            case TermKind.AFTER_STEP:
                following = self._push(term.parts[0], following)
            case TermKind.BREAK:
                following = rest.loop.following
            case TermKind.CONTINUE:
                following = rest.loop
            case TermKind.GOTO:
                following = self._labels[term.value]
        yield (following, indicators), guard

    def _unfold(self, rest: Rest) -> tuple[GkatTerm, Rest]:
        """The body of a loop that starts, or the step of one whose body has ended; and what follows that."""
        starts = rest.term.kind is TermKind.LOOP
        loop = rest.term if starts else rest.term.parts[0]
        mark = self._terms.make(TermKind.AFTER_BODY if starts else TermKind.AFTER_STEP, None, loop)
        return loop.parts[0 if starts else 1], self._push(mark, rest.following)

    def _assign(self, indicators: _Indicators, variable: Hashable, value: Hashable) -> _Indicators:
        values = {**dict(indicators), variable: value}
        assigned = frozenset(pair for pair in values.items() if pair[1] is not None)
        if len(self._assignments) > limits.EQUIV_ASSIGNMENTS:
            raise LimitError(
                f"the indicator variables passed the limit of {limits.EQUIV_ASSIGNMENTS:,} combinations of values"
            )
        return self._assignments.setdefault(assigned, assigned)

    def _push(self, term: GkatTerm, following: Rest) -> Rest:
        """Sequences are flattened, so that their bracketing makes no new states."""
        pushed = self._stacks.get((term, following))
        if pushed is None:
            pushed, pending = following, [term]
            while pending:
                last = pending.pop()
                if last.kind is TermKind.SEQUENCE:
                    pending += last.parts
                else:
                    key = (last, pushed)
                    pushed = self._stacks.get(key) or self._stacks.setdefault(key, Rest(last, pushed))
            self._stacks[term, following] = pushed
        return pushed

    def _find_labels(self, program: GkatTerm) -> None:
        """The paper's label extraction: what remains of the program at each label."""
        pending = [(program, self._end)]
        seen: set[Rest] = set()
        while pending:
            term, end = pending.pop()
            rest = self._push(term, end) if term.has_label else end
            while rest is not end and rest not in seen:
                seen.add(rest)
                if rest.term.kind is TermKind.LABEL:
                    self._labels[rest.term.value] = rest
                elif rest.term.kind is TermKind.LOOP:
                    body, after_body = self._unfold(rest)
                    pending += ((body, after_body), self._unfold(after_body))
                else:
                    pending += ((branch, rest.following) for branch in rest.term.parts)
                rest = rest.following
