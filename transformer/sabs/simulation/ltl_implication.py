"""Whether one LTL formula implies another part by part."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from functools import cache

from sabs.machine.ltl_monitors import boolean_form, temporal_terms
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TEMPORAL, TRUE, Term


def entails(premise: Term, conclusion: Term, is_valid: Callable[[Term], bool]) -> bool:
    """`is_valid` decides statements about one instant. False means only that the shapes do not show it."""
    premise, conclusion = (_negations_inward(boolean_form(each)) for each in (premise, conclusion))
    temporal = temporal_terms(premise, conclusion)

    def parts(term: Term, op: t.Operator) -> list[Term]:
        return junction_parts(term, term.args, temporal) if term in temporal and term.op == op else []

    @cache
    def follows(a: Term, b: Term) -> bool:
        if a is b:
            return True
        if a not in temporal and b not in temporal:
            return is_valid(t.implies(a, b))
        if conjuncts := parts(b, "and"):
            return all(follows(a, part) for part in conjuncts)
        if disjuncts := parts(a, "or"):
            return all(follows(part, b) for part in disjuncts)
        if any(follows(part, b) for part in parts(a, "and")) or any(
            follows(a, part) for part in parts(b, "or")
        ):
            return True
        if a in temporal and b in temporal and a.op == b.op:
            if a.op == "not" and follows(b.args[0], a.args[0]):
                return True
            if a.op in TEMPORAL and all(map(follows, a.args, b.args)):
                return True
        # Folding constants may have taken an operator away.
        if b in temporal and (
            (b.op == "not" and a not in temporal and follows(b.args[0], t.not_(a)))
            or (b.op in TEMPORAL and follows(a if b.op in ("eventually", "until") else TRUE, b.args[-1]))
        ):
            return True
        if a in temporal and (
            (a.op == "not" and b not in temporal and follows(t.not_(b), a.args[0]))
            or (a.op in TEMPORAL and follows(a.args[-1], b if a.op == "always" else FALSE))
        ):
            return True
        return (a is not TRUE and follows(TRUE, b)) or (b is not FALSE and follows(a, FALSE))

    return follows(premise, conclusion)


def junction_parts(term: Term, operands: Sequence[Term], temporal: Container[Term]) -> list[Term]:
    """The operands of an `and` or `or`, with those about the instant alone as one."""
    plain = [each for each in operands if each not in temporal]
    return [*([t.rebuild(term, plain)] if plain else []), *(each for each in operands if each in temporal)]


def _negations_inward(formula: Term) -> Term:
    """`not` then stands above no temporal `and` or `or`."""
    temporal = temporal_terms(formula)

    @cache
    def moved(term: Term, positive: bool) -> Term:
        if term in temporal and term.op == "not":
            return moved(term.args[0], not positive)
        if term in temporal and term.op in ("and", "or"):
            return (t.and_ if (term.op == "and") == positive else t.or_)(
                *[moved(arg, positive) for arg in term.args]
            )
        inner = t.rebuild(term, [moved(arg, True) for arg in term.args]) if term in temporal else term
        return inner if positive else t.not_(inner)

    return moved(formula, True)
