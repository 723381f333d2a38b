"""What is left for one thread to do, with its locals as terms."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from sabs.language import syntax as s
from sabs.language.labels import Labels
from sabs.language.scopes import FreeNames
from sabs.language.types import Type
from sabs.smt import terms as t
from sabs.smt.lowering import Lowering
from sabs.smt.terms import Term
from sabs.source.records import record


class Location(NamedTuple):
    """`key` tells locations apart. `value` is what one holds: on the abstract side, what it tracks."""

    key: Term
    value: Term
    writable: bool = True
    is_global: bool = False


Environment: TypeAlias = tuple[tuple[str, Location], ...]


@record(eq=False)
class StackFrame:
    """An action, or a sequence from `index` on. Equal frames are one object."""

    action: s.Action
    index: int
    environment: Environment

    @property
    def scope(self) -> dict[str, Term]:
        return {name: location.value for name, location in self.environment}


# What comes first stands first. The head is a tell, `fail`, branch, binder or `||`.
Stack: TypeAlias = tuple[StackFrame, ...]


class Receiver(NamedTuple):
    name: str
    type: Type
    value: s.Expr | s.AnyValue
    tracks: s.Expr | None
    writable: bool
    # The read-only location that the receiver is only another name for.
    same_as: Location | None = None


class Binder(NamedTuple):
    """A `local`, or a call that takes values or a tick. `environment` lacks only the receivers."""

    receivers: list[Receiver]
    body: s.Action
    environment: Environment
    takes_the_tick: bool
    # A local's `where` is about all its names; an argument's is about its parameter.
    is_local: bool


class Continuations:
    """Of one program."""

    def __init__(self, lowering: Lowering) -> None:
        self.lowering = lowering
        self.program = lowering.program
        self._labels = Labels(self.program)
        self._free = FreeNames(self.program)
        self._frames: dict[tuple[int, int, Environment], StackFrame] = {}

    def start(self, action: s.Action, environment: Environment, rest: Stack = ()) -> Stack:
        return self.settled((self._frame(action, 0, environment), *rest))

    def settled(self, stack: Stack) -> Stack:
        """Unfolds all that takes no step of its own."""
        while stack:
            head, rest = stack[0], stack[1:]
            action, environment = head.action, head.environment
            if self._labels.takes_no_tick(action):
                stack = rest
            elif isinstance(action, s.Sequence):
                steps = action.steps
                ticking = (
                    at for at in range(head.index, len(steps)) if not self._labels.takes_no_tick(steps[at])
                )
                first, second = next(ticking), next(ticking, None)
                later = () if second is None else (self._frame(action, second, environment),)
                stack = (self._frame(steps[first], 0, environment), *later, *rest)
            elif isinstance(action, s.Loop):
                stack = (self._frame(action.body, 0, environment), head)
            elif isinstance(action, s.Parallel) and len(live := self._live(action)) == 1:
                stack = (self._frame(live[0], 0, environment), *rest)
            elif (binder := self.binder(head)) and not binder.receivers and not binder.takes_the_tick:
                stack = (self._frame(binder.body, 0, binder.environment), *rest)
            else:
                break
        return stack

    def labels(self, stack: Stack) -> tuple[str, ...]:
        return self._labels.first(stack[0].action) if stack else ()

    def takes_no_tick(self, action: s.Action) -> bool:
        return self._labels.takes_no_tick(action)

    def threads(self, head: StackFrame) -> list[Stack]:
        """Of a `||`, however its branches are grouped."""
        assert isinstance(head.action, s.Parallel)
        found = []
        for branch in self._live(head.action):
            stack = self.start(branch, head.environment)
            is_nested = len(stack) == 1 and isinstance(stack[0].action, s.Parallel)
            found += self.threads(stack[0]) if is_nested else [stack]
        return found

    def location(self, name: str, frame: StackFrame) -> Location:
        found = dict(frame.environment).get(name)
        if found is not None:
            return found
        return Location(
            t.var(name, self.program.variables[name].type), self.lowering.named(name).value, is_global=True
        )

    def binder(self, frame: StackFrame) -> Binder | None:
        action, resolve = frame.action, self.program.resolve
        if isinstance(action, s.Local):
            declared = action.declaration
            value = declared.value or s.AnyValue()
            made = [
                Receiver(name, resolve(declared.type), value, declared.tracks, True)
                for name in declared.names
            ]
            outer = tuple(entry for entry in frame.environment if entry[0] not in declared.names)
            return Binder(made, action.body, outer, takes_the_tick=False, is_local=True)
        if not isinstance(action, s.Call):
            return None
        procedure = self.program.procedures[action.name]
        receivers, aliases = [], []
        for each, value in zip(procedure.parameters, action.arguments, strict=True):
            type_ = resolve(each.type)
            if each.by_reference and isinstance(value, s.Name):
                aliases.append((each.name, self.location(value.name, frame)))
                continue
            same = dict(frame.environment).get(value.name) if isinstance(value, s.Name) else None
            is_alias = (
                same is not None and not same.writable and same.key.type == type_ and each.tracks is None
            )
            receivers.append(
                Receiver(each.name, type_, value, each.tracks, False, same if is_alias else None)
            )
        return Binder(receivers, procedure.body, tuple(aliases), not procedure.inline, is_local=False)

    def _live(self, parallel: s.Parallel) -> list[s.Action]:
        return [branch for branch in parallel.branches if not self._labels.takes_no_tick(branch)]

    def _frame(self, action: s.Action, index: int, environment: Environment) -> StackFrame:
        if environment:
            used = (
                self._free.from_step(action, index) if isinstance(action, s.Sequence) else self._free(action)
            )
            environment = tuple(entry for entry in environment if entry[0] in used)
        key = (id(action), index, environment)
        if key not in self._frames:
            self._frames[key] = StackFrame(action, index, environment)
        return self._frames[key]


def locals_in(stacks: Iterable[Stack]) -> Iterator[Location]:
    for stack in stacks:
        for frame in stack:
            yield from (location for _, location in frame.environment if not location.is_global)
