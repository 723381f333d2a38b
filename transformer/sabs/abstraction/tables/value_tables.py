"""Tables for the values and guards of one instant, under the assumptions and the guards that have been passed."""

from collections.abc import Sequence

from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.domains.observables import BOOLEAN, Observable, Observables, Partition
from sabs.abstraction.may_must.abstract_values import result_of
from sabs.abstraction.tables.columns import bearing_on, is_narrow, kept_column, observables_near, spanning
from sabs.abstraction.tables.tabulation import Table, Tabulator, product_size
from sabs.language.types import BOOL
from sabs.smt import terms as t
from sabs.smt.linear_forms import comparisons, is_number
from sabs.smt.solver import is_nonlinear
from sabs.smt.terms import Term

# Beyond these sizes the implications of `may_must` are found sooner, and are shorter.
_MOST_COMBINATIONS = 400
_LONGEST_TERM = 120
# Once the tables of a program have so many entries, it gets no more but for tracked sums.
_MOST_ENTRIES = 2500


class ValueTables:
    def __init__(self, dataflow: Dataflow, seen: Observables, tabulator: Tabulator) -> None:
        self._seen, self._tabulator = seen, tabulator
        self._definitions = definitions = dataflow.definitions
        self._entries = 0
        self._inputs = {dataflow.globals[name] for name in dataflow.program.inputs}
        passing = [definitions.lowering.lower(each).passes for each in dataflow.program.assumptions]
        self.assumed = t.operands_of("and", *passing)
        # A def that is simplified under an assumption that reads it would leave that assumption empty.
        self.assumed_of_state = [
            a for a in self.assumed if definitions.values.keys().isdisjoint(t.variables(a))
        ]

    def of(
        self, value: Term, partition: Partition, facts: Sequence[Term], also: Sequence[Observable] = ()
    ) -> Table | None:
        """Over all that tells something of the value. None if a table does not suit."""
        if self._entries > _MOST_ENTRIES or not partition.is_small:
            return None
        value = self._unfolded(value)
        parts = t.postorder([value])
        if len(parts) > _LONGEST_TERM or any(map(is_nonlinear, parts)):
            return None
        basis = self._seen.basis(value, also, with_sums=False)
        columns = [each for each in basis if not self._is_wide_input(each)]
        if any(each.meaning.type is not BOOL for each in self._seen.relations(t.variables(value))):
            columns += [
                x for x in self._spanning(value, facts) if all(x.meaning is not c.meaning for c in basis)
            ]
        tested = [atom for atom in parts if atom in self._seen.conditions]
        columns += [
            BOOLEAN.observe(x, self._seen.conditions[x])
            for x in tested
            if all(c.meaning is not x for c in columns)
        ]
        if product_size(columns) > _MOST_COMBINATIONS or any(each.term is None for each in columns):
            return None
        return self._table(value, partition, columns, facts)

    def of_sum(self, value: Term, partition: Partition, facts: Sequence[Term]) -> Table | None:
        """Over what the value is a sum of, and what its conditions are."""
        value = self._unfolded(value)
        variables, columns = t.variables(value), self._spanning(value, facts)
        columns += [kept_column(v) for v in variables if v not in self._seen.hidden and is_narrow(v)]
        columns += filter(None, (self._seen.hidden.get(v) for v in variables if not is_number(v)))
        return self._table(value, partition, columns, facts) if partition.is_small else None

    def _spanning(self, value: Term, facts: Sequence[Term]) -> list[Observable]:
        context = bearing_on(t.variables(value), facts)
        numbers = [value] * is_number(value) + [t.sub(*atom.args) for atom in comparisons(value)]
        return spanning(
            numbers, observables_near(self._seen, t.variables(value, *context)), t.and_(*context), context
        )

    def _table(
        self, value: Term, partition: Partition, columns: Sequence[Observable], facts: Sequence[Term]
    ) -> Table | None:
        target = partition.observe(value, result_of(partition.type))
        read = t.variables(value, *(each.meaning for each in columns))
        defined = self._definitions.values
        equations = [t.eq(v, defined[v]) for v in t.variables(*facts) if v in defined]
        equations += [t.eq(v, defined[v]) for v in read if v in defined and v.type is BOOL]
        table = self._tabulator.table(target, columns, t.and_(*bearing_on(read, [*facts, *equations])))
        self._entries += _MOST_COMBINATIONS if table is None else sum(map(len, table.results.values())) + 4
        return table

    def _is_wide_input(self, column: Observable) -> bool:
        (variable, *others) = t.variables(column.meaning)
        is_kept = not others and variable not in self._seen.hidden
        return (
            is_kept
            and variable in self._inputs
            and not is_narrow(variable)
            and column.subject in (variable, None)
        )

    def _unfolded(self, value: Term) -> Term:
        """With the definitions in it of which nothing is seen."""
        hidden, defined = self._seen.hidden, self._definitions.values
        for _ in range(_LONGEST_TERM):
            unseen = {
                v: defined[v] for v in t.variables(value) if v in defined and hidden.get(v, True) is None
            }
            if not unseen:
                break
            value = t.Substitution(unseen)(value)
        return value
