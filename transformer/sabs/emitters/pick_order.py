"""The order in which a search picks inputs, and the parts of conditions that it can test early."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sabs.smt.terms import FALSE, TRUE, Term, not_, or_, postorder


def conjuncts(conditions: Iterable[Term]) -> list[Term]:
    """Conditions that together say the same. What an implication concludes is split too."""
    found: dict[Term, None] = {}
    opened: set[Term] = set()
    pending = [(FALSE, condition) for condition in reversed(list(conditions))]
    while pending:
        excuse, term = pending.pop()
        op, parts = _junction(term)
        # Opening a shared term only once keeps the result linear.
        if op == "and" and term not in opened:
            opened.add(term)
            pending += [(excuse, part) for part in reversed(parts)]
        elif op == "or" and _junction(parts[-1])[0] == "and" and parts[-1] not in opened:
            pending.append((or_(excuse, *parts[:-1]), parts[-1]))
        else:
            found[or_(excuse, term)] = None
    return [term for term in found if term is not TRUE]


def _junction(term: Term) -> tuple[str, Sequence[Term]]:
    if term.op == "not" and term.args[0].op in ("and", "or"):
        return "or" if term.args[0].op == "and" else "and", [not_(arg) for arg in term.args[0].args]
    return term.op, term.args


def order_inputs(
    inputs: Sequence[Term], early: Sequence[Term], assumptions: Sequence[Term], results: Sequence[Term]
) -> list[Term]:
    """The inputs as the results need them, so that a condition is known before what it selects.

    An assumption is taken to tie the last of its inputs, as declared, to the others, which so come before it.
    """
    bits = {variable: 1 << index for index, variable in enumerate(inputs)}
    reads: dict[Term, int] = {}
    for term in postorder(assumptions):
        reads[term] = bits.get(term, 0)
        for arg in term.args:
            reads[term] |= reads[arg]
    tied_to = [0] * len(inputs)
    for mask in filter(None, (reads[assumption] for assumption in assumptions)):
        tied_to[mask.bit_length() - 1] |= mask

    order: list[Term] = []
    placed = 0
    wishes = [*early, *(term for term in postorder(results) if term in bits), *inputs]
    pending = [bits[variable].bit_length() - 1 for variable in reversed(wishes)]
    while pending:
        index = pending[-1]
        missing = tied_to[index] & ~placed & ~(1 << index)
        if missing:
            pending.append((missing & -missing).bit_length() - 1)
        elif not placed >> pending.pop() & 1:
            placed |= 1 << index
            order.append(inputs[index])
    return order
