"""Whether the concrete program can follow an abstract counterexample."""

from __future__ import annotations

import time
from collections.abc import Mapping

from sabs.abstraction.models import AbstractModel
from sabs.language.types import Value
from sabs.machine.flatten import flatten
from sabs.machine.lassos import holds_on_lasso
from sabs.machine.model import Machine
from sabs.machine.slicing import extend, slice_machine
from sabs.smt import terms as t
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import Term
from sabs.verification.engines.outcomes import Refuted
from sabs.verification.engines.system import Runs, system_of

_MOST_ROUNDS = 4


def follow(model: AbstractModel, name: str, abstract: Refuted, deadline: float) -> Refuted | None:
    """A run of the program that was abstracted, through the same cells and labels, on which the property is false."""
    whole = flatten(model.abstraction.concrete)
    machine = slice_machine(whole, [name])
    system = system_of(machine)
    runs = Runs(system, from_start=True, seconds=max(0.1, (deadline - time.monotonic()) / 4))
    path = [_observed(model, machine, instant) for instant in abstract.trace]

    def go_through(instants: list[Term]) -> None:
        for observed in instants:
            runs.require(observed, runs.last)
            runs.tick()

    try:
        if abstract.loop is None:
            go_through(path[:-1])
            runs.require(t.and_(path[-1], system.bad[name]), runs.last)
            return (
                Refuted(abstract.engine, extend(whole, runs.trace()), shortest=False)
                if runs.check([])
                else None
            )
        go_through(path[: abstract.loop])
        starts = []
        for _ in range(_MOST_ROUNDS):
            starts.append(runs.last)
            go_through(path[abstract.loop :])
            for start in starts:
                if runs.check([runs.repeats(start, runs.last)]):
                    trace = extend(whole, runs.trace()[:-1])
                    if not holds_on_lasso(machine.formulas[name], trace, start):
                        return Refuted(abstract.engine, trace, shortest=False, loop=start)
    except UndecidedError:
        pass
    return None


def _observed(model: AbstractModel, machine: Machine, instant: Mapping[Term, Value]) -> Term:
    """What the abstract instant says of the machine's variables. An abstract local says nothing."""
    own = {*machine.states, *machine.inputs}
    program, abstract = model.abstraction.concrete, t.evaluator(instant)
    meanings = {
        v: v for v in own if v.name in program.variables or v.name in program.inputs
    } | model.abstraction.meanings
    said = [
        t.eq(meaning, t.const(instant[variable], variable.type))
        for variable, meaning in meanings.items()
        if variable in instant and own.issuperset(t.variables(meaning))
    ]
    labels = model.machine.labels
    return t.and_(
        *said, *[t.eq(at, abstract(labels[label])) for label, at in machine.labels.items() if label in labels]
    )
