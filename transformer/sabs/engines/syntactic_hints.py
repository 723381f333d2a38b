"""What is worth saying about a system's states, read from its own text."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from sabs.engines.transition_system import System
from sabs.language.types import REAL, EnumType, finite_values, size_of
from sabs.smt import terms as t
from sabs.smt.linear_forms import Number, combined, coprime_scale, is_comparison, is_number
from sabs.smt.terms import Term

# A sum of states, by their positions, with whole coefficients.
Form: TypeAlias = tuple[tuple[int, int], ...]

# A variable with no more values than this may be a mode or a place in the program.
_MOST_MODES = 64
_WIDEST_FORM = 12


@dataclass(frozen=True, eq=False)
class SyntacticHints:
    states: list[Term]
    # The positions of the numeric states.
    numbers: list[int]
    # The sums that the system compares, each with the constants that it compares them with.
    compared: dict[Form, list[Number]]
    # Those of them that a property compares.
    decisive: set[Form]
    # The comparisons that read only states.
    comparisons: list[Term]
    constants: list[Number]
    _spelt: dict[object, Term] = field(default_factory=dict)

    def modes(self, position: int) -> list[bool | int | str]:
        """The values of a state that has few."""
        type_ = self.states[position].type
        few = isinstance(type_, EnumType) or (size_of(type_) or math.inf) <= _MOST_MODES
        return list(finite_values(type_) or ()) if few else []  # type: ignore[arg-type]

    def is_real(self, form: Form) -> bool:
        return any(self.states[position].type == REAL for position, _ in form)

    def sum_of(self, form: Form, real: bool | None = None) -> Term:
        type_ = REAL if (self.is_real(form) if real is None else real) else None
        parts = [t.const(0, type_)]
        for position, coefficient in form:
            state = self.states[position]
            parts.append(
                t.mul(
                    t.const(coefficient, type_), t.to_real(state) if type_ and state.type != REAL else state
                )
            )
        return t.add(*parts)

    def compare(self, form: Form, relation: Callable[[Term, Term], Term], bound: Number) -> Term:
        """The relation between the sum and the bound, with no negative coefficient on either side."""
        key = (form, relation, bound)
        return self._spelt.get(key) or self._spelt.setdefault(key, self._spell(*key))

    def _spell(self, form: Form, relation: Callable[[Term, Term], Term], bound: Number) -> Term:
        real = self.is_real(form)
        left = self.sum_of(tuple([(p, factor) for p, factor in form if factor > 0]), real)
        right = self.sum_of(tuple([(p, -factor) for p, factor in form if factor < 0]), real)
        constant = t.const(bound, REAL) if real else t.const(math.floor(bound))
        return (
            relation(t.neg(constant), right) if left.op == "const" else relation(left, t.add(right, constant))
        )


def hints_of(system: System) -> SyntacticHints:
    states = list(system.states)
    numbers = [
        position for position, state in enumerate(states) if is_number(state) and state not in system.settled
    ]
    later = t.Substitution(system.settled)
    successors = [later(value) for value in system.states.values()]
    roots = [*map(later, (*system.bad.values(), system.assumed, system.ticks)), *successors]
    # What is said of a state's next value is soon true of the state.
    sums: dict[Term, _Sum | None] = {successors[p]: {p: 1} for p in numbers if successors[p].args}
    sums |= {states[position]: {position: 1} for position in numbers}
    compared: dict[Form, list[Number]] = {}
    comparisons = []
    constants: dict[Number, None] = {}
    of_states = set(states)
    decisive: set[Form] = set()
    of_properties = set(t.postorder(roots[: len(system.bad)], set(successors)))
    for term in t.postorder([*roots, system.initial]):
        if term.op != "var" and all(arg in of_states for arg in term.args):
            of_states.add(term)
        if is_number(term):
            if term.op == "const":
                constants[term.value] = None
            if term not in sums:
                sums[term] = _sum(term, sums)
        elif is_comparison(term):
            if term in of_states:
                comparisons.append(term)
            left, right = sums[term.args[0]], sums[term.args[1]]
            if left is not None and right is not None:
                form, constant = normalised(combined([(1, left), (-1, right)]))
                if form:
                    compared.setdefault(form, []).append(-constant)
                    decisive.update([form] * (term in of_properties))
    return SyntacticHints(states, numbers, compared, decisive, comparisons, sorted(constants))


# Coefficients by position, with the constant at `CONSTANT`.
_Sum: TypeAlias = dict[int, Number]
CONSTANT = -1


def normalised(sum_: Mapping[int, Number]) -> tuple[Form, Number]:
    """The multiple whose coefficients are whole, coprime and first positive; and its constant."""
    parts = sorted((position, factor) for position, factor in sum_.items() if factor and position != CONSTANT)
    if not parts:
        return (), 0
    scale = coprime_scale([factor for _, factor in parts]) * (1 if parts[0][1] > 0 else -1)
    constant = sum_.get(CONSTANT, 0) * scale
    form = tuple([(position, int(factor * scale)) for position, factor in parts])
    return form, int(constant) if constant.denominator == 1 else constant


def _sum(term: Term, sums: Mapping[Term, _Sum | None]) -> _Sum | None:
    if term.op == "const":
        return {CONSTANT: term.value}
    scaled = term.op == "mul" and term.args[0].op == "const"
    if not scaled and term.op not in ("add", "real"):
        return None
    parts = [(term.args[0].value if scaled else 1, sums[arg]) for arg in term.args[scaled:]]
    known = [(factor, part) for factor, part in parts if part is not None]
    total = combined(known)
    return total if len(known) == len(parts) and len(total) <= _WIDEST_FORM else None
