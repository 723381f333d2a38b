"""What holds at instant 0, and when the start itself is a fault."""

from typing import NamedTuple

from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.terms import FALSE, Term


class InitialConditions(NamedTuple):
    """Terms over the variables and inputs of instant 0.

    They do not read a variable whose initial value may leave its type; the raw value stands in its place.
    """

    values: dict[Term, Term]
    conditions: list[Term]
    fault: Term
    # The assumptions, of the raw values.
    assumed: Term
    # The variables whose raw value stands in their place.
    raw: frozenset[str]

    @property
    def faulting(self) -> Term:
        """That instant 0 exists and is a fault."""
        known = [
            t.eq(variable, value) for variable, value in self.values.items() if variable.name not in self.raw
        ]
        return t.and_(self.fault, self.assumed, *self.conditions, *known)


def lower_start(program: CheckedProgram) -> InitialConditions:
    raw: dict[str, Term] = {}
    lowering = Lowering(program, raw)
    values: dict[Term, Term] = {}
    faults = []
    for name in program.initial_order:
        variable = program.variables[name]
        if variable.initial is not None and not isinstance(variable.initial, s.AnyValue):
            value, fault = lowering.stored(variable.initial, variable.type)
            values[t.var(name, variable.type)] = value
            faults.append(fault)
            if fault is not FALSE:
                raw[name] = value
    conditions = [lowering.lower(condition) for condition in program.inits]
    for item in program.syntax.items:
        if isinstance(item, s.VarItem):
            given = item.declaration.value
            if isinstance(given, s.AnyValue) and given.where is not None:
                primed = {f"{name}'": lowering.named(name).value for name in item.declaration.names}
                conditions.append(lowering.lower(given.where, primed))
    fault = t.or_(*faults, *[condition.fault for condition in conditions]) if program.may_fault else FALSE
    assumptions = program.assumptions if fault is not FALSE else ()
    assumed = t.and_(*[lowering.lower(assumption).passes for assumption in assumptions])
    return InitialConditions(
        values, [condition.passes for condition in conditions], fault, assumed, frozenset(raw)
    )
