"""Where a program's data flows and what it is compared with, whatever the control."""

from sabs.language.checked_program import CheckedProgram
from sabs.language.free_names import bodies
from sabs.language.state_formulas import state_parts
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import parts
from sabs.smt import terms as t
from sabs.smt.definitions import Definitions
from sabs.smt.from_syntax import Scope
from sabs.smt.terms import Term


class Dataflow:
    def __init__(self, program: CheckedProgram) -> None:
        self.program = program
        self.definitions = Definitions(
            program, {x for item in program.abstractions for x in item.targets if isinstance(x, str)}
        )
        self._lowering = self.definitions.lowering
        self.globals = {x: self._lowering.named(x).value for x in (*program.variables, *program.inputs)}
        self.locals: dict[Term, None] = {}
        # What each variable or definition receives.
        self.flows = {variable: [value] for variable, value in self.definitions.values.items()}
        self._guards: list[Term] = []
        # Assumptions, `init`, `where` and told constraints.
        self._restrictions: list[Term] = []
        self._faults = [self._lowering.instant_fault()]
        goals = [part for each in program.properties.values() for part in state_parts(each.formula)]
        for condition in (*program.assumptions, *program.inits):
            self._note(condition, {}, self._restrictions)
        for item in program.syntax.items:
            if isinstance(item, s.VarItem):
                names = item.declaration.names
                self._receive({name: self.globals[name] for name in names}, item.declaration.value, {})
        for owner, body in bodies(program).items():
            self._visit(owner, body, self._parameters(owner) if owner in program.procedures else {})
        self.conditions = [*map(self._lowering.value, goals), *self._guards, *self._restrictions]
        self.relevant = {*self.globals.values(), *self.locals, *self.flows}

    def keep_cone_of_influence(self) -> None:
        """Only what flows into a condition, a fault or a predicate stays relevant."""
        faults = self._faults if self.program.may_fault else ()
        pending = [*self.conditions, *faults, *map(self._lowering.value, self.program.predicates)]
        self.relevant = set()
        while pending:
            fresh = t.postorder(pending, self.relevant)
            self.relevant.update(fresh)
            pending = [value for term in fresh for value in self.flows.get(term, ())]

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
        return {p.name: self.local(owner, p.name, p.type) for p in self.program.procedures[owner].parameters}

    def _visit(self, owner: str, action: s.Action, scope: Scope) -> None:
        match action:
            case s.Tell():
                targets = {w.target: scope.get(w.target) or self.globals[w.target] for w in action.writes}
                for write in action.writes:
                    self._receive({write.target: targets[write.target]}, write.value, scope)
                self._receive(targets, s.AnyValue(action.where), scope)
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
                scope = {**scope, **made}
            case s.Call():
                self._pass_arguments(action, scope)
        for part in parts(action):
            self._visit(owner, part, scope)

    def _pass_arguments(self, call: s.Call, scope: Scope) -> None:
        receivers, parameters = self._parameters(call.name), self.program.procedures[call.name].parameters
        for parameter, value in zip(parameters, call.arguments, strict=True):
            receiver = receivers[parameter.name]
            self._receive({parameter.name: receiver}, value, scope)
            if parameter.by_reference and isinstance(value, s.Name):
                self.flows.setdefault(self._lowering.value(value, scope), []).append(receiver)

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
                self._faults.append(fault)

    def _note(self, condition: s.Expr, scope: Scope, kind: list[Term]) -> None:
        term, fault = self._lowering.lower(condition, scope)
        kind.append(term)
        self._faults.append(fault)
