"""Lemmas as short clauses, for people to read and for their atoms to become predicates."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from sabs.engines.lemma_minimisation import fewest_lemmas
from sabs.engines.transition_system import Runs, System
from sabs.language.types import BOOL, REAL
from sabs.smt import terms as t
from sabs.smt.linear_forms import compare_with_zero, difference, is_comparison, normal_atom
from sabs.smt.terms import TRUE, Term

_Clause: TypeAlias = tuple[Term, ...]

_MOST_CLAUSES = 16
_DEEPEST = 8


def as_clauses(lemmas: Iterable[Term]) -> list[Term]:
    """The same conjunction, with comparisons in their normal form. What would grow too much stays whole."""
    clauses = dict.fromkeys(t.or_(*clause) for lemma in lemmas for clause in _clauses(lemma, _DEEPEST))
    return [clause for clause in clauses if clause is not TRUE]


def shortened(system: System, clauses: Sequence[Term]) -> list[Term]:
    """Of clauses that are inductive with the property: each loses the literals that this does not need."""
    starts, ticks = Runs(system, from_start=True), Runs(system, from_start=False)
    ticks.require(t.not_(system.any_bad), 0)
    ticks.tick()
    kept = list(clauses)
    for position, clause in enumerate(clauses):
        for literal in sorted(t.operands_of("or", clause), key=lambda each: not _is_arithmetic(each)):
            shorter = t.or_(*[each for each in t.operands_of("or", kept[position]) if each is not literal])
            premises = [ticks.literal(each, 0) for each in (*kept, shorter)]
            if not starts.check([starts.literal(t.not_(shorter), 0)]) and not ticks.check(
                [*premises, ticks.literal(t.not_(shorter), 1)]
            ):
                kept[position] = shorter
    if kept != list(clauses):
        kept = list(fewest_lemmas(system, kept) or kept)
    return _with_equations(kept)


def _clauses(term: Term, depth: int) -> list[_Clause]:
    is_negated = term.op == "not"
    inner = term.args[0] if is_negated else term
    if is_comparison(inner):
        return [(t.not_(normal_atom(inner)) if is_negated else normal_atom(inner),)]
    if depth and inner.op == "eq" and inner.args[0].type is BOOL:
        left, right = inner.args[0], t.not_(inner.args[1]) if is_negated else inner.args[1]
        return _clauses(t.and_(t.implies(left, right), t.implies(right, left)), depth - 1)
    if not depth or inner.op not in ("and", "or"):
        return [(term,)]
    parts = [_clauses(t.not_(arg) if is_negated else arg, depth - 1) for arg in inner.args]
    if (inner.op == "and") != is_negated:
        return [clause for part in parts for clause in part]
    if math.prod(map(len, parts)) > _MOST_CLAUSES:
        return [(term,)]
    return [tuple(itertools.chain(*picked)) for picked in itertools.product(*parts)]


def _is_arithmetic(literal: Term) -> bool:
    return is_comparison(literal.args[0] if literal.op == "not" else literal)


def _with_equations(clauses: Sequence[Term]) -> list[Term]:
    """`c or x <= y` and `c or x >= y` become `c or x == y`."""
    merged: dict[Term, Term] = {}
    bounds: dict[tuple[frozenset[Term], Term], tuple[Term, Term]] = {}
    for clause in dict.fromkeys(clauses):
        merged[clause], literals = clause, t.operands_of("or", clause)
        for literal in filter(_is_arithmetic, literals):
            if (equation := _edge(literal)) is None:
                continue
            rest = [each for each in literals if each is not literal]
            other, opposite = bounds.setdefault((frozenset(rest), equation), (clause, literal))
            if (opposite.op == "not") != (literal.op == "not") and merged.get(other) is other:
                merged[other] = t.or_(*rest, equation)
                del merged[clause]
                break
    return list(merged.values())


def _edge(bound: Term) -> Term | None:
    """The equation for the last value that a bound in normal form allows."""
    is_negated = bound.op == "not"
    atom = bound.args[0] if is_negated else bound
    total = difference(atom)
    if atom.op == "eq":
        return None
    if (atom.op == "le") != is_negated:
        return compare_with_zero("eq", total)
    if total.type == REAL:
        return None
    return compare_with_zero("eq", total._replace(constant=total.constant + (-1 if is_negated else 1)))
