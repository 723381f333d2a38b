"""The abstract basic actions: guards, tells, and the values that locals and parameters receive."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from sabs.abstraction.abstract_variables import Predicate, View
from sabs.abstraction.domains.observables import BOOLEAN, Observable, Partition
from sabs.abstraction.environments import Place, Places, abstract_variable, find, primed, terms_of, verbatim
from sabs.abstraction.may_must.abstract_values import Exact, Outcome
from sabs.language import syntax as s
from sabs.language.rivals import Rivals
from sabs.language.types import BOOL
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TRUE, Term


class Guard(NamedTuple):
    """`fault` is concrete, and leaves out the faults that the abstract text has by itself."""

    may: s.Expr
    may_not: s.Expr
    is_exact: bool
    fault: Term = FALSE


class Received(NamedTuple):
    value: s.Expr | s.AnyValue | None
    fault: Term = FALSE


class BasicActions:
    """With `name_all`, what a tell writes is computed from inputs that track it, not chosen by `any`."""

    def __init__(self, view: View, name_all: bool = False) -> None:
        self.view = view
        self._name_all = name_all
        self._approximation = view.exact if name_all else view.plain
        self._predicates_of: dict[Term, list[Predicate]] = {}
        for predicate in view.predicates:
            for variable in t.variables(predicate.meaning):
                self._predicates_of.setdefault(variable, []).append(predicate)

    def is_in_predicate(self, variable: Term) -> bool:
        return variable in self._predicates_of

    def may(self, condition: Term) -> Term:
        return self._approximation.may(condition)

    def guard(self, expr: s.Expr, places: Places) -> Guard:
        view = self.view
        if (same := verbatim(view, expr, places)) is not None:
            return Guard(same, negation(same), True)
        condition, fault = view.lowering.lower(expr, terms_of(places))
        outcome = self._approximation.truth(condition)
        may, may_not = (view.express(self._approximation.admits(outcome, truth)) for truth in (TRUE, FALSE))
        if not isinstance(outcome, Exact):
            view.summary.uncertain_guards[id(expr)] = expr
        return Guard(may, may_not, isinstance(outcome, Exact), view.fault(fault))

    def none_of(self, guards: Sequence[s.Expr], places: Places) -> s.Expr:
        """`may` of all the guards being false."""
        conditions = [self.view.lowering.value(guard, terms_of(places)) for guard in guards]
        return self.view.express(self.may(t.not_(t.or_(*conditions))))

    def receive(self, receivers: Places, value: s.Expr | s.AnyValue | None, places: Places) -> list[Received]:
        """What each of the new locals or parameters starts with. A `where` goes to the last that is left."""
        if isinstance(value, s.AnyValue) and value.where is not None:
            return self._receive_any(receivers, value.where, places)
        if value is None or isinstance(value, s.AnyValue):
            return [Received(value)] * len(receivers)
        return [self._receive_value(place, value, places) for place in receivers.values()]

    def _receive_value(self, place: Place, value: s.Expr, places: Places) -> Received:
        view = self.view
        if place.is_kept and (same := verbatim(view, value, places)) is not None:
            return Received(same)
        term, fault = view.lowering.stored(value, place.term.type, terms_of(places))
        if place.partition is None:
            return Received(None, view.fault(fault))
        outcome = self._approximation.value(term, place.partition)
        # A bare name would read as another name for the same value, which the concrete argument is not.
        if isinstance(outcome, Exact) and not (place.is_kept and outcome.term.op == "var"):
            return Received(view.express(outcome.term), view.fault(fault))
        where = self._approximation.admits(outcome, abstract_variable(primed(view, place)))
        return Received(self._any_where(where), view.fault(fault))

    def _receive_any(self, receivers: Places, where: s.Expr, places: Places) -> list[Received]:
        view = self.view
        new = {f"{name}'": primed(view, place) for name, place in receivers.items()}
        left = [name for name, place in receivers.items() if place.partition is not None]
        earlier = {f"{name}'": receivers[name] for name in left[:-1]}
        value, fault = (
            s.AnyValue(verbatim(view, where, {**places, **new, **earlier}) if left else None),
            FALSE,
        )
        if value.where is None:
            value = self._any_where(
                self.may(view.lowering.value(where, terms_of({**places, **new, **earlier})))
            )
            fault = self._where_fault(where, places, new)
        return [Received(value if [name] == left[-1:] else None, fault) for name in receivers]

    def _any_where(self, condition: Term) -> s.AnyValue:
        return s.AnyValue(None if condition is TRUE else self.view.express(condition))

    def _where_fault(self, where: s.Expr, places: Places, new: Places) -> Term:
        """The abstract program decides whether to fault before it picks the values."""
        scope = terms_of(places)
        for name, place in new.items():
            scope[name] = (
                self._unknown(f"{name} candidate", place.term) if place.name.endswith("'") else place.term
            )
        return self.view.fault(self.view.lowering.lower(where, scope).fault)

    def tell(self, tell: s.Tell | s.TellConstraint, places: Places) -> tuple[s.Action, Term]:
        """The abstract tell, and the concrete faults that it does not have by itself."""
        assert isinstance(tell, s.Tell)
        view, scope = self.view, terms_of(places)
        targets = [find(view, write.target, places) for write in tell.writes]
        is_aliased = len({place.term for place in targets}) < len(targets)
        update = _Update()
        new: dict[str, Place] = {}
        values: dict[Term, Term] = {}
        for write, place in zip(tell.writes, targets, strict=True):
            received = primed(view, place)
            same = write.value and place.is_kept and not is_aliased and verbatim(view, write.value, places)
            if write.value is None:
                value = self._unknown(f"{write.target} aliased", place.term) if is_aliased else received.term
            else:
                value, fault = view.lowering.stored(write.value, place.term.type, scope)
                update.faults.append(FALSE if same else view.fault(fault))
            is_own = not is_aliased and (write.value is None or bool(same))
            new[f"{write.target}'"] = received if is_own else Place(value, "", None)
            if is_own and place.partition is not None:
                update.writes[place.name] = replace(write, target=place.name, value=same or None)
            values[place.term] = self._either(value, values.get(place.term), f"{write.target} wins")
        for place in {place.term: place for place in targets}.values():
            if place.partition is not None and place.name not in update.writes:
                self._write(update, place.name, values[place.term], place.partition)
        written = {
            f"{write.target}'": new[f"{write.target}'"] for write in tell.writes if write.value is None
        }
        for write in tell.writes:
            if write.value is not None:
                scope[f"{write.target}'"] = view.lowering.value(write.value, scope)
        scope |= terms_of(written)
        where = TRUE if tell.where is None else view.lowering.value(tell.where, scope)
        self._write_predicates(update, tell, values, where)
        same_where = tell.where and update.writes and verbatim(view, tell.where, {**places, **new})
        if tell.where is not None and not same_where:
            update.conditions.insert(0, self.may(where))
            known = {name: Place(term, "", None) for name, term in scope.items()}
            update.faults.append(self._where_fault(tell.where, known, written))
        return self._finish(tell, update, same_where or None), t.or_(*update.faults)

    def _write(
        self, update: _Update, name: str, value: Term, partition: Partition, where: Term = TRUE
    ) -> None:
        view, approximation = self.view, self._approximation
        outcome: Outcome
        if self._name_all and view.is_global(value):
            outcome = Exact(view.named_value(value, partition, f"next_{name}"))
        else:
            reads = set(t.variables(value))
            also = [each for each in update.chosen[-8:] if not reads.isdisjoint(t.variables(each.meaning))]
            if not reads.isdisjoint(t.variables(where)):
                also.append(Observable(where, (False, True), (FALSE, TRUE)))
            outcome = approximation.value(value, partition, also)
        # Only a `where` can read the other values that the tell writes.
        if isinstance(outcome, Exact) and not any(v.name.endswith("'") for v in t.variables(outcome.term)):
            update.writes[name] = s.Write(name, view.express(outcome.term))
            return
        received = t.var(f"{name}'", partition.type)
        update.writes[name] = s.Write(name, None)
        update.conditions.append(approximation.admits(outcome, received))
        if partition.is_small:
            update.chosen.append(partition.observe(value, received))

    def _write_predicates(self, update: _Update, tell: s.Tell, values: dict[Term, Term], where: Term) -> None:
        touched = {
            each.variable: each for variable in values for each in self._predicates_of.get(variable, ())
        }
        for predicate in touched.values():
            variables = t.variables(predicate.meaning)
            after = {variable: values.get(variable, variable) for variable in variables}
            # Of one variable, the tell that wins the race also writes the predicate that goes with it.
            for variable in variables if len(variables) > 1 else ():
                for number, rival in enumerate(self._rivals.of(tell, variable.name)):
                    theirs = (
                        self.view.lowering.value(rival) if rival else self._unknown(variable.name, variable)
                    )
                    after[variable] = self._either(theirs, after[variable], f"{variable.name} rival {number}")
            self._write(
                update, predicate.variable.name, t.Substitution(after)(predicate.meaning), BOOLEAN, where
            )

    def _finish(self, tell: s.Tell, update: _Update, where: s.Expr | None) -> s.Action:
        if not update.writes:
            idle = s.Arm(s.Constant(True), s.End())
            return s.Choice((idle,), tell.label, span=tell.span, comments=tell.comments)
        if (condition := t.and_(*update.conditions)) is not TRUE:
            added = self.view.express(condition)
            where = added if where is None else s.Binary("and", where, added)
        return replace(tell, writes=tuple(update.writes.values()), where=where)

    def _either(self, one: Term, other: Term | None, name: str) -> Term:
        return one if other is None else t.ite(self._unknown(name, TRUE), one, other)

    def _unknown(self, name: str, like: Term) -> Term:
        variable = t.var(f"unknown {name}", BOOL if like is TRUE else like.type)
        self.view.seen.hide(variable)
        return variable

    @cached_property
    def _rivals(self) -> Rivals:
        return Rivals(self.view.program)


class _Update:
    def __init__(self) -> None:
        self.writes: dict[str, s.Write] = {}
        self.conditions: list[Term] = []
        self.faults: list[Term] = []
        # The values that `any` picks, which later ones may be related to.
        self.chosen: list[Observable] = []


def negation(expr: s.Expr) -> s.Expr:
    if isinstance(expr, s.Constant):
        return s.Constant(not expr.value)
    return expr.operand if isinstance(expr, s.Unary) and expr.operator == "not" else s.Unary("not", expr)
