"""Runs one path: the precondition, the call, and then the postcondition."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sabs.explore.heap.cases import ClassInvariant, Failure, Gap, HeapCase, UnknownValue
from sabs.explore.heap.paths.path_conditions import PathSolver, python_text
from sabs.explore.heap.paths.symbolic_path import Branch, Stop, SymbolicPath, running
from sabs.explore.heap.program.class_schema import Schema
from sabs.explore.heap.program.global_objects import GlobalObjects
from sabs.explore.heap.program.global_snapshots import Snapshot
from sabs.explore.heap.program.target_function import INVARIANT, Clause, Target, find_invariant
from sabs.explore.heap.program.user_program import UserProgram
from sabs.explore.heap.runtime.call_models import callee
from sabs.explore.heap.search_request import SearchRequest
from sabs.explore.heap.user_code import owner_of, place_of
from sabs.explore.heap.values.concretisation import Concretiser, describe, raised
from sabs.explore.heap.values.hash_containers import Dict, HashSet
from sabs.explore.heap.values.lazy_initialisation import Inputs
from sabs.explore.heap.values.proxies import Proxy, cell_of, known, resolved
from sabs.support.diagnostics import SabsError


@dataclass(frozen=True)
class Subject:
    """What all paths share."""

    request: SearchRequest
    program: UserProgram
    schema: Schema
    target: Target
    initial_state: Snapshot
    existing: GlobalObjects


class Execution:
    def __init__(self, subject: Subject, branch: Branch, solver: PathSolver, deadline: float) -> None:
        self._subject = subject
        self._target = subject.target
        self._solver = solver
        self.path = SymbolicPath(branch, solver, subject.request.loop_bound, deadline)
        self.inputs = Inputs(self.path, subject.schema, subject.request, subject.existing)
        self.arguments: dict[str, Any] = {}
        self.result: Any = None
        self.error: BaseException | None = None
        self._invariant: ClassInvariant | None = None
        self.failure: Failure | None = None
        # The choices up to the end of the call. Those of the postcondition make no new case.
        self.key: tuple[int, ...] | None = None

    def run(self) -> None:
        """Afterwards `key` is None unless the path is a case."""
        path = running.path = self.path
        with contextlib.suppress(Stop):
            self._make_arguments()
            if self._precondition_holds():
                self.result, self.error = self._attempt(self._call)
                self.key = tuple(path.trail)
                self.failure = self._check()
            path.check_repeated()
        if path.error is not None:
            raise path.error
        if path.stopped:
            self.key = None

    def case(self) -> HeapCase:
        path = self.path
        values = self._solver.simplest(path.conditions, path.solution, self.inputs.variables)
        witness = Concretiser(self.inputs, values, self.arguments)
        arguments = {name: witness.value(value, name) for name, value in self.arguments.items()}
        before = witness.heap_before()
        outcome = witness.value(self.result) if self.error is None else raised(self.error)
        if isinstance(outcome, UnknownValue) and self.failure is None:
            path.gaps.append(Gap(f"cannot follow the result, {outcome.sketch}", self._target.place))
        conditions = tuple(map(python_text, path.conditions))
        return HeapCase(
            conditions, arguments, before, witness.heap_after(), outcome, self.failure, self._invariant
        )

    def _attempt(self, action: Callable[[], Any]) -> tuple[Any, BaseException | None]:
        try:
            result, error = action(), None
        except (Stop, KeyboardInterrupt, MemoryError):
            raise
        except SabsError as caught:
            self.path.fail(caught)
        except RecursionError as caught:
            self.path.gaps.append(Gap("the recursion may never end", place_of(caught)))
            self.path.stop()
        except BaseException as caught:
            result, error = None, caught
        if self.path.stopped:
            raise Stop
        return result, error

    def _make_arguments(self) -> None:
        depth = self._subject.request.depth
        for index, parameter in enumerate(self._target.parameters):
            if index == 0 and self._target.has_receiver:
                value = resolved(self.inputs.make(parameter.type[0], parameter.name, depth))
            else:
                value = self.inputs.new(parameter.type, parameter.name, depth, is_argument=True)
            self.arguments[parameter.name] = value

    @property
    def _receiver(self) -> Any:
        return next(iter(self.arguments.values())) if self._target.has_receiver else self.result

    def _precondition_holds(self) -> bool:
        checks: list[Callable[[], bool]] = [
            functools.partial(self._evaluate, clause) for clause in self._target.requires
        ]
        if self._target.has_receiver and self._target.checks_invariant:
            checks.insert(0, self._invariant_holds)
        for check in checks:
            holds, error = self._attempt(check)
            if error is not None and not isinstance(error, AssertionError) and not self._is_deliberate(error):
                message = f"inputs on which the precondition raises {type(error).__name__} are left out"
                # A misspelt name is a fault in the precondition, not in the input.
                notes = self.path.gaps if isinstance(error, NameError) else self.path.assumptions
                notes.append(Gap(message, place_of(error)))
            if not holds:
                return False
        return True

    def _call(self) -> Any:
        target = self._target
        named = {
            each.name: known(self.arguments[each.name]) for each in target.parameters if each.is_keyword_only
        }
        positional = [known(value) for name, value in self.arguments.items() if name not in named]
        if target.has_receiver:
            function = getattr(positional.pop(0), target.name)
        else:
            function = functools.reduce(getattr, target.name.split("."), self._subject.program.main)
        # Through the hook, for the sake of a decorator such as `functools.cache`.
        result = function if target.kind == "property" else callee(function)(*positional, **named)
        return list(result) if target.is_generator else result

    def _is_deliberate(self, error: BaseException) -> bool:
        return any(error is each for each in self.path.deliberate) and not _is_assertion(error)

    def _check(self) -> Failure | None:
        error = self.error
        if error is not None and not self._is_deliberate(error):
            kind: Any = "assertion" if _is_assertion(error) else "exception"
            return Failure(kind, describe(error), place_of(error))
        if self._target.checks_invariant and (self._target.has_receiver or error is None):
            holds, problem = self._attempt(self._invariant_holds)
            if not holds:
                cause = "" if problem is None else f" ({describe(problem)})"
                place = place_of(problem) if problem else self._invariant.place if self._invariant else None
                return Failure("invariant", f"the invariant is broken{cause}", place)
        for clause in self._target.ensures if error is None else ():
            holds, problem = self._attempt(functools.partial(self._evaluate, clause))
            if not holds:
                verdict = "is false" if problem is None else f"raises {describe(problem)}"
                return Failure("ensures", f"`{clause.written}` {verdict}", None)
        return None

    def _invariant_holds(self) -> bool:
        receiver = self._receiver
        if type(receiver) is Proxy:
            owner = cell_of(receiver).member(INVARIANT).owner
        else:
            owner = owner_of(type(receiver), INVARIANT)
        self._invariant = invariant = find_invariant(self._subject.program, self._subject.schema, owner)
        if invariant is None:
            return True
        answer = receiver.invariant if invariant.is_property else receiver.invariant()
        return invariant.only_asserts or bool(answer)

    def _evaluate(self, clause: Clause) -> bool:
        names = vars(self._subject.program.main) | self.arguments
        if self.key is not None:
            names |= {"result": self.result, "old": self._old}
            names |= {"self": self.result} if self._target.kind == "constructor" else {}
        return bool(eval(clause.code, names))

    def _old(self, expression: Callable[[], Any]) -> Any:
        """The value in the heap as it was. It is found only now, so that it adds no case."""
        inputs = self.inputs
        written = [(cell, cell.written) for cell in inputs.objects]
        contents = [(each, list(each.items)) for each in inputs.lists]
        final_state = Snapshot(self._subject.program.modules.values())
        self._subject.initial_state.restore()
        for cell in inputs.objects:
            cell.written = {}
        for each in inputs.lists:
            each.items[:] = each.initial
        module, names = vars(self._subject.program.main), expression.__globals__
        shared = [name for name in module if name not in (*self.arguments, "result", "old")]
        names.update({name: module[name] for name in shared})
        try:
            return _frozen(expression())
        finally:
            final_state.restore()
            names.update({name: module[name] for name in shared if name in module})
            for cell, fields in written:
                cell.written = fields
            for each, items in contents:
                each.items[:] = items


def _is_assertion(error: BaseException) -> bool:
    """`raise AssertionError` says what `assert False` says."""
    if isinstance(error, BaseExceptionGroup):
        return any(map(_is_assertion, error.exceptions))
    return isinstance(error, AssertionError)


def _frozen(value: Any) -> Any:
    """Containers are copied, to keep what they held."""
    if type(value) in (list, tuple):
        return type(value)(map(_frozen, value))
    return value.copy() if type(value) in (Dict, HashSet, dict, set) else value
