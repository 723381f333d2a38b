"""What the observers' rules write in one tick, once the threads' steps are known."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from sabs.language.syntax import tree as s
from sabs.language.thread_paths import ThreadPath
from sabs.machine import racing_writes
from sabs.machine.control_graph import ControlGraph
from sabs.machine.control_points import Bindings, Point, Rule
from sabs.machine.flat_machine import Origin
from sabs.machine.program_counters import Counters
from sabs.machine.racing_writes import GuardedWrite
from sabs.machine.tick_relation import Entry, Tick
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering, Scope
from sabs.smt.terms import FALSE, TRUE, Term
from sabs.support.graphs import reachable


def run_rules(tick: Tick, graph: ControlGraph, counters: Counters, lowering: Lowering) -> None:
    shared: dict[int, list[str]] = defaultdict(list)
    for variable in graph.program.variables.values():
        if variable.next is not None:
            shared[id(variable.next)].append(variable.name)
    for names in shared.values():
        value = graph.program.variables[names[0]].next
        assert value is not None
        _run(tick, lowering, value, tuple((name, lowering.named(name).value) for name in names), {}, (), TRUE)
    if not graph.rules:
        return

    live = tick.needed(counters.stands_at)
    before: dict[Point, list[Point]] = defaultdict(list)
    for point in graph.points:
        for edge in point.edges:
            if edge.now and edge.target is not None:
                before[edge.target].append(point)
    for rule in dict.fromkeys(graph.rules.values()):
        slot = rule.own[0][1]
        making = {point: entry for point, entry in tick.entered.items() if slot in _bound_at(point)}
        entries, running = list(making.values()), Entry(live[slot], {})
        # In a recursion, the last tick of one instance can be the first of the next.
        earlier = reachable(list(making), before.__getitem__)
        if any(point in counters.stands_at and slot in graph.slots_needed(point) for point in earlier):
            _run_local(tick, lowering, rule, entries)
            _run_local(tick, lowering, rule, [running])
        else:
            _run_local(tick, lowering, rule, [*entries, running])


def _bound_at(point: Point) -> list[Term]:
    return [binding.slot for binding in point.binds]


def _run_local(tick: Tick, lowering: Lowering, rule: Rule, exclusive: Sequence[Entry]) -> None:
    entries = [entry for entry in exclusive if entry.when is not FALSE]
    if not entries:
        return
    scope = {}
    for name, term in (*rule.outer, *rule.own):
        *others, last = [GuardedWrite(entry.when, entry.fresh.get(term, term)) for entry in entries]
        scope[name] = racing_writes.apply(others, last.value)
    _run(tick, lowering, rule.value, rule.own, scope, rule.path, t.or_(*[entry.when for entry in entries]))


def _run(
    tick: Tick,
    lowering: Lowering,
    value: s.Expr | s.AnyValue,
    own: Bindings,
    scope: Scope,
    path: ThreadPath,
    when: Term,
) -> None:
    first_choice, primed = len(tick.choices.made), dict(scope)
    for name, variable in own:
        if isinstance(value, s.AnyValue):
            term = tick.choices.value(f"any {name}", variable.type, when, Origin(path, None, name))
        else:
            term, fault = lowering.stored(value, variable.type, scope)
            tick.add_fault(value, t.and_(when, fault))
        primed[f"{name}'"] = term
        tick.observed[variable].append(GuardedWrite(when, term))
    if isinstance(value, s.AnyValue) and value.where is not None:
        condition = lowering.lower(value.where, primed)
        tick.add_fault(value.where, t.and_(when, condition.fault))
        tick.choices.require(condition, when, first_choice)
