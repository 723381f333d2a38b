"""Compares two programs, and tells a difference as the tests and actions that lead to it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.bisimulation import decide
from sabs.equivalence.boolean_guards import Guard, Guards
from sabs.equivalence.derivatives import Automaton
from sabs.equivalence.witness_check import GuardedRun, Outcome


@dataclass(frozen=True, slots=True)
class Answer:
    """A test, its value, and its line on each side that asks it."""

    test: p.Test
    value: bool
    lines: list[int | None]


@dataclass(frozen=True, slots=True)
class WitnessStep:
    """What each side does on one atom; None for a side that has left the run."""

    answers: list[Answer]
    outcomes: list[Outcome | None]


@dataclass(frozen=True, slots=True)
class Witness:
    """A run that only side `owner` can do. `ending` takes it to its end, unless endless runs count."""

    common: list[WitnessStep]
    difference: WitnessStep
    ending: list[WitnessStep]
    owner: int


@dataclass(frozen=True, slots=True)
class Finding:
    witness: Witness | None
    ignored_endless_runs: bool


def compare(left: p.Statement, right: p.Statement, guards: Guards, infinite: bool) -> Finding:
    automaton = Automaton(guards)
    decision = decide(automaton, automaton.start(left), automaton.start(right), infinite)
    if decision.difference is None:
        return Finding(None, decision.ignored_endless_runs)
    return Finding(
        _replayed([GuardedRun(left), GuardedRun(right)], decision.difference, guards, infinite), False
    )


def _replayed(runs: list[GuardedRun], path: list[Guard], guards: Guards, infinite: bool) -> Witness:
    remaining = iter(path)
    common = []
    for guard in remaining:
        step = _step([*runs], guard, guards)
        left, right = step.outcomes
        if not (isinstance(left, p.Action) and isinstance(right, p.Action) and left.key == right.key):
            break
        common.append(step)
    else:
        raise AssertionError("both sides can do the run that should tell them apart")
    rest = list(remaining)
    ends = [isinstance(outcome, p.Return) for outcome in step.outcomes]
    if ends.count(True) == 1:
        return Witness(common, step, [], ends.index(True))
    for side, run in enumerate(runs):
        last, ending = step.outcomes[side], []
        for guard in rest:
            if isinstance(last, p.Action):
                ending.append(_step([None, run] if side else [run, None], guard, guards))
                last = ending[-1].outcomes[side]
        if isinstance(last, p.Action if infinite else p.Return) and not any(ends):
            return Witness(common, step, ending, side)
    raise AssertionError("the run that should tell the sides apart belongs to both or to neither")


def _step(runs: list[GuardedRun | None], guard: Guard, guards: Guards) -> WitnessStep:
    atom = guards.atom_in(guard)
    answers: dict[Hashable, Answer] = {}

    def outcome(side: int, run: GuardedRun) -> Outcome:
        def holds(test: p.Test) -> bool:
            value = guards.holds(test, atom)
            lines = answers.setdefault((test.key, test.equals), Answer(test, value, [None, None])).lines
            lines[side] = lines[side] or test.line
            return value

        return run.step(holds)

    outcomes = [outcome(side, run) if run else None for side, run in enumerate(runs)]
    return WitnessStep(list(answers.values()), outcomes)
