"""Where a program's data flows and what it is compared with, whatever the control."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from sabs.language import syntax as s
from sabs.language.checked import CheckedProgram
from sabs.language.scopes import bodies
from sabs.language.temporal import state_parts
from sabs.language.traversal import parts
from sabs.language.types import Type
from sabs.smt import terms as t
from sabs.smt.definitions import Definitions
from sabs.smt.lowering import Scope
from sabs.smt.terms import Term


def local_variable(owner: str, name: str, type_: Type) -> Term:
    """Stands for all locals and parameters of that name and type in a procedure."""
    return t.var(f"{owner}.{name}", type_)


class Dataflow:
    def __init__(
        self, program: CheckedProgram, definitions: Definitions, properties: Collection[str]
    ) -> None:
        self._program = program
        self._lowering = definitions.lowering
        self.globals = {
            name: self._lowering.named(name).value for name in (*program.variables, *program.inputs)
        }
        self.locals: dict[Term, None] = {}
        # What each variable or definition receives.
        self.flows: dict[Term, list[Term]] = {
            variable: [value] for variable, value in definitions.values.items()
        }
        self.goals: list[Term] = []
        self.guards: list[Term] = []
        # Assumptions, `init`, `where` and told constraints.
        self.restrictions: list[Term] = []
        self.faults: list[Term] = [self._lowering.instant_fault()]
        for name in properties:
            self.goals += map(self._lowering.value, state_parts(program.properties[name].formula))
        for condition in (*program.assumptions, *program.inits):
            self._note(condition, {}, self.restrictions)
        for item in program.syntax.items:
            if isinstance(item, s.VarItem):
                names = item.declaration.names
                self._receive({name: self.globals[name] for name in names}, item.declaration.value, {})
        for owner, body in bodies(program).items():
            self._visit(owner, body, self._parameters(owner) if owner in program.procedures else {})

    def cone(self, roots: Iterable[Term]) -> set[Term]:
        """The roots and all that flows into them."""
        found: set[Term] = set()
        pending = list(roots)
        while pending:
            fresh = t.postorder(pending, found)
            found.update(fresh)
            pending = [value for term in fresh for value in self.flows.get(term, ())]
        return found

    def _parameters(self, owner: str) -> dict[str, Term]:
        parameters = self._program.procedures[owner].parameters
        return {each.name: self._local(owner, each.name, each.type) for each in parameters}

    def _local(self, owner: str, name: str, type_: s.TypeExpr) -> Term:
        variable = local_variable(owner, name, self._program.resolve(type_))
        self.locals[variable] = None
        return variable

    def _visit(self, owner: str, action: s.Action, scope: Scope) -> None:
        match action:
            case s.Tell():
                targets = {w.target: scope.get(w.target) or self.globals[w.target] for w in action.writes}
                for write in action.writes:
                    self._receive({write.target: targets[write.target]}, write.value, scope)
                self._receive(targets, s.AnyValue(action.where), scope)
            case s.TellConstraint():
                self._note(action.constraint, scope, self.restrictions)
            case s.Choice():
                for arm in action.arms:
                    self._note(arm.guard, scope, self.guards)
            case s.If() | s.While():
                self._note(action.condition, scope, self.guards)
            case s.Local():
                declaration = action.declaration
                made = {name: self._local(owner, name, declaration.type) for name in declaration.names}
                self._receive(made, declaration.value, scope)
                scope = {**scope, **made}
            case s.Call():
                self._pass_arguments(action, scope)
        for part in parts(action):
            self._visit(owner, part, scope)

    def _pass_arguments(self, call: s.Call, scope: Scope) -> None:
        receivers = self._parameters(call.name)
        for parameter, value in zip(
            self._program.procedures[call.name].parameters, call.arguments, strict=True
        ):
            self._receive({parameter.name: receivers[parameter.name]}, value, scope)
            if parameter.by_reference and isinstance(value, s.Name):
                self.flows.setdefault(self._lowering.value(value, scope), []).append(
                    receivers[parameter.name]
                )

    def _receive(self, receivers: Scope, value: s.Expr | s.AnyValue | None, scope: Scope) -> None:
        if isinstance(value, s.AnyValue):
            if value.where is not None:
                primed = {f"{name}'": t.var(f"{v.name}'", v.type) for name, v in receivers.items()}
                self._note(value.where, {**scope, **primed}, self.restrictions)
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
