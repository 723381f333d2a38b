"""The abstract basic actions: guards, tells, and the values that locals and parameters receive."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from sabs.abstraction.abstract_variables import AbstractVariables, Predicate
from sabs.abstraction.domains.observables import BOOLEAN, Observable, Partition
from sabs.abstraction.environments import (
    AbstractBinding,
    Environment,
    abstract_variable,
    find,
    primed,
    terms_of,
    verbatim,
)
from sabs.abstraction.may_must.abstract_values import AbstractValue, Exact
from sabs.language import syntax as s
from sabs.language.rivals import Rivals
from sabs.language.types import BOOL
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TRUE, Term


class AbstractGuard(NamedTuple):
    """`fault` is concrete, and leaves out the faults that the abstract text has by itself."""

    may: s.Expr
    may_not: s.Expr
    is_exact: bool
    fault: Term = FALSE


class InitialValue(NamedTuple):
    value: s.Expr | s.AnyValue | None
    fault: Term = FALSE


class BasicActions:
    """With `name_all`, what a tell writes is computed from inputs that track it, not chosen by `any`."""

    def __init__(self, view: AbstractVariables, name_all: bool = False) -> None:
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

    def guard(self, expr: s.Expr, env: Environment) -> AbstractGuard:
        view = self.view
        if (same := verbatim(view, expr, env)) is not None:
            return AbstractGuard(same, negation(same), True)
        condition, fault = view.lowering.lower(expr, terms_of(env))
        image = self._approximation.truth(condition)
        may, may_not = (view.express(self._approximation.admits(image, truth)) for truth in (TRUE, FALSE))
        if not isinstance(image, Exact):
            view.summary.uncertain_guards[id(expr)] = expr
        return AbstractGuard(may, may_not, isinstance(image, Exact), view.fault(fault))

    def none_of(self, guards: Sequence[s.Expr], env: Environment) -> s.Expr:
        """`may` of all the guards being false."""
        conditions = [self.view.lowering.value(guard, terms_of(env)) for guard in guards]
        return self.view.express(self.may(t.not_(t.or_(*conditions))))

    def receive(
        self, receivers: Environment, value: s.Expr | s.AnyValue | None, env: Environment
    ) -> list[InitialValue]:
        """What each of the new locals or parameters starts with. A `where` goes to the last that is left."""
        if isinstance(value, s.AnyValue) and value.where is not None:
            return self._receive_any(receivers, value.where, env)
        if value is None or isinstance(value, s.AnyValue):
            return [InitialValue(value)] * len(receivers)
        return [self._receive_value(binding, value, env) for binding in receivers.values()]

    def _receive_value(self, binding: AbstractBinding, value: s.Expr, env: Environment) -> InitialValue:
        view = self.view
        if binding.is_kept and (same := verbatim(view, value, env)) is not None:
            return InitialValue(same)
        term, fault = view.lowering.stored(value, binding.term.type, terms_of(env))
        if binding.partition is None:
            return InitialValue(None, view.fault(fault))
        image = self._approximation.value(term, binding.partition)
        # A bare name would read as another name for the same value, which the concrete argument is not.
        if isinstance(image, Exact) and not (binding.is_kept and image.term.op == "var"):
            return InitialValue(view.express(image.term), view.fault(fault))
        where = self._approximation.admits(image, abstract_variable(primed(view, binding)))
        return InitialValue(self._any_where(where), view.fault(fault))

    def _receive_any(self, receivers: Environment, where: s.Expr, env: Environment) -> list[InitialValue]:
        view = self.view
        new = {f"{name}'": primed(view, binding) for name, binding in receivers.items()}
        left = [name for name, binding in receivers.items() if binding.partition is not None]
        earlier = {f"{name}'": receivers[name] for name in left[:-1]}
        value, fault = (
            s.AnyValue(verbatim(view, where, {**env, **new, **earlier}) if left else None),
            FALSE,
        )
        if value.where is None:
            value = self._any_where(self.may(view.lowering.value(where, terms_of({**env, **new, **earlier}))))
            fault = self._where_fault(where, env, new)
        return [InitialValue(value if [name] == left[-1:] else None, fault) for name in receivers]

    def _any_where(self, condition: Term) -> s.AnyValue:
        return s.AnyValue(None if condition is TRUE else self.view.express(condition))

    def _where_fault(self, where: s.Expr, env: Environment, new: Environment) -> Term:
        """The abstract program decides whether to fault before it picks the values."""
        scope = terms_of(env)
        for name, binding in new.items():
            scope[name] = (
                self._unknown(f"{name} candidate", binding.term)
                if binding.name.endswith("'")
                else binding.term
            )
        return self.view.fault(self.view.lowering.lower(where, scope).fault)

    def tell(self, tell: s.Tell | s.TellConstraint, env: Environment) -> tuple[s.Action, Term]:
        """The abstract tell, and the concrete faults that it does not have by itself."""
        assert isinstance(tell, s.Tell)
        view, scope = self.view, terms_of(env)
        targets = [find(view, write.target, env) for write in tell.writes]
        is_aliased = len({binding.term for binding in targets}) < len(targets)
        update = _Update()
        new: dict[str, AbstractBinding] = {}
        values: dict[Term, Term] = {}
        for write, binding in zip(tell.writes, targets, strict=True):
            received = primed(view, binding)
            same = write.value and binding.is_kept and not is_aliased and verbatim(view, write.value, env)
            if write.value is None:
                value = (
                    self._unknown(f"{write.target} aliased", binding.term) if is_aliased else received.term
                )
            else:
                value, fault = view.lowering.stored(write.value, binding.term.type, scope)
                update.faults.append(FALSE if same else view.fault(fault))
            is_own = not is_aliased and (write.value is None or bool(same))
            new[f"{write.target}'"] = received if is_own else AbstractBinding(value, "", None)
            if is_own and binding.partition is not None:
                update.writes[binding.name] = replace(write, target=binding.name, value=same or None)
            values[binding.term] = self._either(value, values.get(binding.term), f"{write.target} wins")
        for binding in {binding.term: binding for binding in targets}.values():
            if binding.partition is not None and binding.name not in update.writes:
                self._write(update, binding.name, values[binding.term], binding.partition)
        written = {
            f"{write.target}'": new[f"{write.target}'"] for write in tell.writes if write.value is None
        }
        for write in tell.writes:
            if write.value is not None:
                scope[f"{write.target}'"] = view.lowering.value(write.value, scope)
        scope |= terms_of(written)
        where = TRUE if tell.where is None else view.lowering.value(tell.where, scope)
        self._write_predicates(update, tell, values, where)
        same_where = tell.where and update.writes and verbatim(view, tell.where, {**env, **new})
        if tell.where is not None and not same_where:
            update.conditions.insert(0, self.may(where))
            known = {name: AbstractBinding(term, "", None) for name, term in scope.items()}
            update.faults.append(self._where_fault(tell.where, known, written))
        return self._finish(tell, update, same_where or None), t.or_(*update.faults)

    def _write(
        self, update: _Update, name: str, value: Term, partition: Partition, where: Term = TRUE
    ) -> None:
        view, approximation = self.view, self._approximation
        image: AbstractValue
        if self._name_all and view.is_global(value):
            image = Exact(view.named_value(value, partition, f"next_{name}"))
        else:
            reads = set(t.variables(value))
            also = [each for each in update.chosen[-8:] if not reads.isdisjoint(t.variables(each.meaning))]
            if not reads.isdisjoint(t.variables(where)):
                also.append(Observable(where, (False, True), (FALSE, TRUE)))
            image = approximation.value(value, partition, also)
        # Only a `where` can read the other values that the tell writes.
        if isinstance(image, Exact) and not any(v.name.endswith("'") for v in t.variables(image.term)):
            update.writes[name] = s.Write(name, view.express(image.term))
            return
        received = t.var(f"{name}'", partition.type)
        update.writes[name] = s.Write(name, None)
        update.conditions.append(approximation.admits(image, received))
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
