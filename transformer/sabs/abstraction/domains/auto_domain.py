"""The `auto` domain: cells and predicates from the program's own comparisons and constants."""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from sabs.abstraction.domains.cells import Cut, Domain, around, intervals, product, remainders, whole_cuts
from sabs.abstraction.domains.dataflow import Dataflow
from sabs.language.types import REAL, Type
from sabs.smt import terms as t
from sabs.smt.linear_forms import Sum, difference, is_comparison, is_number, normal_atom, sum_of
from sabs.smt.terms import Term

_MOST_CUTS = 12
# For variables that only ever receive constants and each other, such as modes.
_MOST_MODE_CUTS = 64
_LARGEST_MODULUS = 8


class AutoDomain:
    """Variables that are copied into each other form a family, and share their cells."""

    def __init__(self, dataflow: Dataflow) -> None:
        self._dataflow = dataflow
        self._heads: dict[Term, Term] = {}
        flows = {x: values for x, values in dataflow.flows.items() if x in dataflow.relevant}
        leaves = {variable: _leaves(values) for variable, values in flows.items() if is_number(variable)}
        for variable, received in leaves.items():
            for leaf in received:
                if leaf.op == "var":
                    self._heads[self.family(leaf)] = self.family(variable)
        self._cuts: dict[Term, list[Cut]] = defaultdict(lambda: around([0]))
        self._moduli: dict[Term, int] = defaultdict(lambda: 1)
        self._computed: set[Term] = set()
        written = [value for values in reversed(flows.values()) for value in values]
        for term in t.postorder([*dataflow.conditions, *written]):
            if is_comparison(term):
                self._note_comparison(term.op, difference(term))
            elif term.op == "mod" and term.args[1].op == "const":
                self._note_modulus(term)
        for variable, received in leaves.items():
            family = self.family(variable)
            self._cuts[family] += around(leaf.value for leaf in received if leaf.op == "const")
            if any(leaf.args for leaf in received):
                self._computed.add(family)

    def family(self, variable: Term) -> Term:
        head = variable
        while (above := self._heads.get(head, head)) is not head:
            head = above
        while variable is not head:
            self._heads[variable], variable = head, self._heads[variable]
        return head

    def domain(self, variable: Term, type_: Type) -> Domain:
        family = self.family(variable)
        cuts = self._cuts[family] if type_ == REAL else whole_cuts(self._cuts[family])
        most = _MOST_CUTS if family in self._computed else _MOST_MODE_CUTS
        cells = intervals(list(dict.fromkeys(cuts))[:most], type_)
        return cells if type_ == REAL else product(cells, remainders(self._moduli[family], type_))

    def relations(self) -> list[Term]:
        """The comparisons between variables in conditions, and in the definitions that these read."""
        found: dict[Term, None] = {}
        seen: set[Term] = set()
        stored = {*self._dataflow.globals.values(), *self._dataflow.locals}
        pending = self._dataflow.conditions
        while pending:
            fresh = t.postorder(pending, seen)
            seen.update(fresh)
            for term in fresh:
                summands = difference(term).factors if is_comparison(term) else {}
                if len(summands) > 1 and all(summand.op == "var" for summand in summands):
                    atom = normal_atom(term)
                    found[atom.args[0] if atom.op == "not" else atom] = None
            followed = [term for term in fresh if term not in stored or not is_number(term)]
            pending = [value for term in followed for value in self._dataflow.flows.get(term, ())]
        return list(found)

    def _note_comparison(self, op: t.Operator, total: Sum) -> None:
        if len(total.factors) != 1:
            return
        [(term, factor)] = total.factors.items()
        point = Fraction(-total.constant) / factor
        cuts = around([point]) if op == "eq" else [Cut(point, (op == "le") == (factor > 0))]
        for leaf in _leaves([term]):
            if leaf.op == "var":
                self._cuts[self.family(leaf)] += cuts

    def _note_modulus(self, remainder: Term) -> None:
        for term in sum_of(remainder.args[0]).factors:
            if term.op == "var":
                modulus = math.lcm(self._moduli[self.family(term)], remainder.args[1].value)
                if 0 < modulus <= _LARGEST_MODULUS:
                    self._moduli[self.family(term)] = modulus


def _leaves(roots: Iterable[Term]) -> list[Term]:
    """The results of nested conditionals."""
    found: dict[Term, None] = {}
    pending = list(roots)
    for term in pending:
        if term not in found:
            found[term] = None
            pending += term.args[1:] if term.op == "ite" else ()
    return [term for term in found if term.op != "ite"]
