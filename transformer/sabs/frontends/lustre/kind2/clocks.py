"""When a part of a program runs. Every flow is computed at every instant; a clock decides when memories move."""

from __future__ import annotations

from copy import copy

from sabs.frontends.lustre.kind2.expansion import Expansion, Owner
from sabs.frontends.lustre.signal_graph import Signal
from sabs.frontends.lustre.tree import Name, Place
from sabs.language.types import BOOL, widened


class Clock:
    """Without a `tick` it runs at every instant. At a `reset` all is as at its first tick."""

    def __init__(self, expansion: Expansion, tick: Signal | None = None, reset: Signal | None = None) -> None:
        self.tick = tick
        self._reset = reset
        # The range of a quantifier, outside which assumptions and checks do not count.
        self.guard: Signal | None = None
        self._expansion = expansion
        self._graph = expansion.graph
        self._first: Signal | None = None
        self._memories: dict[Signal, Signal] = {}
        self._slower: dict[tuple[Signal | None, Signal | None], Clock] = {}

    def sampled(self, condition: Signal | None, restart: Signal | None, place: Place) -> Clock:
        """A restart between its own ticks is lost. One of the clock above is not."""
        condition = None if condition is None or condition.constant is True else condition
        restart = None if restart is None or restart.constant is False else restart
        if condition is None and restart is None:
            return self
        if (condition, restart) not in self._slower:
            all_of = self._expansion.all_of
            tick = all_of([self.tick, condition], place) if condition else self.tick
            resets = [each for each in (self._reset, restart and all_of([tick, restart], place)) if each]
            slower = Clock(self._expansion, tick, self._graph.join("or", resets, place) if resets else None)
            slower.guard = self.guard
            self._slower[condition, restart] = slower
        return self._slower[condition, restart]

    def guarded(self, guard: Signal, place: Place) -> Clock:
        if guard.constant is True:
            return self
        clock = copy(self)
        is_off = any(each and each.constant is False for each in (self.guard, guard))
        clock.guard = (
            self._graph.const(False, place) if is_off else self._expansion.all_of([self.guard, guard], place)
        )
        clock._slower = {}
        return clock

    def counts(self, place: Place) -> Signal:
        return self._expansion.all_of([self.tick, self.guard], place)

    def on_ticks(self, condition: Signal, place: Place) -> Signal:
        return self._expansion.implication(self.counts(place), condition, place)

    def arrow(self, owner: Owner, first: Signal, later: Signal, place: Place) -> Signal:
        if self.tick is None and self._reset is None:
            return self._graph.make("->", (first, later), place)
        return self._graph.make("if", (self._is_first(owner, place), first, later), place)

    def _is_first(self, owner: Owner, place: Place) -> Signal:
        if self._first is None:
            graph, idle = self._graph, None
            if self.tick is not None:
                idle = self._expansion.helper(owner, f"{owner.node.name.text}_idle", BOOL, place)
            later = graph.leaf("pre", idle.value, place) if idle else graph.const(False, place)
            first = graph.make("->", (graph.const(True, place), later), place)
            self._first = graph.make("or", (self._reset, first), place) if self._reset else first
            if idle and self.tick:
                idle.value.definition = graph.make(
                    "and", (self._first, graph.make("not", (self.tick,), place)), place
                )
        return self._first

    def previous(self, owner: Owner, signal: Signal, place: Place) -> Signal:
        """For a `pre` whose first value nothing reads."""
        if signal.constant is not None:
            return signal
        if self.tick is None and signal.op == "flow":
            return self._graph.leaf("pre", signal.value, place)
        if signal not in self._memories:
            wish = signal.value.wish if signal.op == "flow" else "value"
            self._memories[signal] = self._remember(
                self._expansion.helper(owner, wish, signal.type, place), signal
            )
        return self._memories[signal]

    def unguarded_previous(self, owner: Owner, signal: Signal, place: Place) -> Signal:
        """Its first value is free, and its own. A restart brings the same one back."""
        expansion, type_ = self._expansion, widened(signal.type)
        expansion.choices += 1
        stem = signal.value.name.removeprefix(owner.prefix) if signal.op == "flow" else "value"
        name = expansion.at_line(stem, place)
        if self._reset is not None:
            first = expansion.variable(owner, Name(place, f"pre {name}"), type_, is_frozen=True)
            assert isinstance(first, Signal)
            return self.arrow(owner, first, self.previous(owner, signal, place), place)
        memory = expansion.variable(owner, Name(place, name), type_)
        assert isinstance(memory, Signal)
        memory.value.is_distinct, memory.value.unguarded = True, None if self.tick is None else True
        return self._remember(memory, signal)

    def _remember(self, memory: Signal, signal: Signal) -> Signal:
        held = self._graph.leaf("pre", memory.value, memory.place)
        memory.value.definition = (
            self._graph.make("if", (self.tick, signal, held), memory.place) if self.tick else signal
        )
        return held
