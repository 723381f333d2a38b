"""Every feasible path of a program up to a bound, depth first."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from sabs.explore.threads.execution_tree import AnyInstant, AnyStep, space_for
from sabs.explore.threads.interference import Interference
from sabs.explore.threads.partial_order_reduction import Reduction, Sleeper
from sabs.interpreter.configurations import END, live_threads
from sabs.interpreter.event_log import WAITS
from sabs.interpreter.guided_run import Run, find_run
from sabs.interpreter.nondeterminism import IDLE, NO_GUIDE, Guide
from sabs.interpreter.observers import Observers
from sabs.interpreter.store_selection import interpreter_for
from sabs.interpreter.tick_outcomes import Fault, ImpossibleError
from sabs.language.call_graph import CallGraph
from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import subactions
from sabs.smt.terms import Term

# A path stops when it has no invariant left to break. At a dead end no `where` or assumption can be met.
Ending = Literal["ends", "stops", "fault", "deadlock", "dead end", "cut"]
_LOCK_STEP_TICKS, _INTERLEAVED_TICKS = 10, 20


@dataclass(frozen=True, slots=True)
class Path:
    # The start, and then each tick.
    steps: tuple[AnyStep, ...]
    last: AnyInstant
    ending: Ending
    # The first instant at which each broken invariant is false.
    broken: Mapping[str, int]
    condition: tuple[Term, ...]

    @property
    def fails(self) -> bool:
        return bool(self.broken) or self.ending in ("fault", "deadlock")


@dataclass(frozen=True, slots=True)
class _Node:
    step: AnyStep
    instant: AnyInstant
    parent: _Node | None
    number: int
    broken: Mapping[str, int]
    asleep: tuple[Sleeper, ...]


def default_ticks(program: CheckedProgram, interleave: bool) -> int | None:
    """None if the text shows that every path ends: no loop, recursion or observer, and no waiting for an input."""
    graph = CallGraph(program)
    bodies = [program.main, *[program.procedures[name].body for name in graph.callees]]
    endless = (s.Loop, s.While, s.Choice) if program.inputs else (s.Loop, s.While)
    actions = (action for body in bodies for action in subactions(body))
    if (
        Observers(program).exist
        or any(map(graph.is_recursive, graph.callees))
        or any(isinstance(action, endless) for action in actions)
    ):
        return _INTERLEAVED_TICKS if interleave else _LOCK_STEP_TICKS
    return None


class PathSearch:
    def __init__(
        self, program: CheckedProgram, ticks: int | None, interleave: bool, reduce: bool, seconds: float
    ) -> None:
        self.interpreter = interpreter_for(program, interleave)
        self.space = space_for(self.interpreter, seconds)
        self.ticks = ticks
        self.cut = False
        self.timed_out = False
        # How many instants the search has visited.
        self.visited = 0
        self._deadline = time.monotonic() + seconds
        self._invariants = [name for name, each in program.properties.items() if each.kind == "invariant"]
        self._may_fault = program.may_fault
        # Every tick, an idle one too, runs the observers' rules and may fault in a `fair` item.
        self._all_ticks_act = self.interpreter.observers.exist or bool(program.may_fault and program.fairness)
        # Then all events would interfere. So they would in a constraint store, where any tell may change a guard.
        reduces = interleave and reduce and not program.constraint_store and not self._all_ticks_act
        self.reduction = Reduction(Interference(self.interpreter.control)) if reduces else None

    @property
    def complete(self) -> bool:
        return not (self.cut or self.timed_out or self.space.undecided)

    def paths(self) -> Iterator[Path]:
        stack = [self._starts()]
        while stack:
            found = next(stack[-1], None)
            if found is None:
                stack.pop()
            elif isinstance(found, Path):
                yield found
            elif time.monotonic() < self._deadline:
                self.visited += 1
                stack.append(self._continue(found))
            else:
                self.timed_out = True
                yield from [self._path(found, "cut")] if found.broken else []
                return
        self.timed_out = bool(self.space.undecided) and time.monotonic() >= self._deadline

    def witness(self, path: Path) -> Run:
        """A run of the reference interpreter along the path."""
        run = find_run(self.interpreter, self.space.guides(path.steps, path.condition))
        if run.dead_end or bool(run.fault) != (path.ending == "fault"):
            raise self.space.undecided or AssertionError("the witness does not replay")
        return run

    def _starts(self) -> Iterator[_Node | Path]:
        for step in self.space.attempts(None, NO_GUIDE):
            if not isinstance(step, ImpossibleError):
                yield from self._arrive(step, None, ())

    def _arrive(
        self, step: AnyStep, parent: _Node | None, asleep: tuple[Sleeper, ...]
    ) -> Iterator[_Node | Path]:
        assert not isinstance(step.outcome, Fault)
        number, broken = (parent.number + 1, parent.broken) if parent else (0, {})
        for case in self.space.cases(step.outcome, [name for name in self._invariants if name not in broken]):
            node = _Node(
                step, case.instant, parent, number, {**broken, **dict.fromkeys(case.broken, number)}, asleep
            )
            if case.faults:
                yield self._path(node, "fault")
            elif case.broken and len(node.broken) == len(self._invariants) and not self._may_fault:
                yield self._path(node, "stops")
            else:
                yield node

    def _continue(self, node: _Node) -> Iterator[_Node | Path]:
        has_ended = node.instant.configuration is END
        if has_ended and not self._all_ticks_act:
            yield self._path(node, "ends")
            return
        at_bound = node.number == self.ticks
        goes_on = stopped = False
        for step, asleep in self._steps(node, reduce=not at_bound):
            if step and _is_idle(step) and self._is_last(node.instant, step):
                stopped = True
                yield self._path(node, "ends" if has_ended else "deadlock", step)
                continue
            goes_on = True
            if at_bound:
                break
            if step and isinstance(step.outcome, Fault):
                yield self._path(node, "fault", step)
            elif step:
                yield from self._arrive(step, node, asleep)
        if (goes_on and at_bound) or (not goes_on and not stopped and self.space.undecided):
            self.cut = self.cut or at_bound
            if self.reduction:
                self.reduction.paths_are_cut = True
            yield self._path(node, "cut")
        elif not goes_on and not stopped:
            yield self._path(node, "dead end")

    def _steps(self, node: _Node, reduce: bool) -> Iterator[tuple[AnyStep | None, tuple[Sleeper, ...]]]:
        """At the bound, where one step is enough, idle ticks come first so that a deadlock is seen."""
        instant = node.instant
        threads = live_threads(instant.configuration)
        may_idle = all(isinstance(thread.action, s.Choice) for thread in threads)

        def attempts(index: int | None) -> Iterator[AnyStep | ImpossibleError]:
            guide = Guide(decide=lambda each: index if each.kind == "thread" and not each.number else None)
            return self.space.attempts(instant, guide)

        def feasible(index: int | None) -> Iterator[AnyStep]:
            return (step for step in attempts(index) if not isinstance(step, ImpossibleError))

        if not self.interpreter.interleave or len(threads) == 1:
            if self.reduction and reduce:
                yield from self.reduction.steps(instant.configuration, node.asleep, lambda _: attempts(None))
            elif may_idle and not reduce:
                yield from ((step, ()) for step in sorted(feasible(None), key=_is_idle, reverse=True))
            else:
                yield from ((step, ()) for step in feasible(None))
            return
        yield from ((step, ()) for step in (feasible(IDLE) if may_idle else ()))
        if self.reduction and reduce:
            yield from self.reduction.steps(instant.configuration, node.asleep, attempts)
        else:
            yield from ((step, ()) for index in range(len(threads)) for step in feasible(index))

    def _is_last(self, instant: AnyInstant, idle: AnyStep) -> bool:
        """Whether the observers have come to rest, and no input can end the waiting."""

        def rests(before: object, step: AnyStep) -> bool:
            return _is_idle(step) and not (self._all_ticks_act and self.space.may_change(before, step))

        if not self.interpreter.program.inputs and not self._all_ticks_act:
            return True
        steps = self.space.attempts(idle.outcome, NO_GUIDE)
        return (
            rests(instant, idle)
            and all(isinstance(step, ImpossibleError) or rests(idle.outcome, step) for step in steps)
            and not self.space.undecided
        )

    def _path(self, node: _Node, ending: Ending, last: AnyStep | None = None) -> Path:
        steps = [last] if last and ending == "fault" else []
        earlier: _Node | None = node
        while earlier:
            steps.append(earlier.step)
            earlier = earlier.parent
        condition = self.space.condition(node.instant, last)
        return Path(tuple(reversed(steps)), node.instant, ending, node.broken, condition)


def _is_idle(step: AnyStep) -> bool:
    return not isinstance(step.outcome, Fault) and all(event.outcome == WAITS for event in step.events)
