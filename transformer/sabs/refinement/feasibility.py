"""Whether the concrete program can follow an abstract counterexample."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sabs.abstraction.abstract_model import AbstractModel
from sabs.engines import budgets
from sabs.engines.engine_results import Refuted, Trace
from sabs.engines.transition_system import Runs, system_of
from sabs.language.types import Value
from sabs.machine.cone_of_influence import extend, slice_machine
from sabs.machine.flat_machine import Machine
from sabs.machine.flatten import flatten
from sabs.machine.lassos import lasso_of_whole, violates
from sabs.smt import terms as t
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import Term

_MOST_ROUNDS = 4


class Replay:
    """`path` says, for each abstract instant, which concrete instants of `machine` lie in it."""

    def __init__(self, model: AbstractModel, name: str, abstract: Refuted) -> None:
        self.name = name
        self.abstract = abstract
        self._whole = flatten(model.abstraction.concrete)
        self.machine = slice_machine(self._whole, [name])
        self.path = [_observed(model, self.machine, instant) for instant in abstract.trace]

    def follow(self, deadline: float) -> Refuted | None:
        """A run through the same cells and labels on which the program's own property is false."""
        loop = self.abstract.loop
        if loop is not None:
            return self._close(self.machine, [], self.path[:loop], deadline)
        runs = _runs(self.machine, deadline)
        _go_through(runs, self.path[:-1])
        runs.require(t.and_(self.path[-1], system_of(self.machine).bad[self.name]), runs.last)
        try:
            return (
                Refuted(self.abstract.engine, extend(self._whole, runs.trace()), False)
                if runs.check()
                else None
            )
        except UndecidedError:
            return None

    def close_after(self, trace: Trace, deadline: float) -> Refuted | None:
        """A violation that starts as the trace does, and goes round the loop from its last state."""
        there = [t.eq(v, t.const(trace[-1][v], v.type)) for v in self.machine.states]
        later = replace(self.machine, initial=tuple(there)) if len(trace) > 1 else self.machine
        return self._close(later, trace[:-1], [], deadline)

    def violation(self, trace: Trace, loop: int) -> Refuted | None:
        """The lasso, if it is fair and violates the property."""
        if not violates(self.machine, self.name, trace, loop):
            return None
        whole, start = lasso_of_whole(self._whole, trace, loop)
        return Refuted(self.abstract.engine, whole, False, start)

    def _close(
        self, machine: Machine, earlier: Trace, prefix: Sequence[Term], deadline: float
    ) -> Refuted | None:
        runs, starts = _runs(machine, deadline), []
        _go_through(runs, prefix)
        try:
            for _ in range(_MOST_ROUNDS):
                starts.append(runs.last)
                _go_through(runs, self.path[self.abstract.loop :])
                for start in starts:
                    if runs.check([runs.repeats(start, runs.last)]):
                        return self.violation([*earlier, *runs.trace()[:-1]], len(earlier) + start)
        except UndecidedError:
            pass
        return None


def _runs(machine: Machine, deadline: float) -> Runs:
    seconds = max(budgets.LEAST_SECONDS, (deadline - time.monotonic()) / budgets.REPLAY_PARTS)
    return Runs(system_of(machine), from_start=True, seconds=seconds)


def _go_through(runs: Runs, path: Sequence[Term]) -> None:
    for observed in path:
        runs.require(observed, runs.last)
        runs.tick()


def _observed(model: AbstractModel, machine: Machine, instant: Mapping[Term, Value]) -> Term:
    """What the abstract instant says of the machine's variables. An abstract local says nothing."""
    own = {*machine.states, *machine.inputs}
    program, abstract = model.abstraction.concrete, t.evaluator(instant)
    kept = {
        v: v
        for v in (*machine.states, *machine.inputs)
        if v.name in program.variables or v.name in program.inputs
    }
    said = [
        t.eq(meaning, t.const(instant[variable], variable.type))
        for variable, meaning in (kept | model.abstraction.meanings).items()
        if variable in instant and own.issuperset(t.variables(meaning))
    ]
    labels = model.machine.labels
    return t.and_(
        *said, *[t.eq(at, abstract(labels[label])) for label, at in machine.labels.items() if label in labels]
    )
