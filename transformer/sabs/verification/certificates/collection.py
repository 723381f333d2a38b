"""Once a file has its verdicts: the evidence for each property that holds, within a time limit of its own."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from functools import partial

from sabs.frontends.loaded_program import Loaded
from sabs.language.checked_program import NO_FAULT
from sabs.machine.flatten import flatten
from sabs.support.diagnostics import Diagnostic, diagnostic_of
from sabs.verification.results import Evidence, PropertyResult
from sabs.verification.time_slicing import Failed, Task, share
from sabs.verification.verify_request import VerifyRequest


def collect(
    analyses: Sequence[Loaded], held: Sequence[PropertyResult], request: VerifyRequest
) -> Iterator[Evidence | Diagnostic]:
    """A proof that is no induction is worth the work only for `--certificate`."""
    owners = {
        loaded.user_property(name): loaded
        for loaded in analyses
        for name in (*loaded.program.properties, *[NO_FAULT] * loaded.program.may_fault)
    }
    wanted = {x.name: x for x in held if x.name in owners and (x.proof or request.certifies)}
    causes = dict.fromkeys(wanted, f"the time limit of {request.seconds:g} s was reached")
    tasks = [Task(partial(_evidence, owners[x], each, request), (x,)) for x, each in wanted.items()]
    done: set[str] = set()
    for event in share(tasks, time.monotonic() + request.seconds, request.grace_seconds / 2, done):
        if isinstance(event, Failed):
            causes[event.task.names[0]] = diagnostic_of(event.error).message
        else:
            done.add(event.name)
            yield event
    missing = "certificate" if request.certifies else "explanation"
    for name in wanted:
        if name not in done:
            yield Diagnostic(f"`{name}` holds, but has no {missing}: {causes[name]}")


def _evidence(
    loaded: Loaded, held: PropertyResult, request: VerifyRequest, deadline: float
) -> Iterator[Evidence]:
    if loaded.analysis is not None and held.memory is not None:
        loaded = loaded.analysis.remembering(held.memory)
    name = loaded.program_property(held.name)
    if held.proof is not None:
        from sabs.verification.certificates.inductive_proofs import of_invariant

        yield of_invariant(loaded, flatten(loaded.program), name, held.proof, deadline, request.certifies)
    else:
        from sabs.verification.certificates.abstract_proofs import of_abstraction

        yield of_abstraction(loaded, name, request, deadline)
