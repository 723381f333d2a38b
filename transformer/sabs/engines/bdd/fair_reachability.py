"""The built-in checker for abstract models: reachability, and fair cycles after Emerson and Lei."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from sabs.emitters.integer_encoding import in_integers, require_finite
from sabs.engines import budgets
from sabs.engines.bdd.bdd_machine import Diagram, Diagrams
from sabs.engines.engine_results import EngineResult, Proved, Refuted, Unknown
from sabs.engines.portfolio import decide_invariants
from sabs.language.types import BOOL
from sabs.machine.cone_of_influence import extend, keep_properties, safety_conditions, slice_machine
from sabs.machine.flat_machine import Machine
from sabs.machine.lassos import lasso_of_whole
from sabs.machine.liveness_to_safety import liveness_to_safety, loop_start
from sabs.machine.ltl_monitors import monitor
from sabs.smt import terms as t
from sabs.smt.terms import FALSE
from sabs.support.deadlines import share_of
from sabs.support.diagnostics import LimitError
from sabs.support.processes import first_answer

_ENGINE = "bdd"
_NO_MEMORY = Unknown("the decision diagrams ran out of memory")
_FIRST = t.var("is first", BOOL)


def check_finite(machine: Machine, name: str, deadline: float) -> EngineResult:
    """By decision diagrams, and where they grow too large by the engines for invariants."""
    outcome = check_with_diagrams(machine, name, share_of(deadline, budgets.DIAGRAM_PARTS))
    if not isinstance(outcome, Unknown):
        return outcome
    if name not in machine.formulas:
        later = decide_invariants(keep_properties(machine, [name]), deadline, shortest=False)[name]
    else:
        later = _of_whole(machine, lasso_by_engines(slice_machine(machine, [name]), name, deadline))
    if isinstance(later, Unknown) and outcome == _NO_MEMORY:
        return replace(later, reason=f"{outcome.reason}, and then {later.reason}")
    return later


def lasso_by_engines(machine: Machine, name: str, deadline: float) -> EngineResult:
    """A violation in which the state repeats exactly. That there is none proves the formula only of finite data."""
    outcome = decide_invariants(liveness_to_safety(machine, name), deadline, shortest=False)[name]
    if isinstance(outcome, Refuted):
        return replace(outcome, trace=outcome.trace[:-1], loop=loop_start(outcome.trace))
    return outcome


def check_with_diagrams(machine: Machine, name: str, deadline: float) -> EngineResult:
    sliced = slice_machine(machine, [name])
    require_finite(sliced, "the built-in checker for LTL")

    def search() -> EngineResult:
        try:
            return _fair_cycle(sliced, name) if name in sliced.formulas else _reach(sliced, name)
        except MemoryError:
            return _NO_MEMORY

    if answer := first_answer({_ENGINE: search}, deadline):
        return _of_whole(machine, answer.item)
    return _NO_MEMORY if time.monotonic() < deadline else Unknown("the time ran out")


def holds_within(machine: Machine, name: str, most_nodes: int, most_images: int) -> bool | None:
    """Of a finite machine, in this process. None if that takes more work, whatever the time that it takes."""
    sliced, diagrams_of = (
        slice_machine(machine, [name]),
        partial(Diagrams, most_nodes=most_nodes, most_images=most_images),
    )
    try:
        if name in sliced.formulas:
            return not _fair_core(sliced, name, diagrams_of)[1].satisfiable()
        diagrams = diagrams_of(prepared := _prepared(sliced))
        bad = diagrams.states_where(t.not_(safety_conditions(prepared)[name]))
        seen = frontier = diagrams.initial
        while frontier.satisfiable() and not (frontier & bad).satisfiable():
            frontier = diagrams.after(frontier) & ~seen
            seen |= frontier
    except (MemoryError, LimitError):
        return None
    return not frontier.satisfiable()


def _of_whole(machine: Machine, outcome: EngineResult) -> EngineResult:
    if not isinstance(outcome, Refuted):
        return outcome
    if outcome.loop is None:
        return replace(outcome, trace=extend(machine, outcome.trace))
    trace, loop = lasso_of_whole(machine, outcome.trace, outcome.loop)
    return replace(outcome, trace=trace, loop=loop)


def _prepared(machine: Machine) -> Machine:
    """What `initial` says of inputs becomes an assumption about the first instant."""
    conjuncts = t.operands_of("and", *machine.initial)
    of_inputs = [each for each in conjuncts if any(v not in machine.states for v in t.variables(each))]
    if of_inputs:
        machine = replace(
            machine,
            states={**machine.states, _FIRST: FALSE},
            initial=(_FIRST, *(each for each in conjuncts if each not in of_inputs)),
            assumptions=(*machine.assumptions, t.implies(_FIRST, t.and_(*of_inputs))),
        )
    return in_integers(machine)


def _reach(source: Machine, name: str) -> EngineResult:
    machine = _prepared(source)
    diagrams, bad = Diagrams(machine), t.not_(safety_conditions(machine)[name])
    path = _path(diagrams, diagrams.initial, diagrams.states_where(bad))
    if path is None:
        return Proved(_ENGINE)
    trace = [*itertools.starmap(diagrams.step, itertools.pairwise(path)), diagrams.instant(path[-1], bad)]
    return Refuted(_ENGINE, trace, shortest=True)


def _fair_cycle(source: Machine, name: str) -> EngineResult:
    diagrams, core, goals = _fair_core(source, name, Diagrams)
    if not core.satisfiable():
        return Proved(_ENGINE)
    states, loop = _lasso(diagrams, core, goals)
    return Refuted(_ENGINE, list(itertools.starmap(diagrams.step, itertools.pairwise(states))), False, loop)


def _fair_core(
    source: Machine, name: str, diagrams_of: Callable[[Machine], Diagrams]
) -> tuple[Diagrams, Diagram, list[Diagram]]:
    """The reachable states from which a run violates the formula, and the goals that such a run meets for ever."""
    fair = monitor(source, name)
    met = {t.var(f"fair {number}", BOOL): condition for number, condition in enumerate(fair.fairness)}
    machine = replace(
        fair.machine,
        states={**fair.machine.states, **met},
        initial=(*fair.machine.initial, *map(t.not_, met)),
    )
    diagrams = diagrams_of(_prepared(machine))
    core = frontier = diagrams.initial
    while (frontier := diagrams.after(frontier) & ~core).satisfiable():
        core |= frontier
    goals, earlier = [diagrams.states_where(flag) for flag in met] or [core], None
    while core != earlier:
        earlier = core
        for goal in goals:
            reaching = frontier = core & goal
            while (frontier := diagrams.before(frontier) & core & ~reaching).satisfiable():
                reaching |= frontier
            core = reaching & diagrams.before(reaching)
    return diagrams, core, goals


def _lasso(diagrams: Diagrams, core: Diagram, goals: Sequence[Diagram]) -> tuple[list[Diagram], int]:
    """Every state of the core leads to each goal, but not every one lies on a cycle: then go further down."""
    start = diagrams.one_of(diagrams.initial & core)
    while True:
        loop = [start]
        for goal in goals:
            if not any((state & goal).satisfiable() for state in loop):
                loop += (_path(diagrams, loop[-1], goal & core, core) or [])[1:]
        if (back := _path(diagrams, diagrams.after(loop[-1]) & core, start, core)) is not None:
            prefix = _path(diagrams, diagrams.initial, start) or []
            return [*prefix[:-1], *loop, *back], len(prefix) - 1
        start = diagrams.one_of(diagrams.after(loop[-1]) & core) if len(loop) == 1 else loop[-1]


def _path(
    diagrams: Diagrams, sources: Diagram, goal: Diagram, within: Diagram | None = None
) -> list[Diagram] | None:
    """A shortest one, as single states."""
    rings, seen = [sources], sources
    while not (rings[-1] & goal).satisfiable():
        frontier = diagrams.after(rings[-1]) & ~seen
        rings.append(frontier if within is None else frontier & within)
        if not rings[-1].satisfiable():
            return None
        seen |= rings[-1]
    path = [diagrams.one_of(rings.pop() & goal)]
    while rings:
        path.append(diagrams.one_of(rings.pop() & diagrams.before(path[-1])))
    return path[::-1]
