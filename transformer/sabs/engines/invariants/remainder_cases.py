"""Invariants by cases on the remainders that a system takes of its states, as the indices of a ring buffer are.

In each case the equations between the numbers are linear, though no one equation holds in all of them.
"""

from __future__ import annotations

import math
import time

from sabs.engines.liveness.polyhedra import ONE, form_of, opposite, row
from sabs.engines.liveness.region_graph import Cells, Place, RegionGraph, Templates
from sabs.engines.liveness.step_graph import StepGraph
from sabs.engines.processor_time import wall_seconds
from sabs.engines.transition_system import System
from sabs.language.types import IntType
from sabs.machine.flat_machine import Machine
from sabs.machine.ltl_monitors import FairMachine
from sabs.smt import terms as t
from sabs.smt.linear_forms import comparisons
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import Term

_MOST_CASES, _MOST_CUTS, _MOST_TERMS = 64, 2, 1000


def lemmas_by_remainders(system: System, seconds: float) -> list[Term] | None:
    """Inductive as long as the properties hold. None if the system takes no remainders, or too many."""
    remainders = {
        term: t.var(f"remainder {n}", IntType(0, abs(term.args[1].value) - 1))
        for n, term in enumerate(system.terms)
        if term.op == "mod" and term.args[0] in system.states and term.args[1].op == "const"
    }
    cases = math.prod(abs(term.args[1].value) for term in remainders)
    if not 1 < cases <= _MOST_CASES or len(system.terms) > _MOST_TERMS:
        return None
    named, after = t.Substitution(remainders), t.Substitution(system.states)
    states = {**system.states, **{variable: after(term) for term, variable in remainders.items()}}
    machine = Machine(
        {state: named(value) for state, value in states.items()},
        initial=(system.initial,),
        assumptions=(named(system.assumed), *[t.eq(variable, term) for term, variable in remainders.items()]),
        constraints=(named(system.ticks), named(t.not_(system.any_bad))),
    )
    deadline = time.monotonic() + wall_seconds(seconds)
    try:
        graph = StepGraph(FairMachine(machine), deadline)
        facts = RegionGraph(graph, _cells(graph, system.any_bad), Templates(graph), deadline).facts
    except UndecidedError:
        return None
    back = t.Substitution({variable: term for term, variable in remainders.items()})
    places = {region: back(t.and_(graph.condition(region.control), *region.place.cell)) for region in facts}
    return [t.or_(*places.values()), *[t.implies(places[x], t.and_(*own)) for x, own in facts.items()]]


def _cells(graph: StepGraph, bad: Term) -> Cells:
    """Cut by the orders that the properties ask about."""
    cells, places = Cells(graph, graph.control), [Place(control) for control in graph.live]
    orders = [
        row(form_of(t.sub(*x.args)), "lt" if x.op == "lt" else "le") for x in comparisons(bad) if x.op != "eq"
    ]
    for side in [x for x in orders if all(key is ONE or key in graph.numbers for key in x.form)][:_MOST_CUTS]:
        places = [part for place in places for part in cells.cut(place, (side, opposite(side)))]
    return cells
