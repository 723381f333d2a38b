"""Conditions and numbers over a machine's variables, written in the user's names."""

from __future__ import annotations

from sabs.frontends.loaded_program import Loaded
from sabs.language.printing.printer import print_expression
from sabs.language.syntax import tree as s
from sabs.machine.flat_machine import Machine
from sabs.smt import terms as t
from sabs.smt.linear_forms import is_number
from sabs.smt.terms import Term
from sabs.smt.to_syntax import Raising

# Shared parts are written out, which a large term cannot afford.
_MOST_PARTS = 2000


def users_text(loaded: Loaded, machine: Machine, term: Term) -> str:
    """A thread's counter becomes `at(L)` where a label tells its value, and an instance of a local `p.x`."""
    sizes: dict[Term, int] = {}
    for part in t.postorder([term]):
        sizes[part] = 1 + sum(sizes[arg] for arg in part.args)
    if sizes[term] > _MOST_PARTS:
        return "(too long to show)"
    names = {
        place: f"at({label})"
        for label, at in machine.labels.items()
        for place in t.operands_of("or", at)
        if place.args
    }
    names |= {
        part: loaded.user_name(part.value)
        for part in sizes
        if part.op == "const" and isinstance(part.value, str) and not is_number(part)
    }

    def variable(each: Term) -> s.Expr:
        return s.Name(loaded.user_name(".".join(each.name.split(".")[:2])))

    return " ".join(print_expression(Raising(names, variable)(term)).split())
