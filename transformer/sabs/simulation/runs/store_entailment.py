"""Whether a concrete constraint store entails an abstract one. The locals of each are ∃."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sabs.smt import terms as t
from sabs.smt.solver import Solver, UndecidedError
from sabs.smt.terms import Term

_MOST_WITNESSES = 40


class StoreEntailment:
    """`meanings` gives each abstract logic variable its term over the concrete ones, and that this fits its type."""

    def __init__(self, meanings: Mapping[Term, tuple[Term, Term]]) -> None:
        self._meanings = {variable: value for variable, (value, _) in meanings.items()}
        self._fitting = {variable: fits for variable, (_, fits) in meanings.items() if fits is not t.TRUE}
        self._concrete, self._abstract = Solver(), Solver()
        self._answers: dict[tuple[tuple[Term, ...], tuple[Term, ...]], list[Term]] = {}

    def unentailed(self, concrete: tuple[Term, ...], abstract: tuple[Term, ...]) -> list[Term]:
        """Abstract constraints that together do not follow; none if all do. May raise `UndecidedError`."""
        if (concrete, abstract) not in self._answers:
            with self._concrete.scope(*concrete):
                failed = (group for group in self._groups(abstract) if not self._follows(concrete, group))
                self._answers[concrete, abstract] = next(failed, [])
        return self._answers[concrete, abstract]

    def misfit(self, concrete: tuple[Term, ...]) -> Term | None:
        """An abstract variable whose type, which is part of its store, the concrete store does not entail."""
        misfits = (v for v, fits in self._fitting.items() if self._concrete.check([*concrete, t.not_(fits)]))
        return next(misfits, None)

    def _locals(self, *constraints: Term) -> list[Term]:
        return [variable for variable in t.variables(*constraints) if variable not in self._meanings]

    def _groups(self, constraints: Sequence[Term]) -> list[list[Term]]:
        """No two share a local."""
        groups: list[list[Term]] = []
        for constraint in constraints:
            own = set(self._locals(constraint))
            joined = [group for group in groups if own and not own.isdisjoint(self._locals(*group))]
            groups = [group for group in groups if group not in joined]
            groups.append([*(each for group in joined for each in group), constraint])
        return groups

    def _follows(self, concrete: Sequence[Term], group: Sequence[Term]) -> bool:
        """Each solution of the concrete store needs values for the abstract locals; one choice serves many."""
        hidden = {each: t.var(f"abstract {each.name}", each.type) for each in self._locals(*group)}
        goal = t.Substitution({**self._meanings, **hidden})(t.and_(*group))
        read = [each for each in t.variables(*concrete, goal) if each not in hidden.values()]
        uncovered: list[Term] = []
        for _ in range(_MOST_WITNESSES):
            if not self._concrete.check(uncovered):
                return True
            model = self._concrete.model()
            fixed = [t.eq(each, t.const(model[each], each.type)) for each in read]
            with self._abstract.scope(goal, *fixed):
                if not self._abstract.check():
                    return False
                witness = {new: self._witness(old, new, read) for old, new in hidden.items()}
            uncovered.append(t.not_(t.Substitution(witness)(goal)))
        raise UndecidedError("z3 could not decide whether the concrete store entails the abstract one")

    def _witness(self, local: Term, renamed: Term, concrete: Sequence[Term]) -> Term:
        """A concrete variable if one will do, namesakes first, and else a value. The choice stands."""
        solver, stem = self._abstract, local.name.partition(".")[0]
        alike = [each for each in concrete if each.type == local.type]
        alike.sort(key=lambda each: (each.name != local.name, each.name.partition(".")[0] != stem))
        chosen = next((each for each in alike if solver.check([t.eq(renamed, each)])), None)
        if chosen is None:
            solver.check()
            chosen = t.const(solver.model()[renamed], local.type)
        solver.add(t.eq(renamed, chosen))
        return chosen
