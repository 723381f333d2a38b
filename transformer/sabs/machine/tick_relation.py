"""One tick of all threads as terms: what runs, what it writes, and whether it faults."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from sabs.language.implicit_known import explicit_known
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import reads_takes
from sabs.machine import racing_writes
from sabs.machine.choice_variables import Choices
from sabs.machine.control_graph import ControlGraph
from sabs.machine.control_points import Edge, Point, Thread
from sabs.machine.flat_machine import Origin
from sabs.machine.program_counters import Counters
from sabs.machine.racing_writes import GuardedWrite
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering, Scope
from sabs.smt.terms import FALSE, Term


class Entry(NamedTuple):
    """Control enters a point. Slots that were bound earlier in this tick already have their `fresh` values."""

    when: Term
    fresh: dict[Term, Term]


class Tick:
    def __init__(self, graph: ControlGraph, counters: Counters, lowering: Lowering) -> None:
        self._graph = graph
        self._counters = counters
        self._lowering = lowering
        self.choices = Choices()
        self.faults: list[Term] = []
        self.told: dict[Term, list[Term]] = defaultdict(list)
        # The values that observers' rules give, of which the first counts.
        self.observed: dict[Term, list[GuardedWrite]] = defaultdict(list)
        # How control goes on from each `local` and call.
        self.entered: dict[Point, Entry] = {}
        self._unmet: list[Term] = []
        self._taken: dict[str, list[Term]] = defaultdict(list)
        self._entries: dict[Point, list[Entry]] = defaultdict(list)
        self._bound: dict[Term, list[GuardedWrite]] = defaultdict(list)
        self._written: dict[Term, dict[Thread, list[GuardedWrite]]] = defaultdict(lambda: defaultdict(list))
        self._next: dict[Term, Term] = {}
        running = {}
        for point in counters.order:
            entry = self._merged_entry(point)
            running[point] = entry.when
            if entry.when is not FALSE:
                self._run(point, entry)
        self.arrivals = counters.finish_tick(running)

    def takes(self, label: str) -> Term:
        return t.or_(*self._taken.get(label, ()))

    def add_fault(self, evaluated: s.Expr, fault: Term) -> None:
        """Of a rule or a `fair` condition. The steps are not known if a local or argument gets no value."""
        if fault is not FALSE:
            self.faults.append(t.and_(fault, *map(t.not_, self._unmet if reads_takes(evaluated) else ())))

    def during(self, slot: Term) -> Term:
        """The value that the slot is given in this tick, or else the one that it has."""
        return racing_writes.apply(self._bound.get(slot, ()), slot)

    def next_value(self, variable: Term) -> Term:
        if variable not in self._next:
            writes = self._written.get(variable)
            raced = [racing_writes.combine(variable, writes, self.choices)] if writes else []
            self._next[variable] = racing_writes.apply(
                [*raced, *self.observed.get(variable, ())], self.during(variable)
            )
        return self._next[variable]

    def needed(self, standing: Mapping[Point, Term]) -> dict[Term, Term]:
        """For each slot, that some thread stands where it needs it."""
        needed = defaultdict(list)
        for point, stands in standing.items():
            for slot in self._graph.slots_needed(point):
                needed[slot].append(stands)
        return {slot: t.or_(*needed[slot]) for slot in self._graph.slots}

    def next_slots(self) -> dict[Term, Term]:
        """A slot that nothing needs goes back to its default, so that equal configurations are equal states."""
        return {
            slot: t.ite(needed, self.next_value(slot), t.default(slot))
            for slot, needed in self.needed(self.arrivals).items()
        }

    def _merged_entry(self, point: Point) -> Entry:
        entries = self._entries.pop(point, [])
        fresh = {}
        for _, slot in point.bindings:
            given = [GuardedWrite(entry.when, entry.fresh[slot]) for entry in entries if slot in entry.fresh]
            if len(given) == len(entries) > 0 and point not in self._counters.stands_at:
                fresh[slot] = racing_writes.apply(given[:-1], given[-1].value)
            elif given:
                fresh[slot] = racing_writes.apply(given, slot)
        return Entry(t.or_(self._counters.standing_at(point), *[entry.when for entry in entries]), fresh)

    def _run(self, point: Point, entry: Entry) -> None:
        action, when = point.action, entry.when
        scope = {name: entry.fresh.get(term, term) for name, term in point.bindings}
        conditions, steps = [when] * len(point.edges), when
        match action:
            case s.Fail():
                self.faults.append(when)
            case s.Tell():
                self._tell(point, action, scope, when)
            case s.TellConstraint():
                self.told[self._lowering.value(action.constraint, scope)].append(when)
            case s.If() | s.While():
                test = self._guard(action.condition, scope, when)
                conditions = [t.and_(when, test), t.and_(when, t.not_(test))]
            case s.Choice():
                guards = [self._guard(arm.guard, scope, when) for arm in action.arms]
                taken = self.choices.one_of("arm", guards, when, Origin(point.context.path, action))
                conditions = [t.and_(when, arm) for arm in taken]
                steps = t.and_(when, t.or_(*guards))
                waits = t.and_(when, t.not_(t.or_(*guards)))
                self._counters.arrive(point.context.thread, Edge(point, now=False), waits)
            case s.Local() | s.Call():
                entry = self.entered[point] = self._bind(point, scope, entry)
                conditions = [entry.when]
        if (label := self._graph.labels.own(action)) is not None:
            self._taken[label].append(steps)
        for edge, condition in zip(point.edges, conditions, strict=True):
            if edge.now and edge.target is not None:
                self._entries[edge.target].append(Entry(condition, entry.fresh))
            else:
                self._counters.arrive(point.context.thread, edge, condition)

    def _guard(self, guard: s.Expr, scope: Scope, when: Term) -> Term:
        program = self._graph.program
        if program.constraint_store:
            return self._lowering.value(explicit_known(program, guard), scope)
        value, fault = self._lowering.lower(guard, scope)
        self.faults.append(t.and_(when, fault))
        return value

    def _receive(
        self, point: Point, name: str, slot: Term, value: s.Expr | None, scope: Scope, when: Term
    ) -> Term:
        if value is None:
            return self.choices.value(
                f"any {name}", slot.type, when, Origin(point.context.path, point.action, name)
            )
        term, fault = self._lowering.stored(value, slot.type, scope)
        self.faults.append(t.and_(when, fault))
        return term

    def _where(self, where: s.Expr, scope: Scope, when: Term, first_choice: int) -> Term:
        condition = self._lowering.lower(where, scope)
        self.faults.append(t.and_(when, condition.fault))
        self.choices.require(condition, when, first_choice)
        return condition.value

    def _tell(self, point: Point, tell: s.Tell, scope: Scope, when: Term) -> None:
        first_choice = len(self.choices.made)
        places, primed = dict(point.bindings), dict(scope)
        values: dict[Term, list[GuardedWrite]] = defaultdict(list)
        for write in tell.writes:
            place = places.get(write.target) or self._lowering.named(write.target).value
            value = self._receive(point, write.target, place, write.value, scope, when)
            primed[f"{write.target}'"] = value
            values[place].append(GuardedWrite(when, value))
        if tell.where is not None:
            self._where(tell.where, primed, when, first_choice)
        for place, aliased in values.items():
            self._written[place][point.context.thread].append(
                racing_writes.race(place, aliased, self.choices)
            )

    def _bind(self, point: Point, scope: Scope, entry: Entry) -> Entry:
        """All values come first: a fault in one counts whatever a `where` says."""
        when, fresh, primed = entry.when, dict(entry.fresh), dict(scope)
        first_choice, met = len(self.choices.made), []
        for position, (name, slot, value) in enumerate(point.binds, 1):
            term = self._receive(
                point, name, slot, None if isinstance(value, s.AnyValue) else value, scope, when
            )
            fresh[slot] = primed[f"{name}'"] = term
            self._bound[slot].append(GuardedWrite(when, term))
            if isinstance(point.action, s.Call) or position == len(point.binds):
                if isinstance(value, s.AnyValue) and value.where is not None:
                    met.append(self._where(value.where, primed, when, first_choice))
                first_choice = len(self.choices.made)
        self._unmet += [t.and_(when, t.not_(each)) for each in met]
        return Entry(t.and_(when, *met), fresh)
