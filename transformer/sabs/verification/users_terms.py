"""Conditions and numbers over a machine's variables, written in the user's names."""

from __future__ import annotations

from sabs.frontends.loaded_program import Loaded
from sabs.language.printing.printer import print_expression
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import renamed
from sabs.language.types import BOOL
from sabs.machine.flat_machine import Machine
from sabs.refinement.spelling import Spelling
from sabs.smt import terms as t
from sabs.smt.terms import Term
from sabs.smt.to_syntax import variable_name

# Shared parts are written out, which a large term cannot afford.
_MOST_PARTS = 2000


def users_text(loaded: Loaded, machine: Machine, term: Term) -> str:
    """A thread's counter becomes `at(L)` where a label tells its value, and an instance of a local `p.x`."""
    sizes: dict[Term, int] = {}
    for part in t.postorder([term]):
        sizes[part] = 1 + sum(sizes[arg] for arg in part.args)
    if sizes[term] > _MOST_PARTS:
        return "(too long to show)"
    places = {
        place: t.var(f"at {label}", BOOL)
        for label, at in machine.labels.items()
        for place in t.operands_of("or", at)
        if place.args
    }
    written = Spelling(loaded.program.constants)(t.Substitution(places)(term), _variable)
    return " ".join(print_expression(renamed(written, loaded.names)).split())


def _variable(variable: Term) -> s.Expr:
    return variable_name(t.var(".".join(variable.name.split(".")[:2]), variable.type))
