"""An inductive invariant over states alone, whose atoms are the predicates that a proof needs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

from sabs.abstraction.abstract_model import AbstractModel
from sabs.engines.engine_results import Certificate
from sabs.engines.lemma_minimisation import inductive_lemmas
from sabs.language.types import BOOL
from sabs.machine.cone_of_influence import safety_conditions, slice_machine
from sabs.machine.flat_machine import Machine
from sabs.smt import terms as t
from sabs.smt.linear_forms import comparisons, normal_atom
from sabs.smt.terms import FALSE, TRUE, Term
from sabs.support.graphs import reachable

_HELD = t.var("property held", BOOL)


def state_invariant(
    machine: Machine, name: str, certificate: Certificate, deadline: float
) -> list[Term] | None:
    """Its lemmas hold at the start, every tick keeps them, and with any inputs they imply the property."""
    lemmas = inductive_lemmas(delayed(slice_machine(machine, [name]), name), name, certificate, deadline)
    return None if lemmas is None else without_flag(lemmas)


def without_flag(lemmas: Iterable[Term]) -> list[Term]:
    """Lemmas about a `delayed` machine whose property holds, as lemmas about the machine itself."""
    return t.operands_of("and", *map(t.Substitution({_HELD: TRUE}), lemmas))


def predicates_in(conditions: Iterable[Term], machine: Machine) -> list[Term]:
    atoms = [normal_atom(atom) for atom in comparisons(*conditions)]
    positive = dict.fromkeys(atom.args[0] if atom.op == "not" else atom for atom in atoms)
    return [atom for atom in positive if atom.args and all(v in machine.states for v in t.variables(atom))]


def told_by(model: AbstractModel, concrete: Machine) -> list[Term]:
    """The comparisons that the model's state decides."""
    meanings = model.abstraction.meanings
    return predicates_in([meanings[v] for v in model.machine.states if v in meanings], concrete)


def atoms_of(conditions: Iterable[Term], is_whole: Callable[[Term], bool] = lambda _: False) -> list[Term]:
    """The conditions of which these are Boolean combinations."""

    def parts(term: Term) -> tuple[Term, ...]:
        is_connective = term.op in ("not", "and", "or", "ite", "eq") and term.args[-1].type is BOOL
        return term.args if term.op == "not" or (is_connective and not is_whole(term)) else ()

    return [term for term in reachable(list(conditions), parts) if term.op != "const" and not parts(term)]


def delayed(machine: Machine, name: str) -> Machine:
    """The property reads inputs, so it says nothing of states. A flag for the last instant's verdict does."""
    holds = safety_conditions(machine).get(name, TRUE)
    ticks = t.and_(t.not_(machine.fault), *machine.constraints)
    return replace(
        machine,
        states={**{v: t.ite(ticks, value, v) for v, value in machine.states.items()}, _HELD: holds},
        initial=(*machine.initial, _HELD),
        assumptions=(),
        constraints=(*machine.assumptions, t.implies(holds, ticks)),
        fault=FALSE,
        invariants={name: _HELD},
        checks_faults=False,
    )
