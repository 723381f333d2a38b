"""One run, found by a search that a guide for each instant steers."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from sabs.interpreter.event_log import Event
from sabs.interpreter.instants import Instant, Interpreter, Step
from sabs.interpreter.nondeterminism import Guide
from sabs.interpreter.tick_outcomes import Decision, Fault, ImpossibleError, UnwantedError, WriteRace
from sabs.language.types import Value, default_value
from sabs.support.spans import Span

if TYPE_CHECKING:
    from sabs.interpreter.symbolic_store import SymbolicInterpreter

# Failed tries in one tick, without z3 and then with it; outcomes of one tick; steps back from one dead end.
_BLIND_TRIES = 40
_SOLVED_TRIES = 5000
_ALTERNATIVES = 8
_RETREATS = 200


@dataclass(frozen=True, slots=True)
class Moment:
    """An instant of a run. The decisions, races and events are those of the tick that starts from it."""

    instant: Instant
    values: Mapping[str, Value | None]
    labels: tuple[str, ...]
    violated: tuple[str, ...]
    decisions: tuple[tuple[Decision, Value], ...] = ()
    races: tuple[WriteRace, ...] = ()
    events: tuple[Event, ...] = ()
    # Of the tick that leads to it.
    fairness: tuple[tuple[bool, bool], ...] = ()


@dataclass(frozen=True, slots=True)
class DeadEnd:
    """Why no next instant exists."""

    reason: str
    span: Span | None


@dataclass(frozen=True, slots=True)
class Run:
    """A fault or a dead end belongs to the last moment. With no instant 0 there is no moment."""

    moments: tuple[Moment, ...]
    fault: Fault | None = None
    dead_end: DeadEnd | None = None
    interleaved: bool = False


def find_run(interpreter: Interpreter, guides: Sequence[Guide], after: Instant | None = None) -> Run:
    """A run with one instant for each guide, unless a fault stops it; else the longest that was found.

    It begins at instant 0, or with a successor of `after`.
    """
    steps, dead_end = _Search(interpreter, guides).longest(after)
    instants = [step.outcome for step in steps if isinstance(step.outcome, Instant)]
    moments = [
        Moment(
            instant,
            interpreter.values(instant),
            interpreter.labels(instant),
            tuple(interpreter.violated(instant)),
            leaving.decisions if leaving else (),
            leaving.races if leaving else (),
            leaving.events if leaving else (),
            arriving.fairness,
        )
        for instant, arriving, leaving in zip(instants, steps, [*steps[1:], None], strict=False)
    ]
    last = steps[-1].outcome if steps else None
    fault = interpreter.fault_at(last) if isinstance(last, Instant) else last
    return Run(tuple(moments), fault, None if fault else dead_end, interpreter.interleave)


class _Search:
    def __init__(self, interpreter: Interpreter, guides: Sequence[Guide]) -> None:
        self._interpreter = interpreter
        self._guides = guides
        self._failure = DeadEnd("no instant follows", None)

    def longest(self, after: Instant | None) -> tuple[list[Step], DeadEnd | None]:
        steps: list[Step] = []
        options = [self._options(after, 0)]
        best: list[Step] | None = None
        dead_end, retreats = None, 0
        while options and retreats <= _RETREATS:
            step = next(options[-1], None)
            if step is not None:
                steps.append(step)
                if isinstance(step.outcome, Fault) or len(steps) == len(self._guides):
                    return steps, None
                options.append(self._options(step.outcome, len(steps)))
                if len(options) > _RETREATS:
                    options[-_RETREATS - 1] = iter(())  # Out of reach, and a suspended search is large.
                continue
            if best is None or len(steps) > len(best):
                best, dead_end, retreats = list(steps), self._failure, 0
            retreats += 1
            options.pop()
            del steps[-1:]
        return best or [], dead_end

    def _options(self, instant: Instant | None, number: int) -> Iterator[Step]:
        guide = self._guides[number]
        if guide.offer is None:
            guide = replace(guide, offer=lambda _, type_: [default_value(type_)])
        seen: set[Instant | Fault] = set()
        failures: list[ImpossibleError] = []
        for source in (self._tried, self._solved):
            for step in itertools.islice(source(instant, guide, failures), _ALTERNATIVES):
                if step.outcome not in seen:
                    seen.add(step.outcome)
                    yield step
        if failures:
            # A real obstacle explains more than a way that the guide or the schedule turned down.
            failure = min(failures, key=lambda each: isinstance(each, UnwantedError))
            self._failure = DeadEnd(failure.reason, failure.span)

    def _tried(
        self, instant: Instant | None, guide: Guide, failures: list[ImpossibleError]
    ) -> Iterator[Step]:
        for attempt in self._interpreter.attempts(instant, guide):
            if isinstance(attempt, Step):
                yield attempt
                continue
            failures.append(attempt)
            if len(failures) == _BLIND_TRIES and not self._interpreter.program.constraint_store:
                return

    def _solved(
        self, instant: Instant | None, guide: Guide, failures: list[ImpossibleError]
    ) -> Iterator[Step]:
        """Values picked one at a time may never meet a later assumption. z3 picks them all at once."""
        if self._interpreter.program.constraint_store:
            return
        failures.clear()
        for solved in self._symbolic.guides(instant, guide):
            if isinstance(solved, ImpossibleError):
                failures.append(solved)
                if len(failures) == _SOLVED_TRIES:
                    failures[:] = [
                        ImpossibleError(f"the search gave up after {len(failures)} ways through the tick")
                    ]
                    return
            else:
                yield next(self._interpreter.steps(instant, solved))
        if undecided := self._symbolic.paths.undecided:
            failures[:] = [ImpossibleError(undecided.diagnostic.message)]

    @cached_property
    def _symbolic(self) -> SymbolicInterpreter:
        from sabs.interpreter.symbolic_store import SymbolicInterpreter

        return SymbolicInterpreter(self._interpreter.control, self._interpreter.interleave)
