"""The abstract program may fault wherever the concrete one may. Each `fault` is a concrete condition."""

from dataclasses import replace

from sabs.abstraction.basic_actions import BasicActions
from sabs.language.syntax import tree as s
from sabs.smt.terms import FALSE, Term


def failing_arms(basic: BasicActions, fault: Term, label: str | None) -> list[s.Arm]:
    """`ask may(fault) ->* fail`, unless it is never enabled."""
    may_fault = basic.may(fault)
    return [] if may_fault is FALSE else [s.Arm(basic.view.express(may_fault), s.Fail(label), True)]


def or_fail(basic: BasicActions, action: s.Action, fault: Term, label: str | None) -> s.Action:
    """For an action that always steps."""
    if not (failing := failing_arms(basic, fault, label)):
        return action
    truth = basic.knowledge.truth(fault)
    if truth.is_exact:
        bare = replace(action, comments=s.NO_COMMENTS)
        return s.If(
            failing[0].guard, failing[0].body, bare, label, span=action.span, comments=action.comments
        )
    may_go_on = basic.view.express(truth.may_not)
    going_on = s.Arm(may_go_on, replace(action, comments=s.NO_COMMENTS), True)
    return s.Choice((going_on, *failing), label, span=action.span, comments=action.comments)


def may_fault_before(basic: BasicActions, action: s.Action, fault: Term) -> s.Action:
    """For an action that stands at the labels of its body, where a choice of ours could not."""
    if not (failing := failing_arms(basic, fault, None)):
        return action
    picked = s.Name(basic.view.namer.fresh("faults"), primed=True)
    where = s.Binary("and", s.Binary("implies", picked, failing[0].guard), faulting_if(picked))
    return s.Local(s.Declaration((picked.name,), s.TypeName("bool"), s.AnyValue(where)), action)


def faulting_if(condition: s.Expr) -> s.Expr:
    """True, and a fault where the condition holds: for places where no `fail` can stand."""
    divisor = s.Conditional(condition, s.Constant(0), s.Constant(1))
    return s.Binary("==", s.Binary("div", s.Constant(1), divisor), s.Constant(1))
