"""Tables of what a whole tick does, whichever threads move in it. They are worked out on the flat machine."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.domains.observables import Observable, Observables, Partition
from sabs.abstraction.may_must.abstract_values import result_of
from sabs.abstraction.observers.step_columns import step_columns
from sabs.abstraction.tables.columns import bearing_on, is_narrow, kept_column, observables_near, spanning
from sabs.abstraction.tables.tabulation import MOST_POINTS, Table, Tabulator, product_size, united
from sabs.abstraction.tables.wide_junctions import narrowing
from sabs.language.types import BOOL, finite_values
from sabs.machine.flatten import tick_view
from sabs.smt import terms as t
from sabs.smt.from_syntax import at_label, takes_label
from sabs.smt.linear_forms import is_comparison, is_number
from sabs.smt.term_ranges import Ranges
from sabs.smt.terms import TRUE, Term

_MOST_INSTANCES = 16
# A table that is too large is tried again with so many times fewer combinations.
_SHRINKING = 4


class Change(NamedTuple):
    """A `result` of the ticks in which `when` holds. `now` gives a term with locals as the machine has it."""

    result: Term
    when: Term = TRUE
    now: Callable[[Term], Term] = lambda term: term


class TickTables:
    """Making one raises `NotFlatError` for unbounded control."""

    def __init__(self, dataflow: Dataflow, seen: Observables, tabulator: Tabulator) -> None:
        self._dataflow, self._seen, self._tabulator = dataflow, seen, tabulator
        self.tick = tick = tick_view(dataflow.program)
        machine = tick.machine
        self.facts = t.operands_of("and", *machine.assumptions, *machine.constraints, t.not_(machine.fault))
        self._steps = {takes_label(label): term for label, term in tick.takes.items()}
        self._steps |= {at_label(label): term for label, term in machine.labels.items()}
        # What decides whether a step is taken is no column: that it is taken is one.
        ways = [way for term in tick.takes.values() for way in (term, *t.operands_of("or", term))]
        self._control = {*ways, *map(t.not_, ways)}

    def on_machine(self, term: Term) -> Term:
        steps = {
            v: self._steps.get(v, t.FALSE) for v in t.variables(term) if v.name.startswith(("at ", "takes "))
        }
        return t.Substitution(steps)(self._dataflow.definitions.unfold(term))

    def next_cells(
        self, expression: Term, partition: Partition, locals_: Mapping[Term, Term]
    ) -> Table | None:
        """The rule of an observer. `locals_` has what `Dataflow` calls each local that the expression reads."""
        changes = list(itertools.islice(self._instances(expression, locals_), _MOST_INSTANCES + 1))
        if len(changes) > _MOST_INSTANCES:
            return None
        steps = step_columns(self._dataflow, t.Substitution(locals_)(expression))
        steps += self._callers(steps, [change.result for change in changes])
        return self.table(changes, partition, steps, t.variables(expression), expression.type is BOOL)

    def table(
        self,
        changes: Sequence[Change],
        partition: Partition,
        steps: Sequence[Term],
        variables: Sequence[Term],
        is_thorough: bool = False,
    ) -> Table | None:
        """Over the steps, and what the results are made of. If thorough, over all that is near the variables."""
        if not changes:
            return Table([], {})
        columns = self._columns(changes, steps, variables, is_thorough)
        while True:
            tables = [*itertools.takewhile(bool, (self._of_change(x, partition, columns) for x in changes))]
            if len(tables) == len(changes):
                return united([each for each in tables if each])._replace(columns=columns)
            if not columns:
                return None
            most = product_size(columns) // _SHRINKING
            while columns and product_size(columns) > most:
                columns = columns[:-1]

    def _callers(self, steps: Sequence[Term], results: Sequence[Term]) -> list[Term]:
        """Where a tell writes a `var` parameter: steps that are taken just when it writes one of the variables."""
        named = t.variables(*steps)
        tells = [tell for tell in self._dataflow.tells if takes_label(tell.label) in named]
        if not any(target in self._dataflow.references for tell in tells for target in tell.writes):
            return []
        parts = [arg for part in t.postorder(results, self._control) for arg in part.args]
        deciding = {*parts, *map(t.not_, (part for part in parts if part.type is BOOL))}
        labels = {
            when: label for label, when in self.tick.takes.items() if when in deciding and when.op != "const"
        }
        return [step for step in map(takes_label, labels.values()) if step not in named]

    def _instances(self, expression: Term, locals_: Mapping[Term, Term]) -> Iterator[Change]:
        slots = [
            [s for v, s in self.tick.locals.items() if (s.name, v.type) == (origin.name, origin.type)]
            for origin in locals_.values()
        ]
        for chosen in itertools.product(*slots):
            after = t.Substitution(
                {**self.tick.machine.states, **{x: s.after for x, s in zip(locals_, chosen, strict=True)}}
            )
            now = t.Substitution({x: slot.during for x, slot in zip(locals_, chosen, strict=True)})
            yield Change(after(expression), t.and_(*[slot.live_after for slot in chosen]), now)

    def _columns(
        self, changes: Sequence[Change], steps: Sequence[Term], variables: Sequence[Term], is_thorough: bool
    ) -> list[Observable]:
        """The most telling first."""
        parts = t.postorder([change.result for change in changes], self._control)
        free = [v for v in parts if v.op == "var" and v not in self.tick.machine.states]
        links = [fact for fact in self.facts if not set(free).isdisjoint(t.variables(fact))]
        visible = {*self._dataflow.globals.values(), *variables}
        read = [v for v in dict.fromkeys([*variables, *parts, *t.variables(*links)]) if v in visible]
        near = [each for each in observables_near(self._seen, read) if each.term is not None]
        telling: dict[Term, Observable] = {}
        for change in changes:
            placed = [
                each._replace(subject=each.subject and self._placed(each.subject, change)) for each in near
            ]
            atoms = filter(is_comparison, t.postorder([change.result], self._control))
            numbers = [change.result] * is_number(change.result) + [t.sub(*atom.args) for atom in atoms]
            found = spanning(numbers, placed, self._context(change, []), links)
            telling |= {
                each.meaning: each for each in near if any(each.meaning is one.meaning for one in found)
            }
        own = [v for v in read if v in variables or v in parts]
        finite = [self._seen.hidden.get(v, kept_column(v)) for v in own if is_narrow(v)]
        inputs = {self._dataflow.globals[name] for name in self._dataflow.program.inputs}
        stored = [each for each in telling.values() if inputs.isdisjoint(t.variables(each.meaning))]
        wanted = [
            *stored,
            *map(self._step_column, steps),
            *finite,
            *telling.values(),
            *(near if is_thorough else ()),
        ]
        columns: dict[Term, Observable] = {}
        for column in wanted:
            if column is not None and product_size([*columns.values(), column]) <= MOST_POINTS:
                columns.setdefault(column.meaning, column)
        return list(columns.values())

    def _step_column(self, step: Term) -> Observable:
        """The abstract program takes a step with a waiting arm also where the concrete one waits."""
        seen = {v: column.meaning for v in t.variables(step) if (column := self._seen.hidden.get(v))}
        values = finite_values(BOOL if step.type is BOOL else Ranges()(step)) or ()
        literals = [t.eq(step, t.const(value)) for value in values]
        return Observable(t.Substitution(seen)(step), values, literals, step)

    def _of_change(self, change: Change, partition: Partition, columns: Sequence[Observable]) -> Table | None:
        placed = [each._replace(meaning=self._placed(each.meaning, change)) for each in columns]
        target = partition.observe(change.result, result_of(partition.type))
        context = self._context(change, placed)
        narrow = narrowing([*(each.meaning for each in (*placed, target)), context])
        *placed, target = [each._replace(meaning=narrow(each.meaning)) for each in (*placed, target)]
        return self._tabulator.table(target, placed, narrow(context))

    def _placed(self, term: Term, change: Change) -> Term:
        return change.now(self.on_machine(term))

    def _context(self, change: Change, columns: Sequence[Observable]) -> Term:
        read = t.variables(change.result, *(each.meaning for each in columns))
        return t.and_(change.when, *bearing_on(read, self.facts))
