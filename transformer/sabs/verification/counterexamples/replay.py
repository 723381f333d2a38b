"""A counterexample counts only once the reference interpreter has followed it and seen the violation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sabs.frontends.applications import inconsistency
from sabs.frontends.loaded_program import Loaded
from sabs.interpreter.guided_run import Run, find_run
from sabs.interpreter.instants import Interpreter
from sabs.interpreter.nondeterminism import Guide
from sabs.language.checked_program import NO_FAULT
from sabs.support.diagnostics import Diagnostic, LimitError
from sabs.traces.input_table import replay_csv
from sabs.traces.run_table import tabulate
from sabs.verification.results import Counterexample, InconsistentRunError, ReplayError


def replay_finite(
    loaded: Loaded, interpreter: Interpreter, name: str, guides: Sequence[Guide], shortest: bool
) -> Counterexample:
    """One guide for each instant, and for `no_fault` one more for the tick that faults."""
    run = find_run(interpreter, guides)
    if name == NO_FAULT:
        length = len(run.moments) if run.fault else None
    else:
        length = next((count for count, moment in enumerate(run.moments, 1) if name in moment.violated), None)
    if length is None:
        raise ReplayError(_obstacle(run) or "the property holds on that run")
    if length < len(run.moments):
        run = Run((*run.moments[: length - 1], replace(run.moments[length - 1], decisions=())))
    as_claimed = length == len(guides) - (name == NO_FAULT)
    fault = Diagnostic(run.fault.message, run.fault.span) if run.fault else None
    return _shown(loaded, run)._replace(shortest=length == 1 or (shortest and as_claimed), fault=fault)


def replay_loop(
    loaded: Loaded, interpreter: Interpreter, name: str, guides: Sequence[Guide], loop: int, length: int
) -> Counterexample:
    """After `length` guides come those of the loop's second round, or of its first instants.

    If that round starts at the very instant that the first did, the run goes on for ever. Otherwise the
    interpreter confirms that the second round looks like the first to the formula and the `fair` items, and later
    ones are the caller's.
    """
    from sabs.verification.counterexamples.ltl_on_lasso import holds_on_loop, observations

    run = find_run(interpreter, guides)
    if obstacle := _obstacle(run):
        raise ReplayError(obstacle)
    instants = [moment.instant for moment in run.moments]
    seen = observations(interpreter, name, instants)
    is_exact = instants[length] == instants[loop]
    ticks = [moment.fairness for moment in run.moments[loop + 1 :]]
    first, second = ticks[: length - loop], ticks[length - loop :]
    if not is_exact and (seen[length:] != seen[loop:][: len(second) + 1] or second != first[: len(second)]):
        raise ReplayError("the loop does not repeat")
    for item in zip(*first, strict=True):
        if any(when for _, when in item) and not any(condition for condition, _ in item):
            raise ReplayError("the loop is not fair")
    if holds_on_loop(interpreter.formula(name), seen[:length], loop):
        raise ReplayError("the property holds on that run")
    shown = _shown(loaded, Run(run.moments[:length]))
    if loaded.applications and not is_exact:
        title = loaded.applications[0].title
        raise LimitError(f"its later rounds may give {title} two results for equal arguments")
    return shown._replace(loop=loop, loop_is_exact=is_exact)


def _obstacle(run: Run) -> str | None:
    if run.dead_end:
        return f"there is no instant {len(run.moments)}: {run.dead_end.reason}"
    return f"instant {len(run.moments) - 1} faults: {run.fault.message}" if run.fault else None


def _shown(loaded: Loaded, run: Run) -> Counterexample:
    if found := inconsistency(loaded.applications, [moment.values for moment in run.moments]):
        raise InconsistentRunError(str(found), found.later - found.earlier)
    return Counterexample(tabulate(loaded, run), replay_csv(loaded, run))
