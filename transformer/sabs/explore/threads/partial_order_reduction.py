"""Partial order reduction: one trace for each class of interference-free reorderings.

Sleep sets keep the first trace of each class: once a thread's step has been explored, it sleeps in the
branches of later threads until an event interferes with it. Alone they would still walk into branches that
hold no new class. So a thread is scheduled only if each sleeper that is bound to move might still be woken;
the threads that pass this test form a source set.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from sabs.explore.threads.execution_tree import AnyStep
from sabs.explore.threads.interference import Footprint, Interference, union
from sabs.interpreter.configurations import Configuration, Fork, Then, Thread, live_threads
from sabs.interpreter.tick_outcomes import Fault, ImpossibleError

# What tells a step from the other steps of its thread: its events with their outcomes, and its fault.
Signature = tuple[object, ...]


@dataclass(frozen=True, slots=True)
class Sleeper:
    thread: Thread
    steps: dict[Signature, Footprint]
    # The thread can move whatever the unknown values are, and only by these steps.
    certain: bool


class Reduction:
    def __init__(self, interference: Interference) -> None:
        self._interference = interference
        # A path that a bound cuts need not run its sleepers, so after one no branch can be ruled out by them.
        # Until then none is lost: with the sleeper's step first, it would be an earlier path and cut too.
        self.paths_are_cut = False

    def steps(
        self,
        configuration: Configuration,
        asleep: Sequence[Sleeper],
        attempts: Callable[[int], Iterator[AnyStep | ImpossibleError]],
    ) -> Iterator[tuple[AnyStep | None, tuple[Sleeper, ...]]]:
        """The steps to explore, each with its sleepers. None stands for feasible steps that need no exploring."""
        sleepers = {id(sleeper.thread): sleeper for sleeper in asleep}
        for index, thread in enumerate(live_threads(configuration)):
            if not self.paths_are_cut and not self._all_may_wake(configuration, sleepers):
                yield None, ()
                return
            earlier = sleepers.get(id(thread))
            explored = dict(earlier.steps) if earlier else {}
            others = [sleeper for sleeper in sleepers.values() if sleeper is not earlier]
            certain = True
            for step in attempts(index):
                if isinstance(step, ImpossibleError):
                    certain = False
                    continue
                after = None if isinstance(step.outcome, Fault) else step.outcome.configuration
                footprint = self._interference.of_step(configuration, thread, step.events, after)
                certain = certain and self._interference.is_certain(footprint, step.events)
                explored[signature := _signature(step)] = footprint
                if earlier and signature in earlier.steps:
                    yield None, ()
                else:
                    yield step, _still_asleep(others, footprint)
            if explored:
                sleepers[id(thread)] = Sleeper(thread, explored, certain)

    def _all_may_wake(self, configuration: Configuration, sleepers: dict[int, Sleeper]) -> bool:
        stuck = {key: union(each.steps.values()) for key, each in sleepers.items() if each.certain}
        while stuck:
            futures: list[Footprint] = []
            self._collect_futures(configuration, stuck, futures)
            future = union(futures)
            still = {key: footprint for key, footprint in stuck.items() if not footprint.interferes(future)}
            if len(still) == len(stuck):
                return False
            stuck = still
        return True

    def _collect_futures(
        self, configuration: Configuration, stuck: dict[int, Footprint], futures: list[Footprint]
    ) -> bool:
        """Adds what the threads can do while those in `stuck` stand still, and says whether they may all end."""
        match configuration:
            case Thread():
                futures += [] if id(configuration) in stuck else [self._interference.of_future(configuration)]
                return id(configuration) not in stuck
            case Fork(branches):
                may_end = [self._collect_futures(branch, stuck, futures) for branch in branches]
                return all(may_end)
            case Then(first, rest):
                ends = self._collect_futures(first, stuck, futures)
                futures += map(self._interference.of_future, rest if ends else ())
                return ends


def _signature(step: AnyStep) -> Signature:
    fault = step.outcome if isinstance(step.outcome, Fault) else None
    return (fault, *[(event.thread.identity, event.thread.path, event.outcome) for event in step.events])


def _still_asleep(sleepers: Sequence[Sleeper], footprint: Footprint) -> tuple[Sleeper, ...]:
    kept = []
    for sleeper in sleepers:
        steps = {key: each for key, each in sleeper.steps.items() if not each.interferes(footprint)}
        if len(steps) == len(sleeper.steps):
            kept.append(sleeper)
        elif steps:
            kept.append(replace(sleeper, steps=steps, certain=False))
    return tuple(kept)
