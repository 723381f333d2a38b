"""A breadth-first search through symbolic paths, for violations that only rare values reach."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from sabs.frontends.loaded_program import Loaded
from sabs.interpreter.nondeterminism import NO_GUIDE
from sabs.interpreter.store_selection import interpreter_for
from sabs.interpreter.symbolic_store import SymbolicInstant, SymbolicInterpreter, SymbolicStep
from sabs.language.checked_program import NO_FAULT
from sabs.smt.terms import FALSE, TRUE, Term, not_
from sabs.verification.counterexamples.replay import replay_finite
from sabs.verification.results import PropertyResult
from sabs.verification.unbounded_control.search_bound import Bound, size_of
from sabs.verification.verdicts import confirmed

_ENGINE = "path search"
# A symbolic step asks z3, which takes as long as this many concrete ones.
_COST = 10


class _Path(NamedTuple):
    before: _Path | None
    step: SymbolicStep

    def steps(self) -> list[SymbolicStep]:
        steps, path = [self.step], self.before
        while path is not None:
            steps.append(path.step)
            path = path.before
        return steps[::-1]


def search_paths(
    loaded: Loaded, names: Sequence[str], cause: str, deadline: float
) -> Iterator[PropertyResult]:
    """For invariants and `no_fault` of a program with valuations."""
    interpreter = interpreter_for(loaded.program)
    symbolic = SymbolicInterpreter(interpreter.control, interleave=False)
    bound, open_, paths = Bound(cause, deadline), list(names), symbolic.paths
    safe_length = 0
    for path in _paths(symbolic, bound):
        step = path.step
        if isinstance(step.outcome, SymbolicInstant) and paths.undecided is None:
            safe_length = max(step.outcome.number - 1, 0)
        for name in list(open_):
            violation = _violation(loaded, name, step)
            if paths.feasible(step.path, violation):
                open_.remove(name)
                model = paths.model([*step.path, violation])
                guides = [each.guide(model) for each in path.steps()]
                replay = partial(replay_finite, loaded, interpreter, name, guides, paths.undecided is None)
                yield confirmed(loaded.user_property(name), _ENGINE, replay)
        if not open_:
            return
    for name in open_:
        if bound.is_reached or paths.undecided is not None:
            yield bound.unknown(loaded.user_property(name), _ENGINE, safe_length)
        else:
            yield PropertyResult(loaded.user_property(name), "holds", _ENGINE)


def _paths(symbolic: SymbolicInterpreter, bound: Bound) -> Iterator[_Path]:
    pending: deque[tuple[_Path | None, SymbolicInstant | None]] = deque([(None, None)])
    while pending:
        before, instant = pending.popleft()
        for step in symbolic.attempts(instant, NO_GUIDE):
            bound.spend(_COST + (size_of(instant.configuration) + len(instant.path) if instant else 0))
            if bound.is_reached:
                return
            if isinstance(step, SymbolicStep):
                yield (path := _Path(before, step))
                if isinstance(step.outcome, SymbolicInstant):
                    pending.append((path, step.outcome))


def _violation(loaded: Loaded, name: str, step: SymbolicStep) -> Term:
    reached = step.outcome
    if not isinstance(reached, SymbolicInstant):
        return TRUE if name == NO_FAULT else FALSE
    if name == NO_FAULT or reached.initial_fault:
        return FALSE
    return not_(reached.lowering.lower(loaded.program.properties[name].formula).holds)
