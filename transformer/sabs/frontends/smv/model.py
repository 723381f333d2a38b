"""Collects what the sections of all instances say, as conditions on instants and on ticks."""

from __future__ import annotations

from collections import Counter
from typing import Literal, NamedTuple

from sabs.frontends.smv import tree as s
from sabs.frontends.smv.elaboration import Assigned, Elaboration, Reads
from sabs.frontends.smv.instances import Hierarchy, Instance, Macro, joined, spelled
from sabs.frontends.smv.operators import Operators, boolean
from sabs.frontends.smv.scanner import SKIPPED_SECTIONS
from sabs.frontends.smv.terms import Term
from sabs.frontends.smv.values import Array, Faults, Meaning, Shape
from sabs.frontends.smv.variables import Variable, assigned, fits, variables_in
from sabs.support.diagnostics import Diagnostic, InputError
from sabs.support.graphs import dependency_order, reachable, show_cycle
from sabs.support.spans import Span

_STEP = Reads.INPUT | Reads.NEXT


class Placed(NamedTuple):
    term: Term
    span: Span


class Property(NamedTuple):
    kind: Literal["invariant", "ltl"]
    formula: Term
    span: Span


class Model:
    def __init__(self, hierarchy: Hierarchy, operators: Operators) -> None:
        self._hierarchy, self._operators = hierarchy, operators
        self._elaboration = Elaboration(hierarchy, operators)
        # Without those that are only a name for a value, which are among the `definitions`.
        self.variables = dict(self._elaboration.variables)
        self.definitions: dict[str, Placed] = {}
        self.shown = list(self.variables)
        # By variable: a constant first value, and a next value that `ASSIGN` computes from this instant.
        self.starts: dict[str, Term] = {}
        self.writes: dict[str, Placed] = {}
        self.inits: list[Placed] = []
        self.assumptions: list[Placed] = []
        self.steps: list[Placed] = []
        self.step_faults: list[Faults] = []
        self.fairness: list[tuple[Placed, Term | None]] = []
        self.properties: dict[str, Property] = {}
        self._unnamed: Counter[str] = Counter()
        self._skipped: dict[Span, None] = {}
        self._check_assignments()
        self._definitions()
        self._assignments()
        for statement, scope in hierarchy.statements:
            if isinstance(statement, s.Constraint):
                self._constraint(statement, scope)
            elif isinstance(statement, s.Specification):
                self._specification(statement, scope)
            elif isinstance(statement, s.Skipped):
                self._skipped[statement.keyword] = None
        self._remember()

    @property
    def warnings(self) -> list[Diagnostic]:
        hint = "sabs checks `INVARSPEC` and `LTLSPEC`"
        return [
            Diagnostic(f"this {SKIPPED_SECTIONS[span.text]} property is left out", span, hint)
            for span in self._skipped
        ]

    def _definitions(self) -> None:
        for path, entity in self._hierarchy.entities.items():
            if isinstance(entity, Macro) and not entity.is_parameter and entity.value.op != "[]":
                shape, faults = self._elaboration.definition(path, entity)
                if not any(condition.after for condition in faults.values()):
                    self._define(path, shape, faults, entity)

    def _define(self, path: str, shape: Shape, faults: Faults, macro: Macro) -> None:
        if isinstance(shape, Array):
            for index, element in enumerate(shape.elements, shape.low):
                self._define(f"{path}[{index}]", element, faults, macro)
        elif isinstance(shape, Term) and not shape.after:
            self.definitions[path] = Placed(self._operators.unless_faulty(faults, shape), macro.name.span)
            if not macro.scope and shape.op != "constant":
                self.shown.append(path)

    def _check_assignments(self) -> None:
        times: dict[str, set[str]] = {}
        for assignment, _, target in self._elaboration.assignments:
            time, span = assignment.time, assignment.target.span
            for name, section, *_ in variables_in(target):
                if section == "IVAR" or (section == "FROZENVAR" and time != "init"):
                    but = ", except by `init`" * (section != "IVAR")
                    raise InputError(f"`{name}` is in `{section}`, so it cannot be assigned{but}", span)
                earlier = times.setdefault(name, set())
                if earlier and (not time or earlier & {time, ""}):
                    hint = "a variable has either `x := ...`, or one `init(x)` and one `next(x)`"
                    raise InputError(f"`{name}` is already assigned", span, hint)
                earlier.add(time)

    def _assignments(self) -> None:
        reads: dict[str, dict[str, tuple[list[str], Span]]] = {"init": {}, "next": {}}
        for each in self._elaboration.assignments:
            time, span = each.assignment.time, each.assignment.value.span
            for variable, meaning in self._parts(each):
                self._assign(time, variable, meaning, span)
                if time:
                    reads[time][variable.name] = (self._read_at(time, meaning.shape), span)
        for time, graph in reads.items():
            _refuse_cycle(time, graph)

    def _read_at(self, time: str, value: Shape) -> list[str]:
        terms = list(self._operators.leaves(value, with_conditions=True))
        if time == "next":
            return sorted({name for term in terms for name in term.after})
        return [term.value for term in reachable(terms, lambda term: term.args) if term.op == "now"]

    def _parts(self, each: Assigned) -> list[tuple[Variable, Meaning]]:
        assignment, scope, target = each
        if not assignment.time:
            return [
                (v, self._elaboration.always(v, False, assignment.target.span)) for v in variables_in(target)
            ]
        allowed = _STEP if assignment.time == "next" else Reads.STATE
        (shape, faults), _ = self._elaboration.meaning(
            assignment.value, scope, allowed, f"`{assignment.time}(...) :=`"
        )
        parts = assigned(self._operators, target, shape, assignment.value.span)
        return [(variable, Meaning(part, faults)) for variable, part in parts]

    def _assign(self, time: str, variable: Variable, meaning: Meaning, span: Span) -> None:
        operators, (value, faults) = self._operators, meaning
        is_write = time == "next" and isinstance(value, Term) and not value.after
        # A write of sabs has this fault of its own.
        if not (is_write and variable.listed is None):
            cause = f"this value is outside {variable.type_text}, the type of `{variable.name}`"
            outside = operators.not_(fits(operators, variable, value))
            faults = operators.merged(faults, operators.fault(cause, span, outside))
        condition = operators.member(variable.after if time == "next" else variable.now, value, span)
        if time == "next":
            self.step_faults.append(faults)
            if is_write and isinstance(value, Term):
                self.writes[variable.name] = Placed(value, span)
            else:
                self.steps.append(Placed(condition, span))
        elif time == "init":
            self._start(condition, faults, span)
        elif isinstance(value, Term):
            del self.variables[variable.name]
            self.definitions[variable.name] = Placed(value, span)
            self.assumptions.append(Placed(operators.unless_faulty(faults, operators.true), span))
        else:
            self.assumptions.append(Placed(operators.unless_faulty(faults, condition), span))

    def _start(self, condition: Term, faults: Faults, span: Span) -> None:
        operators = self._operators
        for part in condition.args if condition.op == "and" and not faults else [condition]:
            left, right = part, operators.true
            if part.op in ("not", "=="):
                left, right = part.args if part.op == "==" else (part.args[0], operators.false)
            is_plain = (
                not faults and (left.op, right.op) == ("now", "constant") and left.value not in self.starts
            )
            if is_plain and fits(operators, self._elaboration.variables[left.value], right) is operators.true:
                self.starts[left.value] = right
            else:
                self.inits.append(Placed(operators.unless_faulty(faults, part), span))

    def _condition(
        self, expr: s.Expr, scope: str, allowed: Reads, section: str
    ) -> tuple[Term, Faults, Reads]:
        (shape, faults), reads = self._elaboration.meaning(expr, scope, allowed, f"`{section}`")
        return boolean(shape, expr), faults, reads

    def _constraint(self, constraint: s.Constraint, scope: str) -> None:
        section, expr, premise = constraint
        allowed = {"TRANS": _STEP, "INIT": Reads.STATE, "INVAR": Reads.STATE}.get(section, Reads.INPUT)
        condition, faults, _ = self._condition(expr, scope, allowed, section)
        if section == "TRANS":
            self.steps.append(Placed(condition, expr.span))
            self.step_faults.append(faults)
        elif section == "INIT":
            self._start(condition, faults, expr.span)
        elif section == "INVAR":
            self.assumptions.append(Placed(self._operators.unless_faulty(faults, condition), expr.span))
        else:
            when = None
            if premise is not None:
                when, its_faults, _ = self._condition(premise, scope, allowed, section)
                when = self._operators.unless_faulty(its_faults, when)
            self.fairness.append((Placed(self._operators.unless_faulty(faults, condition), expr.span), when))

    def _specification(self, specification: s.Specification, scope: str) -> None:
        section, title, expr, context = specification
        if title is None:
            self._unnamed[stem := joined(scope, section.lower())] += 1
            name = f"{stem}_{self._unnamed[stem]}"
        else:
            name = joined(scope, spelled(title) or title.span.text)
        if name in self.properties:
            raise InputError(
                f"there is already a property `{name}`", (title or expr).span, "give it another `NAME`"
            )
        if context is not None:
            entity = self._hierarchy.entities.get(self._hierarchy.path_of(context, scope) or "?")
            if not isinstance(entity, Instance):
                raise InputError("`IN` needs an instance of a module", context.span)
            scope = entity.path
        if section == "LTLSPEC":
            meaning, _ = self._elaboration.meaning(expr, scope, _STEP | Reads.TIME, section)
            self.properties[name] = Property("ltl", self._operators.formula(meaning, expr), expr.span)
            return
        condition, faults, reads = self._condition(expr, scope, _STEP, section)
        # With an input or `next` it speaks of the transitions that exist, so it is judged after each.
        judged = (
            self._operators.remember(condition, faults)
            if reads & Reads.TRANSITION
            else self._operators.unless_faulty(faults, condition)
        )
        self.properties[name] = Property("invariant", judged, expr.span)

    def _remember(self) -> None:
        operators = self._operators
        self.step_faults += operators.remembered_faults
        for condition, (now, after) in operators.remembered.items():
            self.variables[now.value] = Variable(now.value, "VAR", now, after, None, operators.span)
            self.starts[now.value] = operators.true
            self.steps.append(Placed(operators.compare("==", after, condition), operators.span))


def _refuse_cycle(time: str, graph: dict[str, tuple[list[str], Span]]) -> None:
    def refuse(cycle: list[str]) -> InputError:
        shown = show_cycle([f"{time}({name})" for name in cycle])
        return InputError(f"these depend on each other in a cycle: {shown}", graph[cycle[0]][1])

    dependency_order(graph, lambda name: [each for each in graph[name][0] if each in graph], refuse)
