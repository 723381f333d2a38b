"""Whether one LTL formula implies another part by part."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from functools import cache
from typing import Literal

from sabs.machine.ltl_monitors import boolean_form, temporal_terms
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TEMPORAL, TRUE, Term

# Taking a formula apart case by case is exponential.
_MOST_CASES = 2_000


def entails(premise: Term, conclusion: Term, is_valid: Callable[[Term], bool]) -> bool:
    """`is_valid` decides statements about one instant. False means only that the shapes do not show it."""
    premise, conclusion = (_negations_inward(boolean_form(each)) for each in (premise, conclusion))
    return any(_entails(premise, conclusion, is_valid, cases) for cases in (0, _MOST_CASES))


def _entails(premise: Term, conclusion: Term, is_valid: Callable[[Term], bool], most_cases: int) -> bool:
    temporal, cases = temporal_terms(premise, conclusion), iter(range(most_cases))

    def parts(term: Term, op: Literal["and", "or"]) -> list[Term]:
        if term not in temporal or term.op != op:
            return []
        return junction_parts(term, t.operands_of(op, term), temporal)

    def by_cases(given: Sequence[Term], wanted: Sequence[Term]) -> bool:
        """The sequent calculus, for connectives that are grouped or distributed in another way."""
        if next(cases, None) is None:
            return False
        given, wanted = t.operands_of("and", *given), t.operands_of("or", *wanted)
        for side, other, op in ((wanted, given, "and"), (given, wanted, "or")):
            if split := next((each for each in side if each in temporal and each.op in (op, "not")), None):
                rest = [each for each in side if each is not split]
                sequents = [
                    (other, [*rest, x]) if split.op == op else ([*other, x], rest) for x in split.args
                ]
                return all(by_cases(*each[:: 1 if side is wanted else -1]) for each in sequents)
        facts = t.and_(*[each for each in given if each not in temporal])
        goals = t.or_(*[each for each in wanted if each not in temporal])
        ours = [t.and_(facts, t.not_(goals)), *(each for each in given if each in temporal)]
        theirs = [t.implies(facts, goals), *(each for each in wanted if each in temporal)]
        return any(follows(a, b) for a in ours for b in theirs)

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
        conjuncts, disjuncts = parts(a, "and"), parts(b, "or")
        if any(follows(part, b) for part in conjuncts) or any(follows(a, part) for part in disjuncts):
            return True
        if (conjuncts or disjuncts) and by_cases([a], [b]):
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
