"""A test of the flattening, on which proofs rest: sample runs of the interpreter must be runs of the machine."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator, Sequence
from random import Random

from sabs.interpreter.guided_run import Moment, find_run
from sabs.interpreter.instants import Instant, Interpreter
from sabs.interpreter.nondeterminism import Guide
from sabs.interpreter.random_values import Sampler
from sabs.interpreter.store_selection import interpreter_for
from sabs.language.checked_program import CheckedProgram
from sabs.machine.flat_machine import Machine
from sabs.machine.initial_assignments import split_initial
from sabs.machine.ltl_monitors import temporal_terms
from sabs.machine.term_mapping import fairness_terms, roots_of, variables_of
from sabs.smt import terms as t
from sabs.smt.solver import Solver, UndecidedError
from sabs.smt.terms import FALSE, TRUE, Substitution, Term
from sabs.support.diagnostics import LimitError
from sabs.verification.counterexamples.ltl_on_lasso import holds_on_loop, observations
from sabs.verification.results import NonconformanceError

# Each instant evaluates all terms of the machine, so a large one gets fewer instants.
_TERMS = 4000
_FEWEST, _MOST = 3, 48
_LONGEST_RUN = 12
# Processor time, for programs whose instants the interpreter finds only with z3. A tick under way gets as much again.
_SECONDS = 0.5
_EFFORT = 2_000_000
# A formula is compared on stretches of these lengths, whose last instant repeats for ever.
_STRETCHES = (1, 3)


def check_conformance(program: CheckedProgram, machine: Machine, same_labels: bool = True) -> bool:
    """False if nothing could be compared: the interpreter finds no run though there may be one, or z3 gives up."""
    interpreter, random = interpreter_for(program), Random(0)
    left = min(max(_TERMS // len(t.postorder([TRUE, *roots_of(machine)])), _FEWEST), _MOST)
    confirmed, late = False, time.process_time() + _SECONDS
    guide = Guide(offer=Sampler(program, random), random=random, gives_up_at=late + _SECONDS)
    while left > 0:
        run = _MachineRun(interpreter, machine, same_labels)
        for moment in itertools.islice(_sample(interpreter, guide), min(left, _LONGEST_RUN)):
            run.follow(moment)
            if time.process_time() > late:
                break
        confirmed |= run.confirm()
        left = left - len(run.instants) if run.instants and time.process_time() <= late else 0
    return confirmed or not Solver(effort=_EFFORT).may_hold([*machine.initial, *machine.assumptions])


def _sample(interpreter: Interpreter, guide: Guide) -> Iterator[Moment | None]:
    """The instants of one run, and then None if it faults."""
    instant = None
    try:
        while (step := find_run(interpreter, [guide], instant)).moments:
            instant = step.moments[0].instant
            yield step.moments[0]
            if step.fault:
                break
    except LimitError:
        return
    if step.fault:
        yield None


class _MachineRun:
    """What the machine must meet to go through given instants. Only what these leave open is left to z3."""

    def __init__(self, interpreter: Interpreter, machine: Machine, same_labels: bool) -> None:
        self._interpreter = interpreter
        self._machine = machine
        self._same_labels = same_labels
        self._state = {v: value for v, value in split_initial(machine).values.items() if value.op == "const"}
        self._at: list[Substitution] = []
        self._demands: list[Term] = []
        self.instants: list[Instant] = []

    def follow(self, moment: Moment | None) -> None:
        machine = self._machine
        if moment is None:
            self._demands.append(self._at[-1](machine.fault))
            return
        instant = moment.instant
        if self._at:
            before = self._at[-1]
            self._demands += map(before, (t.not_(machine.fault), *machine.constraints))
            self._demands += map(before, self._fairness(moment))
            self._state = {variable: before(value) for variable, value in machine.states.items()}
        shown = self._shown(instant)
        self._demands += [t.eq(self._state[v], value) for v, value in shown.items() if v in self._state]
        fresh = {v: t.var(f"{v.name} at {len(self._at)}", v.type) for v in variables_of(machine)}
        now = Substitution(fresh | self._state | shown)
        self._demands += map(now, (*(() if self._at else machine.initial), *machine.assumptions))
        if not instant.initial_fault:
            self._demands += map(now, self._judgements(instant))
        self._at.append(now)
        self.instants.append(instant)

    def confirm(self) -> bool:
        demanded = t.and_(*self._demands, *self._formulas())
        try:
            if demanded is TRUE or (demanded is not FALSE and Solver(effort=_EFFORT).check([demanded])):
                return bool(self.instants)
        except UndecidedError:
            return False
        raise NonconformanceError("the flat machine lacks a run of the interpreter")

    def _shown(self, instant: Instant) -> dict[Term, Term]:
        """A store has no values, and after a faulty start the machine's mean nothing."""
        program = self._interpreter.program
        if program.constraint_store or instant.initial_fault:
            return {}
        declared = (*program.variables.values(), *program.inputs.values())
        return {
            t.var(each.name, each.type): t.const(value, each.type)
            for each, value in zip(declared, instant.store, strict=True)
        }

    def _fairness(self, moment: Moment) -> list[Term]:
        """A machine that has been left without formulas may have dropped its fairness, but none may add any."""
        terms, values = fairness_terms(self._machine), [value for item in moment.fairness for value in item]
        if terms and len(terms) != len(values):
            return [FALSE]
        return [t.eq(term, t.const(value)) for term, value in zip(terms, values, strict=False)]

    def _judgements(self, instant: Instant) -> Iterator[Term]:
        machine, violated = self._machine, self._interpreter.violated(instant)
        for name, invariant in machine.invariants.items():
            yield t.eq(invariant, t.const(name not in violated))
        if self._same_labels:
            here = self._interpreter.labels(instant)
            for label in dict.fromkeys([*here, *machine.labels]):
                yield t.eq(machine.labels.get(label, FALSE), t.const(label in here))

    def _formulas(self) -> Iterator[Term]:
        # The parts of a formula may have no value at an instant that faults.
        sound = [each for each in self.instants if not self._interpreter.fault_at(each)]
        for name, formula in self._machine.formulas.items():
            seen = observations(self._interpreter, name, sound)
            for start, length in itertools.product(range(len(seen)), _STRETCHES):
                stretch = seen[start : start + length]
                holds = holds_on_loop(self._interpreter.formula(name), stretch, len(stretch) - 1)
                yield t.eq(_on_stretch(formula, self._at[start : start + len(stretch)]), t.const(holds))


def _on_stretch(formula: Term, instants: Sequence[Substitution]) -> Term:
    """The formula's value on the run that stays at the last of the instants for ever."""
    temporal = temporal_terms(formula)
    later: dict[Term, Term] = {}
    for at in reversed(instants):
        now: dict[Term, Term] = {}
        for term in t.postorder((formula,)):
            args = [now[arg] for arg in term.args]
            if term not in temporal:
                now[term] = at(term)
            elif term.op not in t.TEMPORAL:
                now[term] = t.rebuild(term, args)
            elif not later:
                now[term] = args[-1]
            else:
                now[term] = {
                    "next": later[term.args[0]],
                    "always": t.and_(args[0], later[term]),
                    "eventually": t.or_(args[0], later[term]),
                    "until": t.or_(args[-1], t.and_(args[0], later[term])),
                }[term.op]
        later = now
    return later[formula]
