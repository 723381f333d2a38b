"""A constraint store as one bit for each constraint that can be told."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from sabs.language.types import BOOL
from sabs.machine.bounded_control import NotFlatError
from sabs.smt import terms as t
from sabs.smt.solver import Solver
from sabs.smt.terms import FALSE, TRUE, Term
from sabs.support import limits


class ToldBits:
    def __init__(self, constraints: Iterable[Term]) -> None:
        distinct = dict.fromkeys(constraints)
        self.bits = {constraint: t.var(f"told {n}", BOOL) for n, constraint in enumerate(distinct, 1)}
        self._about: dict[Term, list[Term]] = {}
        for constraint in self.bits:
            for variable in t.variables(constraint):
                self._about.setdefault(variable, []).append(constraint)
        self._known: dict[Term, Term] = {}

    def known(self, fact: Term) -> Term:
        """That a consistent store entails the fact."""
        if fact not in self._known:
            self._known[fact] = _conflict(t.not_(fact), self._related(fact), self.bits)
        return self._known[fact]

    def inconsistent(self, told: Mapping[Term, Term]) -> Term:
        conflicts, seen = [told.get(FALSE, FALSE)], set()
        for constraint in self.bits:
            if constraint not in seen:
                seen.update(related := self._related(constraint))
                conflicts.append(_conflict(TRUE, related, told))
        return t.or_(*conflicts)

    def _related(self, fact: Term) -> list[Term]:
        found: dict[Term, None] = {}
        pending = t.variables(fact)
        seen = set(pending)
        for variable in pending:
            for constraint in self._about.get(variable, ()):
                if constraint not in found:
                    found[constraint] = None
                    fresh = [other for other in t.variables(constraint) if other not in seen]
                    seen.update(fresh)
                    pending += fresh
        return list(found)


def _conflict(premise: Term, constraints: list[Term], told: Mapping[Term, Term]) -> Term:
    """That what is told has no solution with the premise: it goes beyond each maximal set that has one."""
    solver = Solver()
    solver.add(premise)
    beyond_each: list[Term] = []
    while solver.check():
        if len(beyond_each) >= limits.STORE_CASES:
            raise NotFlatError(f"the constraints combine in more than {limits.STORE_CASES:,} ways")
        model = solver.model()
        inside = [constraint for constraint in constraints if model[constraint]]
        outside: list[Term] = []
        for constraint in constraints:
            if constraint not in inside:
                (inside if solver.check([*inside, constraint]) else outside).append(constraint)
        beyond_each.append(t.or_(*[told[constraint] for constraint in outside]))
        solver.add(t.or_(*outside))
    return t.and_(*beyond_each)
