"""The engines' problem, and the checks that each answer must pass: of a certificate, and of a counterexample.

Both checks use the machine as it was given, so neither slicing nor any engine has to be trusted.
"""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

from sabs.engines import budgets
from sabs.engines.engine_results import Certificate, Proved, Refuted, Trace
from sabs.engines.explicit.compiled_step import Step, Values, compile_step
from sabs.engines.parts.localisation import Part, localised
from sabs.engines.processor_time import wall_seconds
from sabs.engines.shared_bounds import SharedBounds
from sabs.engines.transition_system import Runs, System, system_of
from sabs.language.checked_program import NO_FAULT
from sabs.language.types import default_value
from sabs.machine.cone_of_influence import extend, slice_machine
from sabs.machine.flat_machine import Machine
from sabs.machine.term_mapping import variables_of
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import TRUE, Term, and_, evaluator, not_, operands_of, variables

Findings: TypeAlias = dict[str, Proved | Refuted]
# An engine reports only what `check_proof` and `check_trace` return.
Engine: TypeAlias = Iterator[Findings]


class SafetyProblem:
    def __init__(self, machine: Machine) -> None:
        self.machine = replace(machine, formulas={}, fairness=(), definitions={}, labels={})
        self._whole = system_of(self.machine)
        self.names = list(self._whole.bad)
        self.bounds = SharedBounds(self.names)
        self._sliced = slice_machine(self.machine)
        self.system = system_of(self._sliced)
        self._cone = set(self.system.variables)
        # What the proofs so far have shown to hold at every instant, and the k for which that is inductive.
        self._established: dict[Term, None] = {}
        self._k = 1
        if self.system.is_nonlinear:
            from sabs.engines.linearisation import linearised

            self._sliced = linearised(self._sliced)
            self.system = system_of(self._sliced)

    def sliced(self, names: Collection[str]) -> System:
        return self.system if len(names) == len(self.names) else system_of(slice_machine(self._sliced, names))

    def check_proof(
        self,
        engine: str,
        names: Sequence[str],
        lemmas: Sequence[Term],
        k: int,
        seconds: float | None = None,
        part: Part | None = None,
    ) -> Findings:
        """Nothing, unless the lemmas and all of the properties are k-inductive together, given the earlier ones."""
        claims = {name: not_(self._whole.bad[name]) for name in names}
        given = list(operands_of("and", *self._established, *lemmas))
        if not self._is_inductive([*given, *claims.values()], k, seconds, part):
            return {}
        # Each tick already says that it has no fault.
        others = {name: claim for name, claim in claims.items() if name != NO_FAULT}
        self._established |= dict.fromkeys(operands_of("and", *given, *others.values()))
        self._k = max(self._k, k)
        found: Findings = {}
        for name in names:
            rest = [claim for other, claim in others.items() if other != name]
            found[name] = Proved(engine, Certificate(tuple(operands_of("and", *given, *rest)), self._k))
            self.bounds.close(name)
        return found

    def is_established(self, lemma: Term) -> bool:
        """Whether it was in a proof that has passed."""
        return all(each in self._established for each in operands_of("and", lemma))

    def _is_inductive(self, claims: Sequence[Term], k: int, seconds: float | None, part: Part | None) -> bool:
        # A state without its equation is free at every instant, which can only make the check harder to pass.
        whole, kept = self._whole, self._cone
        states = {state: value for state, value in whole.states.items() if state in kept}
        initial = [each for each in operands_of("and", whole.initial) if kept.issuperset(variables(each))]
        claim = and_(*[each for each in operands_of("and", *claims) if each not in self._established])
        if claim is TRUE:
            return True
        assumed = and_(whole.assumed, *self._established)
        system = System(states, and_(*initial), assumed, whole.ticks, {"claim": not_(claim)})
        if part is None:
            return is_inductive(system, k, seconds)
        # A lemma about a cut signal would say nothing of the machine.
        return kept.issuperset(variables(claim)) and is_inductive(localised(system, part), k, seconds)

    def check_trace(self, engine: str, names: Sequence[str], trace: Trace) -> Findings:
        """The trace of a slice, run again on the whole machine. Nothing, if it is no counterexample there."""
        whole, defaults = self._whole, {v: default_value(v.type) for v in variables_of(self.machine)}
        first = extend(self.machine, trace[:1])[0]
        if evaluator(first)(whole.initial) is not TRUE:
            return {}
        instants, bad = [], 0
        following: Values | None = tuple([first[variable] for variable in whole.states])
        for known in trace:
            if following is None:
                return {}
            instant = {**defaults, **known, **dict(zip(whole.states, following, strict=True))}
            result = self._step(following, tuple([instant[variable] for variable in whole.free]))
            if result is None:
                return {}
            bad, following = result
            instants.append({variable: instant[variable] for variable in defaults})
        violated = [name for bit, name in enumerate(whole.bad) if bad >> bit & 1 and name in names]
        for name in violated:
            self.bounds.note_counterexample(name, len(instants))
        return dict.fromkeys(violated, Refuted(engine, instants, shortest=False))

    @cached_property
    def _step(self) -> Step:
        return compile_step(self._whole, stops_growth=False)


def is_inductive(system: System, k: int, seconds: float | None = None) -> bool:
    """Whether k-induction shows that nothing bad is reached."""
    if seconds is None and not system.is_nonlinear:
        # z3's default arithmetic is not the one that the engines use, which makes it the better witness.
        for limit, tuned in budgets.WITNESS_TURNS[: None if system.has_reals else 1]:
            with contextlib.suppress(UndecidedError):
                return _base_and_step(system, k, wall_seconds(limit), tuned)
    return _base_and_step(system, k, seconds, tuned=seconds is None)


def _base_and_step(system: System, k: int, seconds: float | None, tuned: bool) -> bool:
    for from_start in (True, False):
        runs = Runs(system, from_start, seconds=seconds, tuned=tuned)
        for instant in range(k if from_start else k + 1):
            if instant:
                runs.require(not_(system.any_bad), instant - 1)
                runs.tick()
            if (from_start or instant == k) and runs.check([runs.literal(system.any_bad, instant)]):
                return False
    return True
