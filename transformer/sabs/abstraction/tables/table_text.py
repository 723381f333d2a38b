"""A table as text: an expression if a short one decides the value, else a condition, a set or a `table` item."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from sabs.abstraction.domains.observables import Observable
from sabs.abstraction.tables.box_conditions import inside, separating
from sabs.abstraction.tables.boxes import Points, Row, decision_list
from sabs.abstraction.tables.tabulation import Table
from sabs.abstraction.text.short_conditions import constants_of, set_of
from sabs.abstraction.transform_summary import short_text
from sabs.language.checked_program import type_expression
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.types import BOOL, Type, default_value, finite_values
from sabs.smt import terms as t
from sabs.smt.solver import Solver
from sabs.smt.term_ranges import Ranges
from sabs.smt.terms import FALSE, TRUE, Term

# More read better as a table than as a chain of conditionals.
_MOST_CASES = 3
_EFFORT = 100_000


class Outcomes(NamedTuple):
    """The values that a variable can receive: just `exact`, or else any `within` a set that meets `where`."""

    exact: Term | None = None
    within: s.SetExpr | None = None
    where: Term = TRUE


class Title(NamedTuple):
    """Of a table: a wish for its name, and the source text that it stands for."""

    name: str
    text: str


def may_be(table: Table, value: int) -> Term:
    """That the target can have this value."""
    points = Points(table.sizes, table.results)
    possible = points.mask(value in found for found in table.results.values())
    return separating(points, table.columns, possible, points.all & ~possible)


def is_function(table: Table) -> bool:
    return all(len(found) == 1 for found in table.results.values())


class TableWriter:
    def __init__(self, namer: Namer, express: Callable[[Term], s.Expr]) -> None:
        self._namer, self._express = namer, express
        self._names: dict[Hashable, str] = {}
        # For the contents of each table item, its name and the order of its parameters.
        self._contents: dict[Hashable, tuple[str, list[int]]] = {}
        self.items: list[s.TableItem] = []

    def outcomes(self, table: Table, receiver: Term, title: Title) -> Outcomes:
        """There is some value also for the combinations that cannot occur."""
        table, type_ = table.without_idle_columns(), receiver.type
        if not table.results:
            return Outcomes(t.const(default_value(type_), type_))
        terms = list(map(_term, table.columns))
        # Only a `where` can read the other values that a tell writes.
        is_exact = is_function(table) and not any(v.name.endswith("'") for v in t.variables(*terms))
        if type_ is BOOL:
            if is_exact:
                return Outcomes(may_be(table, True))
            # Where neither is possible, as the combination cannot occur, it is false.
            may, may_not = may_be(table, True), may_be(table, False)
            is_total = not Solver(effort=_EFFORT).may_hold([t.not_(may), t.not_(may_not)])
            return Outcomes(
                where=t.and_(
                    t.implies(receiver, may), t.or_(receiver, may_not, FALSE if is_total else t.not_(may))
                )
            )
        types = [Ranges()(term) if term.args and term.type is not BOOL else term.type for term in terms]
        order = _canonical_order(table, types)
        points = frozenset(
            (tuple([point[at] for at in order]), found) for point, found in table.results.items()
        )
        contents = (points, type_, *[types[at] for at in order])
        if contents in self._contents:
            name, places = self._contents[contents]
            return Outcomes(
                within=s.TableCall(name, tuple([self._express(terms[order[at]]) for at in places]))
            )
        copyable = [at for at, term in enumerate(terms) if term.op == "var" and term.type == type_]
        rows = decision_list(table.sizes, table.results, copyable)
        if is_function(table) and len(rows) <= _MOST_CASES:
            value = _expression(rows, table.columns, type_)
            return Outcomes(value) if is_exact else Outcomes(where=t.eq(receiver, value))
        if len(rows) == 1 and isinstance(found := rows[0].result, frozenset):
            return Outcomes(within=set_of(found, type_) if len(found) < len(constants_of(type_)) else None)
        name = self._item(rows, terms, types, type_, title)
        self._contents[contents] = name, [order.index(at) for at in range(len(order))]
        return Outcomes(within=s.TableCall(name, tuple(map(self._express, terms))))

    def _item(
        self, rows: Sequence[Row], terms: Sequence[Term], types: Sequence[Type], type_: Type, title: Title
    ) -> str:
        key = (tuple(rows), tuple(types), type_)
        if key not in self._names:
            own = Namer()
            names = [own.fresh(_parameter_name(term)) for term in terms]
            written = tuple(
                s.TableRow(
                    tuple(
                        None if cells is None else _values(cells, of)
                        for cells, of in zip(box, types, strict=True)
                    ),
                    s.Name(names[result]) if isinstance(result, int) else _values(result, type_),
                )
                for box, result in rows
            )
            parameters = tuple(map(s.Parameter, names, map(type_expression, types)))
            self._names[key] = name = self._namer.fresh(title.name)
            comments = s.Comments(("", f"// {short_text(title.text)}"))
            self.items.append(
                s.TableItem(name, parameters, type_expression(type_), written, comments=comments)
            )
        return self._names[key]


def _canonical_order(table: Table, types: Sequence[Type]) -> list[int]:
    """Of the columns, by what they do. The members of a family have the same table with its columns in other orders."""

    def effect(at: int) -> tuple[str, list[tuple[int, list[int]]]]:
        return str(types[at]), sorted([(point[at], sorted(found)) for point, found in table.results.items()])

    return sorted(range(len(types)), key=effect)


def _term(column: Observable) -> Term:
    assert column.term is not None
    return column.term


def _values(positions: frozenset[int], type_: Type) -> s.Expr | s.ValueRange | s.ValueList:
    return constants_of(type_)[min(positions)] if len(positions) == 1 else set_of(positions, type_)


def _expression(rows: Sequence[Row], columns: Sequence[Observable], type_: Type) -> Term:
    values = finite_values(type_) or ()
    *results, last = [
        _term(columns[result]) if isinstance(result, int) else t.const(values[min(result)], type_)
        for _, result in rows
    ]
    for row, result in reversed(list(zip(rows, results, strict=False))):
        last = t.ite(inside(row.box, columns), result, last)
    return last


def _parameter_name(term: Term) -> str:
    names = [variable.name.replace(" ", "_") for variable in t.variables(term)]
    if term.type is not BOOL and term.op != "var":
        return "change"
    if len(names) > 1:
        return "_or_".join([names[0], *(name.removeprefix("takes_") for name in names[1:3])]) + "_etc" * (
            len(names) > 3
        )
    return "not_" * (term.op == "not") + (f"next_{names[0][:-1]}" if names[0].endswith("'") else names[0])
