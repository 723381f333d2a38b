"""A question about one member of a large family, without what it says of each of the others.

"Some other thread takes this step" becomes one unknown. That allows more cases and never fewer, and the question is
then small, and the same for every member.
"""

from collections import Counter
from collections.abc import Callable, Sequence

from sabs.language.types import BOOL
from sabs.smt import terms as t
from sabs.smt.terms import Term

# Up to so many operands, the exact question is cheap enough.
_WIDEST = 16


def narrowing(roots: Sequence[Term]) -> Callable[[Term], Term]:
    """A substitution for these terms."""
    wide = [part for part in t.postorder(roots) if part.op in ("and", "or") and len(part.args) > _WIDEST]
    if not wide:
        return lambda term: term
    outside = set(t.variables(*map(t.Substitution(_unknowns(wide, "junction")), roots)))
    shorter = {}
    for number, junction in enumerate(wide):
        reads = {operand: outside.intersection(t.variables(operand)) for operand in junction.args}
        readers = Counter(variable for read in reads.values() for variable in read)
        # What most operands read, such as whose turn it is, ties none of them to the question.
        kept = [x for x, read in reads.items() if any(2 * readers[v] <= len(reads) for v in read)]
        if len(kept) < _WIDEST:
            shorter[junction] = t.CONSTRUCTORS[junction.op](*kept, t.var(f"others {number}", BOOL))
    shorten = t.Substitution(shorter)
    parts = t.postorder(map(shorten, roots))
    uses = Counter([*map(shorten, roots), *(operand for part in parts for operand in part.args)])
    # Nor does it matter which constant a variable is compared with, if that is all that is asked of it.
    lone = [
        x
        for x in parts
        if x.op == "eq" and [y.op for y in x.args] == ["var", "const"] and uses[x.args[0]] == 1
    ]
    anonymise = t.Substitution(_unknowns(lone if shorter else [], "comparison"))
    return lambda term: anonymise(shorten(term))


def _unknowns(conditions: Sequence[Term], name: str) -> dict[Term, Term]:
    return {each: t.var(f"{name} {number}", BOOL) for number, each in enumerate(conditions)}
