"""A run as a user asks for it: by a table, a number of ticks and a seed."""

from dataclasses import replace
from random import Random

from sabs.frontends.applications import inconsistency
from sabs.frontends.loaded_program import Loaded
from sabs.interpreter.guided_run import Run
from sabs.interpreter.nondeterminism import Guide
from sabs.interpreter.random_values import Sampler
from sabs.support.diagnostics import Diagnostic, LimitError
from sabs.traces.input_table import Script

DEFAULT_TICKS = 10
_LONGEST_MEMORY = 32


def remembering_for(loaded: Loaded, script: Script | None, ticks: int | None) -> Loaded:
    """The program in which imported functions agree with themselves throughout the run, or as far back as can be."""
    if loaded.analysis is None or not loaded.applications:
        return loaded
    memory = min(
        _LONGEST_MEMORY, (len(script.guides) if script else DEFAULT_TICKS) if ticks is None else ticks
    )
    while True:
        try:
            deeper = loaded.analysis.remembering(memory)
            return replace(deeper, program=replace(deeper.program, warnings=loaded.program.warnings))
        except LimitError:
            memory //= 2


def inconsistency_warnings(loaded: Loaded, run: Run) -> list[Diagnostic]:
    found = inconsistency(loaded.applications, [moment.values for moment in run.moments])
    return (
        [Diagnostic(f"this is no run of the file: {found}", hint="a shorter run is consistent")]
        if found
        else []
    )


def guides_for(loaded: Loaded, script: Script | None, ticks: int | None, random: Random) -> list[Guide]:
    given = script.guides if script else []
    instants = len(given) or DEFAULT_TICKS + 1
    # A table that ends in a fault has that tick even if --ticks names its last row.
    if ticks is not None and not (script and ticks + 1 == len(script.rows)):
        instants = ticks + 1
    free = Guide(offer=Sampler(loaded.program, random), random=random)
    guides = [replace(guide, offer=free.offer, random=random) for guide in given[:instants]]
    return guides + [free] * (instants - len(guides))


def first_violations(loaded: Loaded, run: Run) -> dict[str, int]:
    first: dict[str, int] = {}
    for number, moment in enumerate(run.moments):
        for name in moment.violated:
            first.setdefault(loaded.user_property(name), number)
    return first
