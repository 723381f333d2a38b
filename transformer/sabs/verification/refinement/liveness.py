"""LTL on unbounded data: no fair run comes back to the same abstract state.

The concrete machine runs, and only the test for a repeat is abstract, so the invariant engines do the work
(Daniel, Cimatti, Griggio, Tonetta and Mover, "Infinite-State Liveness-to-Safety via Implicit Abstraction
and Well-Founded Relations"). A loop that closes only abstractly is shown to go on for ever, or to have a
ranking, or else gets new predicates.
"""

from __future__ import annotations

import time
from collections.abc import Iterable
from dataclasses import replace

from sabs.language.types import size_of
from sabs.machine.lassos import extend_lasso
from sabs.machine.liveness import forbid_fair_loops, liveness_to_safety, loop_start
from sabs.machine.model import Machine
from sabs.machine.monitors import FairMachine, monitor
from sabs.machine.rewriting import roots_of
from sabs.machine.slicing import extend, slice_machine
from sabs.smt import terms as t
from sabs.smt.terms import TRUE, Term
from sabs.verification.engines.outcomes import Outcome, Proved, Refuted, Trace, Unknown
from sabs.verification.engines.portfolio import decide_invariants
from sabs.verification.refinement.lemmas import predicates_in, state_invariant
from sabs.verification.refinement.loops import goes_on_for_ever, step_condition
from sabs.verification.refinement.rankings import Ranking, find_ranking

# A finite variable with more values than this is compared by predicates, like an unbounded one.
_MOST_VALUES = 64
_MOST_OWN_ATOMS = 32
_LONGEST_EXTENSION = 200
_SEARCH_SECONDS = 1.0


class Liveness:
    def __init__(
        self, whole: Machine, name: str, observed: Iterable[Term], with_rankings: bool = True
    ) -> None:
        """`observed` are terms with finitely many values: what the abstract program's variables stand for."""
        self._whole = whole
        self._name = name
        self._machine = machine = slice_machine(whole, [name])
        self._with_rankings = with_rankings
        self._observed = [term for term in observed if all(v in machine.states for v in t.variables(term))]
        self._large = {v for v in machine.states if (size_of(v.type) or _MOST_VALUES + 1) > _MOST_VALUES}
        own = predicates_in(roots_of(machine), machine)
        self.predicates = [atom for atom in own if not self._large.isdisjoint(t.variables(atom))][
            :_MOST_OWN_ATOMS
        ]
        self.rankings: list[Ranking] = []
        self._may_have_lasso = True

    @property
    def formula(self) -> Term:
        """Means the same as the property, since each premise is true of every run."""
        return t.implies(
            t.and_(*[each.premise for each in self.rankings]), self._machine.formulas[self._name]
        )

    def without_rankings(self) -> Liveness:
        """A new search that unrolls bounded loops by predicates instead."""
        return Liveness(self._whole, self._name, self._observed, with_rankings=False)

    def decide(self, deadline: float) -> Outcome:
        rounds = 0
        while time.monotonic() < deadline:
            fair, compared, safety = self._reduction()
            outcome = decide_invariants(safety, deadline, shortest=False)[self._name]
            if isinstance(outcome, Proved):
                return replace(outcome, engine=self._engine(outcome.engine))
            if isinstance(outcome, Unknown):
                return Unknown(outcome.reason)
            start, trace = loop_start(outcome.trace), outcome.trace
            moved = [v for v in self._machine.states if trace[start][v] != trace[-1][v]]
            if not moved:
                return self._violation(outcome.engine, trace[:-1], start)
            steps = [step_condition(fair, instant, compared) for instant in trace[start:-1]]
            if goes_on_for_ever(fair, trace[start:-1], steps):
                return self._lasso(deadline, _SEARCH_SECONDS) or self._violation(
                    outcome.engine, trace[:-1], start
                )
            if self._with_rankings and (ranking := find_ranking(self._machine, steps, self.rankings)):
                self.rankings.append(ranking)
                continue
            rounds += 1
            if rounds.bit_count() == 1 and (lasso := self._lasso(deadline, _SEARCH_SECONDS * rounds)):
                return lasso
            self.predicates += [t.le(v, t.const(min(trace[start][v], trace[-1][v]), v.type)) for v in moved]
        return Unknown("the time ran out while loops were found that close only in the abstraction")

    def needed_predicates(self, proof: Proved, deadline: float) -> list[Term]:
        """With these, the abstract program has no fair loop either."""
        assert proof.certificate is not None
        invariant = state_invariant(self._reduction()[2], self._name, proof.certificate, deadline)
        lemmas = proof.certificate.lemmas if invariant is None else [invariant]
        return [*self.predicates, *predicates_in(lemmas, self._machine)]

    def _reduction(self) -> tuple[FairMachine, list[Term], Machine]:
        fair = monitor(replace(self._machine, formulas={self._name: self.formula}), self._name)
        small = [variable for variable in fair.machine.states if variable not in self._large]
        compared = list(dict.fromkeys([*small, *self._observed, *self.predicates]))
        return fair, compared, forbid_fair_loops(fair, {self._name: TRUE}, compared)

    def _lasso(self, deadline: float, seconds: float) -> Refuted | None:
        """A violation in which the state repeats exactly."""
        if self._may_have_lasso:
            exact = liveness_to_safety(self._machine, self._name)
            soon = min(time.monotonic() + seconds, (time.monotonic() + deadline) / 2)
            outcome = decide_invariants(exact, soon, shortest=False)[self._name]
            if isinstance(outcome, Refuted):
                return self._violation(outcome.engine, outcome.trace[:-1], loop_start(outcome.trace))
            self._may_have_lasso = not isinstance(outcome, Proved)
        return None

    def _violation(self, engine: str, trace: Trace, start: int) -> Refuted:
        """Variables that the property does not read repeat too, if a few more rounds do that."""
        whole, loop = extend_lasso(self._whole, trace, start, _LONGEST_EXTENSION) or (
            extend(self._whole, trace),
            start,
        )
        return Refuted(self._engine(engine), whole, shortest=False, loop=loop)

    def _engine(self, engine: str) -> str:
        return f"{engine} on abstract loops{' with rankings' if self.rankings else ''}"
