"""Program counters: where each thread stands now, and where it stands after the tick."""

from __future__ import annotations

from collections import defaultdict

from sabs.language.syntax import tree as s
from sabs.language.types import IntType
from sabs.machine.control_graph import ControlGraph
from sabs.machine.control_points import Edge, Point, Thread
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TRUE, Term
from sabs.support.graphs import topological_order
from sabs.support.spans import Span


class Counters:
    """A counter numbers the points where its thread can stand from 1; at 0 the thread stands nowhere."""

    def __init__(self, graph: ControlGraph) -> None:
        self._graph = graph
        now = {at: [edge.target for edge in at.edges if edge.now and edge.target] for at in graph.points}
        # Points before those that they reach within a tick.
        self.order = topological_order(now)
        assert len(self.order) == len(now), "the checker refuses recursion without a tick"
        self._initial = self._standing([graph.start])
        waiting = [point for point in graph.points if _may_wait(point.action)]
        later = [
            edge for point in graph.points for edge in (*point.edges, point.after) if edge and not edge.now
        ]
        resting = self._standing([graph.start, *waiting, *(edge.target for edge in later)])
        self.stands_at: dict[Point, Term] = {}
        self._counters: dict[Term, list[Point]] = {}
        for thread in graph.threads:
            self._add_counter(thread, [point for point in thread.points if point in resting])
        self._arrivals: dict[Point, list[Term]] = defaultdict(list)
        self._endings: dict[Thread, list[Term]] = defaultdict(list)

    def labels(self) -> dict[str, Term]:
        places = defaultdict(list)
        for point, here in self.stands_at.items():
            for label in self._graph.labels.first(point.action):
                places[label].append(here)
        return {label: t.or_(*conditions) for label, conditions in places.items()}

    def spans(self) -> dict[Term, Span | None]:
        """Where the first step of each counter's thread is written."""
        return {counter: points[0].action.span for counter, points in self._counters.items()}

    def initial_values(self) -> dict[Term, Term]:
        return {
            counter: t.const(next((n for n, point in enumerate(points, 1) if point in self._initial), 0))
            for counter, points in self._counters.items()
        }

    def arrive(self, thread: Thread, edge: Edge, condition: Term) -> None:
        (self._endings[thread] if edge.target is None else self._arrivals[edge.target]).append(condition)

    def finish_tick(self, running: dict[Point, Term]) -> dict[Point, Term]:
        """When each point is stood at next, given which points ran and all that `arrive` was told."""
        active: dict[Thread, Term] = {}
        ends: dict[Thread, Term] = {}
        for thread in reversed(self._graph.threads):
            within = [running[point] for point in thread.points]
            for point in thread.points:
                if point.after is not None:
                    some_end = t.or_(*[ends[child] for child in point.children])
                    none_left = [t.implies(active[child], ends[child]) for child in point.children]
                    self.arrive(thread, point.after, t.and_(some_end, *none_left))
                    within += [active[child] for child in point.children]
            active[thread], ends[thread] = t.or_(*within), t.or_(*self._endings[thread])
        arrivals = {}
        for point in self.order:
            condition = t.or_(*self._arrivals[point])
            if point in self.stands_at:
                arrivals[point] = condition
            elif isinstance(point.action, s.Parallel):
                for edge in point.edges:
                    self.arrive(point.context.thread, edge, condition)
        return arrivals

    def next_values(self, arrivals: dict[Point, Term]) -> dict[Term, Term]:
        values = {}
        for counter, points in self._counters.items():
            assert isinstance(counter.type, IntType) and counter.type.low is not None
            values[counter] = t.const(counter.type.low)
            for number in range(len(points), counter.type.low, -1):
                values[counter] = t.ite(arrivals[points[number - 1]], t.const(number), values[counter])
        return values

    def _add_counter(self, thread: Thread, points: list[Point]) -> None:
        ever_absent = not self._initial.intersection(points) or any(
            point.after is not None or any(edge.target is None for edge in point.edges)
            for point in thread.points
        )
        if len(points) == 1 and not ever_absent:
            self.stands_at[points[0]] = TRUE
        elif points:
            counter = t.var(
                f"thread {len(self._counters) + 1}", IntType(0 if ever_absent else 1, len(points))
            )
            self._counters[counter] = points
            self.stands_at.update({point: t.eq(counter, t.const(n)) for n, point in enumerate(points, 1)})

    @staticmethod
    def _standing(targets: list[Point | None]) -> set[Point]:
        """Control that arrives at a `||` stands at its branches."""
        seen: set[Point] = set()
        while targets:
            point = targets.pop()
            if point is not None and point not in seen:
                seen.add(point)
                if isinstance(point.action, s.Parallel):
                    targets += [edge.target for edge in point.edges]
        return {point for point in seen if not isinstance(point.action, s.Parallel)}

    def standing_at(self, point: Point) -> Term:
        return self.stands_at.get(point, FALSE)


def _may_wait(action: s.Action) -> bool:
    return isinstance(action, s.Choice) and not any(
        isinstance(arm.guard, s.Constant) and arm.guard.value is True for arm in action.arms
    )
