"""The refinement loop."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

from sabs.abstraction.models import AbstractModel, abstract_model, model_of
from sabs.abstraction.settings import Settings
from sabs.language.checked import CheckedProgram
from sabs.machine.liveness import liveness_to_safety, loop_start
from sabs.machine.model import Machine
from sabs.machine.slicing import extend, keep_properties, property_names, slice_machine
from sabs.smt.terms import Term
from sabs.verification.engines.outcomes import Outcome, Proved, Refuted, Unknown
from sabs.verification.engines.portfolio import decide_invariants
from sabs.verification.refinement.learning import Learner
from sabs.verification.refinement.lemmas import predicates_in, state_invariant
from sabs.verification.refinement.liveness import Liveness
from sabs.verification.refinement.reference import Reference
from sabs.verification.refinement.replay import follow

# Decides one property of a finite machine by a deadline.
Checker: TypeAlias = Callable[[Machine, str, float], Outcome]

# The built-in engines do better on the concrete program, so they get only a moment for the first model.
_FIRST_LOOK_SECONDS = 2.0


class Refiner:
    """All properties share one abstraction, which only ever gets finer.

    Without an `external` checker the model is to be written out, so its formulas keep their shape. With one,
    a formula may get premises that are true of every concrete run.
    """

    def __init__(self, program: CheckedProgram, settings: Settings, external: Checker | None = None) -> None:
        self._program = program
        self._settings = settings
        self._external = external
        self.model: AbstractModel = abstract_model(program, settings)
        self.predicates: dict[Term, None] = {}
        self.learner: Learner | None = None
        self._formulas: dict[str, Term] = {}
        self._invariants: dict[str, Term] = {}
        self._inductive: set[str] = set()
        self._true: set[str] = set()

    @cached_property
    def reference(self) -> Reference:
        return Reference(self._program, self._settings)

    def decide(self, name: str, deadline: float) -> Outcome:
        """`Proved` means that `model` has the property. `Refuted` is a run of `flatten(program)`."""
        if name in self._true:
            return self._learn_until_proved(name, deadline)
        soon = _share(deadline, 3)
        outcome = self._checked(
            name, soon if self._external else min(soon, time.monotonic() + _FIRST_LOOK_SECONDS)
        )
        if isinstance(outcome, Proved):
            return outcome
        if isinstance(outcome, Refuted) and (real := follow(self.model, name, outcome, deadline)):
            return self.reference.of_original(real)
        concrete = self._analyse(name, deadline if isinstance(outcome, Refuted) else _share(deadline, 2))
        if isinstance(concrete, Refuted):
            return self.reference.of_original(concrete)
        if isinstance(concrete, Proved):
            self._true.add(name)
            self._rebuild(deadline)
            return self._learn_until_proved(name, deadline)
        if isinstance(outcome, Refuted):
            return Unknown(f"no predicates were found against a spurious counterexample: {concrete.reason}")
        again = self._checked(name, deadline)
        return again if isinstance(again, Proved) else outcome

    def _learn_until_proved(self, name: str, deadline: float) -> Outcome:
        assert self.learner is not None
        while isinstance(outcome := self._checked(name, deadline), Refuted):
            if not self.learner.learn_from(outcome.trace):
                outcome = Unknown("the predicates that were found leave a spurious counterexample")
                break
            self.model = self.learner.model(self._settings)
        if isinstance(outcome, Unknown):
            return Unknown(f"{outcome.reason}, though the built-in checker proves the property")
        return outcome

    def _checked(self, name: str, deadline: float) -> Outcome:
        if name not in property_names(self.model.machine):
            return Proved("abstraction")
        if self._external is None and name in self._inductive:
            return Proved("induction")
        if time.monotonic() >= deadline:
            return Unknown("the time ran out")
        return (self._external or check_finite)(self.model.machine, name, deadline)

    def _analyse(self, name: str, deadline: float) -> Outcome:
        """Decides the property on the concrete program, to take the atoms of its proof as predicates."""
        machine = self.reference.machine
        if name in machine.formulas:
            liveness = Liveness(machine, name, self.reference.abstraction().observed_states())
            outcome = liveness.decide(deadline)
            if isinstance(outcome, Proved) and liveness.rankings and not self._external:
                liveness = liveness.without_rankings()
                if not isinstance(outcome := liveness.decide(_share(deadline, 3)), Proved):
                    return Unknown("it holds, but by a ranking function, which only `sabs verify` can use")
            if isinstance(outcome, Proved):
                self.predicates |= dict.fromkeys(liveness.needed_predicates(outcome, _share(deadline, 3)))
                self._formulas |= {name: liveness.formula} if liveness.rankings else {}
            return outcome
        outcome = decide_invariants(
            keep_properties(machine, [name]), deadline, shortest=bool(self._external)
        )[name]
        if isinstance(outcome, Proved) and outcome.certificate is not None:
            invariant = state_invariant(machine, name, outcome.certificate, _share(deadline, 1.5))
            lemmas = outcome.certificate.lemmas if invariant is None else [invariant]
            self.predicates |= dict.fromkeys(predicates_in(lemmas, machine))
            self._invariants |= {} if invariant is None else {name: invariant}
        return outcome

    def _rebuild(self, deadline: float) -> None:
        model = model_of(self.reference.abstraction(self.predicates, self._formulas), self._settings)
        self.learner, self._inductive = Learner(model, self.reference.machine), set()
        for name, invariant in self._invariants.items():
            abstract = model.abstraction.exact(invariant) if name in property_names(model.machine) else None
            if abstract is not None and self.learner.make_inductive(abstract, name, _share(deadline, 3)):
                self._inductive.add(name)
        self.model = self.learner.model(self._settings)


def check_finite(machine: Machine, name: str, deadline: float) -> Outcome:
    """The built-in engines on a machine whose data is finite."""
    if name not in machine.formulas:
        return decide_invariants(keep_properties(machine, [name]), deadline, shortest=False)[name]
    safety = liveness_to_safety(slice_machine(machine, [name]), name)
    outcome = decide_invariants(safety, deadline, shortest=False)[name]
    if isinstance(outcome, Refuted):
        return replace(outcome, trace=extend(machine, outcome.trace[:-1]), loop=loop_start(outcome.trace))
    return outcome


def _share(deadline: float, parts: float) -> float:
    now = time.monotonic()
    return now + (deadline - now) / parts
