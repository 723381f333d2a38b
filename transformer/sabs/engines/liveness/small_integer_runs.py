"""The runs of a machine that keep their integers small: a finite machine whose lassos are all real."""

from __future__ import annotations

from dataclasses import replace

from sabs.language.types import REAL, IntType, size_of
from sabs.machine.flat_machine import Machine
from sabs.machine.term_mapping import map_terms, roots_of, variables_of
from sabs.smt import terms as t
from sabs.smt.linear_forms import is_number
from sabs.smt.terms import Term


def only_orders_matter(machine: Machine) -> bool:
    """Whether all unbounded numbers are integer states that are only copied, and compared with such or with constants.

    A run then holds only constants and its first values. Moving these closer together, in the same order, gives a run
    on small integers that no condition can tell from it.
    """
    unbounded = [each for each in variables_of(machine) if size_of(each.type) is None]
    if not all(each in machine.states and each.type != REAL for each in unbounded):
        return False
    data, plain = set(unbounded), set(unbounded)
    for term in t.postorder(roots_of(machine)):
        operands = term.args[1:] if term.op == "ite" else term.args
        if term.op == "const" or (term.op == "ite" and plain.issuperset(operands)):
            plain.add(term)
        if not data.isdisjoint(operands):
            if term.op not in ("ite", "eq", "le", "lt") or not plain.issuperset(operands):
                return False
            data |= {term} if term.op == "ite" else set()
    return all(
        value in plain if state in data else value not in data for state, value in machine.states.items()
    )


def with_small_integers(machine: Machine) -> tuple[Machine, dict[Term, Term]] | None:
    """Also the original of each variable. None if there are reals. A run ends before it leaves the bounds.

    Beyond the constants there is room for a different value in each variable.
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
