"""Liveness to safety (Biere, Artho and Schuppan, "Liveness Checking as Safety Checking").

The machine guesses where a loop starts, keeps a copy of that state, and violates an invariant when it is back
there after a fair stretch. Such a violation is always a real loop. That there is none proves a formula only
if the compared values are finite.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from sabs.language.types import BOOL, Value
from sabs.machine.flat_machine import ChoiceVariable, Machine
from sabs.machine.ltl_monitors import FairMachine, monitor, monitor_all
from sabs.smt.terms import TRUE, Term, and_, default, eq, ite, not_, or_, var

_SAVES = var("loop starts", BOOL)
_SAVED = var("loop started", BOOL)


def liveness_to_safety(machine: Machine, name: str) -> Machine:
    """A machine whose one invariant, `name`, fails where a fair loop closes that violates that formula."""
    return forbid_fair_loops(monitor(machine, name), {name: TRUE})


def formulas_as_invariants(machine: Machine) -> Machine:
    """The machine with an invariant in place of each formula, beside the properties that it has."""
    if not machine.formulas:
        return machine
    return forbid_fair_loops(*monitor_all(machine))


def forbid_fair_loops(
    fair: FairMachine, invariants: Mapping[str, Term], compared: Iterable[Term] | None = None
) -> Machine:
    """Add, for each name, the invariant that no fair loop closes while its term is true.

    A loop closes when all states repeat. With `compared`, only these terms must repeat: a violation may then
    be spurious, but if they are finite, the invariant rules out fair runs of an infinite machine too.
    """
    machine = fair.machine
    looping = or_(_SAVED, _SAVES)
    added = {_SAVED: looping}
    closed = [_SAVED]
    for index, term in enumerate(machine.states if compared is None else compared):
        copy = var(f"loop copy of {term.name if term.op == 'var' else index}", term.type)
        added[copy] = ite(and_(_SAVES, not_(_SAVED)), term, copy)
        closed.append(eq(copy, term))
    for index, condition in enumerate(fair.fairness):
        seen = var(f"loop fair {index + 1}", BOOL)
        added[seen] = or_(seen, and_(looping, condition))
        closed.append(seen)
    closes = and_(*closed)
    return replace(
        machine,
        states={**machine.states, **added},
        choices=(*machine.choices, ChoiceVariable(_SAVES, not_(_SAVED))),
        initial=(*machine.initial, *(eq(v, default(v)) for v in added)),
        invariants={**machine.invariants, **{n: not_(and_(closes, t)) for n, t in invariants.items()}},
    )


def loop_start(trace: Sequence[Mapping[Term, Value]]) -> int:
    """Where the loop of a violation starts. The last instant repeats that one, and is to be dropped."""
    return next(index for index, instant in enumerate(trace) if instant[_SAVED]) - 1
