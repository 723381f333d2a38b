"""An LTL formula as a monitor that runs beside a machine, and is linear in the formula's size.

The monitor works top down: it demands the formula's negation at instant 0, and each part passes the demand to
its operands, now or through a state variable in the next instant. It chooses only between temporal parts.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple, assert_never

from sabs.language.types import BOOL, IntType
from sabs.machine.flat_machine import ChoiceVariable, Fairness, Machine
from sabs.machine.term_mapping import bottom_up
from sabs.smt.terms import (
    FALSE,
    TEMPORAL,
    TRUE,
    Substitution,
    Temporal,
    Term,
    and_,
    const,
    containing,
    eq,
    implies,
    not_,
    or_,
    postorder,
    rebuild,
    var,
)


class FairMachine(NamedTuple):
    """A run is fair if it is infinite, and each of `fairness` is true in infinitely many of its ticks.

    The conditions may read choices.
    """

    machine: Machine
    fairness: tuple[Term, ...] = ()


def monitor(machine: Machine, name: str) -> FairMachine:
    """A machine without properties whose fair runs are the machine's that violate the named formula."""
    alone = replace(machine, invariants={}, formulas={name: machine.formulas[name]}, checks_faults=False)
    return monitor_all(alone)[0]


def monitor_all(machine: Machine) -> tuple[FairMachine, dict[str, Term]]:
    """Monitors in place of all formulas, and for each formula the condition that its monitor is on.

    A monitor ends runs that other properties speak of. So a run has at most one on, from its start.
    """
    bare = replace(machine, formulas={}, fairness=())
    if len(machine.formulas) == 1 and not machine.invariants and not machine.checks_faults:
        watched = dict.fromkeys(machine.formulas, TRUE)
    else:
        selector = var("ltl watched", IntType(0, len(machine.formulas)))
        watched = {name: eq(selector, const(index)) for index, name in enumerate(machine.formulas, 1)}
        bare = replace(bare, states={**bare.states, selector: selector})
    fair, firsts = FairMachine(bare), list[Term]()
    for name, formula in machine.formulas.items():
        earlier = len(fair.fairness)
        fair = _add_monitor(fair, name, formula, watched[name])
        firsts += fair.fairness[earlier : earlier + 1]
    for number, item in enumerate(machine.fairness, 1):
        fair = _add_fairness(fair, f"fair item {number}", item, or_(*watched.values()), and_(*firsts))
    return fair, watched


def with_weak_fairness(machine: Machine) -> Machine:
    """The same verdicts, from a machine whose fairness has no `when`."""
    fair = FairMachine(machine)
    for number, item in enumerate(machine.fairness, 1):
        fair = _add_fairness(fair, f"fair item {number}", item, TRUE, TRUE)
    return replace(fair.machine, fairness=tuple(map(Fairness, fair.fairness)))


def _add_fairness(fair: FairMachine, name: str, item: Fairness, enabled: Term, recurs: Term) -> FairMachine:
    """Keep the fair runs that meet the item. A run may guess that the item's `when` never holds again.

    The guess waits for `recurs`, which holds again and again in every fair run. So it does not multiply the
    states in which the monitor has not yet seen a violation begin.
    """
    machine = fair.machine
    if item.when is TRUE:
        return FairMachine(machine, (*fair.fairness, implies(enabled, item.condition)))
    over, guess = var(f"{name} is over", BOOL), var(f"{name} ends", BOOL)
    may_guess = and_(enabled, recurs, not_(over), not_(item.when))
    return FairMachine(
        replace(
            machine,
            states={**machine.states, over: or_(over, and_(may_guess, guess))},
            choices=(*machine.choices, ChoiceVariable(guess, may_guess)),
            initial=(*machine.initial, not_(over)),
            constraints=(*machine.constraints, not_(and_(over, item.when))),
        ),
        (*fair.fairness, implies(enabled, or_(over, item.condition))),
    )


def _add_monitor(fair: FairMachine, name: str, formula: Term, enabled: Term) -> FairMachine:
    """Keep the fair runs that violate the formula, and those in which `enabled` is false at instant 0."""
    parts = _Monitor(f"ltl {name}", formula)
    machine = fair.machine
    return FairMachine(
        replace(
            machine,
            states={**machine.states, parts.first: FALSE, **parts.states},
            choices=(*machine.choices, *parts.choices),
            initial=(*machine.initial, eq(parts.first, enabled), *map(not_, parts.states)),
            constraints=(*machine.constraints, *parts.constraints),
        ),
        (*fair.fairness, *parts.fairness),
    )


def state_terms(formula: Term) -> list[Term]:
    """The largest parts without a temporal operator: all that the formula sees of an instant."""
    temporal = temporal_terms(formula)
    parts = [arg for term in postorder((formula,)) if term in temporal for arg in term.args]
    return [part for part in dict.fromkeys([formula, *parts]) if part not in temporal]


def temporal_terms(*formulas: Term) -> set[Term]:
    """The subterms that have a temporal operator in them."""
    return containing(formulas, lambda term: term.op in TEMPORAL)


def boolean_form(formula: Term) -> Term:
    """The formula with only `not`, `and`, `or` and temporal operators above temporal operators."""
    temporal = temporal_terms(formula)

    def by_cases(term: Term, args: list[Term]) -> Term:
        if term not in temporal or term.type is not BOOL or term.op in (*TEMPORAL, "not", "and", "or"):
            return rebuild(term, args)
        if term.op == "ite":
            condition, yes, no = args
        elif term.op == "eq" and args[0].type is BOOL:
            condition, yes, no = args[0], args[1], not_(args[1])
        else:
            inner = term
            while inner is term or inner.type is not BOOL:
                inner = next(arg for arg in inner.args if arg in temporal)
            yes, no = (boolean_form(Substitution({inner: value})(term)) for value in (TRUE, FALSE))
            condition = change(inner)
        return or_(and_(condition, yes), and_(not_(condition), no))

    change = bottom_up(by_cases)
    return change(formula)


class _Monitor:
    def __init__(self, prefix: str, formula: Term) -> None:
        self.first = var(f"{prefix} starts", BOOL)
        self.states: dict[Term, Term] = {}
        self.choices: list[ChoiceVariable] = []
        self.constraints: list[Term] = []
        self.fairness: list[Term] = []
        self._prefix = prefix
        self._demands: dict[tuple[Term, bool], list[Term]] = defaultdict(list)
        formula = boolean_form(formula)
        self._temporal = temporal_terms(formula)
        self._demand(formula, False, self.first)
        for term in reversed(postorder((formula,))):
            for wanted in (True, False):
                if (term, wanted) in self._demands:
                    self._meet(term, wanted, or_(*self._demands[term, wanted]))

    def _demand(self, term: Term, wanted: bool, when: Term) -> None:
        if when is not FALSE:
            self._demands[term, wanted].append(when)

    def _meet(self, term: Term, wanted: bool, when: Term) -> None:
        """Make sure that the term has the wanted value at each instant at which `when` is true."""
        if term not in self._temporal:
            self.constraints.append(implies(when, term if wanted else not_(term)))
        elif term.op == "not":
            self._demand(term.args[0], not wanted, when)
        elif term.op in TEMPORAL:
            self._meet_in_time(term.op, term.args, wanted, when)
        elif (term.op == "and") == wanted:
            for arg in term.args:
                self._demand(arg, wanted, when)
        else:
            *others, last = sorted(term.args, key=self._temporal.__contains__)
            for arg in others:
                when = self._unless(arg, wanted, when)
            self._demand(last, wanted, when)

    def _meet_in_time(self, op: Temporal, args: tuple[Term, ...], wanted: bool, when: Term) -> None:
        owed, goal = self._new_state(), args[-1]
        if op == "next":
            self.states[owed] = when
            self._demand(goal, wanted, owed)
        elif op not in ("always", "eventually", "until"):
            assert_never(op)
        elif (op != "always") == wanted:
            self.states[owed] = postponed = self._unless(goal, wanted, or_(when, owed))
            self.fairness.append(not_(postponed))
            if op == "until":
                self._demand(args[0], True, postponed)
        else:
            self._demand(goal, wanted, when := or_(when, owed))
            self.states[owed] = self._unless(args[0], False, when) if op == "until" else when

    def _unless(self, term: Term, wanted: bool, when: Term) -> Term:
        """Offer the term as a way to meet a demand, and return when the demand is still open."""
        if term not in self._temporal:
            return and_(when, not_(term) if wanted else term)
        taken = var(f"{self._prefix} guess {len(self.choices) + 1}", BOOL)
        self.choices.append(ChoiceVariable(taken, when))
        self._demand(term, wanted, and_(when, taken))
        return and_(when, not_(taken))

    def _new_state(self) -> Term:
        return var(f"{self._prefix} owes {len(self.states) + 1}", BOOL)
