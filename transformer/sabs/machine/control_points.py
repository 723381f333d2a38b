"""The parts of a control graph: points, the edges between them, and threads."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from sabs.language.syntax import tree as s
from sabs.language.thread_paths import ThreadPath
from sabs.smt.terms import Term

# What each local name stands for: a slot, a global, or in a constraint store any term.
# An observer stays bound though nothing reads it, and loses its name when another local hides it.
Bindings: TypeAlias = tuple[tuple[str, Term], ...]


@dataclass(eq=False)
class Thread:
    """Runs one branch of the `||` at `parent`. While its own branches run, it stands nowhere."""

    number: int
    parent: Point | None
    # The slots that the threads above it will need once it has ended.
    held: frozenset[Term]
    points: list[Point] = field(default_factory=list)


@dataclass(eq=False)
class Frame:
    """What remains after an action: a sequence from `index` on, or a loop to come round to."""

    action: s.Action
    index: int
    bindings: Bindings
    below: Frame | None
    slots: frozenset[Term]


@dataclass(eq=False)
class Rule:
    """The `next` of one instance of a `local`'s observers. `outer` are the other names that it reads."""

    value: s.Expr | s.AnyValue
    own: Bindings
    outer: Bindings
    path: ThreadPath
    # While it runs, these live: its own, those that it reads, and those that their rules read.
    slots: frozenset[Term]


class Spawned(NamedTuple):
    """A thread that a recursion left behind, and that may still run for `ticks`."""

    thread: Thread
    ticks: int
    slots: frozenset[Term]


class ControlContext(NamedTuple):
    thread: Thread
    path: ThreadPath
    continuation: Frame | None
    spawned: tuple[Spawned, ...]
    # The slots of the observers that run on for ever, around an action that never ends.
    observed: frozenset[Term] = frozenset()


class Edge(NamedTuple):
    """Control goes to `target` within this tick, or stands there in the next. No target ends the thread."""

    target: Point | None
    now: bool


class SlotOwner(NamedTuple):
    """The local or plain parameter `p.x` that a slot holds, and its `Declaration` or `Parameter`."""

    name: str
    place: s.Node


class SlotBinding(NamedTuple):
    """`slot` receives `value`, in which `name` is primed."""

    name: str
    slot: Term
    value: s.Expr | s.AnyValue


@dataclass(eq=False)
class Point:
    """`edges` has one edge for each arm, branch or thread, in text order, or the only way on.

    Threads that take no tick have none. `after` is where a `||` goes on when all its threads have ended.
    """

    action: s.Action
    bindings: Bindings
    context: ControlContext
    edges: list[Edge] = field(default_factory=list)
    binds: list[SlotBinding] = field(default_factory=list)
    after: Edge | None = None
    children: list[Thread] = field(default_factory=list)
