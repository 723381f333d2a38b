"""`transform --refine` of a program with threads: guesses first, and then what a proof of the flat program uses."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from sabs.abstraction.domains.cells import cuts_of
from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.settings import Settings
from sabs.abstraction.tables.columns import is_narrow
from sabs.engines import budgets
from sabs.engines.engine_results import EngineResult, Proved
from sabs.language.checked_program import CheckedProgram
from sabs.refinement.cegar import Refiner
from sabs.refinement.search.guesses import Guesses
from sabs.refinement.search.plan_search import PlanSearch
from sabs.refinement.search.plans import Plan, Predicate, Rank, cuts_at, joined
from sabs.refinement.search.trials import Trial
from sabs.smt import terms as t
from sabs.smt.linear_forms import comparisons, difference, is_comparison
from sabs.smt.terms import Term
from sabs.support.deadlines import share_of


class WithThreads(NamedTuple):
    best: Trial
    # `Proved` means that `best` has the property.
    outcomes: dict[str, EngineResult]


class NeedsFlatteningError(Exception):
    """Says why."""


def refine_threads(
    search: PlanSearch, program: CheckedProgram, settings: Settings, deadline: float
) -> WithThreads:
    if (guesses := search.guesses) is None:
        raise NeedsFlatteningError("the program is too large to search for observers")
    search.guess(_until(share_of(deadline, budgets.GUESSING_PARTS)))
    outcomes: dict[str, EngineResult] = {}
    while pending := [name for name in search.unproved if name not in outcomes]:
        name, refiner = pending[0], Refiner(program, settings)
        soon = share_of(deadline, min(len(pending), budgets.EXPORT_PARTS) + 1)
        outcomes[name] = refiner.decide(name, soon)
        if isinstance(outcomes[name], Proved):
            proof, may_go_on = (
                _Proof(refiner, search.dataflow),
                _until(share_of(deadline, budgets.GUESSING_PARTS)),
            )
            for plan in proof.plans(guesses, search.plan or ()):
                if name in search.unproved and may_go_on():
                    search.offer(plan)
            if name in search.unproved:
                raise NeedsFlatteningError(f"the proof of `{name}` {proof.obstacle()}")
    search.shorten(_until(share_of(deadline, budgets.SHORTENING_PARTS)))
    held = Proved("abstraction")
    return WithThreads(search.best, {x: outcomes[x] if x in search.unproved else held for x in search.names})


def _until(deadline: float) -> Callable[[], bool]:
    return lambda: time.monotonic() < deadline


class _Proof:
    """What a refinement of the flat program has found, in the names of the program with threads."""

    def __init__(self, refiner: Refiner, dataflow: Dataflow) -> None:
        self._dataflow, self._reference = dataflow, refiner.reference
        self._variables = {each.name: each for each in (*dataflow.globals.values(), *dataflow.locals)}
        self._wanted = [each for each in refiner.predicates if not all(map(is_narrow, t.variables(each)))]
        self._atoms = self._named(self._wanted)
        self._ranks = [Rank(each) for each in self._named(list(refiner.ranks))]
        lemmas = [lemma for some in refiner.lemmas.values() for lemma in some or ()]
        self._clauses = self._named([each for each in map(_on_data, lemmas) if len(comparisons(each)) > 1])

    def plans(self, guesses: Guesses, so_far: Plan) -> Iterator[Plan]:
        """Cells make the shortest tables, and predicates the most exact."""
        thresholds, ranks = guesses.thresholds, [*guesses.ranks, *self._ranks]
        linear = [
            cuts_of(x.op, difference(x), self._dataflow.position) for x in self._atoms if is_comparison(x)
        ]
        cuts = guesses.compared + thresholds.on_machine(x for each in linear for x in cuts_at(*each))
        for ticks in range(3):
            yield joined(guesses.plan_for(thresholds.earlier(cuts, ticks)), ranks)
        base = joined(guesses.plan_for(guesses.compared, guesses.plain), so_far, ranks)
        yield joined(base, map(Predicate, self._atoms))
        yield joined(base, map(Predicate, (*self._atoms, *self._clauses)))

    def obstacle(self) -> str:
        dataflow = self._dataflow
        if len(self._atoms) < len(self._wanted):
            return "relates locals that no one scope has"
        read = t.variables(*self._atoms)
        for tell in dataflow.tells:
            for target in tell.writes:
                if len(set(dataflow.references.get(target, ()))) > 1 and dataflow.may_be(target, read):
                    line = f" on line {tell.action.span.line}" if tell.action.span else ""
                    return f"must know which variable the tell{line} writes, and `takes` does not tell"
        if any(v in dataflow.locals for rank in self._ranks for v in t.variables(rank.rank)):
            return "ranks a local, and `takes` does not tell when that is made"
        return "needs more than observers were found to keep"

    def _named(self, terms: list[Term]) -> list[Term]:
        found = []
        for term in filter(self._reference.can_be_asked_for, terms):
            names = {
                v: self._variables.get(self._reference.users_name(v.name) or "") for v in t.variables(term)
            }
            own = {
                v: each for v, each in names.items() if each is not None and self._dataflow.is_stored(each)
            }
            if len(own) == len(names) and self._dataflow.share_a_scope(list(own.values())):
                found.append(t.Substitution(own)(term))
        return found


def _on_data(lemma: Term) -> Term:
    """The cases of a clause that are not about finite variables alone."""
    if lemma.op == "not" and lemma.args[0].op == "and":
        lemma = t.or_(*map(t.not_, t.operands_of("and", lemma.args[0])))
    return t.or_(*[each for each in t.operands_of("or", lemma) if not all(map(is_narrow, t.variables(each)))])
