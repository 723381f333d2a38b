"""The feedback loops over reals, and which of them a proof may leave out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from sabs.engines.parts.localisation import Part
from sabs.engines.transition_system import System
from sabs.language.types import REAL
from sabs.smt import terms as t
from sabs.smt.terms import Term
from sabs.support.graphs import components, reachable

Loop: TypeAlias = tuple[Term, ...]


class FeedbackLoops:
    """A loop is a strongly connected set of states, one of which is real. Those upstream come first."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._reads = {state: self._states_in(value) for state, value in system.states.items()}
        self.loops: list[Loop] = [
            tuple(sorted(group, key=[*system.states].index))
            for group in components(system.states, self._reads.__getitem__)
            if any(state.type == REAL for state in group) and set(group) & set(self._reads[group[0]])
        ]

    def part_for(self, roots: Sequence[Term]) -> Part:
        """Logic does without the loops that feed it, and a loop without those before it."""
        cone = self._cone(roots)
        loops = [loop for loop in self.loops if loop[0] in cone]
        looped = {state for loop in loops for state in loop}
        logic = [x for x in cone if x.type != REAL and x not in looped and x not in self._system.settled]
        fed = {x for loop in loops for x in self._cone(loop) if x not in loop}
        fed.update(self._cone(logic))
        dropped = [state for loop in loops if loop[0] in fed for state in loop]
        cuts = dict.fromkeys(
            x for state in dropped if (x := self._system.states[state]).args and x.type == REAL
        )
        kept: dict[Term, None] = {}
        pending, seen = list(roots), {*cuts, *dropped}
        while found := t.postorder(pending, seen):
            seen.update(found)
            kept |= dict.fromkeys(states := [term for term in found if term in self._reads])
            pending = [self._system.states[state] for state in states]
        return Part(tuple([state for state in self._system.states if state in kept]), tuple(cuts))

    def within(self, part: Part) -> list[Loop]:
        return [loop for loop in self.loops if loop[0] in part.states]

    def behind(self, part: Part) -> list[Loop]:
        """Its own loops, and those that feed it."""
        cone = self._cone([*part.states, *part.cuts])
        return [loop for loop in self.loops if loop[0] in cone]

    def _cone(self, roots: Sequence[Term]) -> dict[Term, int]:
        return reachable(self._states_in(*roots), self._reads.__getitem__)

    def _states_in(self, *terms: Term) -> list[Term]:
        return [variable for variable in t.variables(*terms) if variable in self._system.states]
