"""The proof of an invariant, with as few lemmas as will do."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sabs.engines.certification import is_inductive
from sabs.engines.engine_results import Certificate
from sabs.engines.lemma_minimisation import fewest_lemmas
from sabs.engines.transition_system import System, system_of
from sabs.frontends.loaded_program import Loaded
from sabs.machine.cone_of_influence import slice_machine
from sabs.machine.flat_machine import Machine
from sabs.smt.terms import Term, and_, not_
from sabs.support.deadlines import share_of
from sabs.support.diagnostics import LimitError
from sabs.support.processes import first_answer
from sabs.verification.certificates.obligations import obligations
from sabs.verification.results import Evidence
from sabs.verification.users_terms import users_text


def of_invariant(
    loaded: Loaded, machine: Machine, name: str, proof: Certificate, deadline: float, with_files: bool
) -> Evidence:
    """If time runs short, with all the lemmas that the engines had."""
    shorter = first_answer({"minimising": partial(_shortened, machine, name, proof)}, share_of(deadline, 1.2))
    if shorter is None and loaded.applications:
        raise LimitError("its proof may rest on the earlier calls of a function")
    proof = shorter.item if shorter else proof
    theirs, system = loaded.user_property(name), _system(machine, name, proof)
    lemmas = tuple(users_text(loaded, machine, lemma) for lemma in proof.lemmas)
    if not with_files:
        return Evidence(theirs, proof.k, lemmas)

    def wish(variable: Term) -> str:
        return loaded.user_name(variable.name)

    scripts = obligations(system, proof, f"{theirs} in {loaded.source.name}", wish)
    files = {f".{case}.smt2": text for case, text in scripts.items()}
    return Evidence(theirs, proof.k, lemmas, {".lemmas.txt": "".join(f"{x}\n" for x in lemmas), **files})


def _system(machine: Machine, name: str, proof: Certificate) -> System:
    return replace(system_of(slice_machine(machine, [name], keep=proof.lemmas)), formulas=proof.lemmas)


def _shortened(machine: Machine, name: str, proof: Certificate) -> Certificate | None:
    system = _system(machine, name, proof)
    for k in dict.fromkeys((1, proof.k)):
        if (lemmas := fewest_lemmas(system, proof.lemmas, k)) is not None:
            shorter = Certificate(lemmas, k)
            small = _system(machine, name, shorter)
            claimed = replace(small, bad={name: not_(and_(not_(small.any_bad), *lemmas))})
            return shorter if is_inductive(claimed, k) else None
    return None
