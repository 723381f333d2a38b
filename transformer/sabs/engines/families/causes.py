"""The conditions on a state that decide the value of a term there."""

from __future__ import annotations

from collections.abc import Callable

from sabs.language.types import BOOL
from sabs.smt.terms import FALSE, TRUE, Term, variables
from sabs.support.graphs import reachable


def causes_of(root: Term, value: Callable[[Term], Term]) -> set[frozenset[Term]]:
    """The variables of each such condition. Operands and branches that do not count are left out."""

    def counting(term: Term) -> tuple[Term, ...]:
        if term.op == "ite":
            return term.args[0], term.args[1 if value(term.args[0]) is TRUE else 2]
        if term.op in ("and", "or") and value(term) is (FALSE if term.op == "and" else TRUE):
            deciding = [operand for operand in term.args if value(operand) is value(term)]
            return (min(deciding, key=lambda operand: len(variables(operand))),)
        return term.args

    def numeric(term: Term) -> list[Term]:
        return [operand for operand in counting(term) if operand.type is not BOOL]

    return {
        frozenset(leaf for leaf in reachable([term], numeric) if leaf.op == "var")
        for term in reachable([root], counting)
        if term.type is BOOL
    }
