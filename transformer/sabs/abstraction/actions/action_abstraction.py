"""α on actions, by induction on their form (section 4.2), and where an encoding can be simplified."""

from dataclasses import replace
from typing import assert_never

from sabs.abstraction import encodings
from sabs.abstraction.actions.fault_arms import failing_arms, may_fault_before, or_fail
from sabs.abstraction.actions.procedure_copies import ProcedureCopies
from sabs.abstraction.actions.shared_inlines import Inlines
from sabs.abstraction.basic_actions import AbstractGuard, BasicActions, InitialValue
from sabs.abstraction.environments import Environment, find
from sabs.abstraction.observers.relation_observers import LocalObservers
from sabs.abstraction.observers.source_observers import abstract_rules, add_lasting_trap, traps_for
from sabs.language.labels import Labels
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import map_parts, parts
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, or_

_TRUE = s.Constant(True)


class ActionAbstraction:
    """Each method gets the basic actions for its place, which know the guards that were passed in the tick."""

    def __init__(self, basic: BasicActions) -> None:
        self._basic = basic
        self._view = basic.view
        self._program = program = basic.view.program
        self._labels = Labels(program)
        self._inlines = Inlines(program)
        self._copies = ProcedureCopies(basic.view, self._inlines.names)
        self._related = set(t.variables(*(each.meaning for each in basic.view.relations)))
        # The copies of each procedure, and the inlines that the encodings need.
        self.procedures: dict[str, list[s.Procedure]] = {name: [] for name in program.procedures}
        self.helpers = self._inlines.made
        self._owner = "main"
        self.main = self._abstract(program.main, {}, basic)
        self._finish_copies()
        for procedure in program.procedures.values():
            if not self.procedures[procedure.name]:
                self._copies.as_declared(procedure)
                self._finish_copies()

    def _finish_copies(self) -> None:
        while self._copies.waiting:
            copy, self._owner, env = self._copies.waiting.pop(0)
            observers = LocalObservers(self._view, {} if self._labels.takes_no_tick(copy.body) else env, env)
            observers.start(self._basic, {})
            with observers.scope():
                body = self._abstract(copy.body, observers.env, self._basic)
            self.procedures[self._owner].append(replace(copy, body=observers.around(body)))

    def _abstract(self, action: s.Action, env: Environment, basic: BasicActions) -> s.Action:
        match action:
            case s.End() | s.Fail() | s.Parallel():
                return map_parts(action, lambda part: self._abstract(part, env, basic))
            case s.Sequence() | s.Loop():
                first = parts(action)[0] if isinstance(action, s.Sequence) else None
                return map_parts(
                    action, lambda x: self._abstract(x, env, basic if x is first else basic.later())
                )
            case s.Tell() | s.TellConstraint():
                return or_fail(basic, *basic.tell(action, env), action.label)
            case s.If():
                guard = basic.guard(action.condition, env)
                then = self._abstract(action.then, env, basic.past(action.condition, env))
                otherwise = self._abstract(action.otherwise, env, basic.past(action.condition, env, False))
                return self._conditional(
                    replace(action, then=then, otherwise=otherwise), guard, action, env, basic
                )
            case s.While():
                return self._while(action, env, basic.later())
            case s.Choice():
                return self._choice(action, env, basic.later())
            case s.Local():
                return self._local(action, env, basic)
            case s.Call():
                return self._call(action, env, basic)
            case _:
                assert_never(action)

    def _conditional(
        self, new: s.If, guard: AbstractGuard, source: s.Action, env: Environment, basic: BasicActions
    ) -> s.Action:
        """`new` has abstract branches already."""
        if guard.is_exact:
            return or_fail(basic, replace(new, condition=guard.may), guard.fault, new.label)
        then = new.then
        if guard.may_not != _TRUE:
            then = self._inlines.once(f"then_{new.label}", then, source, env)
        encoded = _simplified(encodings.conditional(new, guard.may, guard.may_not, then, new.otherwise))
        return or_fail(basic, replace(encoded, comments=new.comments), guard.fault, new.label)

    def _while(self, loop: s.While, env: Environment, basic: BasicActions) -> s.Action:
        """p ≡ while a do A = if a then (A; p) else end"""
        guard, body = (
            basic.guard(loop.condition, env),
            self._abstract(loop.body, env, basic.past(loop.condition, env)),
        )
        if guard.is_exact and basic.may(guard.fault) is FALSE:
            return replace(loop, condition=guard.may, body=body)

        def one_round(p: s.Call) -> s.Action:
            steps = (*(body.steps if isinstance(body, s.Sequence) else [body]), p)
            test = s.If(loop.condition, s.Sequence(steps), s.End(), loop.label, span=loop.span)
            return self._conditional(test, guard, loop, env, basic)

        call = self._inlines.define(f"while_{loop.label}", one_round, loop, env)
        return replace(call, comments=loop.comments)

    def _choice(self, choice: s.Choice, env: Environment, basic: BasicActions) -> s.Action:
        inlines, label = self._inlines, choice.label
        guards = [basic.guard(arm.guard, env) for arm in choice.arms]
        arms = [
            replace(
                arm,
                guard=guard.may,
                body=self._abstract(
                    arm.body, env, basic.past(arm.guard, env) if arm.instantaneous else basic
                ),
            )
            for arm, guard in zip(choice.arms, guards, strict=True)
        ]
        failing = failing_arms(basic, or_(*[guard.fault for guard in guards]), label)
        if not failing and all(guard.is_exact for guard in guards):  # It waits just when the source does.
            return replace(choice, arms=tuple(arms))
        none = basic.none_of([arm.guard for arm in choice.arms], env)
        if none == s.Constant(False):  # The source never waits.
            return replace(choice, arms=(*arms, *failing))
        assert label is not None
        self._view.waiting[label] = None
        may_nots = [guard.may_not for guard in guards]
        if any(may_not != _TRUE for may_not in may_nots):
            arms = [
                replace(arm, body=inlines.once(f"arm_{label}_{number}", arm.body, choice, env))
                for number, arm in enumerate(arms, 1)
            ]

        def encoded(p: s.Call) -> s.Action:
            plain = encodings.choice(choice, [*arms, *failing], may_nots, none, p)
            return inlines.one_else(_simplified(plain), choice, env)

        return replace(inlines.define(f"wait_{label}", encoded, choice, env), comments=choice.comments)

    def _local(self, local: s.Local, env: Environment, basic: BasicActions) -> s.Action:
        declaration, copies = local.declaration, self._copies
        made = {name: copies.declare(self._owner, name, declaration.type, env) for name in declaration.names}
        received = basic.receive(made, declaration.value, env)
        fault = or_(*[each.fault for each in received])
        observers = LocalObservers(self._view, made, {**env, **made})
        observers.start(*basic.on_entry(made, declaration.value, env))
        helpers = len(self.helpers)
        with observers.scope():
            result = observers.around(self._abstract(local.body, observers.env, basic))
        rules, keeps_rule, lost, rule_fault = abstract_rules(self._basic, declaration, {**env, **made})
        # A rule ends at a tail call, which that of a helper may be, but lives on in a `var` parameter.
        if rule_fault is not FALSE and (len(self.helpers) > helpers or self._is_passed_on(made)):
            add_lasting_trap(self._basic, declaration.names[0], rule_fault, {**env, **made})
        else:
            for trap in traps_for(self._basic, declaration.names[0], lost):
                result = s.Local(trap, result)
        is_same = keeps_rule and all(
            binding.is_kept and binding.name == name for name, binding in made.items()
        )
        if is_same and (len(made) == 1 or all(each.value == declaration.value for each in received)):
            kept = replace(declaration, value=received[0].value)
            return may_fault_before(basic, replace(local, declaration=kept, body=result), fault)
        for (name, binding), each in reversed(list(zip(made.items(), received, strict=True))):
            if binding.partition is not None:
                type_, tracks = binding.type_and_tracks(name, declaration.type)
                own = s.Declaration((binding.name,), type_, each.value, tracks, rules.get(name))
                result = s.Local(own, result, span=local.span)
        if self._labels.takes_no_tick(local.body) and not isinstance(result, s.Local):
            unused = s.Declaration((self._view.namer.fresh("unused"),), s.TypeName("bool"), s.Constant(False))
            result = s.Local(unused, result)
        result = replace(result, comments=local.comments) if local.comments.before else result
        return may_fault_before(basic, result, fault)

    def _is_passed_on(self, locals_: Environment) -> bool:
        passed = [each for some in self._view.dataflow.references.values() for each in some]
        return any(binding.origin in passed for binding in locals_.values())

    def _call(self, call: s.Call, env: Environment, basic: BasicActions) -> s.Action:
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
            v if v.is_global and v.term in self._related else v.partition for v in passed.values()
        )
        name, inner = self._copies.copy(procedure, references)
        received = {
            parameter.name: InitialValue(s.Name(passed[parameter.name].name))
            if parameter.by_reference
            else basic.receive({parameter.name: inner[parameter.name]}, value, env)[0]
            for parameter, value in pairs
        }
        arguments = tuple(each.value or s.AnyValue() for x, each in received.items() if inner[x].is_passed)
        result = replace(call, name=name, arguments=arguments)
        fault = or_(*[each.fault for each in received.values()])
        if procedure.inline:
            return may_fault_before(basic, result, fault)
        return or_fail(basic, result, fault, call.label)


def _simplified(encoded: s.Action) -> s.Action:
    """Without those of an encoding's own tests that are `true`. They all stand above its choice."""
    if not isinstance(encoded, s.If):
        return encoded
    then = _simplified(encoded.then)
    return then if encoded.condition == _TRUE else replace(encoded, then=then)
