"""The encodings of section 4.2 of the paper, with the repairs that `docs/abstraction.md` explains."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import assert_never

from sabs.abstraction.actions.procedure_copies import ProcedureCopies, is_passed
from sabs.abstraction.basic_actions import AbstractGuard, BasicActions, InitialValue
from sabs.abstraction.environments import Environment, find
from sabs.language import syntax as s
from sabs.language.labels import Labels
from sabs.language.names import Namer
from sabs.language.scopes import FreeNames
from sabs.language.traversal import map_parts
from sabs.smt import terms as t
from sabs.smt.raising import type_expression
from sabs.smt.terms import FALSE, Term

_TRUE = s.Constant(True)


def faulting_if(condition: s.Expr) -> s.Expr:
    """True, and a fault where the condition holds: for places where no `fail` can stand."""
    divisor = s.Conditional(condition, s.Constant(0), s.Constant(1))
    return s.Binary("==", s.Binary("div", s.Constant(1), divisor), s.Constant(1))


class ActionAbstraction:
    def __init__(self, basic: BasicActions) -> None:
        self._basic = basic
        self._view = view = basic.view
        self._program = program = view.program
        self._labels = Labels(program)
        self._free = FreeNames(program)
        self._names = Namer(program.procedures)
        self._copies = ProcedureCopies(view, self._names)
        self._owner = "main"
        # The copies of each procedure, and the inlines that they or `main` need.
        self.procedures: dict[str, list[s.Procedure]] = {name: [] for name in (*program.procedures, "main")}
        self.main = self._abstract(program.main, {})
        self._finish_copies()
        for procedure in program.procedures.values():
            if not self.procedures[procedure.name]:
                self._copies.as_declared(procedure)
                self._finish_copies()

    def _abstract(self, action: s.Action, env: Environment) -> s.Action:
        match action:
            case s.End() | s.Fail() | s.Sequence() | s.Parallel() | s.Loop():
                return map_parts(action, lambda part: self._abstract(part, env))
            case s.Tell() | s.TellConstraint():
                return self._or_fail(*self._basic.tell(action, env), action.label)
            case s.If():
                guard = self._basic.guard(action.condition, env)
                then, otherwise = (
                    self._abstract(action.then, env),
                    self._abstract(action.otherwise, env),
                )
                return self._conditional(replace(action, then=then, otherwise=otherwise), action, guard, env)
            case s.While():
                return self._while(action, env)
            case s.Choice():
                return self._choice(action, env)
            case s.Local():
                return self._local(action, env)
            case s.Call():
                return self._call(action, env)
            case _:
                assert_never(action)

    def _conditional(
        self, new: s.If, source: s.If | s.While, guard: AbstractGuard, env: Environment
    ) -> s.Action:
        """`new` has abstract branches already."""
        if guard.is_exact:
            return self._or_fail(replace(new, condition=guard.may), guard.fault, new.label)
        then = new.then if guard.may_not == _TRUE else self._once(new.then, f"then_{new.label}", source, env)
        arms = (s.Arm(guard.may, then, True), s.Arm(_TRUE, new.otherwise, True))
        choice = s.Choice(arms, new.label, span=new.span)
        encoded = (
            choice if guard.may_not == _TRUE else s.If(guard.may_not, choice, then, new.label, span=new.span)
        )
        return self._or_fail(replace(encoded, comments=new.comments), guard.fault, new.label)

    def _while(self, loop: s.While, env: Environment) -> s.Action:
        guard, body = self._basic.guard(loop.condition, env), self._abstract(loop.body, env)
        if guard.is_exact and self._basic.may(guard.fault) is FALSE:
            return replace(loop, condition=guard.may, body=body)

        def one_round(again: s.Call) -> s.Action:
            steps = (*(body.steps if isinstance(body, s.Sequence) else [body]), again)
            test = s.If(loop.condition, s.Sequence(steps), s.End(), loop.label, span=loop.span)
            return self._conditional(test, loop, guard, env)

        return replace(self._inline(f"while_{loop.label}", loop, env, one_round), comments=loop.comments)

    def _choice(self, choice: s.Choice, env: Environment) -> s.Action:
        label = choice.label
        guards = [self._basic.guard(arm.guard, env) for arm in choice.arms]
        arms = [
            replace(arm, guard=guard.may, body=self._abstract(arm.body, env))
            for arm, guard in zip(choice.arms, guards, strict=True)
        ]
        failing = self._failing_arm(t.or_(*[guard.fault for guard in guards]), label)
        if not failing and all(guard.is_exact for guard in guards):
            return replace(choice, arms=tuple(arms))
        none = self._basic.none_of([arm.guard for arm in choice.arms], env)
        if none == s.Constant(False):
            return replace(choice, arms=(*arms, *failing))
        doubts = [guard.may_not for guard in guards if guard.may_not != _TRUE]
        if doubts:
            arms = [
                replace(arm, body=self._once(arm.body, f"arm_{label}_{number}", choice, env))
                for number, arm in enumerate(arms, 1)
            ]
        take = s.Choice(
            (*(replace(arm, comments=s.NO_COMMENTS) for arm in arms), *failing), label, span=choice.span
        )

        def waiting(again: s.Call) -> s.Action:
            result: s.Action = s.Choice(
                (*arms, *failing, *self._waiting_arm(none, again)), label, span=choice.span
            )
            sure = self._inline(f"take_{label}", choice, env, lambda _: take) if len(doubts) > 1 else take
            for doubt in reversed(doubts):
                result = s.If(doubt, result, sure, label, span=choice.span)
            return result

        return replace(self._inline(f"wait_{label}", choice, env, waiting), comments=choice.comments)

    @staticmethod
    def _waiting_arm(none: s.Expr, again: s.Call) -> list[s.Arm]:
        """Where the concrete choice may wait, the abstract one may spend the tick and come back."""
        return [s.Arm(none, again)]

    def _local(self, local: s.Local, env: Environment) -> s.Action:
        declaration = local.declaration
        made = {
            name: self._copies.declare(self._owner, name, declaration.type, env) for name in declaration.names
        }
        received = self._basic.receive(made, declaration.value, env)
        result = self._abstract(local.body, {**env, **made})
        fault = t.or_(*[each.fault for each in received])
        if all(binding.is_kept and binding.name == name for name, binding in made.items()) and (
            len(made) == 1 or all(each.value == declaration.value for each in received)
        ):
            kept = replace(declaration, value=received[0].value)
            return self._may_fault_before(replace(local, declaration=kept, body=result), fault)
        for (name, binding), each in reversed(list(zip(made.items(), received, strict=True))):
            if binding.partition is not None:
                type_, tracks = self._copies.type_and_tracks(name, binding, declaration.type)
                result = s.Local(
                    s.Declaration((binding.name,), type_, each.value, tracks), result, span=local.span
                )
        if self._labels.takes_no_tick(local.body) and not isinstance(result, s.Local):
            unused = s.Declaration((self._view.namer.fresh("unused"),), s.TypeName("bool"), s.Constant(False))
            result = s.Local(unused, result)
        return self._may_fault_before(
            replace(result, comments=local.comments) if local.comments.before else result, fault
        )

    def _call(self, call: s.Call, env: Environment) -> s.Action:
        procedure = self._program.procedures[call.name]
        if self._labels.takes_no_tick(call):
            return s.End(comments=call.comments)
        pairs = list(zip(procedure.parameters, call.arguments, strict=True))
        passed = {
            parameter.name: find(self._view, value.name, env)
            for parameter, value in pairs
            if parameter.by_reference and isinstance(value, s.Name)
        }
        references = tuple(
            binding if self._basic.is_in_predicate(binding.term) else binding.partition
            for binding in passed.values()
        )
        name, inner = self._copies.copy(procedure, references)
        received = [
            InitialValue(s.Name(passed[parameter.name].name))
            if parameter.by_reference
            else self._basic.receive({parameter.name: inner[parameter.name]}, value, env)[0]
            for parameter, value in pairs
        ]
        arguments = [
            each.value or s.AnyValue()
            for parameter, each in zip(procedure.parameters, received, strict=True)
            if is_passed(inner[parameter.name])
        ]
        result, fault = (
            replace(call, name=name, arguments=tuple(arguments)),
            t.or_(*[r.fault for r in received]),
        )
        return (
            self._may_fault_before(result, fault)
            if procedure.inline
            else self._or_fail(result, fault, call.label)
        )

    def _finish_copies(self) -> None:
        while self._copies.waiting:
            procedure, name, env = self._copies.waiting.pop(0)
            parameters = self._copies.parameters(procedure, env)
            self._owner = procedure.name
            made = self.procedures[procedure.name]
            position = len(made)
            body = self._abstract(procedure.body, env)
            made.insert(position, replace(procedure, name=name, parameters=parameters, body=body))

    def _once(self, action: s.Action, wish: str, source: s.Action, env: Environment) -> s.Action:
        """What is printed twice becomes an inline, so that the output grows linearly with nesting."""
        if isinstance(action, s.End | s.Fail | s.Call) or _is_short_tell(action):
            return action
        return self._inline(wish, source, env, lambda _: action)

    def _inline(
        self, wish: str, source: s.Action, env: Environment, body: Callable[[s.Call], s.Action]
    ) -> s.Call:
        """A call of a new inline, which takes along the locals that `source` uses."""
        used = [env[name] for name in sorted(self._free(source)) if name in env and is_passed(env[name])]
        parameters = tuple(
            s.Parameter(binding.name, type_expression(binding.partition.type), binding.writable)
            for binding in used
            if binding.partition is not None
        )
        call = s.Call(
            self._names.fresh(wish), tuple(s.Name(each.name) for each in parameters), span=source.span
        )
        made = self.procedures[self._owner]
        position = len(made)
        made.insert(position, s.Procedure(call.name, parameters, body(call), inline=True))
        return call

    def _failing_arm(self, fault: Term, label: str | None) -> list[s.Arm]:
        may_fault = self._basic.may(fault)
        return [] if may_fault is FALSE else [s.Arm(self._view.express(may_fault), s.Fail(label), True)]

    def _or_fail(self, action: s.Action, fault: Term, label: str | None) -> s.Action:
        """For an action that always steps."""
        failing = self._failing_arm(fault, label)
        if not failing:
            return action
        going_on = s.Arm(
            self._view.express(self._basic.may(t.not_(fault))), replace(action, comments=s.NO_COMMENTS), True
        )
        return s.Choice((going_on, *failing), label, span=action.span, comments=action.comments)

    def _may_fault_before(self, action: s.Action, fault: Term) -> s.Action:
        """For an action that stands at the labels of its body, where a choice of ours could not."""
        failing = self._failing_arm(fault, None)
        if not failing:
            return action
        name = self._view.namer.fresh("faults")
        picked = s.Name(name, primed=True)
        where = s.Binary("and", s.Binary("implies", picked, failing[0].guard), faulting_if(picked))
        return s.Local(s.Declaration((name,), s.TypeName("bool"), s.AnyValue(where)), action)


def _is_short_tell(action: s.Action) -> bool:
    if isinstance(action, s.Tell):
        return (
            action.where is None
            and all(_is_simple(write.value) for write in action.writes[:3])
            and len(action.writes) < 3
        )
    return False


def _is_simple(value: s.Expr | None) -> bool:
    return value is None or isinstance(value, s.Name | s.Constant)
