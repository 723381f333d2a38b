"""What an event reads and writes (Definition 3.7 of Kløvstad, Kamburjan and Johnsen), and what a thread may yet."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sabs.interpreter.configurations import END, Configuration, Control, Fork, Key, Then, Thread, live_threads
from sabs.interpreter.event_log import Event
from sabs.interpreter.read_write_sets import Footprints
from sabs.language.call_graph import CallGraph
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in, own_expressions, parts, subexpressions

# Visible events all write this, so that they all depend on each other.
_VISIBLE = "(visible)"


@dataclass(frozen=True, slots=True)
class Footprint:
    reads: frozenset[Key] = frozenset()
    writes: frozenset[Key] = frozenset()

    def interferes(self, other: Footprint) -> bool:
        return not (
            self.writes.isdisjoint(other.writes)
            and self.writes.isdisjoint(other.reads)
            and self.reads.isdisjoint(other.writes)
        )

    @property
    def visible(self) -> bool:
        return _VISIBLE in self.writes


def union(footprints: Iterable[Footprint]) -> Footprint:
    listed = list(footprints)
    if len(listed) == 1:
        return listed[0]
    reads, writes = frozenset[Key](), frozenset[Key]()
    return Footprint(
        reads.union(*[each.reads for each in listed]), writes.union(*[each.writes for each in listed])
    )


_ONLY_VISIBLE = Footprint(writes=frozenset({_VISIBLE}))


class Interference:
    def __init__(self, control: Control) -> None:
        self._control = control
        self._program = program = control.program
        self._behind = Footprints(program).behind
        formulas = [each.formula for each in program.properties.values()]
        self._assumed = self._behind([name for each in program.assumptions for name in names_in(each)])
        self._watched = {
            *self._assumed,
            *self._behind([name for each in formulas for name in names_in(each)]),
        }
        self._labels = {
            part.label for each in formulas for part in subexpressions(each) if isinstance(part, s.At)
        }
        self._resolved: dict[tuple[object, ...], Footprint] = {}
        self._names: dict[tuple[int, int], tuple[Footprint, Footprint]] = {}
        self._of_procedure: dict[str, Footprint] = {}
        for group in CallGraph(program).groups:
            bodies = [self._mentioned(program.procedures[name].body) for name in group]
            whole = union([each for own, called in bodies for each in (self._in_scope(own, {}), called)])
            self._of_procedure |= dict.fromkeys(group, whole)
        self._names.clear()  # Made while calls within a group still counted for nothing.

    def of_step(
        self, before: Configuration, thread: Thread, events: Sequence[Event], after: Configuration | None
    ) -> Footprint:
        """One thread's step. `after` is None if it faults, which is visible: it breaks `no_fault`."""
        found = [self._of_event(event.thread) for event in events]
        if after is None or (self._labels and self._touches_labels(before, thread, after)):
            found.append(_ONLY_VISIBLE)
        return union(found)

    def is_certain(self, footprint: Footprint, events: Sequence[Event]) -> bool:
        """Whether nothing but its guards can keep the step from being taken, and they read no input."""
        actions = [event.thread.action for event in events]
        return not (
            any(map(_has_condition, actions))
            or any(key in self._program.inputs for key in footprint.reads)
            or (self._program.assumptions and footprint.visible)
        )

    def of_future(self, thread: Thread) -> Footprint:
        """At least all that the thread can do until its action ends."""
        key = ("future", thread.identity, thread.position, thread.bindings)
        if key not in self._resolved:
            own, called = self._mentioned(thread.action, thread.position)
            hidden = [_ONLY_VISIBLE] * bool(self._labels or self._program.may_fault)
            self._resolved[key] = union(
                [self._in_scope(own, {n: c.key for n, c in thread.bindings}), called, *hidden]
            )
        return self._resolved[key]

    def _of_event(self, thread: Thread) -> Footprint:
        key = ("event", thread.identity, thread.bindings)
        if key not in self._resolved:
            keys = {name: cell.key for name, cell in thread.bindings}
            self._resolved[key] = self._in_scope(self._own(thread.action), keys)
        return self._resolved[key]

    def _touches_labels(self, before: Configuration, thread: Thread, after: Configuration) -> bool:
        standing = {id(each) for each in live_threads(before)}
        touched = [thread, *[each for each in live_threads(after) if id(each) not in standing]]
        labels = [label for each in touched for label in self._control.labels(each)]
        # Whichever branch of a `||` ends last enters what follows, so each must count as doing so.
        if len(touched) == 1 and (following := _following(before, thread, None)):
            labels += self._control.labels(self._control.then(END, (following,)))
        return not self._labels.isdisjoint(labels)

    def _own(self, action: s.Action) -> Footprint:
        """By name. Passing a `var` argument reads nothing."""
        if isinstance(action, s.Call):
            pairs = zip(self._program.procedures[action.name].parameters, action.arguments, strict=True)
            action = s.Call(
                action.name, tuple([argument for each, argument in pairs if not each.by_reference])
            )
        found = [part for expr in own_expressions(action) for part in subexpressions(expr)]
        return Footprint(
            frozenset(part.name for part in found if isinstance(part, s.Name) and not part.primed),
            frozenset(write.target for write in action.writes) if isinstance(action, s.Tell) else frozenset(),
        )

    def _mentioned(self, action: s.Action, position: int = 0) -> tuple[Footprint, Footprint]:
        """The names in the action's text, and the globals of the procedures that it calls."""
        if (id(action), position) not in self._names:
            inner = (
                self._control.steps(action)[position:] if isinstance(action, s.Sequence) else parts(action)
            )
            found = [self._mentioned(part) for part in inner]
            own, called = [self._own(action), *[each for each, _ in found]], [each for _, each in found]
            if isinstance(action, s.Call):
                pairs = zip(self._program.procedures[action.name].parameters, action.arguments, strict=True)
                shared = [argument for each, argument in pairs if each.by_reference]
                own.append(
                    Footprint(writes=frozenset(each.name for each in shared if isinstance(each, s.Name)))
                )
                called.append(self._of_procedure.get(action.name, Footprint()))
            self._names[id(action), position] = union(own), union(called)
        return self._names[id(action), position]

    def _in_scope(self, names: Footprint, keys: dict[str, Key]) -> Footprint:
        reads: list[Key] = [keys[name] for name in keys if name in names.reads]
        reads += self._behind([str(name) for name in names.reads if name not in keys])
        if any(key in self._program.inputs for key in reads):
            reads += self._assumed  # They decide which values an input can have.
        writes: list[Key] = [keys[name] for name in keys if name in names.writes]
        writes += [name for name in names.writes if name not in keys and name in self._program.variables]
        if not self._watched.isdisjoint(writes):
            writes.append(_VISIBLE)
        return Footprint(frozenset(reads), frozenset(writes))


def _has_condition(action: s.Action) -> bool:
    match action:
        case s.Tell():
            return action.where is not None
        case s.Local():
            return isinstance(action.declaration.value, s.AnyValue)
        case s.Call():
            return any(isinstance(argument, s.AnyValue) for argument in action.arguments)
    return False


def _following(configuration: Configuration, thread: Thread, outer: Thread | None) -> Thread | None:
    """What starts when the thread, and all that run beside it there, have ended."""
    match configuration:
        case Then(first, rest):
            return _following(first, thread, rest[0])
        case Fork(branches):
            return next(filter(None, (_following(branch, thread, outer) for branch in branches)), None)
        case Thread():
            return outer if configuration is thread else None
