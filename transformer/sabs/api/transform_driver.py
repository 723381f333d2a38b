"""From a loaded program to the bytes of its abstraction, refined if asked, in any format."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sabs.abstraction.settings import NONE, Settings
from sabs.abstraction.text.presentation import presented
from sabs.emitters.formats import emit
from sabs.frontends.loaded_program import Loaded
from sabs.language.checked_program import NO_FAULT
from sabs.support import progress
from sabs.support.diagnostics import Diagnostic, LimitError
from sabs.support.processes import Race, Sent

if TYPE_CHECKING:
    from sabs.abstraction.abstract_model import AbstractModel
    from sabs.machine.flat_machine import Machine
    from sabs.refinement.refined_model import Refinement
    from sabs.smt.terms import Term

# Beyond the time limit, for refinement to stop by itself and keep what it has learnt.
_GRACE_SECONDS = 1.0
_GRACE_SHARE = 0.1
_EXACT_STORE = "refinement: the store is kept as it is, since a weaker one may lose a proof"


@dataclass(frozen=True, slots=True)
class Transformed:
    content: bytes
    summary: list[str]
    warnings: list[Diagnostic]
    # False if refinement stopped while a counterexample was still spurious.
    is_final: bool = True


def transform(
    loaded: Loaded, settings: Settings, format_: str, refine_seconds: float | None = None
) -> Transformed:
    settings = replace(settings, for_checker=format_ not in ("sabs", "dot"))
    if refine_seconds is None:
        with loaded.in_users_words():
            return _written(loaded, settings, format_)
    latest = None
    deadline: float | None = time.monotonic() + refine_seconds * (1 + _GRACE_SHARE) + _GRACE_SECONDS
    with Race[Transformed | None]() as race:
        race.start("the refinement", lambda: _refined(loaded, settings, format_, refine_seconds))
        while isinstance(event := race.receive(deadline), Sent):
            latest, deadline = (event.item, deadline) if event.item else (latest, None)
    if event is not None and event.error is not None:
        raise event.error
    if latest is None:
        message = f"the time limit of {refine_seconds:g} s was reached during the first abstraction"
        raise LimitError(message, hint="raise --timeout, or leave out --refine")
    return latest


def _refined(
    loaded: Loaded, settings: Settings, format_: str, seconds: float
) -> Iterator[Transformed | None]:
    """Each result is better than the last. None says that only writing is left, which has no time limit."""
    if loaded.program.constraint_store:
        # The exact store is finite already, and no weaker one proves more.
        exact = Settings(NONE, properties=settings.properties)
        result = _written(loaded, exact, format_)
        yield result if format_ != "sabs" else replace(result, summary=[_EXACT_STORE])
        return
    from sabs.refinement.refined_model import refine

    names = settings.properties or [*loaded.program.properties, *[NO_FAULT] * loaded.program.may_fault]
    progress.announce({name: loaded.user_property(name) for name in names})
    stages = refine(loaded, settings, seconds)
    yield _written(loaded, settings, format_, next(stages))
    last = next(stages)
    yield None
    yield _written(loaded, settings, format_, last)


def _written(
    loaded: Loaded, settings: Settings, format_: str, refined: Refinement | None = None
) -> Transformed:
    warnings: list[Diagnostic] = []
    if refined is None:
        from sabs.refinement.default_abstraction import default_abstraction

        found = default_abstraction(loaded.program, settings, needs_machine=format_ != "sabs")
        abstraction, model = found.abstraction, None if format_ == "sabs" else found.model
    else:
        abstraction, model = refined.model.abstraction, refined.model
    if format_ == "sabs":
        content = presented(abstraction.syntax).encode()
    else:
        assert model is not None
        machine = model.machine
        if format_ == "dot":
            has_threads = loaded.has_control_flow and not (settings.flatten or abstraction.is_flattened)
            machine = _with_lines(model) if has_threads else replace(machine, labels={})
        content = emit(machine, format_, os.path.basename(loaded.source.name), warnings.append)
    lines = [*abstraction.summary.lines(loaded.user_property), *(refined.notes if refined else ())]
    lines = list(map(loaded.program.syntax.spellings.within, lines))
    if titles := dict.fromkeys(each.title for each in loaded.applications if each.is_lasting):
        lines.append(
            f"not kept: that equal arguments give equal results at all instants, for {', '.join(titles)}"
        )
    return Transformed(content, lines, warnings, refined is None or refined.is_final)


def _with_lines(model: AbstractModel) -> Machine:
    """Labels as traces show them."""
    from sabs.smt.terms import FALSE, or_
    from sabs.traces.places import Places

    labels: dict[str, Term] = {}
    places = Places(model.abstraction.concrete)(model.machine.labels)
    for place, standing in zip(places, model.machine.labels.values(), strict=True):
        labels[place] = or_(labels.get(place, FALSE), standing)
    return replace(model.machine, labels=labels)
