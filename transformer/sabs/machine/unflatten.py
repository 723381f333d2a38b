"""A program's machine, written as a program again: one tell, with the choices of a tick as inputs."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sabs.language.checked_program import CheckedProgram, type_expression
from sabs.language.checks.checker import check
from sabs.language.free_names import global_names
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.types import BOOL, IntType, finite_values
from sabs.machine.flat_machine import Machine
from sabs.machine.flatten import flatten
from sabs.machine.initial_assignments import split_initial
from sabs.machine.ltl_monitors import temporal_terms
from sabs.machine.term_mapping import fairness_terms
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TRUE, Term
from sabs.smt.to_syntax import Raising, shared_terms
from sabs.support.diagnostics import InputError


@dataclass(frozen=True, eq=False)
class FlatProgram:
    """The names depend on the original program alone, so that `tracks` can use them."""

    program: CheckedProgram
    machine: Machine
    # What `program` calls each of the machine's states, inputs and choices.
    names: dict[Term, str]

    @property
    def locals(self) -> dict[str, str]:
        """For each variable that holds an instance of a local or parameter, that one's `p.x`."""
        return {
            name: ".".join(variable.name.split(".")[:2])
            for variable, name in self.names.items()
            if "." in variable.name and " " not in variable.name
        }


def flat_program(program: CheckedProgram) -> FlatProgram:
    if program.constraint_store:
        raise InputError("a constraint store cannot be flattened into one tell", hint="leave out --flatten")
    return _Writer(program, flatten(program)).flat_program()


class _Writer:
    def __init__(self, program: CheckedProgram, machine: Machine) -> None:
        self._program = program
        self._machine = machine
        self._namer = Namer(global_names(program))
        self._declared = {*program.variables, *program.inputs}
        self._choices = [choice.variable for choice in machine.choices]
        self._variables = {
            variable: variable.name if variable.name in self._declared else self._namer.fresh(variable.name)
            for variable in (*machine.states, *machine.inputs, *self._choices)
        }
        self._names = dict(self._variables)
        self._write = Raising(self._names)
        self._start = split_initial(machine)
        self._label_of = {term: label for label, term in machine.labels.items()}

    def flat_program(self) -> FlatProgram:
        machine = self._machine
        markers = self._markers()
        shared = self._name_shared_terms()
        items = [item for each in self._program.syntax.items for item in self._declarations(each)]
        own = [variable for variable in machine.states if variable.name not in self._declared]
        items += [self._variable(variable, tracks=self._control_tracks(variable)) for variable in own]
        items += [*markers, *(self._variable(variable, is_input=True) for variable in self._choices)]
        items += [s.DefItem(self._names[term], self._write.unfolded(term)) for term in shared]
        computed = [
            t.eq(variable, value) for variable, value in self._start.values.items() if value.op != "const"
        ]
        items += [s.ConditionItem("init", self._write(term)) for term in (*computed, *self._start.conditions)]
        items += [s.ConditionItem("assume", self._write(term)) for term in machine.assumptions]
        items.append(s.MainItem(s.Loop(self._tick())))
        items += [
            s.FairItem(self._write(item.condition), None if item.when is TRUE else self._write(item.when))
            for item in machine.fairness
        ]
        goals = {**machine.invariants, **machine.formulas}
        items += [
            replace(each, formula=self._write(goals[name])) for name, each in self._program.properties.items()
        ]
        flat = check(replace(self._program.syntax, items=tuple(items)))
        return FlatProgram(replace(flat, may_fault=machine.checks_faults), machine, self._variables)

    def _declarations(self, item: s.Item) -> list[s.Item]:
        if isinstance(item, s.ConstItem | s.EnumItem | s.DomainItem):
            return [item]
        if isinstance(item, s.TableItem):
            # Only what is asked of the transformer may still call it.
            program = self._program
            return [item] if program.predicates or program.abstractions or program.rankings else []
        if isinstance(item, s.DefItem):
            term = self._machine.definitions[item.name]
            write = self._write.unfolded if self._names.get(term) == item.name else self._write
            return [replace(item, value=write(term))]
        if not isinstance(item, s.VarItem):
            return []
        type_ = self._program.resolve(item.declaration.type)
        first, *others = [
            self._variable(t.var(name, type_), item.is_input) for name in item.declaration.names
        ]
        return [replace(first, comments=item.comments), *others]

    def _variable(self, variable: Term, is_input: bool = False, tracks: s.Expr | None = None) -> s.VarItem:
        value = self._start.values.get(variable)
        initial = self._write(value) if value is not None and value.op == "const" else None
        declaration = s.Declaration((self._names[variable],), type_expression(variable.type), initial, tracks)
        return s.VarItem(declaration, is_input, span=self._machine.spans.get(variable))

    def _name_shared_terms(self) -> list[Term]:
        machine = self._machine
        for name, term in machine.definitions.items():
            if term.args:
                self._names.setdefault(term, name)
        formulas = list(machine.formulas.values())
        roots = [*machine.states.values(), *machine.initial, *machine.assumptions, *machine.constraints]
        roots += [machine.fault, *machine.invariants.values(), *formulas, *machine.definitions.values()]
        roots += fairness_terms(machine)
        temporal = temporal_terms(*formulas)
        shared = [term for term in shared_terms(roots, 6) if term not in self._names and term not in temporal]
        for number, term in enumerate(shared, 1):
            self._names[term] = self._namer.fresh(f"{'cond' if term.type is BOOL else 'value'}_{number}")
        return shared

    def _tick(self) -> s.Action:
        machine = self._machine
        changes = [(v, value) for v, value in machine.states.items() if value is not v] or [
            *machine.states.items()
        ][:1]
        where = self._write(t.and_(*machine.constraints)) if machine.constraints else None
        writes = tuple(s.Write(self._names[variable], self._write(value)) for variable, value in changes)
        step = s.Tell(writes, where) if writes else s.Choice((s.Arm(s.Constant(True), s.End()),))
        return step if machine.fault is FALSE else s.If(self._write(machine.fault), s.Fail(), step)

    def _control_tracks(self, counter: Term) -> s.Expr | None:
        """Nothing where labels do not tell a thread's places apart: the counter then stands for itself."""
        if not counter.name.startswith("thread ") or not isinstance(counter.type, IntType):
            return None
        first, *others = finite_values(counter.type) or ()
        assert isinstance(first, int)
        tracks: s.Expr = s.Constant(first)
        for number in reversed(others):
            label = self._label_of.get(t.eq(counter, t.const(number)))
            if label is None:
                return None
            assert isinstance(number, int)
            tracks = s.Conditional(s.At(label), s.Constant(number), tracks)
        return tracks if others else None

    def _markers(self) -> list[s.Item]:
        """A variable for each label at which a thread stands for ever."""
        return [
            s.VarItem(
                s.Declaration(
                    (self._namer.fresh(f"at_{label}"),), s.TypeName("bool"), s.Constant(True), s.At(label)
                )
            )
            for label, term in self._machine.labels.items()
            if term is TRUE
        ]
