"""A program's control as a finite graph: one point for each action, continuation and binding of names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Sequence

from sabs.language.checked_program import CheckedProgram
from sabs.language.free_names import FreeNames, bodies
from sabs.language.implicit_known import explicit_known
from sabs.language.labels import Labels
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in, subactions
from sabs.language.thread_paths import enter_branch
from sabs.language.types import Type
from sabs.machine.bounded_control import NotFlatError, Recursion
from sabs.machine.control_points import (
    Bindings,
    ControlContext,
    Edge,
    Frame,
    Point,
    Rule,
    SlotBinding,
    SlotOwner,
    Spawned,
    Thread,
)
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering, opaque_known
from sabs.smt.terms import Term
from sabs.support import limits


class ControlGraph:
    def __init__(self, program: CheckedProgram) -> None:
        self.program = program
        self.labels = Labels(program)
        self.recursion = Recursion(program, self.labels)
        self.threads: list[Thread] = []
        self.points: list[Point] = []
        self.slots: dict[Term, SlotOwner] = {}
        self.rules: dict[Term, Rule] = {}
        self._free = FreeNames(program)
        self._lowering = Lowering(program, known=opaque_known)
        self._owners = {
            id(action): name
            for name, body in bodies(program).items()
            for action in subactions(body)
            if isinstance(action, s.Local)
        }
        self._point_table: dict[tuple[int, Bindings, ControlContext], Point] = {}
        self._frame_table: dict[tuple[int, int, Bindings, Frame | None], Frame] = {}
        self._slot_table: dict[tuple[object, ...], list[Term]] = {}
        self._spawn_table: dict[tuple[int, int, Thread], list[Thread]] = {}
        self._name_uses: Counter[str] = Counter()
        self.start = self._resolve(program.main, (), ControlContext(self._new_thread(None), (), None, ()))
        for point in self.points:
            self._connect(point)

    def slots_needed(self, point: Point) -> frozenset[Term]:
        context = point.context
        return self._slots_of(point.bindings) | _slots_after(context) | context.thread.held

    def _resolve(self, action: s.Action, bindings: Bindings, context: ControlContext) -> Point | None:
        """The point that control stands at when the action is next."""
        if self.labels.takes_no_tick(action):
            return self._resume(context)
        # A call keeps only the observers that it names. Unless it is a tail call, a frame keeps the others.
        bindings = (_only if isinstance(action, s.Call) else self._kept)(bindings, self._free(action))
        if not self.recursion.can_end(action):
            context = self._without_continuation(context)
        if isinstance(action, s.Sequence):
            return self._resolve_steps(action, 0, bindings, context)
        if isinstance(action, s.Loop):
            return self._resolve(action.body, bindings, self._push(action, 0, bindings, context))
        if isinstance(action, s.Call):
            procedure = self.program.procedures[action.name]
            if procedure.inline and all(parameter.by_reference for parameter in procedure.parameters):
                return self._resolve(procedure.body, self._aliases(action, bindings), context)
        key = (id(action), bindings, context)
        if key not in self._point_table:
            if len(self.points) >= limits.CONTROL_POINTS:
                raise NotFlatError(
                    f"the program has more than {limits.CONTROL_POINTS:,} control points",
                    action.span,
                    "each call has its own copy of the procedure's body, for each value in a constraint store",
                )
            self._point_table[key] = point = Point(action, bindings, context)
            self.points.append(point)
            context.thread.points.append(point)
        return self._point_table[key]

    def _without_continuation(self, context: ControlContext) -> ControlContext:
        observers = [slot for slot in _slots_below(context.continuation) if slot in self.rules]
        observed = context.observed.union(*(self.rules[slot].slots for slot in observers))
        return context._replace(continuation=None, observed=observed - context.thread.held)

    def _resolve_steps(
        self, sequence: s.Sequence, index: int, bindings: Bindings, context: ControlContext
    ) -> Point | None:
        steps = sequence.steps
        ticking = (at for at in range(index, len(steps)) if not self.labels.takes_no_tick(steps[at]))
        first, second = next(ticking), next(ticking, None)
        if second is not None:
            context = self._push(
                sequence, second, self._kept(bindings, self._free.from_step(sequence, second)), context
            )
        return self._resolve(steps[first], bindings, context)

    def _push(
        self, action: s.Action, index: int, bindings: Bindings, context: ControlContext
    ) -> ControlContext:
        below = context.continuation
        key = (id(action), index, bindings, below)
        if key not in self._frame_table:
            slots = self._slots_of(bindings) | _slots_below(below)
            self._frame_table[key] = Frame(action, index, bindings, below, slots)
        return context._replace(continuation=self._frame_table[key])

    def _resume(self, context: ControlContext) -> Point | None:
        frame = context.continuation
        if frame is None:
            return None
        context = context._replace(continuation=frame.below)
        if isinstance(frame.action, s.Sequence):
            return self._resolve_steps(frame.action, frame.index, frame.bindings, context)
        return self._resolve(frame.action, frame.bindings, context)

    def _now(self, action: s.Action, bindings: Bindings, context: ControlContext) -> Edge:
        if self.labels.takes_no_tick(action):
            return Edge(self._resume(_one_tick_later(context)), now=False)
        return Edge(self._resolve(action, bindings, context), now=True)

    def _later(self, action: s.Action, bindings: Bindings, context: ControlContext) -> Edge:
        return Edge(self._resolve(action, bindings, _one_tick_later(context)), now=False)

    def _connect(self, point: Point) -> None:
        action, bindings, context = point.action, point.bindings, point.context
        match action:
            case s.Tell() | s.TellConstraint():
                point.edges = [self._now(_END, (), context)]
            case s.Choice():
                for arm in action.arms:
                    follow = self._now if arm.instantaneous else self._later
                    point.edges.append(
                        follow(self._if_possible(arm.guard, True, arm.body, point), bindings, context)
                    )
            case s.If():
                point.edges = [
                    self._now(self._if_possible(action.condition, wanted, branch, point), bindings, context)
                    for wanted, branch in ((True, action.then), (False, action.otherwise))
                ]
            case s.While():
                again = self._push(action, 0, bindings, context)
                point.edges = [self._now(action.body, bindings, again), self._now(_END, (), context)]
            case s.Local():
                self._connect_local(point, action)
            case s.Call():
                self._connect_call(point, action)
            case s.Parallel():
                self._connect_threads(point, action)

    def _if_possible(self, guard: s.Expr, wanted: bool, body: s.Action, point: Point) -> s.Action:
        """In a constraint store, arguments are unfolded, and a recursion ends where its guard is constant."""
        if not self.program.constraint_store:
            return body
        value = self._lowering.value(explicit_known(self.program, guard), dict(point.bindings))
        return _END if value is t.const(not wanted) else body

    def _connect_local(self, point: Point, local: s.Local) -> None:
        declaration = local.declaration
        names, rule = declaration.names, declaration.next
        inner = tuple(
            ("" if name in names else name, term)
            for name, term in self._kept(point.bindings, self._free(local.body) - set(names))
        )
        outer = _only(point.bindings, _names_read(rule) - set(names))
        # A slot has one rule, so an observer that reads other variables gets another slot.
        variant = () if rule is None else (point.context.path, outer)
        type_, value = self.program.resolve(declaration.type), declaration.value or s.AnyValue()
        own: Bindings = ()
        for name in names:
            owner = SlotOwner(f"{self._owners[id(local)]}.{name}", declaration)
            own += ((name, self._bind(point, owner, type_, value, inner + outer + own, variant)),)
        if rule is not None and own[0][1] not in self.rules:
            made = Rule(rule, own, outer, point.context.path, self._slots_of(own + outer))
            self.rules |= {slot: made for _, slot in own}
        point.edges = [self._now(local.body, inner + own, point.context)]

    def _connect_call(self, point: Point, call: s.Call) -> None:
        procedure = self.program.procedures[call.name]
        inner = self._aliases(call, point.bindings)
        for parameter, value in zip(procedure.parameters, call.arguments, strict=True):
            if not parameter.by_reference:
                type_ = self.program.resolve(parameter.type)
                owner = SlotOwner(f"{procedure.name}.{parameter.name}", parameter)
                inner += ((parameter.name, self._bind(point, owner, type_, value, inner)),)
        point.edges = [(self._now if procedure.inline else self._later)(procedure.body, inner, point.context)]

    def _aliases(self, call: s.Call, bindings: Bindings) -> Bindings:
        pairs = zip(self.program.procedures[call.name].parameters, call.arguments, strict=True)
        return tuple(
            (parameter.name, self._lowering.value(argument, dict(bindings)))
            for parameter, argument in pairs
            if parameter.by_reference and isinstance(argument, s.Name)
        )

    def _bind(
        self,
        point: Point,
        owner: SlotOwner,
        type_: Type,
        value: s.Expr | s.AnyValue,
        visible: Bindings,
        variant: tuple[object, ...] = (),
    ) -> Term:
        """A slot of this thread that nothing else still needs, so that recursion comes round to the same ones."""
        name, place = owner
        if self.program.constraint_store:
            if isinstance(value, s.AnyValue):
                return t.var(self._unique(name), type_)
            term = self._lowering.value(value, dict(point.bindings))
            if self._lowering.outside(term, type_) is not t.FALSE:
                raise NotFlatError(f"binding `{name}` tells the store the bounds of its type", place.span)
            return term
        context = point.context
        busy = self._slots_of(visible).union(_slots_after(context), *(each.slots for each in context.spawned))
        if variant:
            self._refuse_piling_up(owner, busy | context.thread.held)
        made = self._slot_table.setdefault((id(place), name, context.thread, *variant), [])
        slot = next((slot for slot in made if slot not in busy), None)
        if slot is None:
            made.append(slot := t.var(self._unique(name), type_))
            self.slots[slot] = owner
        point.binds.append(SlotBinding(name.partition(".")[2], slot, value))
        return slot

    def _refuse_piling_up(self, observer: SlotOwner, live: frozenset[Term]) -> None:
        owners = (self.slots[slot] for slot in live)
        if (
            sum(each.place is observer.place and each.name == observer.name for each in owners)
            >= limits.OBSERVER_INSTANCES
        ):
            raise NotFlatError(
                f"a recursion keeps over {limits.OBSERVER_INSTANCES} instances of the observer `{observer.name}`",
                observer.place.span,
                "an observer runs on while its body has not ended, and while another one's rule reads it",
            )

    def _connect_threads(self, point: Point, parallel: s.Parallel) -> None:
        context, spawn = point.context, self.recursion.spawns.get(id(parallel))
        live = [
            index for index, branch in enumerate(parallel.branches) if not self.labels.takes_no_tick(branch)
        ]
        if spawn is None:
            point.after = Edge(self._resume(_one_tick_later(context)), now=False)
            for index in live:
                self._start(point, parallel, index, self._new_thread(point))
        elif context.continuation is not None or context.observed:
            # The recursion gets a thread of its own, and its caller waits for all that it starts.
            point.after = Edge(self._resume(_one_tick_later(context)), now=False)
            alone = ControlContext(self._new_thread(point), context.path, None, ())
            point.edges = [self._now(parallel, point.bindings, alone)]
        else:
            spawned = context.spawned
            for index in live:
                if index != spawn.leader:
                    thread = self._idle_thread(parallel, index, context.thread, spawned)
                    self._start(point, parallel, index, thread)
                    slots = self._slots_of(self._kept(point.bindings, self._free(parallel.branches[index])))
                    spawned += (Spawned(thread, spawn.lifetimes[index], slots),)
            leader = ControlContext(
                context.thread, enter_branch(context.path, parallel, spawn.leader), None, spawned
            )
            point.edges.append(self._now(parallel.branches[spawn.leader], point.bindings, leader))

    def _start(self, point: Point, parallel: s.Parallel, index: int, thread: Thread) -> None:
        context = ControlContext(thread, enter_branch(point.context.path, parallel, index), None, ())
        point.edges.append(self._now(parallel.branches[index], point.bindings, context))

    def _idle_thread(
        self, parallel: s.Parallel, index: int, leader: Thread, spawned: Sequence[Spawned]
    ) -> Thread:
        made = self._spawn_table.setdefault((id(parallel), index, leader), [])
        thread = next((each for each in made if all(each is not other.thread for other in spawned)), None)
        if thread is None:
            made.append(thread := self._new_thread(leader.parent))
        return thread

    def _new_thread(self, parent: Point | None) -> Thread:
        held = _slots_after(parent.context) | parent.context.thread.held if parent else _NO_SLOTS
        thread = Thread(len(self.threads), parent, held)
        self.threads.append(thread)
        if parent is not None:
            parent.children.append(thread)
        return thread

    def _slots_of(self, bindings: Bindings) -> frozenset[Term]:
        if not bindings:
            return _NO_SLOTS
        slots = frozenset(term for _, term in bindings if term in self.slots)
        return slots.union(*(self.rules[slot].slots for slot in slots if slot in self.rules))

    def _kept(self, bindings: Bindings, names: Container[str]) -> Bindings:
        return (
            tuple(each for each in bindings if each[0] in names or each[1] in self.rules) if bindings else ()
        )

    def _unique(self, name: str) -> str:
        self._name_uses[name] += 1
        return name if self._name_uses[name] == 1 else f"{name}.{self._name_uses[name]}"


_END = s.End()
_NO_SLOTS: frozenset[Term] = frozenset()


def _only(bindings: Bindings, names: Container[str]) -> Bindings:
    return tuple(binding for binding in bindings if binding[0] in names) if bindings else ()


def _slots_below(frame: Frame | None) -> frozenset[Term]:
    return frame.slots if frame else _NO_SLOTS


def _slots_after(context: ControlContext) -> frozenset[Term]:
    below = _slots_below(context.continuation)
    return below | context.observed if context.observed else below


def _names_read(rule: s.Expr | s.AnyValue | None) -> set[str]:
    expr = rule.where if isinstance(rule, s.AnyValue) else rule
    return set() if expr is None else set(names_in(expr))


def _one_tick_later(context: ControlContext) -> ControlContext:
    if not context.spawned:
        return context
    aged = tuple(each._replace(ticks=each.ticks - 1) for each in context.spawned if each.ticks > 1)
    return context._replace(spawned=aged)
