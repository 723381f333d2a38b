"""Comparisons of one variable with constants that its cells cannot tell apart.

Generated programs test one variable against thousands of constants. All that lie well inside the same
stretch between two bounds of cells have the same facts.
"""

from bisect import bisect_left
from collections.abc import Hashable
from fractions import Fraction

from sabs.language.types import IntType
from sabs.smt import terms as t
from sabs.smt.linear_forms import is_comparison
from sabs.smt.terms import Term

# From this far off a bound, a constant has values of its stretch on both sides.
_MARGIN = 2


class Thresholds:
    def __init__(self) -> None:
        self._bounds: dict[tuple[Term, Term], list[int | Fraction] | None] = {}

    def kind(self, atom: Term, meaning: Term) -> Hashable | None:
        """Equal for atoms of which the values of `meaning` tell the same; None for one that stands alone."""
        if (parts := _variable_and_constant(atom)) is None:
            return None
        variable, constant = parts
        if (variable, meaning) not in self._bounds:
            self._bounds[variable, meaning] = _bounds(variable, meaning)
        if (bounds := self._bounds[variable, meaning]) is None:
            return None
        stretch = bisect_left(bounds, constant.value - _MARGIN)
        if stretch < len(bounds) and bounds[stretch] <= constant.value + _MARGIN:
            return None
        return atom.op, atom.args.index(variable), variable, meaning, stretch


def _bounds(variable: Term, meaning: Term) -> list[int | Fraction] | None:
    """Where the meaning can change, if all that it does with the variable is compare it with constants."""
    type_ = variable.type
    found: list[int | Fraction | None] = [type_.low, type_.high] if isinstance(type_, IntType) else []
    if t.variables(meaning) != [variable] or meaning is variable:
        return None
    for term in t.postorder([meaning]):
        if variable in term.args:
            if (parts := _variable_and_constant(term)) is None:
                return None
            found.append(parts[1].value)
    return sorted(bound for bound in found if bound is not None)


def _variable_and_constant(atom: Term) -> tuple[Term, Term] | None:
    if is_comparison(atom):
        for variable, constant in (atom.args, atom.args[::-1]):
            if variable.op == "var" and constant.op == "const":
                return variable, constant
    return None
