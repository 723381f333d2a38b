"""The tree of a program's paths: symbolic instants, or the stores of a constraint program."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from sabs.interpreter.instants import Instant, Interpreter, Step
from sabs.interpreter.nondeterminism import Guide, following
from sabs.interpreter.symbolic_store import SymbolicInstant, SymbolicInterpreter, SymbolicStep
from sabs.interpreter.tick_outcomes import Fault, ImpossibleError
from sabs.smt import terms as t
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import TRUE, Term

AnyInstant = SymbolicInstant | Instant
AnyStep = SymbolicStep | Step


@dataclass(frozen=True, slots=True)
class Case:
    """A part of an instant, in all of which the same invariants newly break."""

    instant: Any
    broken: tuple[str, ...]
    faults: bool


class Space(Protocol):
    """An instant goes back only to the space that made it."""

    @property
    def undecided(self) -> UndecidedError | None: ...

    def attempts(self, instant: Any, guide: Guide) -> Iterator[AnyStep | ImpossibleError]: ...

    def cases(self, instant: Any, invariants: Sequence[str]) -> Iterator[Case]: ...

    def condition(self, instant: Any, last: Any) -> tuple[Term, ...]:
        """Of the path to the instant, and through the step `last` if there is one."""

    def may_change(self, instant: Any, idle: Any) -> bool:
        """Whether an observer may get another value in the idle step from the instant."""

    def guides(self, steps: Sequence[Any], condition: Sequence[Term]) -> list[Guide]:
        """For one run along the steps."""


def space_for(interpreter: Interpreter, seconds: float) -> Space:
    if interpreter.program.constraint_store:
        return _Stores(interpreter)
    return _Symbolic(interpreter, seconds)


class _Symbolic:
    def __init__(self, interpreter: Interpreter, seconds: float) -> None:
        self._symbolic = SymbolicInterpreter(interpreter.control, interpreter.interleave)
        self._paths = self._symbolic.paths
        self._paths.stop_after(seconds)
        self.attempts = self._symbolic.attempts

    @property
    def undecided(self) -> UndecidedError | None:
        return self._paths.undecided

    def cases(self, instant: SymbolicInstant, invariants: Sequence[str]) -> Iterator[Case]:
        if instant.initial_fault:
            yield Case(instant, (), faults=True)
            return
        lowering = instant.lowering
        breaks = [
            t.not_(lowering.lower(lowering.program.properties[name].formula).holds) for name in invariants
        ]
        for path, (*broken, faults) in self._split(instant.path, [*breaks, lowering.instant_fault()]):
            names = tuple([name for name, is_broken in zip(invariants, broken, strict=True) if is_broken])
            yield Case(replace(instant, path=path), names, faults)

    def _split(
        self, path: tuple[Term, ...], conditions: list[Term]
    ) -> Iterator[tuple[tuple[Term, ...], list[bool]]]:
        if not conditions:
            yield path, []
            return
        first, *rest = conditions
        options = [(TRUE, False)]  # What the path already decides would only lengthen it.
        if self._paths.feasible(path, first):
            both = self._paths.feasible(path, t.not_(first))
            options = [(first if both or self.undecided else TRUE, True), *[(t.not_(first), False)] * both]
        for condition, value in options:
            for longer, values in self._split(path if condition is TRUE else (*path, condition), rest):
                yield longer, [value, *values]

    def condition(self, instant: SymbolicInstant, last: SymbolicStep | None) -> tuple[Term, ...]:
        return last.path if last else instant.path

    def may_change(self, instant: SymbolicInstant, idle: SymbolicStep) -> bool:
        assert isinstance(idle.outcome, SymbolicInstant)
        after, inputs = idle.outcome.values, self._symbolic.program.inputs
        changes = [t.ne(after[key], value) for key, value in instant.values.items() if key not in inputs]
        return self._paths.feasible(idle.path, t.or_(*changes))

    def guides(self, steps: Sequence[SymbolicStep], condition: Sequence[Term]) -> list[Guide]:
        model = self._paths.model(condition)
        return [step.guide(model) for step in steps]


class _Stores:
    undecided = None

    def __init__(self, interpreter: Interpreter) -> None:
        self._interpreter = interpreter
        self.attempts = interpreter.attempts

    def cases(self, instant: Instant, invariants: Sequence[str]) -> Iterator[Case]:
        broken = [name for name in self._interpreter.violated(instant) if name in invariants]
        yield Case(instant, tuple(broken), faults=False)

    def condition(self, instant: Instant, last: Step | None) -> tuple[Term, ...]:
        return instant.store

    def may_change(self, instant: Instant, idle: Step) -> bool:
        return False

    def guides(self, steps: Sequence[Step], condition: Sequence[Term]) -> list[Guide]:
        return [
            Guide(decide=following(step.decisions), faults=isinstance(step.outcome, Fault)) for step in steps
        ]
