"""What the abstract program can know of a condition or a value at one place, past some guards of its tick."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.domains.observables import BOOLEAN, Observable, Partition
from sabs.abstraction.may_must.abstract_values import Exact
from sabs.abstraction.may_must.approximation import Approximation
from sabs.abstraction.tables.table_text import Outcomes, Title, is_function, may_be
from sabs.abstraction.text.naming import name_for
from sabs.abstraction.transform_summary import one_line
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import operands
from sabs.smt import terms as t
from sabs.smt.linear_forms import is_number
from sabs.smt.terms import FALSE, TRUE, Term


class Truth(NamedTuple):
    may: Term
    may_not: Term
    is_exact: bool


class Knowledge:
    """Small questions are answered by tables. Large ones go to the approximation, which knows no assumption."""

    def __init__(
        self, view: AbstractVariables, approximation: Approximation, guards: Sequence[Term] = ()
    ) -> None:
        self._view, self._approximation, self.guards = view, approximation, guards
        # Whether each uncertain atom becomes an input.
        self.names_all = approximation is view.exact

    def given(self, condition: Term) -> Knowledge:
        if condition is TRUE or self.names_all:
            return self
        return Knowledge(self._view, self._approximation, [*t.operands_of("and", condition), *self.guards])

    def without_guards(self) -> Knowledge:
        return Knowledge(self._view, self._approximation)

    def may(self, condition: Term) -> Term:
        return self.truth(condition).may

    def truth(self, condition: Term) -> Truth:
        view, image = self._view, self._approximation.truth(condition)
        may, may_not = (self._approximation.admits(image, each) for each in (TRUE, FALSE))
        plain = Truth(may, may_not, isinstance(image, Exact))
        read = t.variables(condition)
        # The approximation looks into numeric definitions, and a table does not.
        is_defined = any(v in view.definitions.values and is_number(v) for v in read)
        is_settled = plain.is_exact and set(read).isdisjoint(t.variables(*self.guards))
        if self.names_all or is_defined or is_settled or may is FALSE:
            return plain
        if (
            table := view.tables.of(view.plain.normal(condition), BOOLEAN, self._facts)
        ) is None or not table.results:
            return plain
        may = may_be(table, True)
        if not is_function(table):
            return Truth(may, may_be(table, False), False)
        is_shorter = len(t.postorder([may])) < len(
            t.postorder([view.express.conditions.shortened(plain.may)])
        )
        return Truth(may, t.not_(may), True) if is_shorter or not plain.is_exact else plain

    def outcomes(
        self,
        value: Term,
        partition: Partition,
        receiver: Term,
        title: Title,
        also: Sequence[Observable] = (),
        is_sum: bool = False,
    ) -> Outcomes:
        """`also` are further observables to use. For a tracked sum, only what it is made of is used."""
        view, approximation = self._view, self._approximation
        copy = view.seen.copies.get(value)
        is_plain = (copy is not None and copy[0] is partition) or approximation.kept(value) is not None
        if not is_plain and not self.names_all:
            if is_sum:
                table = view.tables.of_sum(value, partition, self._facts)
            else:
                table = view.tables.of(view.plain.normal(value), partition, self._facts, also)
            if table is not None:
                return view.writer.outcomes(table, receiver, title)
        reads = set(t.variables(value))
        passed = t.and_(*[guard for guard in self.guards if not reads.isdisjoint(t.variables(guard))])
        known = [] if passed is TRUE else [Observable(passed, (False, True), (FALSE, TRUE))]
        image = approximation.value(value, partition, [*also, *known])
        # Only a `where` can read the other values that a tell writes.
        if isinstance(image, Exact) and not any(v.name.endswith("'") for v in t.variables(image.term)):
            return Outcomes(image.term)
        return Outcomes(where=approximation.admits(image, receiver))

    @property
    def _facts(self) -> list[Term]:
        return [*self.guards, *self._view.tables.assumed]


def title_for(target: str, value: s.Expr) -> Title:
    is_one_operation = isinstance(value, s.Binary) and not any(map(operands, operands(value)))
    return Title(name_for(value, "cases") if is_one_operation else f"next_{target}", one_line(value))
