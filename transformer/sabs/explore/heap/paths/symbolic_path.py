"""One run of the user's code: it repeats a script of choices, then makes its own and notes the others."""

from __future__ import annotations

import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from types import FrameType
from typing import Any, NoReturn

from sabs.explore.heap.cases import Gap, SourceLine
from sabs.explore.heap.paths.path_conditions import PathSolver, Solution, evaluate
from sabs.explore.heap.user_code import is_user_frame
from sabs.smt import terms
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import Term
from sabs.support import limits
from sabs.support.diagnostics import SabsError

# A script's entries for a condition. A choice among n things is 0 to n - 1.
_TRUE, _FALSE, _ONLY_TRUE, _ONLY_FALSE = -4, -3, -2, -1

_RAISE_BOUND = "--loop-bound raises the bound"
_CYCLES = f"if the input has a cycle, let `invariant` reject it or pass --no-aliasing; else {_RAISE_BOUND}"


class Stop(BaseException):
    """Ends a path that has no outcome. User code may catch it, so `SymbolicPath.stopped` is what counts."""


@dataclass(frozen=True, slots=True)
class Branch:
    """A path still to run, with values that satisfy the conditions in its script."""

    script: tuple[int, ...] = ()
    solution: Solution = field(default_factory=dict)


class SymbolicPath:
    def __init__(self, branch: Branch, solver: PathSolver, loop_bound: int, deadline: float) -> None:
        self._script = branch.script
        self._solver = solver
        self._loop_bound = loop_bound
        self._deadline = deadline
        self._truths: dict[Term, bool] = {terms.TRUE: True, terms.FALSE: False}
        self._steps = 0
        self.solution = branch.solution
        self.trail: list[int] = []
        self.conditions: list[Term] = []
        self.branches: list[Branch] = []
        self.gaps: list[Gap] = []
        self.assumptions: list[Gap] = []
        self.stopped = False
        self.error: SabsError | None = None
        # How many input objects and list elements exist: a loop may visit each beyond its bound.
        self.input_size = 0
        # How often the code has used an input.
        self.uses = 0
        # How many pieces of text were left blank.
        self.blanks = 0
        self.loops: dict[FrameType, dict[int, LoopCounts]] = {}
        self.deliberate: list[BaseException] = []
        self.caches: dict[object, Any] = {}

    def choose(self, count: int) -> int:
        if self.stopped or count == 0:
            self.stop()
        if count == 1:
            return 0
        if len(self.trail) < len(self._script):
            return self._repeat(range(count))
        self.branches += [Branch((*self.trail, other), self.solution) for other in range(count - 1, 0, -1)]
        self.trail.append(0)
        return 0

    def decide(self, condition: Term) -> bool:
        self.uses += 1
        truth = self._truths.get(condition)
        if truth is not None:
            return truth
        if self.stopped:
            raise Stop
        if len(self.trail) < len(self._script):
            entry = self._repeat(range(_TRUE, 0))
        else:
            entry = self._branch_on(condition)
            self.trail.append(entry)
        truth = self._truths[condition] = entry in (_TRUE, _ONLY_TRUE)
        if entry <= _FALSE:
            self.conditions.append(condition if truth else terms.not_(condition))
        return truth

    def _repeat(self, possible: range) -> int:
        entry = self._script[len(self.trail)]
        if entry not in possible:
            self.refuse("code that behaves differently when it is run again")
        self.trail.append(entry)
        return entry

    def check_repeated(self) -> None:
        if len(self.trail) < len(self._script):
            self.refuse("code that behaves differently when it is run again")

    def _branch_on(self, condition: Term) -> int:
        if len(self.trail) > limits.DECISIONS_PER_ROUND * self._allowance:
            self.cut("a path took too many decisions", _RAISE_BOUND)
        if time.monotonic() > self._deadline:
            # The search takes this path up again, only to find that its time is over.
            self.branches.append(Branch(tuple(self.trail), self.solution))
            self.stop()
        holds = bool(evaluate(condition, self.solution))
        try:
            other = self._solver.solve([*self.conditions, terms.not_(condition) if holds else condition])
        except UndecidedError as error:
            self.note_gap(f"a branch was left out: {error.diagnostic.message}")
            # Recorded as a condition, since the path does not imply it.
            return _TRUE if holds else _FALSE
        if other is None:
            return _ONLY_TRUE if holds else _ONLY_FALSE
        depths = Counter(id(frame.f_code) for frame in _user_frames())
        if max(depths.values(), default=0) > self._allowance + 1:
            self.cut("the recursion reached the loop bound", _RAISE_BOUND)
        if not holds:
            self.solution, other = other, self.solution
        self.branches.append(Branch((*self.trail, _FALSE), other))
        return _TRUE

    @property
    def _allowance(self) -> int:
        return self._loop_bound + self.input_size

    def step(self) -> None:
        """Count a call or a round of a loop."""
        self._steps += 1
        if self.stopped:
            raise Stop
        if self._steps % 64 == 0:
            if self._steps > (most := limits.STEPS_PER_ROUND * self._loop_bound):
                self.cut(f"a path took more than {most:,} steps", _RAISE_BOUND)
            # Comparing arguments costs more than a step, so it is done ever more rarely.
            looks_closely = self._steps.bit_count() <= 2
            if _has_frames(running.call_depth) or (looks_closely and _repeated_calls() > self._allowance + 1):
                self.cut("the recursion may never end", _CYCLES)

    def next_round(self, loop: LoopCounts) -> None:
        self.step()
        # Once a loop has branched, a round counts if it asks anything new, even with one possible answer.
        loop.branching += len(self.conditions) > loop.conditions or (
            loop.branching > 0 and len(self._truths) > loop.questions
        )
        loop.symbolic += self.uses > loop.uses
        loop.conditions, loop.questions, loop.uses = len(self.conditions), len(self._truths), self.uses
        if loop.branching > self._allowance:
            self.cut("the loop reached the loop bound", _RAISE_BOUND)
        if loop.symbolic > limits.QUIET_ROUNDS_PER_ROUND * self._allowance:
            self.cut("the loop may never end", _CYCLES)

    def new_loop(self) -> LoopCounts:
        return LoopCounts(len(self.conditions), len(self._truths), self.uses)

    def note_gap(self, message: str, hint: str | None = None) -> None:
        if not self.stopped:
            self.gaps.append(Gap(message, next(map(_place, _user_frames()), None), hint))

    def assume(self, message: str) -> None:
        self.assumptions.append(Gap(message, next(map(_place, _user_frames()), None)))

    def cut(self, message: str, hint: str | None = None) -> NoReturn:
        self.note_gap(message, hint)
        self.stop()

    def refuse(self, what: str, hint: str | None = None) -> NoReturn:
        self.cut(f"cannot follow {what}", hint)

    def fail(self, error: SabsError) -> NoReturn:
        """End the whole search."""
        self.error = error
        self.stop()

    def stop(self) -> NoReturn:
        self.stopped = True
        raise Stop


@dataclass(slots=True)
class LoopCounts:
    """The path's counts at the last round, and how many rounds branched, or used an input at all."""

    conditions: int
    questions: int
    uses: int
    branching: int = 0
    symbolic: int = 0


class _Running:
    """Symbolic values and hooks find their path here, since Python's operators pass no context."""

    path: SymbolicPath
    # While a module is imported there is no symbolic value, and the hooks stand aside.
    importing = False
    # How many frames the stack may hold.
    call_depth = limits.CALL_DEPTH
    # Iterators in globals, which cannot be wound back for the next path.
    lasting_iterators: Sequence[object] = ()


running = _Running()


def refuse(what: str, hint: str | None = None) -> NoReturn:
    running.path.refuse(what, hint)


def _user_frames() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        if is_user_frame(frame):
            yield frame
        frame = frame.f_back


def _has_frames(count: int) -> bool:
    try:
        sys._getframe(count)
    except ValueError:
        return False
    return True


def _repeated_calls() -> int:
    """How often the most frequent call is on the stack with the very same arguments."""
    calls: Counter[tuple[object, ...]] = Counter()
    for frame in _user_frames():
        code, variables = frame.f_code, frame.f_locals
        calls[id(code), *[id(variables.get(name)) for name in code.co_varnames[: code.co_argcount]]] += 1
    return max(calls.values(), default=0)


def _place(frame: FrameType) -> SourceLine:
    return SourceLine(frame.f_code.co_filename, frame.f_lineno)
