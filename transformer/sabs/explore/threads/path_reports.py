"""A path in its author's names: trace, path condition, final substitution and witness."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby

from sabs.explore.threads.execution_tree import AnyStep
from sabs.explore.threads.path_enumeration import Path
from sabs.frontends.loaded_program import Loaded
from sabs.interpreter.configurations import live_threads
from sabs.interpreter.event_log import WAITS, Event
from sabs.interpreter.guided_run import Run
from sabs.interpreter.symbolic_store import SymbolicInstant
from sabs.interpreter.tick_outcomes import Fault
from sabs.language.syntax import tree as s
from sabs.support.diagnostics import Diagnostic
from sabs.traces.term_text import Formulas, one_line


@dataclass(frozen=True, slots=True)
class Report:
    path: Path
    failures: tuple[Diagnostic, ...]
    # For each tick, what its threads did.
    trace: tuple[str, ...]
    condition: tuple[str, ...]
    substitution: Mapping[str, str]
    # What `$1`, `$2`, ... stand for in the condition and the substitution.
    shared: Mapping[str, str]
    witness: Run


class Reporter:
    def __init__(self, loaded: Loaded) -> None:
        self._loaded = loaded
        self._spellings = loaded.program.syntax.spellings
        self._events: dict[tuple[int, bool | int | None], str] = {}

    def __call__(self, path: Path, witness: Run) -> Report:
        loaded, last = self._loaded, path.last
        names = loaded.program.variables if loaded.has_control_flow else loaded.columns
        values = (
            {name: last.lowering.named(name).value for name in names}
            if isinstance(last, SymbolicInstant)
            else {}
        )
        formulas = Formulas([*path.condition, *values.values()], self._unknown)
        return Report(
            path,
            self._failures(path, witness),
            tuple(map(self._tick, path.steps[1:])),
            tuple(map(formulas, path.condition)),
            {loaded.user_name(name): formulas(value) for name, value in values.items()},
            formulas.shared,
            witness,
        )

    def _unknown(self, name: str) -> str:
        ours, at, instant = name.partition("@")
        return self._loaded.names.get(ours, self._spellings.within(ours)) + at + instant

    def _failures(self, path: Path, witness: Run) -> tuple[Diagnostic, ...]:
        loaded, last = self._loaded, len(witness.moments) - 1
        found = [
            Diagnostic(
                f"the invariant `{loaded.user_property(name)}` is false at instant {number}",
                loaded.program.properties[name].formula.span,
            )
            for name, number in path.broken.items()
        ]
        if witness.fault:
            found.append(
                Diagnostic(f"a fault at instant {last}: {witness.fault.message}", witness.fault.span)
            )
        if path.ending == "deadlock":
            first, *others = [thread.action.span for thread in live_threads(path.last.configuration)]
            hint = f"also waiting for ever: {', '.join(map(str, others))}" if others else None
            found.append(Diagnostic(f"a deadlock at instant {last}: this waits for ever", first, hint))
        return tuple(found)

    def _tick(self, step: AnyStep) -> str:
        if not self._loaded.has_control_flow:
            return "step"
        events = [event for event in step.events if event.outcome != WAITS]
        threads = groupby(events, key=lambda event: event.thread.path)
        text = " || ".join(", ".join(map(self._event, own)) for _, own in threads)
        return f"{text} (fault)".lstrip() if isinstance(step.outcome, Fault) else text or "idle"

    def _event(self, event: Event) -> str:
        if (key := (event.thread.identity, event.outcome)) not in self._events:
            self._events[key] = self._spellings.within(_event_text(event.thread.action, event.outcome))
        return self._events[key]


def _event_text(action: s.Action, outcome: bool | int | None) -> str:
    match action:
        case s.If() | s.While():
            return f"[{one_line(s.Unary('not', action.condition) if outcome is False else action.condition)}]"
        case s.Choice():
            return "choice" if outcome is None else f"ask {one_line(action.arms[outcome].guard)}"
        case s.Local(declaration):
            return f"local {', '.join(declaration.names)}{_given(' = ', declaration.value)}"
        case s.Call():
            return f"{action.name}({', '.join(_given('', argument) for argument in action.arguments)})"
        case s.TellConstraint():
            return f"tell {one_line(action.constraint)}"
    assert isinstance(action, s.Tell)
    writes = ", ".join(write.target + _given(" := ", write.value or s.AnyValue()) for write in action.writes)
    return writes + _given(" where ", action.where)


def _given(prefix: str, value: s.Expr | s.AnyValue | None) -> str:
    if isinstance(value, s.AnyValue):
        return f"{prefix}any{_given(' where ', value.where)}"
    return "" if value is None else prefix + one_line(value)
