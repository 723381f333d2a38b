"""Where a program's data flows and what it is compared with, whatever the control."""

from collections.abc import Collection
from functools import cached_property
from itertools import product
from typing import NamedTuple

from sabs.abstraction.one_tell import equations
from sabs.language.checked_program import CheckedProgram
from sabs.language.free_names import bodies
from sabs.language.state_formulas import state_parts
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in, parts
from sabs.language.write_conflicts import Rivals
from sabs.smt import terms as t
from sabs.smt.definitions import Definitions
from sabs.smt.from_syntax import Scope
from sabs.smt.terms import Term
from sabs.support.graphs import reachable


class WritingTell(NamedTuple):
    """The value of an `any` is the primed variable."""

    action: s.Tell
    label: str
    writes: dict[Term, Term]
    where: Term


class Dataflow:
    def __init__(self, program: CheckedProgram) -> None:
        self.program = program
        targets = {x for item in program.abstractions for x in item.targets if isinstance(x, str)}
        self.definitions = Definitions(program, targets | equations(program))
        self._lowering = self.definitions.lowering
        self.globals = {x: self._lowering.named(x).value for x in (*program.variables, *program.inputs)}
        self._positions = {variable: at for at, variable in enumerate(self.globals.values())}
        self.locals: dict[Term, None] = {}
        # The `var` parameters, and what is passed to them.
        self.references: dict[Term, list[Term]] = {}
        self._scopes: list[Scope] = []
        self.tells: list[WritingTell] = []
        # Of each observer, the value or the `where`.
        self.rules: dict[Term, s.Expr] = {}
        # What each variable or definition receives.
        self.flows = {variable: [value] for variable, value in self.definitions.values.items()}
        self._guards: list[Term] = []
        # Assumptions, `init`, `where` and told constraints.
        self._restrictions: list[Term] = []
        self.faults = [self._lowering.instant_fault()]
        goals = [part for each in program.properties.values() for part in state_parts(each.formula)]
        goals += program.fair_conditions
        for condition in (*program.assumptions, *program.inits):
            self._note(condition, {}, self._restrictions)
        for item in program.syntax.items:
            if isinstance(item, s.VarItem):
                declared = {name: self.globals[name] for name in item.declaration.names}
                self._receive(declared, item.declaration.value, {})
                self._observe(declared, item.declaration.next, {})
        for owner, body in bodies(program).items():
            self._scopes.append(self._parameters(owner) if owner in program.procedures else {})
            self._visit(owner, body, self._scopes[-1])
        self.conditions = [*map(self._lowering.value, goals), *self._guards, *self._restrictions]
        self.in_goals = set(t.variables(*self.conditions[: len(goals)]))
        self.relevant = {*self.globals.values(), *self.locals, *self.flows}

    @cached_property
    def rivals(self) -> Rivals:
        return Rivals(self.program)

    def keep_cone_of_influence(self) -> None:
        """Only what flows into a condition, a fault, a predicate, a tracked sum or a rank stays relevant."""
        faults = self.faults if self.program.may_fault else ()
        program = self.program
        sums = [x for item in program.abstractions for x in item.targets if not isinstance(x, str)]
        pending = [
            *self.conditions,
            *faults,
            *(
                term
                for each in (*program.predicates, *program.rankings, *sums)
                for term in self.lowered(each)
            ),
        ]
        self.relevant = set()
        while pending:
            fresh = t.postorder(pending, self.relevant)
            self.relevant.update(fresh)
            pending = [value for term in fresh for value in self.flows.get(term, ())]

    def lowered(self, request: s.Expr) -> list[Term]:
        """The expression of an `abstract`, `predicate` or `ranking` item, for each type of the locals it names."""
        named = filter(None, map(self.locals_named, dict.fromkeys(names_in(request))))
        return [self._lowering.value(request, {v.name: v for v in some}) for some in product(*named)]

    def locals_named(self, name: str) -> list[Term]:
        """One for each type that `p.x` is declared with."""
        return [local for local in self.locals if local.name == name] if "." in name else []

    def position(self, variable: Term) -> int:
        """In the order of declaration, but with locals first, and other terms last."""
        return len(self._positions) if variable.args else self._positions.get(variable, -1)

    def is_stored(self, variable: Term) -> bool:
        """Whether it is a state variable, or a local or plain parameter."""
        return variable.name in self.program.variables or (
            variable in self.locals and variable not in self.references
        )

    def share_a_scope(self, variables: Collection[Term]) -> bool:
        """Whether some place sees them all, since no local or parameter hides one there."""
        wanted = {v.name.rpartition(".")[2]: v for v in variables}
        is_global = self.locals.keys().isdisjoint(wanted.values())
        visible = ({**self.globals, **scope} for scope in self._scopes)
        return is_global or (
            len(wanted) == len(set(variables))
            and any(all(each.get(x) is v for x, v in wanted.items()) for each in visible)
        )

    def may_be(self, target: Term, variables: Collection[Term]) -> bool:
        """Whether what a tell writes can be one of the variables, also through `var` parameters."""
        return any(each in variables for each in reachable([target], lambda v: self.references.get(v, ())))

    def delayed(self, variable: Term) -> Term | None:
        """The definition or input that the variable does nothing but hold for a tick, like Lustre's `pre`."""
        sources = [value for value in self.flows.get(variable, ()) if value.op != "const"]
        is_copy = len(sources) == 1 and sources[0].op == "var"
        return sources[0] if is_copy and sources[0].name not in self.program.variables else None

    def local(self, owner: str, name: str, type_: s.TypeExpr) -> Term:
        """Stands for all locals and parameters of that name and type in a procedure."""
        variable = t.var(f"{owner}.{name}", self.program.resolve(type_))
        self.locals[variable] = None
        return variable

    def _parameters(self, owner: str) -> dict[str, Term]:
        parameters = self.program.procedures[owner].parameters
        made = {each.name: self.local(owner, each.name, each.type) for each in parameters}
        for each in parameters:
            if each.by_reference:
                self.references.setdefault(made[each.name], [])
        return made

    def _visit(self, owner: str, action: s.Action, scope: Scope) -> None:
        match action:
            case s.Tell():
                targets = {w.target: scope.get(w.target) or self.globals[w.target] for w in action.writes}
                for write in action.writes:
                    self._receive({write.target: targets[write.target]}, write.value, scope)
                self._receive(targets, s.AnyValue(action.where), scope)
                self._record(action, targets, scope)
            case s.TellConstraint():
                self._note(action.constraint, scope, self._restrictions)
            case s.Choice():
                for arm in action.arms:
                    self._note(arm.guard, scope, self._guards)
            case s.If() | s.While():
                self._note(action.condition, scope, self._guards)
            case s.Local():
                declaration = action.declaration
                made = {name: self.local(owner, name, declaration.type) for name in declaration.names}
                self._receive(made, declaration.value, scope)
                self._scopes.append(scope := {**scope, **made})
                self._observe(made, declaration.next, scope)
            case s.Call():
                self._pass_arguments(action, scope)
        for part in parts(action):
            self._visit(owner, part, scope)

    def _record(self, tell: s.Tell, targets: Scope, scope: Scope) -> None:
        primed = {f"{name}'": t.var(f"{v.name}'", v.type) for name, v in targets.items()}
        values = [
            self._lowering.value(w.value or s.Name(w.target, True), {**scope, **primed}) for w in tell.writes
        ]
        where = self._lowering.value(tell.where or s.Constant(True), {**scope, **primed})
        assert tell.label is not None
        self.tells.append(
            WritingTell(tell, tell.label, dict(zip(targets.values(), values, strict=True)), where)
        )

    def _observe(self, observers: Scope, rule: s.Expr | s.AnyValue | None, scope: Scope) -> None:
        if rule is not None:
            self._receive(observers, rule, scope)
            text = (rule.where or s.Constant(True)) if isinstance(rule, s.AnyValue) else rule
            self.rules |= dict.fromkeys(observers.values(), text)

    def _pass_arguments(self, call: s.Call, scope: Scope) -> None:
        receivers, parameters = self._parameters(call.name), self.program.procedures[call.name].parameters
        for parameter, value in zip(parameters, call.arguments, strict=True):
            receiver = receivers[parameter.name]
            self._receive({parameter.name: receiver}, value, scope)
            if parameter.by_reference and isinstance(value, s.Name):
                self.flows.setdefault(passed := self._lowering.value(value, scope), []).append(receiver)
                self.references[receiver].append(passed)

    def _receive(self, receivers: Scope, value: s.Expr | s.AnyValue | None, scope: Scope) -> None:
        if isinstance(value, s.AnyValue):
            if value.where is not None:
                primed = {f"{name}'": t.var(f"{v.name}'", v.type) for name, v in receivers.items()}
                self._note(value.where, {**scope, **primed}, self._restrictions)
                for name, variable in receivers.items():
                    self.flows.setdefault(primed[f"{name}'"], []).append(variable)
        elif value is not None:
            for variable in receivers.values():
                term, fault = self._lowering.stored(value, variable.type, scope)
                self.flows.setdefault(variable, []).append(term)
                self.faults.append(fault)

    def _note(self, condition: s.Expr, scope: Scope, kind: list[Term]) -> None:
        term, fault = self._lowering.lower(condition, scope)
        kind.append(term)
        self.faults.append(fault)
