"""Figure 2 of Alpuente, Gallardo, Pimentel and Villanueva, over any store.

A `Store` is one instant, and the tick that starts from it. It settles every choice, so each rule reads as
a function; `choices.every_way` runs the rules once for each way of choosing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Set
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple, Protocol

from sabs.interpreter.configurations import (
    END,
    Configuration,
    Control,
    Fork,
    Rule,
    Scope,
    Then,
    Thread,
    fork,
    live_threads,
)
from sabs.interpreter.observers import Observers
from sabs.interpreter.tick_outcomes import FaultError, ImpossibleError, UnwantedError
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import own_expressions, reads_takes
from sabs.language.types import Type

_ALWAYS = s.Constant(True)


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

    def observe(self, rule: Rule, taken: Set[str]) -> None:
        """The effect of an observer's rule, in a tick that takes these labels."""

    def judge(self, condition: s.Expr, taken: Set[str]) -> Any:
        """The value of a condition of a `fair` item in such a tick."""


class Rules:
    """A thread that cannot step keeps its configuration. So "if A cannot step, becomes A" needs no rule."""

    def __init__(self, control: Control, observers: Observers, store: Store) -> None:
        self.control = control
        self.observers = observers
        self.store = store
        # The labels of the steps that have run, and for each `fair` item its condition and its `when`.
        self.taken: set[str] = set()
        self.fairness: tuple[tuple[Any, Any], ...] = ()
        self._made: list[Rule] = []
        # Locals and calls that are still without their values.
        self._unbound = 0

    def tick(self, configuration: Configuration) -> Configuration:
        """The threads step. Then the observers and the `fair` items see what they did."""
        control, store = self.control, self.store
        impossible = None
        try:
            following = self.step(configuration)
        except ImpossibleError as error:
            impossible = self._deferred(error)
        for rule in (*self.observers.running(configuration), *self._made):
            try:
                if self._can_evaluate(*own_expressions(rule.action)):
                    store.observe(rule, self.taken)
            except ImpossibleError as error:
                impossible = self._deferred(error, impossible)
        self.fairness = tuple(
            [
                (self._judge(item.condition), self._judge(item.when or _ALWAYS))
                for item in control.program.fairness
            ]
        )
        if impossible:
            raise impossible
        return following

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
        if not isinstance(action, s.Choice) and (label := control.own_label(action)) is not None:
            self.taken.add(label)
        match action:
            case s.Tell() | s.TellConstraint():  # R-S1
                store.effect(action, thread)
                return END
            case s.Choice():  # R-S4, R-S8
                if (arm := store.select(action, thread)) is None:
                    return None
                self.taken.add(str(action.label))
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
                with self._exists([Declared(declaration.names, type_, declaration.value)], thread) as fresh:
                    inner, rules = self.observers.inside(action, scope, fresh, path)
                    self._made += rules
                    return self.step(control.start(action.body, inner, path))
            case s.Call():  # R-S7
                callee = control.program.procedures[action.name]
                plain = [
                    Declared((parameter.name,), control.program.resolve(parameter.type), argument)
                    for parameter, argument in zip(callee.parameters, action.arguments, strict=True)
                    if not parameter.by_reference
                ]
                with self._exists(plain, thread) as fresh:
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
                impossible = self._deferred(error, impossible)
        if impossible:
            raise impossible
        return stepped

    def _deferred(self, error: ImpossibleError, earlier: ImpossibleError | None = None) -> ImpossibleError:
        """What to raise when the tick is over: a later thread's fault counts all the same."""
        if isinstance(error, UnwantedError) or not self.control.program.may_fault:
            raise error
        return earlier or error

    @contextmanager
    def _exists(self, declared: Sequence[Declared], thread: Thread) -> Iterator[Scope]:
        self._unbound += 1
        with self.store.exists(declared, thread) as fresh:
            self._unbound -= 1
            yield fresh

    def _can_evaluate(self, *exprs: s.Expr) -> bool:
        """Which steps a tick takes is not known if a local or argument gets no value."""
        return not self._unbound or not any(map(reads_takes, exprs))

    def _judge(self, condition: s.Expr) -> Any:
        return self.store.judge(condition, self.taken) if self._can_evaluate(condition) else None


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
