"""`transform --refine`: one abstract model that has every true property."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import NamedTuple

from sabs.abstraction.abstract_model import AbstractModel
from sabs.abstraction.settings import Settings
from sabs.abstraction.transform_summary import one_line
from sabs.engines import budgets
from sabs.engines.engine_results import EngineResult, Proved, Refuted, Unknown
from sabs.frontends.loaded_program import Loaded
from sabs.machine.cone_of_influence import property_names
from sabs.refinement.cegar import Refiner
from sabs.support.deadlines import share_of
from sabs.support.diagnostics import InputError, counted


class Refinement(NamedTuple):
    model: AbstractModel
    notes: list[str]
    # Whether each property is now true of the model, or is violated by the program itself.
    is_final: bool


def refine(loaded: Loaded, settings: Settings, seconds: float) -> Iterator[Refinement]:
    """The first abstraction, to fall back on, and then the refined one. Any step may overrun the time."""
    if settings.only_translates:
        raise InputError("--refine has nothing to refine under --domain none")
    deadline = time.monotonic() + seconds
    refiner = Refiner(loaded.program, settings, with_rankings=False)
    yield Refinement(
        refiner.model, ["refinement: cut off by the time limit; this is the first abstraction"], False
    )
    outcomes: dict[str, EngineResult] = {}
    pending = property_names(refiner.model.machine)
    while pending:
        name, earlier = pending.pop(0), refiner.learner
        outcomes[name] = refiner.decide(name, share_of(deadline, min(len(pending) + 1, budgets.EXPORT_PARTS)))
        if refiner.learner is not earlier:
            # The model is a new one, without the facts that were learnt for the others.
            pending += [
                other
                for other, each in outcomes.items()
                if isinstance(each, Proved) and other not in (name, *pending)
            ]
    notes = [
        "refinement:",
        *(f"  {loaded.user_property(name)}: {_fate(each)}" for name, each in outcomes.items()),
    ]
    if refiner.learner is not None:
        facts = len(refiner.learner.facts)
        notes.append(
            f"refinement added {counted(len(refiner.predicates), 'predicate')} and {counted(facts, 'fact')}"
        )
    if refiner.predicates:
        flag = ", with --flatten" if refiner.reference.is_flattened else ""
        written = dict.fromkeys(
            one_line(refiner.reference.in_users_names(each)) for each in refiner.predicates
        )
        notes += [f"predicates to keep{flag}:", *(f"  predicate {each}" for each in written)]
    if refiner.learner is not None and refiner.learner.assumed_induction:
        notes.append("clauses would be too many, so the model assumes an induction step that z3 has proved")
    yield Refinement(refiner.model, notes, not any(isinstance(each, Unknown) for each in outcomes.values()))


def _fate(outcome: EngineResult) -> str:
    if isinstance(outcome, Proved):
        return "holds in the abstract program"
    if isinstance(outcome, Refuted):
        return "violated by the program itself; `sabs verify` shows the run"
    return f"unknown: {outcome.reason}"
