"""What happens within a bound (Claessen and Sörensson, "A Liveness Checking Algorithm that Counts").

If no run meets all fairness conditions more than k times, none is fair. That is an invariant, for the engines.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from sabs.engines.engine_results import Proved, Refuted
from sabs.engines.portfolio import decide_invariants
from sabs.language.types import BOOL, NAT
from sabs.machine.flat_machine import Machine
from sabs.machine.ltl_monitors import FairMachine
from sabs.smt import terms as t

FEW_ROUNDS = "few rounds"
_COUNT = t.var("fair rounds", NAT)
_BOUNDS = (2, 6, 12, 24, 48, 96, 192)


class Counted(NamedTuple):
    """The `machine` counts the fair rounds. The proof is of its invariant `FEW_ROUNDS`."""

    bound: int
    machine: Machine
    proof: Proved


def bound_on_rounds(fair: FairMachine, deadline: float) -> Counted | None:
    for bound in _BOUNDS:
        machine = _counting(fair, bound)
        outcome = decide_invariants(machine, deadline, cores=1, shortest=False)[FEW_ROUNDS]
        if not isinstance(outcome, Refuted):
            return Counted(bound, machine, outcome) if isinstance(outcome, Proved) else None
    return None


def _counting(fair: FairMachine, bound: int) -> Machine:
    met = {t.var(f"round meets {n}", BOOL): each for n, each in enumerate(fair.fairness)}
    is_full = t.and_(*[t.or_(flag, each) for flag, each in met.items()])
    added = {flag: t.and_(t.not_(is_full), t.or_(flag, each)) for flag, each in met.items()}
    added[_COUNT] = t.ite(is_full, t.add(_COUNT, t.const(1)), _COUNT)
    machine = fair.machine
    return replace(
        machine,
        states={**machine.states, **added},
        initial=(*machine.initial, *[t.eq(each, t.default(each)) for each in added]),
        invariants={FEW_ROUNDS: t.le(_COUNT, t.const(bound))},
    )
