"""What is left for one thread to do, with its locals as terms."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from sabs.language.free_names import FreeNames
from sabs.language.labels import Labels
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import expressions_of, names_in
from sabs.language.types import Type
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.terms import Term
from sabs.support.graphs import reachable

# The index of the frame of a rule.
_RULE = -1


class Location(NamedTuple):
    """`key` tells locations apart. `value` is what one holds: on the abstract side, what it tracks."""

    key: Term
    value: Term
    writable: bool = True
    is_global: bool = False
    # Of a concrete local that an abstract observer may watch: the id of its declaration, and its name.
    origin: tuple[int, str] | None = None
    # Of a local observer: its `local`, with the locations that the rule reads. Its own have no rule there.
    rule: StackFrame | None = None
    # Of an abstract one: it holds `value` only while these concrete locals live.
    watched: tuple[Location, ...] = ()
    # Its rule may have no value once they are dead.
    is_partial: bool = False
    # A concrete rule whose faults it matches.
    twin: StackFrame | None = None


Environment: TypeAlias = tuple[tuple[str, Location], ...]
# Each `where`, with the names that are primed in it.
Wheres: TypeAlias = list[tuple[s.Expr | None, Sequence[str]]]


@dataclass(frozen=True, eq=False, slots=True)
class StackFrame:
    """An action, or a sequence from `index` on. Equal frames are one object."""

    action: s.Action
    index: int
    environment: Environment
    # If only some threads of a `||` are meant, their numbers.
    part: range | None = None

    @property
    def scope(self) -> dict[str, Term]:
        return {name: location.value for name, location in self.environment}

    @property
    def declaration(self) -> s.Declaration:
        assert isinstance(self.action, s.Local)
        return self.action.declaration

    @property
    def locations(self) -> list[Location]:
        """The locals that a rule reads, its own as they are outside it."""
        own = self.declaration.names
        return [
            x._replace(rule=self) if name in own else x for name, x in self.environment if not x.is_global
        ]


# What comes first stands first. The head is a tell, `fail`, branch, binder or `||`.
Stack: TypeAlias = tuple[StackFrame, ...]


class Position(NamedTuple):
    """Of a thread within a tick. If the tick is `spent`, the stack is what stands at the next instant."""

    stack: Stack
    spent: bool = False

    @property
    def action(self) -> s.Action | None:
        """What the thread still does in this tick."""
        return None if self.spent else self.stack[0].action


class Receiver(NamedTuple):
    name: str
    type: Type
    # None for `any`.
    value: s.Expr | None
    tracks: s.Expr | None
    writable: bool
    place: s.Declaration | s.Parameter


class Binder(NamedTuple):
    """A `local`, or a call that takes values or a tick. `environment` lacks only the `bindings`."""

    receivers: list[Receiver]
    wheres: Wheres
    body: s.Action
    environment: Environment
    takes_the_tick: bool = False
    # Parameters that are only another name for a read-only local.
    copies: Environment = ()
    copied: tuple[s.Parameter, ...] = ()
    is_observer: bool = False

    def bindings(self, made: Sequence[Location]) -> Environment:
        return (*self.copies, *zip([r.name for r in self.receivers], made, strict=True))


class Continuations:
    """Of one program."""

    def __init__(self, lowering: Lowering) -> None:
        self.lowering = lowering
        self.program = lowering.program
        self._labels = Labels(self.program)
        self._free = FreeNames(self.program)
        self._frames: dict[tuple[int, int, Environment, range | None], StackFrame] = {}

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
                # What comes after it is never reached, but the observers around that run on.
                around = [each for each in locals_in(rest) if each.rule]
                hidden = [("", each) for each in dict.fromkeys(around) if each not in locals_in((head,))]
                again = self._frame(action, 0, (*hidden, *environment))
                stack = (self._frame(action.body, 0, environment), again)
            elif isinstance(action, s.Parallel) and len(live := self._live(action)) == 1:
                stack = (self._frame(live[0], 0, environment), *rest)
            elif (binder := self.binder(Position(stack))) and not (
                binder.receivers or binder.copies or binder.takes_the_tick
            ):
                stack = (self._frame(binder.body, 0, binder.environment), *rest)
            else:
                break
        return stack

    def labels(self, stack: Stack) -> tuple[str, ...]:
        if stack and stack[0].part:
            return tuple(label for thread in self.threads(stack[0]) for label in self.labels(thread))
        return self._labels.first(stack[0].action) if stack else ()

    def enter(self, action: s.Action, environment: Environment, rest: Stack, spent: bool = False) -> Position:
        return Position(self.start(action, environment, rest), spent or self._labels.takes_no_tick(action))

    def own_label(self, at: Position) -> str | None:
        """The label that the head takes if it runs."""
        return self._labels.own(at.action) if at.action else None

    def rule(self, at: Position, made: Sequence[Location]) -> StackFrame:
        """That of the observers which the `local` makes."""
        assert isinstance(at.action, s.Local)
        declared = at.action.declaration
        read = {name for expr in expressions_of(declared.next) for name in names_in(expr)}.difference(
            declared.names
        )
        outer = [entry for entry in at.stack[0].environment if entry[0] in read]
        return self._interned(at.action, _RULE, (*outer, *zip(declared.names, made, strict=True)))

    def held(self, stack: Stack, can_end: Callable[[s.Action], bool], by_head: bool = True) -> list[Location]:
        """The locals that live at an instant. Behind what cannot end, only observers keep any alive.

        Without `by_head`, those that live for as long as the head runs, whatever it does.
        """
        found: list[Location] = []
        if stack and by_head and isinstance(stack[0].action, s.Parallel):
            found += [each for thread in self.threads(stack[0]) for each in self.held(thread, can_end)]
        elif by_head:
            found += locals_in(stack[:1])
        is_reached = True
        for before, frame in itertools.pairwise(stack):
            is_reached &= can_end(before.action)
            found += [each for each in locals_in((frame,)) if is_reached or each.rule]
        return with_what_rules_read(found)

    def replaced(self, stack: Stack, change: Callable[[Location], Location]) -> Stack:
        return tuple(
            self._interned(
                frame.action,
                frame.index,
                tuple((name, change(x)) for name, x in frame.environment),
                frame.part,
            )
            for frame in stack
        )

    def bound(self, at: Position, made: Sequence[Location], binder: Binder | None = None) -> Position:
        """The body of the binder, with these locations for its receivers."""
        binder = binder or self.binder(at)
        assert binder is not None
        environment = (*binder.environment, *binder.bindings(made))
        return self.enter(binder.body, environment, at.stack[1:], binder.takes_the_tick)

    def threads(self, head: StackFrame) -> list[Stack]:
        """Of a `||`, however its branches are grouped."""
        assert isinstance(head.action, s.Parallel)
        found = []
        for branch in self._live(head.action):
            stack = self.start(branch, head.environment)
            is_nested = len(stack) == 1 and isinstance(stack[0].action, s.Parallel)
            found += self.threads(stack[0]) if is_nested else [stack]
        return [found[number] for number in head.part] if head.part else found

    def group(self, head: StackFrame, start: int, stop: int) -> Stack:
        """These of its threads, side by side."""
        threads = self.threads(head)
        if stop - start == 1:
            return threads[start]
        part = (head.part or range(len(threads)))[start:stop]
        return (self._interned(head.action, head.index, head.environment, part),)

    def targets(self, at: Position) -> list[Location]:
        """What a tell writes."""
        writes = at.action.writes if isinstance(at.action, s.Tell) else ()
        return [self._location(write.target, at.stack[0]) for write in writes]

    def binder(self, at: Position) -> Binder | None:
        action, resolve = at.action, self.program.resolve
        if isinstance(action, s.Local):
            declared, value = action.declaration, action.declaration.value
            given, where = (None, value.where) if isinstance(value, s.AnyValue) else (value, None)
            type_, names = resolve(declared.type), declared.names
            made = [Receiver(name, type_, given, declared.tracks, True, declared) for name in names]
            outer = tuple(
                ("" if name in names else name, each)
                for name, each in at.stack[0].environment
                if each.rule or name not in names
            )
            return Binder(made, [(where, names)], action.body, outer, is_observer=declared.next is not None)
        if not isinstance(action, s.Call):
            return None
        callee, frame = self.program.procedures[action.name], at.stack[0]
        receivers, wheres, aliases, copies = [], Wheres(), [], {}
        for each, value in zip(callee.parameters, action.arguments, strict=True):
            type_ = resolve(each.type)
            same = dict(frame.environment).get(value.name) if isinstance(value, s.Name) else None
            if each.by_reference and isinstance(value, s.Name):
                aliases.append((each.name, self._location(value.name, frame)))
            elif same and not same.writable and same.key.type == type_ and each.tracks is None:
                copies[each] = (each.name, same)
            elif isinstance(value, s.AnyValue):
                receivers.append(Receiver(each.name, type_, None, each.tracks, False, each))
                wheres.append((value.where, [each.name]))
            else:
                receivers.append(Receiver(each.name, type_, value, each.tracks, False, each))
        return Binder(
            receivers,
            wheres,
            callee.body,
            tuple(aliases),
            not callee.inline,
            tuple(copies.values()),
            tuple(copies),
        )

    def _location(self, name: str, frame: StackFrame) -> Location:
        return dict(frame.environment).get(name) or Location(
            t.var(name, self.program.variables[name].type), self.lowering.named(name).value, is_global=True
        )

    def _live(self, parallel: s.Parallel) -> list[s.Action]:
        return [branch for branch in parallel.branches if not self._labels.takes_no_tick(branch)]

    def _frame(self, action: s.Action, index: int, environment: Environment) -> StackFrame:
        if environment:
            used = (
                self._free.from_step(action, index) if isinstance(action, s.Sequence) else self._free(action)
            )
            # An observer runs on unread, but a call keeps only those that it names.
            observes = not isinstance(action, s.Call)
            environment = tuple(x for x in environment if x[0] in used or (observes and x[1].rule))
        return self._interned(action, index, environment)

    def _interned(
        self, action: s.Action, index: int, environment: Environment, part: range | None = None
    ) -> StackFrame:
        key = (id(action), index, environment, part)
        if key not in self._frames:
            self._frames[key] = StackFrame(action, index, environment, part)
        return self._frames[key]


def locals_in(stack: Stack) -> list[Location]:
    return [each for frame in stack for _, each in frame.environment if not each.is_global]


def with_what_rules_read(locals_: Sequence[Location]) -> list[Location]:
    return list(reachable(locals_, lambda each: each.rule.locations if each.rule else ()))
