"""A program's own invariants, as lemmas for its formulas."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from sabs.engines.certification import SafetyProblem
from sabs.engines.engine_results import Proved
from sabs.engines.portfolio import decide_invariants
from sabs.engines.proof_schedule import Prover
from sabs.machine.cone_of_influence import keep_properties
from sabs.machine.flat_machine import Machine
from sabs.smt.terms import Term


def proved_invariants(machine: Machine, deadline: float) -> dict[str, Proved]:
    """Some may be false, or too hard."""
    if not machine.invariants:
        return {}
    outcomes = decide_invariants(keep_properties(machine, machine.invariants), deadline, 1, shortest=False)
    return {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Proved)}


def proved_for_families(machine: Machine) -> dict[str, Proved]:
    """In this process, and only by the lemmas that are guessed for the members of a family."""
    findings = Prover(SafetyProblem(keep_properties(machine, machine.invariants))).by_families()
    return {name: each for found in findings for name, each in found.items() if isinstance(each, Proved)}


def assuming(machine: Machine, lemmas: Iterable[Term]) -> Machine:
    """To assume what holds at every instant loses no run."""
    return replace(machine, assumptions=(*machine.assumptions, *lemmas))
