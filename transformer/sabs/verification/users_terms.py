"""Conditions and numbers over a machine's variables, written in the user's names."""

from __future__ import annotations

from sabs.frontends.loaded_program import Loaded
from sabs.language.printing.printer import print_expression
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import renamed
from sabs.machine.flat_machine import Machine
from sabs.machine.term_mapping import bottom_up
from sabs.refinement.spelling import Spelling
from sabs.smt import terms as t
from sabs.smt.terms import Term
from sabs.smt.to_syntax import variable_name
from sabs.verification.users_places import with_places

# Shared parts are written out, which a large term cannot afford.
_MOST_PARTS = 2000


def users_text(loaded: Loaded, machine: Machine, term: Term) -> str:
    """A thread's counter becomes `at(L)`, an instance of a local `p.x`, and a bit of a store `told(c)`."""
    named = {
        x: t.var(name, x.type) for name, x in machine.definitions.items() if x.args and name in loaded.names
    }
    term = t.Substitution(named)(term)
    sizes: dict[Term, int] = {}
    for part in t.postorder([term]):
        sizes[part] = 1 + sum(sizes[arg] for arg in part.args)
    if sizes[term] > _MOST_PARTS:
        return "(too long to show)"
    plain = bottom_up(_without_negations)(with_places(loaded.program, machine, term))
    spell = Spelling(loaded.program.constants)

    def variable(each: Term) -> s.Expr:
        if each in machine.told:
            return s.CellOf("told", spell(machine.told[each], variable))
        return _variable(each)

    text = " ".join(print_expression(renamed(spell(plain, variable), loaded.names)).split())
    return loaded.program.syntax.spellings.within(text)


def _without_negations(term: Term, operands: list[Term]) -> Term:
    """`a == b` for `(not a) == (not b)`."""
    if term.op == "eq" and all(each.op == "not" for each in operands):
        return t.eq(*map(t.not_, operands))
    return t.rebuild(term, operands)


def _variable(variable: Term) -> s.Expr:
    if variable.name.startswith("at "):
        return variable_name(variable)
    return variable_name(t.var(".".join(variable.name.split(".")[:2]), variable.type))
