"""From what an engine says of a property to what the user is told."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import assert_never

from sabs.engines.engine_results import EngineResult, Proved, Refuted, Unknown
from sabs.frontends.loaded_program import Loaded
from sabs.machine.flat_machine import Machine
from sabs.smt.terms import Term
from sabs.support.diagnostics import LimitError
from sabs.verification.results import (
    Counterexample,
    InconsistentRunError,
    NonconformanceError,
    PropertyResult,
    ReplayError,
)
from sabs.verification.verify_request import BUILTIN

_REPORT_IT = "please report it with the input"


def answer(
    loaded: Loaded, machine: Machine, name: str, checker: str, outcome: EngineResult
) -> PropertyResult:
    match outcome:
        case Proved():
            return PropertyResult(
                loaded.user_property(name),
                "holds",
                outcome.engine,
                ranks=_texts(loaded, machine, outcome.ranks),
                lemmas=tuple(map(loaded.user_property, outcome.invariants)),
                bound=outcome.bound,
            )
        case Unknown():
            result = unknown(loaded, name, checker, outcome.reason, outcome.safe_length)
            return replace(result, unranked_loop=_texts(loaded, machine, outcome.loop))
        case Refuted():
            from sabs.verification.counterexamples.trace_to_run import counterexample

            replay = partial(counterexample, loaded, machine, name, outcome)
            return confirmed(loaded.user_property(name), outcome.engine, replay)
        case _:
            assert_never(outcome)


def _texts(loaded: Loaded, machine: Machine, terms: tuple[Term, ...]) -> tuple[str, ...]:
    if not terms:
        return ()
    from sabs.verification.users_terms import users_text

    return tuple(dict.fromkeys(users_text(loaded, machine, term) for term in terms))


def confirmed(name: str, engine: str, replay: Callable[[], Counterexample]) -> PropertyResult:
    """Violated, if the replay bears the engine out."""
    try:
        return PropertyResult(name, "violated", engine, replay())
    except ReplayError as error:
        reason = f"a bug in sabs: the interpreter does not confirm the counterexample of {engine}: {error}"
        return PropertyResult(name, "unknown", engine, reason=reason, hint=_REPORT_IT)
    except InconsistentRunError as error:
        reason = f"{engine} found only a run in which {error.message}"
        return PropertyResult(name, "unknown", engine, reason=reason, inconsistent_over=error.gap)
    except LimitError as error:
        reason = f"{engine} found a counterexample that cannot be replayed: {error.diagnostic.message}"
        return PropertyResult(name, "unknown", engine, reason=reason, hint="try smaller types or constants")


def unconfirmed(proved: PropertyResult, error: Exception) -> PropertyResult:
    """In place of a proof about a machine whose test against the interpreter has ended with the error."""
    if isinstance(error, LimitError):
        reason = f"{proved.engine} has a proof, but {error.diagnostic.message}"
        return replace(proved, verdict="unknown", reason=reason, hint=error.diagnostic.hint)
    if not isinstance(error, NonconformanceError):
        raise error
    return replace(proved, verdict="unknown", reason=f"a bug in sabs: {error}", hint=_REPORT_IT)


def unknown(loaded: Loaded, name: str, checker: str, reason: str, safe_length: int = 0) -> PropertyResult:
    declared = loaded.program.properties.get(name)
    ideas = ["a longer --timeout"] if "time" in reason else []
    if checker == BUILTIN and (declared is None or declared.kind == "invariant"):
        ideas += ["a stronger property that is inductive", "--checker abc"]
    else:
        ideas += ["a --predicate or --domain that keeps what the property depends on"]
        ideas += ["another --checker"]
    hint = f"try {', '.join(ideas[:-1])}, or {ideas[-1]}"
    theirs = loaded.user_property(name)
    return PropertyResult(theirs, "unknown", checker, reason=reason, hint=hint, safe_length=safe_length)
