"""The step graph with its nodes cut into regions, and an invariant for each.

Invariants are template polyhedra with thresholds, affine equations and remainders. Each starts as one state, and
is weakened by the states that z3 finds outside it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import NamedTuple, TypeAlias

from sabs.engines.liveness.polyhedra import (
    ONE,
    Form,
    Row,
    conjunction,
    distinct,
    eliminated,
    mixed,
    row,
    substituted,
    unknowns,
    value_at,
    widened_hull,
)
from sabs.engines.liveness.step_graph import EFFORT, Control, Step, StepGraph, require_time
from sabs.language.types import REAL, widened
from sabs.smt import terms as t
from sabs.smt.linear_forms import Number
from sabs.smt.solver import Solver
from sabs.smt.terms import TRUE, Term

_Direction: TypeAlias = frozenset[tuple[Term, Number]]
_Point: TypeAlias = Mapping[Term, Number]
_MOST_PAIRED, _MOST_DIRECTIONS, _IMAGES, _IMAGED_STEPS = 7, 160, 3, 120


class Place(NamedTuple):
    """The program's own control, without the monitor's, and the conditions that make a cell of its numbers."""

    control: Control
    cell: tuple[Term, ...] = ()


class Region(NamedTuple):
    control: Control
    place: Place


class Edge(NamedTuple):
    """`rows` has the step's, and all that is known of the source and of the target's cell."""

    source: Region
    target: Region
    step: Step
    rows: Sequence[Row]


class Templates:
    """For each control, the sums that an invariant may bound, each with the bounds that are worth trying."""

    def __init__(self, graph: StepGraph) -> None:
        self._graph = graph
        self._steps = [step for steps in graph.leaving.values() for step in steps]
        self._bounds: dict[_Direction, set[Number]] = defaultdict(lambda: {-1, 0, 1})
        rows = distinct(each for step in self._steps for each in step.rows)
        known: dict[Control | None, list[Row]] = {}
        for _ in range(max(1, min(_IMAGES, _IMAGED_STEPS // (len(self._steps) + 1)))):
            later: dict[Control | None, list[Row]] = defaultdict(list)
            for step in self._steps:
                later[step.target] += self._image(step, known.get(step.source, []))
            known = {at: distinct(found)[:_MOST_DIRECTIONS] for at, found in later.items()}
            rows += [each for found in known.values() for each in found]
        rows += [row(change) for step in self._steps for change in self._changes(step)]
        for each in distinct(rows):
            for sign in (1, -1):
                bound = -sign * each.form.get(ONE, 0)
                direction = frozenset((key, sign * each.form[key]) for key in unknowns(each.form))
                self._bounds[direction] |= {bound, bound - 1}
        self._known = list(self._bounds)

    def at(self, control: Control) -> list[tuple[Form, list[Number]]]:
        live = self._graph.live[control]
        directions: list[_Direction] = [frozenset({(x, sign)}) for x in live for sign in (1, -1)]
        directions += [each for each in self._known if each and all(key in live for key, _ in each)]
        for x, y in combinations(live, 2) if len(live) <= _MOST_PAIRED else ():
            directions += [frozenset({(x, a), (y, b)}) for a in (1, -1) for b in (1, -1)]
        return [
            (dict(sorted(each, key=lambda item: item[0].name)), sorted(self._bounds[each]))
            for each in list(dict.fromkeys(directions))[:_MOST_DIRECTIONS]
        ]

    @cached_property
    def moduli(self) -> list[tuple[Term, int]]:
        """Numbers that move in strides may keep their remainders, and so may their copies."""
        moves = [
            (number, unknowns(form)[0], abs(int(form.get(ONE, 0))))
            for step in self._steps
            for number, form in step.update.items()
            if number.type != REAL and [form[key] for key in unknowns(form)] == [1]
        ]
        found = {(x, stride): None for x, _, stride in moves if stride > 1}
        found |= {(x, stride): None for x, source, _ in moves for y, stride in found if y is source}
        return list(found)

    def _changes(self, step: Step) -> list[Form]:
        return [mixed((1, form), (-1, {number: 1})) for number, form in step.update.items()]

    def _image(self, step: Step, before: Sequence[Row]) -> list[Row]:
        back: dict[Term, Form] = {primed(number): {number: 1} for number in step.update}
        rows, _ = eliminated([*_moves(step), *step.rows, *before], lambda key: key not in back)
        return [
            row(substituted(each.form, back), each.relation)
            for each in rows
            if all(key in back for key in unknowns(each.form))
        ]


class _Invariant:
    def __init__(self, point: _Point, templates: Templates | None, control: Control) -> None:
        bounded = templates.at(control) if templates else []
        self._bounds = [(form, ladder, _at_most(form, value_at(form, point))) for form, ladder in bounded]
        self._equations: list[Form] = [{x: 1, ONE: -value} for x, value in point.items() if templates]
        moduli = templates.moduli if templates else []
        self._remainders = {(x, modulus): point[x] % modulus for x, modulus in moduli if x in point}

    def admit(self, point: _Point) -> None:
        bounds = []
        for form, ladder, known in self._bounds:
            if value_at(known.form, point) <= 0:
                bounds.append((form, ladder, known))
            elif higher := [each for each in ladder if each >= value_at(form, point)]:
                bounds.append((form, higher, _at_most(form, higher[0])))
        self._bounds = bounds
        self._equations = widened_hull(self._equations, point)
        self._remainders = {key: r for key, r in self._remainders.items() if point[key[0]] % key[1] == r}

    @property
    def rows(self) -> list[Row]:
        return distinct([*[row(form, "eq") for form in self._equations], *[x for _, _, x in self._bounds]])

    @property
    def facts(self) -> list[Term]:
        remainders = [t.eq(t.mod(x, t.const(m)), t.const(r)) for (x, m), r in self._remainders.items()]
        return [*[each.term for each in self.rows], *remainders]


class Cells:
    """A partition of the numbers for each control of the program, as a tree of cuts."""

    def __init__(self, graph: StepGraph, own: Iterable[Term]) -> None:
        own = set(own)
        self.variables = [each for each in graph.control if each in own]
        self._positions = [n for n, each in enumerate(graph.control) if each in own]
        self.cuts: dict[Place, tuple[Row, Row]] = {}
        self.rows: dict[Term, Row] = {}

    def cut(self, place: Place, sides: tuple[Row, Row]) -> list[Place]:
        self.cuts[place] = sides
        self.rows |= {side.term: side for side in sides}
        return [Place(place.control, (*place.cell, side.term)) for side in sides]

    def place_of(self, control: Control, point: _Point, live: Mapping[Term, None]) -> Place:
        place, values = Place(tuple([control[n] for n in self._positions])), t.evaluator(point)
        while (sides := self.cuts.get(place)) and all(x in live for x in unknowns(sides[0].form)):
            side = sides[values(sides[0].term) is not TRUE]
            place = Place(place.control, (*place.cell, side.term))
        return place

    def conditions(self, place: Place) -> list[Term]:
        return [*map(t.eq, self.variables, place.control), *place.cell]


class RegionGraph:
    """Without `templates`, all invariants are true."""

    def __init__(self, graph: StepGraph, cells: Cells, templates: Templates | None, deadline: float) -> None:
        self._graph, self._cells, self._templates, self._deadline = graph, cells, templates, deadline
        self._solver = Solver(effort=EFFORT)
        self._prime = t.Substitution({number: primed(number) for number in graph.numbers})
        self._invariants: dict[Control, dict[Region, _Invariant]] = defaultdict(dict)
        self._conditions: dict[Region, Term] = {}
        pending: dict[Region | None, None] = {None: None}
        while pending:
            del pending[region := next(iter(pending))]
            with self._solver.scope(self._conditions[region] if region else TRUE):
                for step in graph.leaving[region.control if region else None]:
                    pending |= dict.fromkeys(self._follow(step))
        self.facts = {at: each.facts for found in self._invariants.values() for at, each in found.items()}
        self.edges = [edge for region in self.facts for edge in self._edges(region)]

    def _follow(self, step: Step) -> list[Region]:
        """The regions that had to grow."""
        solver, grown, known = self._solver, [], self._invariants[step.target]
        with solver.scope(conjunction([*step.rows, *_moves(step)])):
            solver.add(*[t.not_(self._prime(self._conditions[region])) for region in known])
            while solver.check():
                require_time(self._deadline)
                model = solver.model()
                point = {number: _number(model[primed(number)]) for number in step.update}
                region = Region(
                    step.target, self._cells.place_of(step.target, point, self._graph.live[step.target])
                )
                if region in known:
                    known[region].admit(point)
                else:
                    known[region] = _Invariant(point, self._templates, step.target)
                self._conditions[region] = t.and_(*region.place.cell, *known[region].facts)
                solver.add(t.not_(self._prime(self._conditions[region])))
                grown.append(region)
        return grown

    def _edges(self, source: Region) -> list[Edge]:
        require_time(self._deadline)
        solver, found, cells = self._solver, [], self._cells.rows
        known = [*[cells[each] for each in source.place.cell], *self._invariants[source.control][source].rows]
        with solver.scope(self._conditions[source]):
            for step in self._graph.leaving[source.control]:
                for target in self._invariants[step.target]:
                    sides = [cells[each] for each in target.place.cell]
                    rows = [*step.rows, *[row(substituted(x.form, step.update), x.relation) for x in sides]]
                    with solver.scope(conjunction(rows)):
                        if solver.check():
                            found.append(Edge(source, target, step, distinct([*rows, *known])))
        return found


def primed(number: Term) -> Term:
    return t.var(f"{number.name} after", widened(number.type))


def _moves(step: Step) -> list[Row]:
    return [row(mixed((1, {primed(x): 1}), (-1, form)), "eq") for x, form in step.update.items()]


def _at_most(form: Form, bound: Number) -> Row:
    return row(mixed((1, form), (-bound, {ONE: 1})))


def _number(value: object) -> Number:
    assert isinstance(value, int | Fraction)
    return value
