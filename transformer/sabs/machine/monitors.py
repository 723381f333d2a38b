"""An LTL formula as a monitor that runs beside a machine, and is linear in the formula's size.

The monitor works top down: it demands the formula's negation at instant 0, and each part passes the demand to
its operands, now or through a state variable in the next instant. It chooses only between temporal parts.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

from sabs.language.types import BOOL
from sabs.machine.model import Choice, Machine
from sabs.smt.terms import (
    FALSE,
    TEMPORAL,
    TRUE,
    Substitution,
    Term,
    and_,
    eq,
    implies,
    not_,
    or_,
    postorder,
    rebuild,
    var,
)


@dataclass(frozen=True, slots=True)
class FairMachine:
    """A run is fair if it is infinite, and each of `fairness` is true in infinitely many of its ticks.

    The conditions may read choices.
    """

    machine: Machine
    fairness: tuple[Term, ...] = ()


def monitor(machine: Machine, name: str) -> FairMachine:
    """A machine without properties whose fair runs are the runs that violate the named formula."""
    bare = replace(machine, invariants={}, formulas={}, checks_faults=False)
    return add_monitor(FairMachine(bare), name, machine.formulas[name])


def add_monitor(fair: FairMachine, name: str, formula: Term, enabled: Term = TRUE) -> FairMachine:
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


class _Monitor:
    def __init__(self, prefix: str, formula: Term) -> None:
        self.first = var(f"{prefix} starts", BOOL)
        self.states: dict[Term, Term] = {}
        self.choices: list[Choice] = []
        self.constraints: list[Term] = []
        self.fairness: list[Term] = []
        self._prefix = prefix
        self._temporal: set[Term] = set()
        self._seen: set[Term] = set()
        self._demands: dict[tuple[Term, bool], list[Term]] = defaultdict(list)
        formula = self._expand(formula)
        self._demand(formula, False, self.first)
        for term in reversed(postorder((formula,))):
            for wanted in (True, False):
                if (term, wanted) in self._demands:
                    self._meet(term, wanted, or_(*self._demands[term, wanted]))

    def _expand(self, formula: Term) -> Term:
        """The formula with only `not`, `and`, `or` and temporal operators above temporal operators."""
        done: dict[Term, Term] = {}
        for term in postorder((formula,)):
            done[term] = new = rebuild(term, [done[arg] for arg in term.args])
            if self._is_temporal(new) and new.type is BOOL and new.op not in {*TEMPORAL, "not", "and", "or"}:
                done[term] = self._by_cases(new)
        self._is_temporal(done[formula])
        return done[formula]

    def _is_temporal(self, root: Term) -> bool:
        for term in postorder((root,), self._seen):
            self._seen.add(term)
            if term.op in TEMPORAL or any(arg in self._temporal for arg in term.args):
                self._temporal.add(term)
        return root in self._temporal

    def _by_cases(self, term: Term) -> Term:
        if term.op == "ite":
            condition, yes, no = term.args
        elif term.args[0].type is BOOL:
            condition, yes, no = term.args[0], term.args[1], not_(term.args[1])
        else:
            condition = term
            while condition is term or condition.type is not BOOL:
                condition = next(arg for arg in condition.args if arg in self._temporal)
            yes, no = (self._expand(Substitution({condition: value})(term)) for value in (TRUE, FALSE))
        return or_(and_(condition, yes), and_(not_(condition), no))

    def _demand(self, term: Term, wanted: bool, when: Term) -> None:
        if when is not FALSE:
            self._demands[term, wanted].append(when)

    def _meet(self, term: Term, wanted: bool, when: Term) -> None:
        """Make sure that the term has the wanted value at each instant at which `when` is true."""
        if term not in self._temporal:
            self.constraints.append(implies(when, term if wanted else not_(term)))
        elif term.op == "not":
            self._demand(term.args[0], not wanted, when)
        elif term.op == "next":
            owed = self._new_state()
            self.states[owed] = when
            self._demand(term.args[0], wanted, owed)
        elif term.op in TEMPORAL:
            self._meet_fixpoint(term, wanted, when)
        elif (term.op == "and") == wanted:
            for arg in term.args:
                self._demand(arg, wanted, when)
        else:
            *others, last = sorted(term.args, key=self._temporal.__contains__)
            for arg in others:
                when = self._unless(arg, wanted, when)
            self._demand(last, wanted, when)

    def _meet_fixpoint(self, term: Term, wanted: bool, when: Term) -> None:
        owed = self._new_state()
        when = or_(when, owed)
        goal = term.args[-1]
        if (term.op != "always") == wanted:
            self.states[owed] = postponed = self._unless(goal, wanted, when)
            self.fairness.append(not_(postponed))
            if term.op == "until":
                self._demand(term.args[0], True, postponed)
        else:
            self._demand(goal, wanted, when)
            self.states[owed] = self._unless(term.args[0], False, when) if term.op == "until" else when

    def _unless(self, term: Term, wanted: bool, when: Term) -> Term:
        """Offer the term as a way to meet a demand, and return when the demand is still open."""
        if term not in self._temporal:
            return and_(when, not_(term) if wanted else term)
        taken = var(f"{self._prefix} guess {len(self.choices) + 1}", BOOL)
        self.choices.append(Choice(taken, when))
        self._demand(term, wanted, and_(when, taken))
        return and_(when, not_(taken))

    def _new_state(self) -> Term:
        return var(f"{self._prefix} owes {len(self.states) + 1}", BOOL)
