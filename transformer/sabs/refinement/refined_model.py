"""`transform --refine`: one abstract model that has every true property."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import NamedTuple

from sabs.abstraction.abstract_model import AbstractModel, abstract_model
from sabs.abstraction.settings import Settings
from sabs.engines.engine_results import EngineResult, Proved, Refuted, Unknown
from sabs.frontends.loaded_program import Loaded
from sabs.language.printing.printer import print_program
from sabs.language.syntax import tree as s
from sabs.refinement.one_tell_refinement import refine_one_tell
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
    first = abstract_model(loaded.program, settings)
    yield Refinement(first, ["refinement: cut off by the time limit; this is the first abstraction"], False)
    model, outcomes, requests, is_flattened, facts = refine_one_tell(loaded.program, settings, deadline)
    notes = [
        "refinement:",
        *(f"  {loaded.user_property(name)}: {_fate(each)}" for name, each in outcomes.items()),
    ]
    predicates = sum(isinstance(item, s.ConditionItem) for item in requests)
    if predicates or facts:
        notes.append(f"refinement added {counted(predicates, 'predicate')} and {counted(facts, 'fact')}")
    if requests:
        notes.append(f"items that give the same proofs{', with --flatten' if is_flattened else ''}:")
        notes += [f"  {' '.join(print_program(s.Program((item,))).split())}" for item in requests]
    yield Refinement(model, notes, not any(isinstance(each, Unknown) for each in outcomes.values()))


def _fate(outcome: EngineResult) -> str:
    if isinstance(outcome, Proved):
        return "holds in the abstract program"
    if isinstance(outcome, Refuted):
        return "violated by the program itself; `sabs verify` shows the run"
    return f"unknown: {outcome.reason}"
