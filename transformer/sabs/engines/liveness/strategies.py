"""From one tick of a run to a rule for all ticks like it: when it applies, and what it picks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from sabs.engines.liveness.polyhedra import (
    ONE,
    Form,
    Implicant,
    Row,
    as_sum,
    distinct,
    eliminated,
    form_of,
    mixed,
    row,
    substituted,
    type_bounds,
    unknowns,
)
from sabs.engines.liveness.step_graph import control_variables, tick_of
from sabs.language.types import REAL, Value
from sabs.machine.ltl_monitors import FairMachine
from sabs.machine.term_mapping import variables_of
from sabs.smt import terms as t
from sabs.smt.linear_forms import is_number
from sabs.smt.terms import Term

# What a number keeps that no equation gives: its distance from the nearest bound that moves, its value, or, if it
# is real, its relative position between two bounds.
Policy: TypeAlias = Literal["distance", "value", "proportion"]
POLICIES: tuple[Policy, ...] = ("distance", "value", "proportion")


class Leg(NamedTuple):
    """All terms read only states. Where `control` and `rows` hold, the `picks` should make a tick."""

    control: Term
    rows: Sequence[Row]
    # For each input and choice.
    picks: Mapping[Term, Term]
    update: Mapping[Term, Term]


class Legs:
    """A leg keeps the `watched` conditions, the fairness and the next control as they are in its tick."""

    def __init__(self, fair: FairMachine, watched: Iterable[Term] = ()) -> None:
        self.machine = machine = fair.machine
        self.control = control_variables(machine)
        self.numbers = [state for state in machine.states if state not in self.control]
        self.free = [variable for variable in variables_of(machine) if variable not in machine.states]
        self._kept = [tick_of(machine), *watched, *fair.fairness, *[machine.states[x] for x in self.control]]

    def of(self, instant: Mapping[Term, Value], policy: Policy) -> Leg:
        case = Implicant(instant)
        here = t.Substitution({v: case.evaluate(v) for v in (*self.control, *self.free) if self._is_fixed(v)})
        for term in self._kept:
            case.fix(here(term))
        update = {number: case.form(here(self.machine.states[number])) for number in self.numbers}
        unknown = dict.fromkeys(v for v in self.free if not self._is_fixed(v))
        rows, solved = eliminated(distinct(case.rows), unknown.__contains__)
        for variable in [each for each in unknown if each not in solved]:
            bounds = [x.form for x in rows if _bounds(x.form, variable, unknown)]
            form = _kept(variable, bounds, case, policy)
            equation = row(mixed((1, form), (-_value(form, case), {ONE: 1})), "eq")
            rows, more = eliminated([equation, *rows], lambda key, wanted=variable: key is wanted)  # type: ignore[misc]
            solved = {key: substituted(known, more) for key, known in solved.items()} | more
        picks = {v: term_of(solved[v], v) if v in solved else case.evaluate(v) for v in self.free}
        for _ in range(2):  # An operation that is not linear may still read a pick.
            picks = dict(zip(picks, map(t.Substitution(picks), picks.values()), strict=True))
        closed = t.Substitution({v: case.evaluate(v) for v in self.free})
        picks = {v: closed(term) for v, term in picks.items()}
        pick = t.Substitution(picks)
        rows += [row(substituted(bound, solved)) for v in solved for bound in type_bounds(v)]
        return Leg(
            t.and_(*[t.eq(each, case.evaluate(each)) for each in self.control]),
            distinct(row(form_after(each.form, pick), each.relation) for each in rows),
            picks,
            {x: term_of(form_after(form, pick), x) for x, form in update.items()},
        )

    def _is_fixed(self, variable: Term) -> bool:
        return variable in self.control or not is_number(variable)


def term_of(form: Form, like: Term) -> Term:
    total = as_sum(form, like.type == REAL)
    return t.floor(total.term()) if total.type == REAL != like.type else total.term()


def form_after(form: Form, change: t.Substitution) -> Form:
    return mixed(*[(factor, form_of(change(key))) for key, factor in form.items()])


def _value(form: Form, case: Implicant) -> Fraction:
    return Fraction(sum(factor * case.evaluate(key).value for key, factor in form.items()))


def _kept(variable: Term, bounds: Sequence[Form], case: Implicant, policy: Policy) -> Form:
    """The form whose value the pick keeps. Each of the `bounds` is at most 0."""
    bounds = sorted(bounds, key=lambda each: abs(_value(each, case) / each[variable]))
    if policy == "proportion" and variable.type == REAL:
        # Where a bound is missing, 0 stands in.
        low, high = (
            next((x for x in bounds if x[variable] * side > 0), {variable: side}) for side in (-1, 1)
        )
        form = mixed((_value(high, case), low), (-_value(low, case), high))
        if variable in form:
            return form
    moving = (each for each in bounds if policy != "value" and len(unknowns(each)) > 1)
    return next(moving, {variable: 1})


def _bounds(form: Form, variable: Term, unknown: Mapping[Term, None]) -> bool:
    """Whether the form relates the variable to the states alone."""
    others = [key for key in unknowns(form) if key is not variable]
    return (
        variable in form
        and (variable.type == REAL or (abs(form[variable]) == 1 and as_sum(form).type != REAL))
        and not any(each in unknown for each in t.variables(*others))
    )
