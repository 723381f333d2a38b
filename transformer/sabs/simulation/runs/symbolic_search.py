"""z3 looks for a concrete run without a follower, among all runs of 0, 1, 2, ... ticks.

Both programs run in the symbolic interpreter. Concrete runs that reach the same control in the same tick are
merged. Each abstract run that may stand beside them is a condition on the concrete unknowns, since its variables
are α of the concrete ones and its other choices are enumerated. So one question covers every value of every
input: is there a concrete run that meets none of these conditions? The reference interpreter replays the answer.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from sabs.interpreter.configurations import Configuration, Key, renumbered
from sabs.interpreter.nondeterminism import NO_GUIDE
from sabs.interpreter.symbolic_store import Path, SymbolicInstant, SymbolicInterpreter, SymbolicStep
from sabs.interpreter.tick_outcomes import Fault
from sabs.language.types import BOOL, Type, widened
from sabs.simulation.runs.subset_construction import Follower, RunPrefix, solved_steps
from sabs.simulation.runs.tick_enumeration import is_small
from sabs.smt import terms as t
from sabs.smt.solver import Model
from sabs.smt.terms import FALSE, TRUE, Term
from sabs.support import progress
from sabs.support.diagnostics import LimitError

_FEW_VALUES = 64
_MOST_INSTANCES = 256
# No concrete instant has this number or the next, so the abstract unknowns have names of their own.
_ABSTRACT_NUMBER = -2


class _Hidden(NamedTuple):
    """What α leaves open of an abstract instant: control, locals, and variables that are not compared."""

    configuration: Configuration
    hidden: tuple[tuple[Key, Term], ...]
    initial_fault: bool


class _Way(NamedTuple):
    """Through an abstract tick, with what it picks still unknown."""

    step: SymbolicStep
    condition: Term
    unknowns: list[Term]


@dataclass(frozen=True, eq=False, slots=True)
class _MergedRuns:
    instant: SymbolicInstant
    shadows: Mapping[_Hidden, Term]
    # How the runs got here: by the last of these whose condition is true.
    origins: tuple[tuple[Term, _MergedRuns | None, SymbolicStep], ...]


class SymbolicSearch:
    def __init__(self, follower: Follower) -> None:
        self._follower = follower
        self._concrete = SymbolicInterpreter(follower.concrete.control, interleave=False)
        self._abstract = SymbolicInterpreter(follower.abstract.control, interleave=False)
        self._paths = self._abstract.paths = self._concrete.paths
        self._selectors = itertools.count()
        self._level: list[_MergedRuns | None] = [None]
        self._deadline = 0.0
        # All runs of so many ticks are followed.
        self.covered = -1
        self.obstacle: str | None = None

    @property
    def is_exhausted(self) -> bool:
        return not self._level

    def search(self, ticks: float, deadline: float) -> RunPrefix | None:
        """A shortest mismatch. Each call goes on from the last tick that was covered."""
        self._deadline, self._paths.undecided = deadline, None
        self._paths.stop_after(deadline - time.monotonic())
        try:
            while self._level and self.covered < ticks and not self.obstacle:
                if (mismatch := self._advance()) is not None:
                    return mismatch
                self.covered += 1
                progress.reached(progress.SIMULATION, "depth", self.covered)
        except LimitError as error:
            self.obstacle = error.diagnostic.message if time.monotonic() < deadline - 0.1 else None
        return None

    def _advance(self) -> RunPrefix | None:
        following: dict[Configuration, _MergedRuns] = {}
        for runs in self._level:
            ways = list(self._ways(runs))
            for step in solved_steps(self._concrete, runs.instant if runs else None, NO_GUIDE):
                arrived, shadows = step.outcome, dict[_Hidden, Term]()
                if isinstance(arrived, Fault):
                    faulting = [way for way in ways if isinstance(way.step.outcome, Fault)]
                    followed = t.or_(*[each for way in faulting for each, _ in self._instances(way, step)])
                elif arrived.initial_fault:
                    followed = t.const(self._follower.can_fault_at_once)
                else:
                    shadows = self._shadows(ways, step, arrived)
                    followed = t.or_(*shadows.values())
                if (model := self._solution(step.path, t.not_(followed))) is not None:
                    return self._replay(runs, step, model)
                if isinstance(arrived, SymbolicInstant) and shadows:
                    shadows = shadows if len(shadows) > 1 else dict.fromkeys(shadows, TRUE)
                    new = _MergedRuns(self._canonical(arrived), shadows, ((TRUE, runs, step),))
                    old = following.get(new.instant.configuration)
                    following[new.instant.configuration] = self._merged(old, new) if old else new
        self._level = [*following.values()]
        return None

    def _ways(self, runs: _MergedRuns | None) -> Iterator[_Way]:
        if runs is None:
            for step in solved_steps(self._abstract, None, NO_GUIDE):
                assert isinstance(step.outcome, SymbolicInstant)
                unknowns = t.variables(*step.path, *step.outcome.values.values())
                yield _Way(step, t.and_(*step.path), unknowns)
            return
        tracked = {name: value for name, (value, _) in self._follower.terms(runs.instant.lowering).items()}
        for shadow, condition in runs.shadows.items():
            if not self._is_feasible(runs.instant.path, condition):
                continue
            values = dict(shadow.hidden) | tracked
            path = (*runs.instant.path, condition)
            instant = self._abstract.instant(shadow.configuration, values, _ABSTRACT_NUMBER, path)
            instant = replace(instant, initial_fault=shadow.initial_fault)
            for step in solved_steps(self._abstract, instant, NO_GUIDE):
                self._check_time()
                unknowns = list(_picks(step).values())
                if isinstance(step.outcome, SymbolicInstant):
                    unknowns += [step.outcome.values[name] for name in self._abstract.program.inputs]
                yield _Way(step, t.and_(condition, *step.path[len(path) :]), unknowns)

    def _shadows(
        self, ways: Sequence[_Way], step: SymbolicStep, arrived: SymbolicInstant
    ) -> dict[_Hidden, Term]:
        """Each abstract instant that may follow the step, with the condition under which it does."""
        follower, found = self._follower, dict[_Hidden, Term]()
        labels = self._concrete.control.labels(arrived.configuration)
        for way in ways:
            if isinstance(theirs := way.step.outcome, Fault):
                continue
            if follower.pair.flattened or self._abstract.control.labels(theirs.configuration) == labels:
                configuration, keys = renumbered(theirs.configuration)[0], self._hidden(theirs)
                for condition, values in self._instances(way, step):
                    hidden = tuple(zip(keys, values, strict=True))
                    shadow = _Hidden(configuration, hidden, theirs.initial_fault)
                    found[shadow] = t.or_(found.get(shadow, FALSE), condition)
        return found

    def _hidden(self, abstract: SymbolicInstant) -> dict[Key, tuple[Term, Type]]:
        found: dict[Key, tuple[Term, Type]] = {
            name: (abstract.values[name], each.type)
            for name, each in self._follower.pair.declared.items()
            if name not in self._follower.compared
        }
        for number, cell in enumerate(renumbered(abstract.configuration)[1]):
            found[number] = (abstract.values[cell.key], cell.type)
        return found

    def _instances(self, way: _Way, step: SymbolicStep) -> Iterator[tuple[Term, list[Term]]]:
        """Conditions without abstract unknowns under which the way follows, and its hidden values then.

        To leave some out is safe: a run that only they follow is refuted when it is replayed.
        """
        condition, hidden, unknowns = self._pinned(way, step)
        small = [value for value, type_ in hidden if value.op != "const" and is_small(type_, _FEW_VALUES)]
        if not unknowns and not small:
            yield from [(condition, [value for value, _ in hidden])] if condition is not FALSE else []
            return
        rest = condition
        for _ in range(_MOST_INSTANCES):
            if (model := self._solution(step.path, rest)) is None:
                return
            solved = {each: t.const(model[each], each.type) for each in (*unknowns, *small)}
            instance = t.Substitution({each: solved[each] for each in unknowns})
            values = [solved[value] if value in small else instance(value) for value, _ in hidden]
            same = t.and_(*[t.eq(old, new) for (old, _), new in zip(hidden, values, strict=True)])
            found = instance(t.and_(condition, same))
            yield found, values
            rest = t.and_(rest, t.not_(t.and_(found, same)))

    def _pinned(self, way: _Way, step: SymbolicStep) -> tuple[Term, list[tuple[Term, Type]], list[Term]]:
        """The way's condition and hidden values, with a concrete term for each unknown that must equal one.

        The unknowns that are left come last.
        """
        ours, theirs = step.outcome, way.step.outcome
        pins = _namesakes(way.step, step)
        if isinstance(ours, Fault) or isinstance(theirs, Fault):
            pin, fitting, left = _pinning(pins, way.unknowns)
            return t.and_(fitting, pin(way.condition)), [], left
        tracked, unknowns = self._follower.terms(ours.lowering), set(way.unknowns)
        pins |= {
            theirs.values[name]: value
            for name, (value, _) in tracked.items()
            if theirs.values[name] in unknowns
        }
        pin, fitting, left = _pinning(pins, way.unknowns)
        values = {key: pin(value) for key, value in theirs.values.items()}
        pinned = replace(
            self._abstract.instant(theirs.configuration, values, 0), initial_fault=theirs.initial_fault
        )
        equal = [t.and_(fits, t.eq(values[name], value)) for name, (value, fits) in tracked.items()]
        condition = t.and_(fitting, pin(way.condition), *equal, self._follower.claims.condition(ours, pinned))
        hidden = list(self._hidden(pinned).values())
        read = set(t.variables(condition, *[value for value, _ in hidden])) if left else set()
        return condition, hidden, [each for each in left if each in read]

    def _canonical(self, instant: SymbolicInstant) -> SymbolicInstant:
        configuration, cells = renumbered(instant.configuration)
        values: dict[Key, Term] = {key: term for key, term in instant.values.items() if isinstance(key, str)}
        values |= {number: instant.values[cell.key] for number, cell in enumerate(cells)}
        return replace(instant, configuration=configuration, values=values)

    def _merged(self, old: _MergedRuns, new: _MergedRuns) -> _MergedRuns:
        is_new = t.var(f"way {next(self._selectors)}", BOOL)
        a, b = new.instant, old.instant
        shared = len(
            [*itertools.takewhile(lambda pair: pair[0] is pair[1], zip(a.path, b.path, strict=False))]
        )
        path = (*a.path[:shared], t.ite(is_new, t.and_(*a.path[shared:]), t.and_(*b.path[shared:])))
        values = {key: t.ite(is_new, term, b.values[key]) for key, term in a.values.items()}
        shadows = {
            shadow: t.ite(is_new, new.shadows.get(shadow, FALSE), old.shadows.get(shadow, FALSE))
            for shadow in (*old.shadows, *new.shadows)
        }
        instant = self._concrete.instant(a.configuration, values, a.number, path)
        return _MergedRuns(instant, shadows, (*old.origins, (is_new, *new.origins[0][1:])))

    def _replay(self, runs: _MergedRuns | None, last: SymbolicStep, model: Model) -> RunPrefix:
        steps = [last]
        while runs is not None:
            _, runs, step = next(origin for origin in reversed(runs.origins) if model[origin[0]])
            steps.append(step)
        node = None
        for step in reversed(steps):
            taken = next(self._follower.concrete.steps(node.instant if node else None, step.guide(model)))
            node = self._follower.extend(node, taken)
            if node.is_mismatch:
                return node
        raise LimitError("the abstract program has too many choices to try them all")

    def _solution(self, path: Path, condition: Term) -> Model | None:
        return self._paths.model((*path, condition)) if self._is_feasible(path, condition) else None

    def _is_feasible(self, path: Path, condition: Term) -> bool:
        self._check_time()
        is_feasible = self._paths.feasible(path, condition)
        if self._paths.undecided:
            raise self._paths.undecided
        return is_feasible

    def _check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise LimitError("the time ran out")


def _picks(step: SymbolicStep) -> dict[tuple[str | None, int], Term]:
    """What each `any` of the tick picks, by its name and how often that came before."""
    return {
        (decision.name, decision.number): value
        for decision, value in step.decisions
        if decision.kind == "any" and isinstance(value, Term)
    }


def _namesakes(abstract: SymbolicStep, concrete: SymbolicStep) -> dict[Term, Term]:
    """An abstract `any` with too many values to enumerate picks what the concrete one of its name does."""
    ours = _picks(concrete)
    return {
        unknown: ours[key]
        for key, unknown in _picks(abstract).items()
        if not is_small(unknown.type, _MOST_INSTANCES)
        and key in ours
        and widened(ours[key].type) == widened(unknown.type)
    }


def _pinning(pins: Mapping[Term, Term], unknowns: Sequence[Term]) -> tuple[t.Substitution, Term, list[Term]]:
    """The substitution, that the pins fit their types, and the other unknowns under names of their own."""
    left = {each: t.var(f"abstract {each.name}", each.type) for each in unknowns if each not in pins}
    fitting = t.and_(*[t.within(value, unknown.type) for unknown, value in pins.items()])
    return t.Substitution({**pins, **left}), fitting, list(left.values())
