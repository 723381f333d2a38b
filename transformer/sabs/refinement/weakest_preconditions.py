"""Predicates against a path that no run follows: what must hold earlier for its comparisons to hold."""

from __future__ import annotations

from collections.abc import Sequence

from sabs.engines import budgets
from sabs.engines.transition_system import Runs, system_of
from sabs.language.types import size_of
from sabs.machine.flat_machine import Machine
from sabs.machine.term_mapping import bottom_up
from sabs.refinement.lemma_predicates import predicates_in
from sabs.smt import terms as t
from sabs.smt.linear_forms import comparisons, is_number
from sabs.smt.solver import Model, Solver, UndecidedError
from sabs.smt.terms import Term


def preconditions(machine: Machine, path: Sequence[Term]) -> list[Term]:
    try:
        blamed = _blamed(machine, path)
        after, solver = t.Substitution(machine.states), Solver(budgets.PRECONDITION_SECONDS)
        found: dict[Term, None] = {}
        later: list[Term] = []
        for instant in reversed(range(max(blamed, default=-1) + 1)):
            with solver.scope(path[instant]):
                if not solver.check():
                    break
                atoms = _in_the_cases_of(solver.model(), [*map(after, later), *blamed.get(instant, ())])
            later = [atom for atom in predicates_in(atoms, machine) if _reads_unbounded(atom)]
            found |= dict.fromkeys(later)
    except UndecidedError:
        return []
    return list(found)


def _blamed(machine: Machine, path: Sequence[Term]) -> dict[int, list[Term]]:
    """The comparisons, by instant, without which some run would follow the path."""
    runs = Runs(system_of(machine), from_start=True, seconds=budgets.PRECONDITION_SECONDS)
    literals: dict[Term, tuple[int, Term]] = {}
    for instant, observed in enumerate(path):
        for part in t.operands_of("and", observed):
            if _reads_unbounded(part):
                literals[runs.literal(part, instant)] = (instant, part)
            else:
                runs.require(part, instant)
        # A core loses its earliest members first: cells go, and relations stay.
        if not runs.check(sorted(literals, key=lambda literal: len(t.variables(literals[literal][1])))):
            blamed: dict[int, list[Term]] = {}
            for at, part in map(literals.__getitem__, runs.minimal_core()):
                blamed.setdefault(at, []).extend(comparisons(part))
            return blamed
        runs.tick()
    return {}


def _in_the_cases_of(model: Model, atoms: Sequence[Term]) -> list[Term]:
    """The atoms with each conditional number replaced by the case that the model takes."""

    def chosen(term: Term, args: list[Term]) -> Term:
        return (
            args[1 if model[term.args[0]] else 2]
            if term.op == "ite" and is_number(term)
            else t.rebuild(term, args)
        )

    return list(map(bottom_up(chosen), atoms))


def _reads_unbounded(term: Term) -> bool:
    return any(size_of(variable.type) is None for variable in t.variables(term))
