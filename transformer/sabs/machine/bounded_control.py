"""Whether a program's control is bounded, and which `||` start threads on each round of a recursion."""

from __future__ import annotations

from typing import NamedTuple, NoReturn

from sabs.language.call_graph import CallGraph, calls_in
from sabs.language.checked_program import CheckedProgram
from sabs.language.implicit_known import explicit_known
from sabs.language.labels import Labels
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import parts, subactions
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering, Scope, opaque_known
from sabs.smt.terms import Term
from sabs.support.diagnostics import InputError


class NotFlatError(InputError):
    """The program is no transition system over finitely many variables."""


class Spawn(NamedTuple):
    """A `||` whose branch `leader` recurs, and whose other branches end within their `lifetimes` of ticks."""

    leader: int
    lifetimes: dict[int, int]


class Recursion:
    """Making one refuses unbounded control, and a constraint store with unboundedly many variables."""

    def __init__(self, program: CheckedProgram, labels: Labels) -> None:
        self._program = program
        self._labels = labels
        self.graph = CallGraph(program)
        self.spawns: dict[int, Spawn] = {}
        self._ending: set[int] = set()
        self._lifetimes: dict[str, int | None] = {}
        self._lowering = Lowering(program, known=opaque_known)
        for group in self.graph.groups:
            while any([self._mark_ending(program.procedures[name].body) for name in group]):  # noqa: C419
                pass
        self._mark_ending(program.main)
        for name in self.graph.group_of:
            if self.graph.is_recursive(name):
                procedure = program.procedures[name]
                self._check(name, procedure.body, self._parameters(procedure), is_last=True)
        if program.constraint_store and (local := self._repeated_local()) is not None:
            new = local.declaration.names[0]
            raise NotFlatError(
                f"the store has unboundedly many variables: each round makes a new `{new}`",
                local.span,
                "a model needs finitely many; `sabs run`, `sabs simcheck` and `--to sabs` do not",
            )

    def can_end(self, action: s.Action) -> bool:
        return id(action) in self._ending

    def _mark_ending(self, body: s.Action) -> bool:
        """Whether the body is newly found to end."""
        known = self.can_end(body)
        for action in reversed(list(subactions(body))):
            inner = [self.can_end(part) for part in parts(action)]
            match action:
                case s.Loop() | s.Fail():
                    ends = False
                case s.Call():
                    ends = self.can_end(self._program.procedures[action.name].body)
                case s.Choice() | s.If():
                    ends = any(inner)
                case _:
                    ends = isinstance(action, s.While) or all(inner)
            if ends:
                self._ending.add(id(action))
        return self.can_end(body) and not known

    def _check(self, owner: str, action: s.Action, scope: Scope, is_last: bool) -> s.Call | None:
        """A recursive call within the action, all of which must be the last thing that their thread does."""
        is_last = is_last or not self.can_end(action)
        if isinstance(action, s.Call):
            if self.graph.group_of[action.name] != self.graph.group_of[owner]:
                return None
            if not is_last:
                self._refuse(owner, action, "more is left to do when it returns")
            return action
        if isinstance(action, s.Local):
            scope = self._with_locals(action, scope)
        inner = parts(action)
        comes_round = isinstance(action, s.Loop | s.While)
        lasts = [isinstance(action, s.Parallel) or (is_last and not comes_round)] * len(inner)
        if isinstance(action, s.Sequence):
            for index in reversed(range(len(inner) - 1)):
                lasts[index] = lasts[index + 1] and self._labels.takes_no_tick(inner[index + 1])
        calls = {
            index: call
            for index, part in enumerate(inner)
            if (call := self._check(owner, part, scope, lasts[index])) is not None
        }
        if calls and isinstance(action, s.Parallel):
            self._record_spawn(owner, action, calls, scope, is_last)
        return next(iter(calls.values()), None)

    def _record_spawn(
        self, owner: str, action: s.Parallel, calls: dict[int, s.Call], scope: Scope, is_last: bool
    ) -> None:
        leader, call = next(iter(calls.items()))
        if not is_last:
            self._refuse(owner, call, "more is left to do when it returns")
        if len(calls) > 1:
            self._refuse(owner, call, "several threads recur side by side")
        lifetimes = {}
        for index, branch in enumerate(action.branches):
            if index != leader:
                lifetime = self._lifetime(branch, scope)
                if lifetime is None:
                    self._refuse(owner, call, "each round starts a thread that may wait or run for ever")
                lifetimes[index] = lifetime
        self.spawns[id(action)] = Spawn(leader, lifetimes)

    def _lifetime(self, action: s.Action, scope: Scope) -> int | None:
        """The most ticks that the action takes."""
        if self._labels.takes_no_tick(action):
            return 0
        if isinstance(action, s.Call):
            return self._lifetime_of_call(self._program.procedures[action.name])
        if isinstance(action, s.Loop | s.While) or (
            isinstance(action, s.Choice) and self._may_wait(action, scope)
        ):
            return None
        if isinstance(action, s.Local):
            scope = self._with_locals(action, scope)
        inner = [ticks for part in parts(action) if (ticks := self._lifetime(part, scope)) is not None]
        if len(inner) < len(parts(action)):
            return None
        if isinstance(action, s.Choice):
            inner = [ticks + (not arm.instantaneous) for ticks, arm in zip(inner, action.arms, strict=True)]
        return sum(inner) if isinstance(action, s.Sequence) else max([1, *inner])

    def _lifetime_of_call(self, procedure: s.Procedure) -> int | None:
        if procedure.name not in self._lifetimes:
            self._lifetimes[procedure.name] = None
            ticks = self._lifetime(procedure.body, self._parameters(procedure))
            self._lifetimes[procedure.name] = None if ticks is None else ticks + (not procedure.inline)
        return self._lifetimes[procedure.name]

    def _may_wait(self, choice: s.Choice, scope: Scope) -> bool:
        from sabs.smt.solver import Solver

        guards = [explicit_known(self._program, arm.guard) for arm in choice.arms]
        solver = Solver(effort=1_000_000)
        solver.add(*[self._lowering.lower(assumption).passes for assumption in self._program.assumptions])
        solver.add(*[t.not_(self._lowering.value(guard, scope)) for guard in guards])
        return solver.may_hold()

    def _parameters(self, procedure: s.Procedure) -> Scope:
        return {each.name: self._unknown(each.name, each.type) for each in procedure.parameters}

    def _with_locals(self, local: s.Local, scope: Scope) -> Scope:
        declaration = local.declaration
        return {**scope, **{name: self._unknown(name, declaration.type) for name in declaration.names}}

    def _unknown(self, name: str, type_: s.TypeExpr) -> Term:
        return t.var(f"local {name}", self._program.resolve(type_))

    def _refuse(self, owner: str, call: s.Call, cause: str) -> NoReturn:
        cycle = " -> ".join([owner, *self.graph.path(call.name, owner)])
        raise NotFlatError(
            f"unbounded control: the call cycle {cycle} can grow without end, because {cause}",
            call.span,
            "a model needs bounded control; `sabs run`, `sabs explore` and `--to sabs` do not",
        )

    def _repeated_local(self) -> s.Local | None:
        """A `local` without a value that can be entered more than once by coming round."""
        program = self._program
        bodies = [program.main, *(program.procedures[name].body for name in self.graph.group_of)]
        repeated: list[s.Action] = [
            action for body in bodies for action in subactions(body) if isinstance(action, s.Loop | s.While)
        ]
        reached = {name for name in self.graph.group_of if self.graph.is_recursive(name)}
        repeated += [program.procedures[name].body for name in self.graph.group_of if name in reached]
        for body in repeated:
            for action in subactions(body):
                if isinstance(action, s.Local) and action.declaration.value is None:
                    return action
            for call in calls_in(body):
                if call.name not in reached:
                    reached.add(call.name)
                    repeated.append(program.procedures[call.name].body)
        return None
