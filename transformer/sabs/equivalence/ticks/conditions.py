"""Conditions of a sabs program as tests."""

from collections.abc import Sequence
from functools import reduce

from sabs.equivalence import cf_gkat as p
from sabs.language.printing.printer import print_expression
from sabs.language.syntax.spellings import Spellings
from sabs.language.types import EnumType
from sabs.smt import terms as t
from sabs.smt.terms import Term
from sabs.smt.to_syntax import Raising

# Definitions share their parts, so written out a condition can be far larger than its program.
_LARGEST_SPLIT = 500
_LARGEST_SHOWN = 60
_EFFORT = 5_000_000


class Conditions:
    def __init__(self, spellings: Spellings) -> None:
        self._spellings = spellings
        self._sizes: dict[Term, int] = {}

    def of(self, term: Term, line: int) -> p.Condition:
        if term.op == "const":
            return p.Constant(term is t.TRUE)
        if term.op == "not":
            return p.Not(self.of(term.args[0], line))
        if term.op in ("and", "or") and (self._size(term) <= _LARGEST_SPLIT):
            return reduce(
                p.And if term.op == "and" else p.Or, [self.of(operand, line) for operand in term.args]
            )
        text = self.text(term)
        if term.op == "le":
            return p.Test(t.lt(*reversed(term.args)), text, line, negated=True)
        if term.op == "eq" and term.args[1].op == "const":
            subject, value = term.args
            if isinstance(subject.type, EnumType) and value.value == subject.type.values[-1]:
                others = [t.eq(subject, t.const(other, subject.type)) for other in subject.type.values[:-1]]
                return p.Not(p.any_of(self.of(other, line) for other in others))
            return p.Test(subject, text, line, equals=value)
        return p.Test(term, text, line)

    def text(self, term: Term) -> str:
        return (
            self._spellings.within(print_expression(Raising({})(term)))
            if self._size(term) <= _LARGEST_SHOWN
            else "(a long expression)"
        )

    def _size(self, root: Term) -> int:
        for term in t.postorder([root], self._sizes):
            self._sizes[term] = min(
                1 + sum(self._sizes[operand] for operand in term.args), _LARGEST_SPLIT + 1
            )
        return self._sizes[root]


def may_overlap(guards: Sequence[Term], assumptions: Sequence[Term]) -> bool:
    earlier, overlap = t.FALSE, t.FALSE
    for guard in guards:
        earlier, overlap = t.or_(earlier, guard), t.or_(overlap, t.and_(earlier, guard))
    if overlap is t.FALSE:
        return False
    from sabs.smt.solver import Solver

    solver = Solver(effort=_EFFORT)
    solver.add(overlap, *assumptions)
    return solver.may_hold()
