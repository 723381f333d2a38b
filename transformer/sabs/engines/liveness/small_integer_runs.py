"""The runs of a machine that keep their integers small: a finite machine whose lassos are all real."""

from __future__ import annotations

from dataclasses import replace

from sabs.language.types import REAL, IntType, size_of
from sabs.machine.flat_machine import Machine
from sabs.machine.term_mapping import map_terms, roots_of, variables_of
from sabs.smt import terms as t
from sabs.smt.linear_forms import is_number
from sabs.smt.terms import Term


def with_small_integers(machine: Machine) -> tuple[Machine, dict[Term, Term]] | None:
    """Also the original of each variable. None if there are reals. A run ends before it leaves the bounds.

    Beyond the constants there is room for a different value in each variable, so they can be in any order.
    """
    if any(variable.type == REAL for variable in variables_of(machine)):
        return None
    sizes = [
        abs(term.value) for term in t.postorder(roots_of(machine)) if term.op == "const" and is_number(term)
    ]
    room = max(8, sum(size_of(variable.type) is None for variable in variables_of(machine)))
    most = 2 ** int(max(sizes, default=0) + room).bit_length() - 1
    narrow = {
        variable: t.var(
            variable.name, IntType(-most - 1 if variable.type.low is None else variable.type.low, most)
        )
        for variable in variables_of(machine)
        if isinstance(variable.type, IntType) and size_of(variable.type) is None
    }
    rename = t.Substitution(narrow)
    small = map_terms(machine, rename)
    states = {rename(variable): value for variable, value in small.states.items()}
    small = replace(
        small,
        states=states,
        inputs=tuple(map(rename, small.inputs)),
        choices=tuple(replace(choice, variable=rename(choice.variable)) for choice in small.choices),
        constraints=(
            *small.constraints,
            *(t.within(states[v], v.type) for v in narrow.values() if v in states),
        ),
    )
    return small, {rename(variable): variable for variable in variables_of(machine)}
