"""The abstract basic actions (section 4.1): guards, tells, and the values that locals and parameters receive."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from sabs.abstraction.abstract_tell import AbstractTell
from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.environments import AbstractBinding, Environment, primed, terms_of, verbatim
from sabs.abstraction.knowledge import Knowledge, title_for
from sabs.abstraction.tables.table_text import Outcomes
from sabs.language.syntax import tree as s
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, Term

Initializer: TypeAlias = s.Expr | s.AnyValue | None


class AbstractGuard(NamedTuple):
    """α(a) and α(¬a). `fault` is concrete, and leaves out the faults that the abstract text has by itself."""

    may: s.Expr
    may_not: s.Expr
    is_exact: bool
    fault: Term = FALSE


class InitialValue(NamedTuple):
    value: Initializer
    fault: Term = FALSE


class BasicActions:
    def __init__(self, view: AbstractVariables, knowledge: Knowledge) -> None:
        self.view = view
        self.knowledge = knowledge
        self.may = knowledge.may

    def past(self, guard: s.Expr, env: Environment, holds: bool = True) -> BasicActions:
        """For the steps that follow the guard within its tick."""
        condition = self.view.lowering.value(guard, terms_of(env))
        return BasicActions(self.view, self.knowledge.given(condition if holds else t.not_(condition)))

    def later(self) -> BasicActions:
        """For a step that may run in another tick."""
        return BasicActions(self.view, self.knowledge.without_guards()) if self.knowledge.guards else self

    def guard(self, expr: s.Expr, env: Environment) -> AbstractGuard:
        view = self.view
        if (same := verbatim(view, expr, env)) is not None:
            return AbstractGuard(same, negation(same), True)
        condition, fault = view.lowering.lower(expr, terms_of(env))
        may, may_not, is_exact = self.knowledge.truth(condition)
        if not is_exact:
            view.summary.uncertain_guards[id(expr)] = expr
        return AbstractGuard(view.express(may), view.express(may_not), is_exact, view.fault(fault))

    def none_of(self, guards: Sequence[s.Expr], env: Environment) -> s.Expr:
        """α(¬a₁ ∧ … ∧ ¬aₙ)"""
        conditions = [self.view.lowering.value(guard, terms_of(env)) for guard in guards]
        return self.view.express(self.may(t.not_(t.or_(*conditions))))

    def tell(self, tell: s.Tell | s.TellConstraint, env: Environment) -> tuple[s.Action, Term]:
        assert isinstance(tell, s.Tell)
        abstract = AbstractTell(self.view, self.knowledge, tell, env)
        return abstract.action, abstract.fault

    def receive(self, receivers: Environment, value: Initializer, env: Environment) -> list[InitialValue]:
        """What each of the new locals or parameters starts with. A `where` goes to the last that is left."""
        if isinstance(value, s.AnyValue) and value.where is not None:
            return self._receive_any(receivers, value.where, env)
        if value is None or isinstance(value, s.AnyValue):
            return [InitialValue(value)] * len(receivers)
        return [self._receive_value(binding, value, env) for binding in receivers.values()]

    def on_entry(
        self, receivers: Environment, value: Initializer, env: Environment
    ) -> tuple[BasicActions, dict[Term, Term]]:
        """What is known as the new locals are made, and the values that they start with."""
        scope = terms_of(env)
        if value is not None and not isinstance(value, s.AnyValue):
            return self, {each.term: self.view.lowering.value(value, scope) for each in receivers.values()}
        scope |= {f"{name}'": each.term for name, each in receivers.items()}
        where = self.view.lowering.value(value.where, scope) if value and value.where else t.TRUE
        return BasicActions(self.view, self.knowledge.given(where)), {}

    def _receive_value(self, binding: AbstractBinding, value: s.Expr, env: Environment) -> InitialValue:
        view = self.view
        if binding.is_kept and (same := verbatim(view, value, env)) is not None:
            return InitialValue(same)
        term, fault = view.lowering.stored(value, binding.term.type, terms_of(env))
        if binding.partition is None:
            return InitialValue(None, view.fault(fault))
        receiver, knowledge = primed(view, binding).abstract, self.knowledge.given(t.not_(fault))
        outcomes = knowledge.outcomes(term, binding.partition, receiver, title_for(binding.name, value))
        # A bare name would read as another name for the same value, which the concrete argument is not.
        if outcomes.exact is not None and binding.is_kept and outcomes.exact.op == "var":
            outcomes = Outcomes(where=t.eq(receiver, outcomes.exact))
        return InitialValue(view.value_text(outcomes), view.fault(fault))

    def _receive_any(self, receivers: Environment, where: s.Expr, env: Environment) -> list[InitialValue]:
        view = self.view
        new = {f"{name}'": primed(view, binding) for name, binding in receivers.items()}
        left = [name for name, binding in receivers.items() if binding.partition is not None]
        inner = {**env, **new, **{f"{name}'": receivers[name] for name in left[:-1]}}
        same = verbatim(view, where, inner) if left else None
        value: Initializer = s.AnyValue(same)
        fault = FALSE
        if same is None:
            value = view.value_text(Outcomes(where=self.may(view.lowering.value(where, terms_of(inner)))))
            fault = view.where_fault(where, terms_of(env), terms_of(new))
        return [InitialValue(value if [name] == left[-1:] else None, fault) for name in receivers]


def negation(expr: s.Expr) -> s.Expr:
    if isinstance(expr, s.Constant):
        return s.Constant(not expr.value)
    return expr.operand if isinstance(expr, s.Unary) and expr.operator == "not" else s.Unary("not", expr)
