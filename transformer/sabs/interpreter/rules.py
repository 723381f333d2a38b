"""Figure 2 of Alpuente, Gallardo, Pimentel and Villanueva, over any store.

A `Store` is one instant, and the tick that starts from it. It settles every choice, so each rule reads as
a function; `choices.every_way` runs the rules once for each way of choosing.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from sabs.interpreter.configurations import (
    END,
    Configuration,
    Control,
    Fork,
    Scope,
    Then,
    Thread,
    fork,
    live_threads,
)
from sabs.interpreter.tick_outcomes import FaultError, ImpossibleError, UnwantedError
from sabs.language.syntax import tree as s
from sabs.language.types import Type


class Declared(NamedTuple):
    """Locals, or a plain parameter."""

    names: tuple[str, ...]
    type: Type
    value: s.Expr | s.AnyValue | None


class Store(Protocol):
    def test(self, condition: s.Expr, thread: Thread) -> bool: ...

    def select(self, choice: s.Choice, thread: Thread) -> s.Arm | None:
        """Any arm whose guard passes the test."""

    def effect(self, tell: s.Tell | s.TellConstraint, thread: Thread) -> None:
        """No test sees it: the next instant is the ⊕ of all effects."""

    def exists(self, declared: Sequence[Declared], thread: Thread) -> AbstractContextManager[Scope]:
        """∃: fresh variables, whose initial values the step inside the `with` can read."""

    def schedule(self, threads: Sequence[Thread]) -> int | None:
        """Any one of the threads, or none. Only the interleaved reading asks."""


class Rules:
    """A thread that cannot step keeps its configuration. So "if A cannot step, becomes A" needs no rule."""

    def __init__(self, control: Control, store: Store) -> None:
        self.control = control
        self.store = store

    def step(self, configuration: Configuration) -> Configuration:
        match configuration:
            case Then(first, rest):  # R-S2
                return self.control.then(self.step(first), rest)
            case Fork(branches):  # R-S3
                return fork(self._step_all(branches))
            case Thread():
                return self.act(configuration) or configuration

    def act(self, thread: Thread) -> Configuration | None:
        """What the thread becomes, or None if it cannot step."""
        control, store = self.control, self.store
        action, scope, path = thread.action, thread.scope, thread.path
        match action:
            case s.Tell() | s.TellConstraint():  # R-S1
                store.effect(action, thread)
                return END
            case s.Choice():  # R-S4, R-S8
                if (arm := store.select(action, thread)) is None:
                    return None
                body = control.start(arm.body, scope, path)
                return self.step(body) if arm.instantaneous else body
            case s.If():  # R-S5
                branch = action.then if store.test(action.condition, thread) else action.otherwise
                return self.enter(control.start(branch, scope, path))
            case s.While():  # if c { A; while c { A } }
                if not store.test(action.condition, thread):
                    return END
                return self.enter(control.then(control.start(action.body, scope, path), (thread,)))
            case s.Local(declaration):  # R-S6
                type_ = control.program.resolve(declaration.type)
                with store.exists([Declared(declaration.names, type_, declaration.value)], thread) as fresh:
                    return self.step(control.start(action.body, scope | fresh, path))
            case s.Call():  # R-S7
                callee = control.program.procedures[action.name]
                plain = [
                    Declared((parameter.name,), control.program.resolve(parameter.type), argument)
                    for parameter, argument in zip(callee.parameters, action.arguments, strict=True)
                    if not parameter.by_reference
                ]
                with store.exists(plain, thread) as fresh:
                    body = control.start(callee.body, control.references(action, scope) | fresh, path)
                    return self.step(body) if callee.inline else body
            case s.Fail():
                raise FaultError("`fail` is reached", action.span)
            case _:
                raise AssertionError(f"no live thread stands at {type(action).__name__}")

    def enter(self, branch: Configuration) -> Configuration:
        return self.step(branch)

    def _step_all(self, branches: Sequence[Configuration]) -> list[Configuration]:
        stepped = []
        impossible = None
        for branch in branches:
            try:
                stepped.append(self.step(branch))
            except ImpossibleError as error:
                if isinstance(error, UnwantedError) or not self.control.program.may_fault:
                    raise
                impossible = impossible or error  # A later thread's fault counts all the same.
        if impossible:
            raise impossible
        return stepped


class InterleavedRules(Rules):
    """One thread moves in a tick, and the guard of a conditional takes a tick of its own."""

    def step(self, configuration: Configuration) -> Configuration:
        threads = live_threads(configuration)
        if len(threads) < 2:
            return super().step(configuration)
        index = self.store.schedule(threads)
        if index is None:
            if not all(self.waits(thread) for thread in threads):
                raise UnwantedError("a tick is idle only when no thread can step")
            return configuration
        moved = self.act(threads[index])
        if moved is None:
            raise UnwantedError("this thread cannot step", threads[index].action.span)
        return self.replace(configuration, index, moved)

    def enter(self, branch: Configuration) -> Configuration:
        return branch

    def waits(self, thread: Thread) -> bool:
        try:
            return isinstance(thread.action, s.Choice) and self.store.select(thread.action, thread) is None
        except FaultError:
            return False

    def replace(self, configuration: Configuration, index: int, moved: Configuration) -> Configuration:
        """The configuration with `moved` for its live thread of that index."""
        passed = -1

        def rebuilt(part: Configuration) -> Configuration:
            nonlocal passed
            if passed >= index:
                return part
            match part:
                case Then(first, rest):
                    return self.control.then(rebuilt(first), rest)
                case Fork(branches):
                    return fork([rebuilt(branch) for branch in branches])
                case Thread():
                    passed += 1
                    return moved if passed == index else part

        return rebuilt(configuration)
