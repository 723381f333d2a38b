"""The `auto` domain: cells and predicates from the program's own comparisons and constants."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from sabs.abstraction.domains.cells import (
    Cut,
    around,
    cuts_of,
    whole_cuts,
)
from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.one_tell import is_one_tell
from sabs.language.types import REAL, Type, widened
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
        # The families that something compares with a constant.
        self._compared: set[Term] = set()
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
        self._only_related = self._find_only_related()
        self._of_family: dict[tuple[Term, Type], list[Cut]] = {}

    def family(self, variable: Term) -> Term:
        head = variable
        while (above := self._heads.get(head, head)) is not head:
            head = above
        while variable is not head:
            self._heads[variable], variable = head, self._heads[variable]
        return head

    def modulus(self, number: Term) -> int:
        return self._moduli[self.family(number)]

    def cuts(self, number: Term) -> list[Cut]:
        """Of a variable, or of an expression."""
        if number.op != "var":
            return _first(self._related_sums.get(number, around([0])), number.type, _MOST_CUTS)
        family = self.family(number)
        if (key := (family, widened(number.type))) not in self._of_family:
            found = [] if family in self._only_related else self._cuts[family]
            most = _MOST_CUTS if family in self._computed else _MOST_MODE_CUTS
            self._of_family[key] = _first(found, number.type, most)
        return list(self._of_family[key])

    @cached_property
    def _related_sums(self) -> dict[Term, list[Cut]]:
        return self.related_sums()

    def related_sums(self) -> dict[Term, list[Cut]]:
        """The sums that `relations` compare with constants, and where."""
        found: dict[Term, list[Cut]] = {}
        for atom in self.relations():
            total, cuts = cuts_of(atom.op, difference(atom), self._dataflow.position)
            found.setdefault(total, []).extend(cuts)
        return found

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

    def _find_only_related(self) -> set[Term]:
        """The families of counters that are compared with each other, and never with a constant."""
        dataflow = self._dataflow
        if is_one_tell(dataflow.program) or dataflow.program.constraint_store:
            return set()
        relations = [v for v in map(t.variables, self.relations()) if all(map(dataflow.is_stored, v))]
        related = {self.family(variable) for variables in relations for variable in variables}
        bounded = {self.family(variable) for variable in t.variables(*dataflow.faults)}
        return (related & self._computed) - self._compared - bounded

    def _note_comparison(self, op: t.Operator, total: Sum) -> None:
        if len(total.factors) == 1:
            term, cuts = cuts_of(op, total, self._dataflow.position)
            for leaf in _leaves([term]):
                if leaf.op == "var":
                    self._cuts[self.family(leaf)] += cuts
                    self._compared.add(self.family(leaf))

    def _note_modulus(self, remainder: Term) -> None:
        for term in sum_of(remainder.args[0]).factors:
            if term.op == "var":
                modulus = math.lcm(self._moduli[self.family(term)], remainder.args[1].value)
                if 0 < modulus <= _LARGEST_MODULUS:
                    self._moduli[self.family(term)] = modulus


def _first(cuts: list[Cut], type_: Type, most: int) -> list[Cut]:
    return list(dict.fromkeys(cuts if type_ == REAL else whole_cuts(cuts)))[:most]


def _leaves(roots: Iterable[Term]) -> list[Term]:
    """The results of nested conditionals."""
    found: dict[Term, None] = {}
    pending = list(roots)
    for term in pending:
        if term not in found:
            found[term] = None
            pending += term.args[1:] if term.op == "ite" else ()
    return [term for term in found if term.op != "ite"]
