"""`transform --refine`: one abstract model that has every true property."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import NamedTuple

from sabs.abstraction.abstract_model import AbstractModel, abstract_model
from sabs.abstraction.one_tell import is_one_tell
from sabs.abstraction.requested_items import is_request, with_settings
from sabs.abstraction.settings import Settings
from sabs.engines.engine_results import EngineResult, Proved, Refuted, Unknown
from sabs.frontends.loaded_program import Loaded
from sabs.language.checked_program import CheckedProgram
from sabs.language.printing.printer import print_item
from sabs.language.syntax import tree as s
from sabs.refinement.one_tell_refinement import refine_one_tell
from sabs.refinement.search.plan_search import PlanSearch
from sabs.refinement.search.thread_refinement import NeedsFlatteningError, WithThreads, refine_threads
from sabs.support.diagnostics import InputError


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
    program, first = loaded.program, abstract_model(loaded.program, settings)
    yield Refinement(first, ["refinement: cut off by the time limit; this is the first abstraction"], False)
    notes, requests = [], _given_as_options(program, settings)
    try:
        if (kept := _keeping_threads(program, settings, deadline)) is not None:
            assert kept.best.model is not None
            yield _result(loaded, kept.best.model, kept.outcomes, [*requests, *kept.best.requests])
            return
    except NeedsFlatteningError as error:
        notes.append(f"flattened, because {error}")
    flat = refine_one_tell(program, settings, deadline)
    flat.model.abstraction.summary.notes += notes
    yield _result(loaded, flat.model, flat.outcomes, [*requests, *flat.requests], flat.is_flattened)


def _keeping_threads(program: CheckedProgram, settings: Settings, deadline: float) -> WithThreads | None:
    """None for a program that is one tell, unless its cells are enough."""
    if settings.flatten:
        return None
    search = PlanSearch(program, settings, is_refining=not is_one_tell(program))
    if search.first.abstraction.is_flattened or search.first.model is None:
        return None
    if not search.names or (is_one_tell(program) and search.first.proves(search.names)):
        search.guess()
        search.shorten(lambda: time.monotonic() < deadline)
        is_enough = search.plan is not None or not search.names
        return (
            WithThreads(search.best, dict.fromkeys(search.names, Proved("abstraction")))
            if is_enough
            else None
        )
    return None if is_one_tell(program) else refine_threads(search, program, settings, deadline)


def _given_as_options(program: CheckedProgram, settings: Settings) -> list[s.Item]:
    every = with_settings(program, settings).syntax.items
    return [item for item in every if is_request(item) and item not in program.syntax.items]


def _result(
    loaded: Loaded,
    model: AbstractModel,
    outcomes: dict[str, EngineResult],
    requests: list[s.Item],
    is_flattened: bool = False,
) -> Refinement:
    summary = model.abstraction.summary
    summary.weakened_properties.clear()
    notes = ["refinement:", *(f"  {loaded.user_property(x)}: {_fate(each)}" for x, each in outcomes.items())]
    if requests:
        notes.append(f"items that give the same proofs{', with --flatten' if is_flattened else ''}:")
        notes += [f"  {print_item(item)}" for item in requests]
    return Refinement(model, notes, not any(isinstance(each, Unknown) for each in outcomes.values()))


def _fate(outcome: EngineResult) -> str:
    if isinstance(outcome, Proved):
        return "holds in the abstract program"
    if isinstance(outcome, Refuted):
        return "violated by the program itself; `sabs verify` shows the run"
    return f"unknown: {outcome.reason}"
