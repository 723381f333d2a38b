"""The decision procedure: Figure 7 of "Outrunning Big KATs", with a queue in place of its recursion."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import count

from sabs.equivalence.boolean_guards import FALSE, Guard
from sabs.equivalence.derivatives import Automaton, Derivative, State

_Path = tuple[Guard, "_Path"] | None  # Newest first.


@dataclass(frozen=True, slots=True)
class BisimulationResult:
    """`difference` has a guard for each atom of a run that only one side can do."""

    difference: list[Guard] | None
    ignored_endless_runs: bool


def decide(automaton: Automaton, left: State, right: State, infinite: bool) -> BisimulationResult:
    search = _Search(automaton, infinite)
    difference = search.difference(left, right)
    return BisimulationResult(difference, bool(search.dead))


class _Search:
    def __init__(self, automaton: Automaton, infinite: bool) -> None:
        self._automaton = automaton
        self._guards = automaton.guards
        self._infinite = infinite
        self._parents: dict[State, State] = {}
        self.dead: set[State] = set()

    def difference(self, left: State, right: State) -> list[Guard] | None:
        """Breadth first, so that the run to the difference is short."""
        queue: deque[tuple[State, State, _Path]] = deque([(left, right, None)])
        while queue:
            left, right, path = queue.popleft()
            left_root, right_root = self._root(left), self._root(right)
            if left_root == right_root:
                continue
            self._parents[left_root] = right_root
            if left in self.dead or right in self.dead:
                if ending := self._way_out(left) or self._way_out(right):
                    return _in_order(path) + ending
                continue
            first, second = self._automaton.derivative(left), self._automaton.derivative(right)
            if not self._guards.equivalent(first.accepts, second.accepts):
                return [*_in_order(path), self._guards.differ(first.accepts, second.accepts)]
            for guard, target, partner in self._compare(first, second):
                if partner is not None:
                    queue.append((target, partner, (guard, path)))
                elif self._infinite:
                    return [*_in_order(path), guard]
                elif ending := self._way_out(target):
                    return [*_in_order(path), guard, *ending]
        return None

    def _compare(self, first: Derivative, second: Derivative) -> Iterator[tuple[Guard, State, State | None]]:
        """Atoms on which both do the same action, with both targets; and on which only one does, with its own."""
        guards = self._guards
        for action in {**first.steps, **second.steps}:
            ours, theirs = first.steps.get(action, {}), second.steps.get(action, {})
            # Guards on one side are disjoint, so two equivalent ones overlap with nothing else.
            candidates: dict[int, list[State]] = {}
            for partner, guard in theirs.items():
                candidates.setdefault(guards.signature(guard), []).append(partner)
            exact = {guard: partner for partner, guard in theirs.items()}
            ours, theirs = dict(ours), dict(theirs)
            for target, guard in list(ours.items()):
                similar = (s for s in candidates.get(guards.signature(guard), ()) if s in theirs)
                twin = exact.get(guard) or next((s for s in similar if self._same(guard, theirs[s])), None)
                if twin:
                    del ours[target], theirs[twin]
                    yield guard, target, twin
            yield from self._compare_all(ours, theirs)

    def _same(self, guard: Guard, other: Guard) -> bool:
        self._automaton.spend(1)
        return self._guards.equivalent(guard, other)

    def _compare_all(
        self, ours: dict[State, Guard], theirs: dict[State, Guard]
    ) -> Iterator[tuple[Guard, State, State | None]]:
        guards = self._guards
        self._automaton.spend(len(ours) * len(theirs))
        for steps, others in ((ours, theirs), (theirs, ours)):
            covered = reduce(guards.either, others.values(), FALSE)
            for target, guard in steps.items():
                if target not in self.dead and guards.satisfiable(alone := guards.both(guard, covered ^ 1)):
                    yield alone, target, None
        for target, guard in ours.items():
            for partner, other in theirs.items():
                if self._root(target) != self._root(partner) and guards.satisfiable(
                    guards.both(guard, other)
                ):
                    yield guards.both(guard, other), target, partner

    def _way_out(self, start: State) -> list[Guard] | None:
        """The guards of a run from the state to its end. Without one, all that it reaches is dead."""
        if start in self.dead:
            return None
        paths: dict[State, _Path] = {start: None}
        order = count()
        queue = [(0, 0, start)]
        while queue:
            state = heapq.heappop(queue)[2]
            derivative = self._automaton.derivative(state)
            if derivative.accepts != FALSE:
                return [*_in_order(paths[state]), derivative.accepts]
            for targets in derivative.steps.values():
                for target, guard in targets.items():
                    if target not in paths and target not in self.dead:
                        paths[target] = (guard, paths[state])
                        heapq.heappush(queue, (target[0].length, next(order), target))
        self.dead.update(paths)
        return None

    def _root(self, state: State) -> State:
        parents = self._parents
        while (parent := parents.get(state)) is not None:
            grandparent = parents[state] = parents.get(parent, parent)
            state = grandparent
        return state


def _in_order(path: _Path) -> list[Guard]:
    guards = []
    while path is not None:
        guard, path = path
        guards.append(guard)
    return guards[::-1]
