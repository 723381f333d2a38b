"""The work on one file: loading it, giving each property to an engine, and confirming what comes back."""

from __future__ import annotations

import importlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

import sabs.engines
from sabs.engines.engine_results import Proved, Refuted, Unknown
from sabs.engines.portfolio import outcomes_in_batches
from sabs.frontends.additions import additions_from
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.loading import load, load_analyses
from sabs.frontends.registry import FRONT_ENDS
from sabs.language.checked_program import NO_FAULT
from sabs.machine.bounded_control import NotFlatError
from sabs.machine.cone_of_influence import keep_properties
from sabs.machine.flat_machine import Machine
from sabs.machine.flatten import flatten
from sabs.support import progress
from sabs.support.diagnostics import Diagnostic, InputError, diagnostic_of
from sabs.support.processes import Ended, Race, Sent, first_answer
from sabs.support.spans import Source
from sabs.verification.fault_warnings import with_fault_warnings
from sabs.verification.results import (
    AbstractText,
    FileResult,
    MoreTime,
    Progress,
    PropertyResult,
    Provisional,
    Stopped,
)
from sabs.verification.time_slicing import Failed, Task, share
from sabs.verification.vacuity import may_lack_runs, vacuity_warnings
from sabs.verification.verdicts import answer, unconfirmed, unknown
from sabs.verification.verify_request import BUILTIN, VerifyRequest

if TYPE_CHECKING:
    from sabs.abstraction.settings import Settings
    from sabs.abstraction.transformation import Abstraction

_ABSTRACTION_SECONDS = 10.0
# The part of the time limit that is kept for replaying a counterexample.
_REPLAY_SHARE = 0.03
_REPLAY_SECONDS = 5.0


@cache
def warm_up() -> None:
    """Loads what the job of each file in a suite would otherwise load again for itself."""
    _import_engines()
    for front_end in FRONT_ENDS.values():
        load(Source(f"empty{front_end.endings[0]}", front_end.smallest_program))
    load(Source("empty.lus", FRONT_ENDS["lustre"].smallest_program), "kind2")


def _import_engines() -> None:
    import pkgutil

    engines = pkgutil.walk_packages(sabs.engines.__path__, "sabs.engines.")
    others = [
        f"sabs.verification.{name}"
        for name in ("counterexamples.trace_to_run", "flattening_check", "by_abstraction", "by_ranks")
    ]
    for name in (*others, *(each.name for each in engines)):
        importlib.import_module(name)


def verify_source(source: Source, request: VerifyRequest, deadline: float) -> Iterator[Progress]:
    """It may overrun the deadline, or crash: `suite` runs it in a process of its own."""
    additions = additions_from(request.invariants, request.ltl, request.fair, request.constants)
    analyses = load_analyses(source, request.language, additions, request.selection)
    if analyses[0].analysis is None:
        events = _verify_program(analyses[0], request, deadline)
    else:
        from sabs.verification.analyses import verify_analyses

        if len(analyses) > 1:
            _import_engines()
        events = verify_analyses(analyses, request, deadline, _verify_program)
    held: list[PropertyResult] = []
    for event in events:
        if isinstance(event, FileResult):
            progress.announce({each.name: each.name for each in event.properties})
        elif isinstance(event, PropertyResult) and event.verdict != "unknown":
            progress.settle(event.name, event.verdict)
            held += [event] * (event.verdict == "holds" and not event.is_reachability)
            event = replace(event, proof=None)
        yield event
    if held and request.wants_evidence:
        from sabs.verification.certificates.collection import collect

        yield MoreTime(request.seconds)
        yield from collect(analyses, held, request)


def _verify_program(loaded: Loaded, request: VerifyRequest, deadline: float) -> Iterator[Progress]:
    job = _Job(loaded, request)
    try:
        yield job.undecided()
    except InputError:
        yield from loaded.program.warnings  # They may tell where the missing property is.
        raise
    progress.announce({x: loaded.user_property(x) for x in job.names if x not in loaded.reachability})
    if NO_FAULT in job.names and not loaded.program.may_fault:
        yield PropertyResult(NO_FAULT, "holds", "types")
    events = job.guarded(job.run(deadline - min(request.seconds * _REPLAY_SHARE, _REPLAY_SECONDS)))
    faults = _Job(loaded, VerifyRequest(properties=(NO_FAULT,), seconds=request.seconds, cores=request.cores))
    is_left_out = loaded.program.may_fault and NO_FAULT not in job.names
    yield from with_fault_warnings(loaded, events, faults.run if is_left_out else None, deadline)


def _test_flattening(loaded: Loaded, machine: Machine) -> list[bool]:
    # Imported in the child, so that the engines need not wait for the interpreter to load.
    from sabs.verification.flattening_check import check_conformance

    return [check_conformance(loaded.program, machine)]


@dataclass(frozen=True, eq=False)
class _Job:
    loaded: Loaded
    request: VerifyRequest

    @cached_property
    def settings(self) -> Settings:
        from sabs.abstraction.settings import settings_for

        request = self.request
        return settings_for(
            self.loaded,
            request.domains,
            request.predicates,
            request.flatten,
            request.properties,
            request.rankings,
        )

    @cached_property
    def names(self) -> list[str]:
        program = self.loaded.program
        chosen = (
            self.settings.properties if self.request.properties or self.request.steers_abstraction else None
        )
        if chosen is not None:
            return [name for name in (*program.properties, NO_FAULT) if name in chosen]
        if not program.properties and not program.may_fault:
            example = FRONT_ENDS[self.loaded.language].example_property
            raise InputError(
                f"{self.loaded.source.name} has no property",
                hint=f"add one, such as `{example}`, or give --invariant or --ltl",
            )
        return [*program.properties, *[NO_FAULT] * program.may_fault]

    @cached_property
    def machine(self) -> Machine:
        return flatten(self.loaded.program)

    def undecided(self) -> FileResult:
        loaded, request = self.loaded, self.request
        reason = f"the time limit of {request.seconds:g} s was reached"
        spans = {name: each.formula.span for name, each in loaded.program.properties.items()}
        return FileResult(
            loaded.source.name,
            properties=tuple(unknown(loaded, name, request.checker, reason) for name in self.names),
            warnings=loaded.program.warnings,
            language=loaded.language,
            dialect=loaded.dialect,
            formulas={loaded.user_property(name): span.text for name, span in spans.items() if span},
        )

    def guarded(self, events: Iterator[Progress]) -> Iterator[Progress]:
        """No "holds" passes before the flattening has been tested, which is done beside the engines."""
        try:
            machine = self.machine
        except NotFlatError:
            yield from events  # The searches that are left use the interpreter itself.
            return
        with Race[bool]() as race:
            race.start("a test of the flattening", partial(_test_flattening, self.loaded, machine))
            tested = None
            for event in events:
                if isinstance(event, PropertyResult) and event.verdict == "holds":
                    if tested is None and isinstance(tested := race.receive(), Sent) and not tested.item:
                        yield Diagnostic("the interpreter found no run to test the flattened program against")
                    if isinstance(tested, Ended):
                        assert tested.error is not None
                        event = unconfirmed(event, tested.error)
                yield event

    def run(self, deadline: float) -> Iterator[Progress]:
        tasks = self._tasks(
            [name for name in self.names if name != NO_FAULT or self.loaded.program.may_fault]
        )
        if self.request.shows_abstraction:
            tasks.insert(0, Task(self._default_abstraction))
        elif self.request.steers_abstraction and not any(map(self._needs_abstraction, self.names)):
            hint = "they are for ltl properties, and for --checker spin, abc or nusmv"
            yield Diagnostic("--domain, --predicate, --ranking and --flatten have no effect here", hint=hint)
        if len(tasks) == 1:
            yield from (each for each in tasks[0].work(deadline) if not isinstance(each, Provisional))
            return
        settled: set[str] = set()
        held: set[str] = set()
        waiting: list[PropertyResult] = []
        for event in share(tasks, deadline, self.request.grace_seconds, settled):
            if isinstance(event, Failed):
                names = tuple(map(self.loaded.user_property, event.task.names))
                # No verdict rests on a task without properties.
                yield Stopped(names, event.error) if names else diagnostic_of(event.error)
                continue
            if isinstance(event, PropertyResult) and event.verdict != "unknown":
                settled.add(self.loaded.program_property(event.name))
                held |= {event.name} if event.verdict == "holds" else set()
            if isinstance(event, Provisional):
                waiting.append(event.result)
            else:
                yield event
            for result in waiting:
                name = self.loaded.program_property(result.name)
                if name not in settled and held.issuperset(result.lemmas):
                    settled.add(name)
                    yield result

    def _needs_abstraction(self, name: str) -> bool:
        declared = self.loaded.program.properties.get(name)
        return self.request.checker != BUILTIN or (declared is not None and declared.kind == "ltl")

    def _tasks(self, names: list[str]) -> list[Task[Progress | Provisional]]:
        try:
            machine = keep_properties(self.machine, names)
        except NotFlatError as error:
            refusal = error.diagnostic
            if self.request.checker != BUILTIN:
                hint = "--checker builtin searches such a program to a bound"
                raise InputError(refusal.message, refusal.span, hint) from None
            return self._searches(tuple(names), refusal.message)
        if self.request.checker != BUILTIN:
            from sabs.checkers.run_checker import require_checker

            require_checker(self.request.checker)
        tasks: list[Task[Progress | Provisional]] = []
        if may_lack_runs(machine):
            tasks.append(Task(partial(vacuity_warnings, self.loaded.program, machine)))
        if direct := tuple(name for name in names if not self._needs_abstraction(name)):
            tasks.append(Task(partial(self._direct, direct), direct))
        return tasks + [
            Task(partial(self._one_property, name), (name,)) for name in names if name not in direct
        ]

    def _searches(self, names: tuple[str, ...], cause: str) -> list[Task[Progress | Provisional]]:
        from sabs.verification.unbounded_control.path_search import search_paths
        from sabs.verification.unbounded_control.state_search import search_states

        tasks: list[Task[Progress | Provisional]] = [
            Task(partial(search_states, self.loaded, names, cause), names)
        ]
        invariants = tuple(name for name in names if not self._needs_abstraction(name))
        if invariants and not self.loaded.program.constraint_store:
            tasks.append(Task(partial(search_paths, self.loaded, invariants, cause), invariants))
        return tasks

    def _direct(self, names: tuple[str, ...], deadline: float) -> Iterator[PropertyResult]:
        machine = keep_properties(self.machine, names)
        for batch in outcomes_in_batches(machine, deadline, self.request.cores, is_watched=True):
            # Replaying takes time, and must not cost the other verdicts.
            for name in sorted(
                filter(batch.__contains__, names), key=lambda name: isinstance(batch[name], Refuted)
            ):
                result = answer(self.loaded, self.machine, name, BUILTIN, outcome := batch[name])
                if self.request.wants_evidence and isinstance(outcome, Proved):
                    result = replace(result, proof=outcome.certificate)
                yield result

    def _one_property(self, name: str, deadline: float) -> Iterator[PropertyResult | Provisional]:
        """The user who names a checker or steers the abstraction gets just that."""
        from sabs.engines.liveness.step_graph import has_many_numbers
        from sabs.verification.by_ranks import decide_formula

        request, abstracted = self.request, partial(self._abstracted, name, deadline)
        if (
            request.checker != BUILTIN
            or request.steers_abstraction
            or not has_many_numbers(self.machine, name)
        ):
            return abstracted()
        answered = partial(answer, self.loaded, self.machine, name, BUILTIN)
        pending = [each for each in self.names if each in self.machine.invariants]
        return decide_formula(
            self.machine,
            name,
            pending,
            answered,
            partial(abstracted, False),
            deadline,
            request.grace_seconds / 2,
        )

    def _abstracted(self, name: str, deadline: float, synthesises: bool = True) -> Iterator[PropertyResult]:
        from sabs.verification.by_abstraction import decide_by_abstraction

        checker = self.request.checker
        decided = decide_by_abstraction(
            self.loaded.program, name, checker, self.settings, deadline, synthesises
        )
        outcome = decided.outcome
        if isinstance(outcome, Unknown) and not self.loaded.program.constraint_store:
            outcome = self._exactly(name, deadline) or outcome
        result = answer(self.loaded, self.machine, name, checker, outcome)
        if self.request.shows_abstraction and decided.abstraction is not None and outcome is decided.outcome:
            result = replace(result, abstraction=_text_of(decided.abstraction))
        yield result

    def _exactly(self, name: str, deadline: float) -> Proved | Refuted | None:
        """Finite data need no abstraction."""
        from sabs.checkers.run_checker import run_checker
        from sabs.engines.bdd.fair_reachability import check_finite

        checker = self.request.checker
        decide = check_finite if checker == BUILTIN else partial(run_checker, checker)
        try:
            outcome = decide(self.machine, name, deadline) if time.monotonic() < deadline else None
        except InputError:  # The checker does not take the data.
            return None
        return None if isinstance(outcome, Unknown) else outcome

    def _default_abstraction(self, deadline: float) -> Iterator[AbstractText | Diagnostic]:
        from sabs.abstraction.transformation import abstract

        job = {"the abstraction": lambda: _text_of(abstract(self.loaded.program, self.settings))}
        try:
            if made := first_answer(job, min(deadline, time.monotonic() + _ABSTRACTION_SECONDS)):
                yield made.item
        except InputError as error:
            yield replace(
                error.diagnostic, message=f"the report has no abstraction: {error.diagnostic.message}"
            )


def _text_of(abstraction: Abstraction) -> AbstractText:
    from sabs.abstraction.text.presentation import presented

    return AbstractText(presented(abstraction.syntax), tuple(abstraction.summary.lines()))
