"""A proof as a finite program that has the property, and that `simcheck` shows to simulate the user's."""

from __future__ import annotations

import time
from dataclasses import replace

from sabs.abstraction.settings import NONE, Settings, settings_for
from sabs.abstraction.text.presentation import presented
from sabs.abstraction.transformation import abstract
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.loading import load
from sabs.language.labels import Labels
from sabs.machine.bounded_control import Recursion
from sabs.refinement.refined_model import refine
from sabs.simulation.simcheck import simcheck
from sabs.support.diagnostics import LimitError
from sabs.support.file_reading import source_from_text
from sabs.verification.results import Evidence
from sabs.verification.verify_request import VerifyRequest

# The rest is for `simcheck`.
_REFINING_SHARE = 0.8


def of_abstraction(loaded: Loaded, name: str, request: VerifyRequest, deadline: float) -> Evidence:
    """The property is known to hold. Raises a `SabsError` that says why there is no such program."""
    Recursion(loaded.program, Labels(loaded.program))
    if loaded.program.constraint_store:
        abstraction = abstract(loaded.program, Settings(NONE, properties=(name,)))
    else:
        seconds = (deadline - time.monotonic()) * _REFINING_SHARE
        settings = settings_for(
            loaded, request.domains, request.predicates, request.flatten, (), request.rankings
        )
        *_, refined = refine(loaded, replace(settings, properties=(name,)), seconds)
        if not refined.is_final:
            raise LimitError("refinement found no finite program that has it")
        abstraction = refined.model.abstraction
    text = presented(abstraction.syntax)
    written = load(source_from_text(text, "<the abstract program>"), "sabs")
    if simcheck(loaded, written, seconds=deadline - time.monotonic()).verdict != "proved":
        raise LimitError("`simcheck` does not prove the finite program that has it")
    return Evidence(loaded.user_property(name), files={".sabs": text})
