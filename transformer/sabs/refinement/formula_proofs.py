"""Proofs of a formula that use invariants, brought into the form of a proof by ranks, which needs nothing else."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sabs.engines import budgets
from sabs.engines.engine_results import Proved
from sabs.engines.liveness.k_liveness import FEW_ROUNDS, bound_on_rounds
from sabs.engines.liveness.known_invariants import assuming, proved_invariants
from sabs.engines.liveness.rank_certificates import RankProof, Region, checked_ticks
from sabs.engines.liveness.rank_search import CheckedProof, needed_facts, rank_proofs
from sabs.engines.liveness.step_graph import require_time
from sabs.machine.cone_of_influence import slice_machine
from sabs.machine.flat_machine import Machine
from sabs.machine.ltl_monitors import FairMachine, monitor
from sabs.refinement.lemma_predicates import state_invariant
from sabs.smt import terms as t
from sabs.smt.solver import Solver
from sabs.smt.terms import Term
from sabs.support.deadlines import share_of


def proof_by_ranks(
    whole: Machine, name: str, deadline: float, lemmas: Sequence[Term] = ()
) -> CheckedProof | None:
    """The `lemmas` are inductive, and read only states."""
    machine = slice_machine(whole, [name], keep=lemmas)
    fair = monitor(machine, name)
    for found in rank_proofs(assuming(machine, lemmas), name, deadline):
        if isinstance(found, CheckedProof):
            return _given(lemmas, fair, found.proof) if lemmas else needed_facts(fair, found)
    return None


def proof_with_lemmas(whole: Machine, name: str, deadline: float) -> CheckedProof | None:
    """By ranks, given the program's invariants, or else by k-liveness."""
    soon, lemmas = share_of(deadline, budgets.INVARIANT_PARTS), list[Term]()
    for invariant, proved in proved_invariants(whole, soon).items():
        lemmas += _inductive(whole, invariant, proved, share_of(deadline, budgets.INVARIANT_PARTS)) or ()
    if lemmas and (found := proof_by_ranks(whole, name, share_of(deadline, budgets.RANKING_PARTS), lemmas)):
        return found
    machine = slice_machine(whole, [name], keep=lemmas)
    fair = monitor(machine, name)
    if (counted := bound_on_rounds(fair._replace(machine=assuming(fair.machine, lemmas)), deadline)) is None:
        return None
    if (bounding := _inductive(counted.machine, FEW_ROUNDS, counted.proof, deadline)) is None:
        return None
    added = [state for state in counted.machine.states if state not in machine.states]
    regions = list(_cases([*bounding, counted.machine.invariants[FEW_ROUNDS]], added, deadline))
    counting = replace(counted.machine, assumptions=fair.machine.assumptions)
    return _given(lemmas, fair._replace(machine=counting), RankProof(regions, ()))


def _inductive(machine: Machine, name: str, proved: Proved, deadline: float) -> list[Term] | None:
    return proved.certificate and state_invariant(machine, name, proved.certificate, deadline)


def _cases(lemmas: Sequence[Term], added: Sequence[Term], deadline: float) -> Iterator[Region]:
    """What the lemmas say of the program, for each value of the monitor and of the count of rounds."""
    solver = Solver()
    solver.add(*lemmas)
    while solver.check():
        require_time(deadline)
        model = solver.model()
        there = t.evaluator({state: model[state] for state in added})
        where = t.and_(*[t.eq(state, there(state)) for state in added])
        solver.add(t.not_(where))
        yield Region(where, tuple(t.operands_of("and", *map(there, lemmas))), ())


def _given(lemmas: Sequence[Term], fair: FairMachine, proof: RankProof) -> CheckedProof | None:
    """The proof assumed the lemmas. As facts of every region they are proved with it."""
    regions = [each._replace(facts=tuple(dict.fromkeys([*each.facts, *lemmas]))) for each in proof.regions]
    proof = proof._replace(regions=regions)
    ticks = checked_ticks(fair, proof)
    return None if ticks is None else needed_facts(fair, CheckedProof(proof, ticks))
