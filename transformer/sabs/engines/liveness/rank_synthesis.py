"""Linear ranks by Farkas' lemma (Podelski and Rybalchenko, "A Complete Method for the Synthesis of Linear Ranking
Functions"), one for each place, and nested for loops with phases (Leike and Heizmann, "Ranking Templates for Linear
Loops")."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from sabs.engines.liveness.polyhedra import ONE, Form, mixed, type_bounds
from sabs.engines.liveness.region_graph import Edge, Place
from sabs.engines.liveness.step_graph import EFFORT, require_time
from sabs.language.types import BOOL, REAL
from sabs.smt import terms as t
from sabs.smt.linear_forms import Number, coprime_scale
from sabs.smt.solver import Model, Solver, UndecidedError
from sabs.smt.terms import Term

Rank: TypeAlias = Mapping[Place, Form]
# A form whose factors are still to be found: for each summand, the multiples of unknowns that make its factor.
_Open: TypeAlias = list[tuple[Term, Number, Term]]
_ZERO, _UNIT = t.const(0, REAL), t.const(1, REAL)


class Shape(NamedTuple):
    phases: int
    # Whether places may differ in more than the constant.
    by_place: bool


class Ranked(NamedTuple):
    """No run stays among the given edges and takes one that is not `left` again and again."""

    ranks: list[Rank]
    left: list[Edge]


def find_ranks(
    edges: Sequence[Edge], numbers: Mapping[Place, Collection[Term]], shape: Shape, deadline: float
) -> Ranked | None:
    """A rank reads the `numbers` of each place."""
    program = _Program(numbers, shape)
    strict = []
    for edge in edges:
        require_time(deadline)
        strict.append(program.add(edge))
    solver = program.solver
    solver.add(t.or_(*strict))
    try:
        if not solver.check():
            return None
    except UndecidedError:
        return None
    model, kept = solver.model(), list[Term]()
    # The more edges one rank takes, the fewer ranks the proof has; the fewer summands, the plainer they are.
    for wish in (*strict, *[t.eq(each, _ZERO) for each in program.factors]):
        require_time(deadline)
        try:
            if not model[wish] and solver.check([*kept, wish]):
                model = solver.model()
        except UndecidedError:
            break
        kept += [wish] * bool(model[wish])
    ranks = [program.rank(phase, model) for phase in range(shape.phases)]
    return Ranked(ranks, [edge for edge, falls in zip(edges, strict, strict=True) if not model[falls]])


class _Program:
    def __init__(self, numbers: Mapping[Place, Collection[Term]], shape: Shape) -> None:
        self.solver = Solver(effort=EFFORT, arith__solver=2)
        self._count = itertools.count()
        self._phases: list[dict[Place, dict[Term, Term]]] = []
        for _ in range(shape.phases):
            shared: dict[Term, Term] = defaultdict(self._unknown)
            self._phases.append(
                {
                    place: {x: self._unknown() if shape.by_place else shared[x] for x in own}
                    | {ONE: self._unknown()}
                    for place, own in numbers.items()
                }
            )
        every = [item for phase in self._phases for own in phase.values() for item in own.items()]
        self.factors = list(dict.fromkeys(x for _, x in sorted(every, key=lambda item: item[0] is ONE)))

    def add(self, edge: Edge) -> Term:
        """Either no phase rises, or, if the result is true, each falls by 1 once the one before it is negative."""
        update = edge.step.update
        keys = dict.fromkeys(key for form in (*[x.form for x in edge.rows], *update.values()) for key in form)
        keys |= dict.fromkeys(self._phases[0][edge.source.place])
        rows = [(each.form, each.relation == "eq") for each in edge.rows]
        rows += [(bound, False) for key in keys if key is not ONE for bound in type_bounds(key)]
        weak, strong, earlier = [], [], list[tuple[Term, Number, Term]]()
        for phase in self._phases:
            now: _Open = [(key, 1, factor) for key, factor in phase[edge.source.place].items()]
            drop = now + [
                (key, -weight, factor)
                for number, factor in phase[edge.target.place].items()
                for key, weight in update.get(number, {number: 1}).items()
            ]
            balance, slack = self._at_least_zero(rows, drop)
            weak += [balance, t.le(_ZERO, slack)]
            if earlier:
                balance, slack = self._at_least_zero(rows, drop + earlier)
            strong += [balance, t.le(_UNIT, slack)]
            earlier = now
        balance, slack = self._at_least_zero(rows, earlier)
        falls = t.var(f"falls {next(self._count)}", BOOL)
        self.solver.add(t.implies(falls, t.and_(*strong, balance, t.le(_ZERO, slack))))
        self.solver.add(t.and_(*weak) if len(self._phases) == 1 else t.or_(falls, t.and_(*weak)))
        return falls

    def rank(self, phase: int, model: Model) -> Rank:
        forms = {
            place: {key: Fraction(model[factor]) for key, factor in own.items()}
            for place, own in self._phases[phase].items()
        }
        scale = coprime_scale([1, *[factor for form in forms.values() for factor in form.values()]])
        if all(key.type != REAL for form in forms.values() for key, factor in form.items() if factor):
            # Whole numbers that fall do so by 1 at least.
            scale = coprime_scale([factor for form in forms.values() for factor in form.values()])
        return {place: mixed((scale, form)) for place, form in forms.items()}

    def _at_least_zero(self, rows: Sequence[tuple[Form, bool]], form: _Open) -> tuple[Term, Term]:
        """A condition under which the rows imply that the form is at least the second result."""
        parts, signs = list(form), []
        for each, is_equation in rows:
            multiplier = self._unknown()
            signs += [] if is_equation else [t.le(_ZERO, multiplier)]
            parts += [(key, weight, multiplier) for key, weight in each.items()]
        sums: dict[Term, list[Term]] = {ONE: [_ZERO]}
        for key, weight, unknown in parts:
            sums.setdefault(key, []).append(t.mul(t.const(weight, REAL), unknown))
        slack = t.add(*sums.pop(ONE))
        return t.and_(*signs, *[t.eq(t.add(*each), _ZERO) for each in sums.values()]), slack

    def _unknown(self) -> Term:
        return t.var(f"factor {next(self._count)}", REAL)
