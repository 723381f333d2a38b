"""A warning for a program that has no run, no infinite one, or no fair one. It is given only with a proof."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from sabs.engines.engine_results import Proved
from sabs.engines.transition_system import Runs, System, system_of
from sabs.language.checked_program import CheckedProgram
from sabs.language.checks.checker import check
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.types import size_of
from sabs.machine.cone_of_influence import slice_machine
from sabs.machine.flat_machine import Machine
from sabs.machine.initial_assignments import split_initial
from sabs.machine.term_mapping import variables_of
from sabs.smt import terms as t
from sabs.smt.solver import Solver, UndecidedError
from sabs.support.diagnostics import Diagnostic, SabsError
from sabs.support.processes import first_answer
from sabs.verification.verify_request import BUILTIN

_CHECK_SECONDS = 2.0
# Seconds of processor time. A formula that holds for want of runs is worth more of them.
_SECONDS = 0.3
_SECONDS_FOR_FORMULAS = 2.0
# By the clock.
_SECONDS_FOR_FAIRNESS = 5.0
_SECONDS_FOR_RECURRENCE = 0.5
# So far the search goes even if its time is spent.
_LEAST_INSTANTS = 8


def may_lack_runs(machine: Machine) -> bool:
    """A fault matters only to formulas: otherwise `no_fault` says all."""
    if machine.assumptions or machine.constraints or (machine.formulas and machine.fault is not t.FALSE):
        return True
    return bool(machine.fairness or split_initial(machine).conditions)


def vacuity_warnings(program: CheckedProgram, machine: Machine, deadline: float) -> Iterator[Diagnostic]:
    warnings = list(_lack_of_runs(program, machine, deadline))
    if machine.fairness and not warnings:
        soon = min(deadline, time.monotonic() + _SECONDS_FOR_FAIRNESS)
        answer = first_answer(
            {"a search for a fair run": lambda: _none_is_fair(program, machine, soon)}, soon
        )
        warnings += [no_fair_run(program)] if answer and answer.item else []
    yield from warnings


def no_fair_run(program: CheckedProgram) -> Diagnostic:
    return Diagnostic(
        "no run is fair, so every ltl property holds vacuously",
        program.fairness[0].span if len(program.fairness) == 1 else None,
        "no infinite run meets all `fair` items at once",
    )


def _none_is_fair(program: CheckedProgram, machine: Machine, deadline: float) -> bool:
    """Then even the formula `false` holds."""
    from sabs.engines.bdd.fair_reachability import check_with_diagrams

    name = Namer(program.properties).fresh("unfair")
    machine = slice_machine(replace(machine, formulas={name: t.FALSE}), [name])
    if all(size_of(variable.type) for variable in variables_of(machine)):
        return isinstance(check_with_diagrams(machine, name, deadline), Proved)

    from sabs.abstraction.settings import Settings
    from sabs.verification.by_abstraction import decide_by_abstraction

    items = (*program.syntax.items, s.Property("ltl", name, s.Constant(False)))
    try:
        decided = decide_by_abstraction(
            check(replace(program.syntax, items=items)), name, BUILTIN, Settings(), deadline
        )
    except SabsError:
        return False
    return isinstance(decided.outcome, Proved)


def _lack_of_runs(program: CheckedProgram, machine: Machine, deadline: float) -> Iterator[Diagnostic]:
    if machine.formulas and _has_endless_run(machine, deadline):
        return
    budget = time.process_time() + (_SECONDS_FOR_FORMULAS if machine.formulas else _SECONDS)

    def is_late(instants: int) -> bool:
        return time.monotonic() > deadline or (instants > _LEAST_INSTANTS and time.process_time() > budget)

    try:
        longest = _longest_run(system_of(slice_machine(machine, [])), is_late)
    except UndecidedError:
        return
    conditions = (*program.assumptions, *program.inits)
    span = conditions[0].span if len(conditions) == 1 and not machine.constraints else None
    causes = ["assumptions"] * bool(machine.assumptions) + ["`where` conditions"] * bool(machine.constraints)
    if longest == 0:
        message = "the assumptions and initial conditions leave no run, so every property holds vacuously"
        yield Diagnostic(message, span, "look for conditions that contradict each other at instant 0")
    elif longest is not None and (causes or machine.formulas):
        causes += ["faults"] * (machine.fault is not t.FALSE)
        message = f"the {' or '.join(causes)} leave no infinite run: none goes beyond instant {longest - 1}"
        if machine.formulas:
            message += ", so every ltl property holds vacuously"
        yield Diagnostic(message, span if machine.assumptions else None, "`sabs run` shows where a run ends")


def _has_endless_run(machine: Machine, deadline: float) -> bool:
    """One that violates `false`. It need not repeat a state, as `_longest_run` would want."""
    from sabs.engines.liveness.lasso_search import refute

    endless = replace(machine, formulas={"is endless": t.FALSE}, fairness=())
    soon = min(deadline, time.monotonic() + _SECONDS_FOR_RECURRENCE)
    search = {"a search for an endless run": lambda: refute(endless, "is endless", soon) and True}
    return first_answer(search, soon) is not None


def _longest_run(system: System, is_late: Callable[[int], bool]) -> int | None:
    """No run has more instants. None if some run is infinite, or time is up."""
    runs = Runs(system, from_start=True, seconds=_CHECK_SECONDS)
    reached = 0
    while runs.check():
        if _goes_on(system, runs):
            return None
        reached = runs.last + 1
        for _ in range(reached):
            if is_late(runs.last + 2):
                return None
            runs.tick()
    bound, runs = runs.last, Runs(system, from_start=True, seconds=_CHECK_SECONDS)
    while runs.last < reached or runs.check():
        if is_late(runs.last):
            return bound
        runs.tick()
    return runs.last


def _goes_on(system: System, runs: Runs) -> bool:
    """Whether the run just found repeats a state, or its last inputs and choices can be kept for ever."""
    states = list(map(tuple, runs.values(list(system.states), range(runs.last + 1))))
    if len(set(states)) < len(states):
        return True
    if runs.last > _LEAST_INSTANTS:
        return False
    last = runs.values(system.free, [max(runs.last - 1, 0)])[0]
    keep = t.Substitution(
        {each: t.const(value, each.type) for each, value in zip(system.free, last, strict=True)}
    )
    assumed = keep(system.assumed)
    step = t.Substitution({state: keep(term) for state, term in system.states.items()})
    solver = Solver(seconds=_CHECK_SECONDS)
    solver.add(assumed, t.not_(t.and_(keep(system.ticks), step(assumed))))
    return not solver.may_hold()
