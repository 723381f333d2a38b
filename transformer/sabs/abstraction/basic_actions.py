"""The abstract basic actions (section 4.1): guards, tells, and the values that locals and parameters receive."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from sabs.abstraction.abstract_tell import AbstractTell
from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.environments import AbstractBinding, Environment, primed, terms_of, verbatim
from sabs.abstraction.may_must.abstract_values import Exact
from sabs.abstraction.may_must.approximation import Approximation
from sabs.language.syntax import tree as s
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TRUE, Term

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
    def __init__(self, view: AbstractVariables, approximation: Approximation) -> None:
        self.view = view
        self._approximation = approximation
        self.may = approximation.may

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
        """α(¬a₁ ∧ … ∧ ¬aₙ)"""
        conditions = [self.view.lowering.value(guard, terms_of(env)) for guard in guards]
        return self.view.express(self.may(t.not_(t.or_(*conditions))))

    def tell(self, tell: s.Tell | s.TellConstraint, env: Environment) -> tuple[s.Action, Term]:
        assert isinstance(tell, s.Tell)
        abstract = AbstractTell(self.view, self._approximation, tell, env)
        return abstract.action, abstract.fault

    def receive(self, receivers: Environment, value: Initializer, env: Environment) -> list[InitialValue]:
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
        where = self._approximation.admits(image, primed(view, binding).abstract)
        return InitialValue(self._any_where(where), view.fault(fault))

    def _receive_any(self, receivers: Environment, where: s.Expr, env: Environment) -> list[InitialValue]:
        view = self.view
        new = {f"{name}'": primed(view, binding) for name, binding in receivers.items()}
        left = [name for name, binding in receivers.items() if binding.partition is not None]
        inner = {**env, **new, **{f"{name}'": receivers[name] for name in left[:-1]}}
        value, fault = s.AnyValue(verbatim(view, where, inner) if left else None), FALSE
        if value.where is None:
            value = self._any_where(self.may(view.lowering.value(where, terms_of(inner))))
            fault = view.where_fault(where, terms_of(env), terms_of(new))
        return [InitialValue(value if [name] == left[-1:] else None, fault) for name in receivers]

    def _any_where(self, condition: Term) -> s.AnyValue:
        return s.AnyValue(None if condition is TRUE else self.view.express(condition))


def negation(expr: s.Expr) -> s.Expr:
    if isinstance(expr, s.Constant):
        return s.Constant(not expr.value)
    return expr.operand if isinstance(expr, s.Unary) and expr.operator == "not" else s.Unary("not", expr)
