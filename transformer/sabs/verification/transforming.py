"""From a loaded program to the bytes of its abstraction, refined if asked, in any format."""

from __future__ import annotations

import os
from dataclasses import replace

from sabs.abstraction.abstract_model import abstract_model
from sabs.abstraction.settings import Settings
from sabs.abstraction.transformation import abstract
from sabs.emitters.formats import emit
from sabs.language.printer import print_program
from sabs.loading import Loaded
from sabs.source.diagnostics import Diagnostic
from sabs.source.records import record


@record
class Transformed:
    content: bytes
    summary: list[str]
    warnings: list[Diagnostic]
    # False if refinement stopped while a counterexample was still spurious.
    is_final: bool = True


def transform(
    loaded: Loaded, settings: Settings, format_: str, refine_seconds: float | None = None
) -> Transformed:
    warnings: list[Diagnostic] = []
    settings = replace(settings, for_checker=format_ not in ("sabs", "dot"))
    model, notes, is_final = None, list[str](), True
    if refine_seconds is not None and not loaded.program.constraint_store:
        from sabs.verification.refinement.exporting import refine

        model, notes, is_final = refine(loaded, settings, refine_seconds)
    if format_ == "sabs":
        abstraction = model.abstraction if model else abstract(loaded.program, settings)
        content = print_program(abstraction.syntax, all_labels=True).encode()
    else:
        model = model or abstract_model(loaded.program, settings)
        abstraction = model.abstraction
        content = emit(model.machine, format_, os.path.basename(loaded.source.name), warnings.append)
    return Transformed(content, [*abstraction.summary.lines(), *notes], warnings, is_final)
