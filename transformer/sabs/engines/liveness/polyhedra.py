"""Conjunctions of linear constraints: the one around a solution of a condition, and their elimination."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from sabs.language.types import BOOL, INT, REAL, IntType, Value
from sabs.smt import terms as t
from sabs.smt.linear_forms import Number, Sum, combined, compare_with_zero, coprime_scale, is_number
from sabs.smt.terms import FALSE, TRUE, Term

# A sum of multiples of variables, and of operations that are not linear. The constant is the factor of `ONE`.
Form: TypeAlias = Mapping[Term, Number]
Relation: TypeAlias = Literal["le", "lt", "eq"]
ONE = t.const(1)
# A product is bounded by its tangent planes at whole points up to here.
_FARTHEST_TANGENT = 2


class Row(NamedTuple):
    """The form stands in this relation to 0. Equal rows have the same `term`."""

    form: Form
    relation: Relation
    term: Term


def mixed(*parts: tuple[Number, Form]) -> Form:
    return {key: factor for key, factor in combined(parts).items() if factor}


def form_of(term: Term) -> Form:
    if term.op == "const":
        return {ONE: term.value}
    if term.op in ("add", "real"):
        return mixed(*[(1, form_of(arg)) for arg in term.args])
    if term.op == "mul" and term.args[0].op == "const":
        return mixed((term.args[0].value, form_of(term.args[1])))
    return {term: 1}


def substituted(form: Form, values: Mapping[Term, Form]) -> Form:
    if values.keys().isdisjoint(form):
        return form
    return mixed(*[(factor, values.get(key, {key: 1})) for key, factor in form.items()])


def unknowns(form: Form) -> list[Term]:
    return [key for key in form if key is not ONE]


def value_at(form: Form, point: Mapping[Term, Number]) -> Number:
    return sum(factor if key is ONE else factor * point[key] for key, factor in form.items())


def widened_hull(equations: list[Form], point: Mapping[Term, Number]) -> list[Form]:
    """Those combinations of the equations that the point meets too."""
    errors = [(form, value_at(form, point)) for form in equations]
    pivot, size = next((each for each in errors if each[1]), ({}, 0))
    if not size:
        return equations
    forms = [mixed((1, form), (-Fraction(error) / size, pivot)) for form, error in errors]
    return [mixed((coprime_scale([*form.values()]), form)) for form in forms if form]


def as_sum(form: Form, is_real: bool = False) -> Sum:
    """Of integers, unless something in it is not whole."""
    if is_real or any(key.type == REAL or factor.denominator != 1 for key, factor in form.items()):
        factors = {key if key.type == REAL else t.to_real(key): form[key] for key in unknowns(form)}
        return Sum(factors, form.get(ONE, 0), REAL)
    return Sum({key: int(form[key]) for key in unknowns(form)}, int(form.get(ONE, 0)), INT)


def row(form: Form, relation: Relation = "le") -> Row:
    """With coprime factors, and over integers as tight as it can be."""
    return _row(tuple(form.items()), relation)


@lru_cache(maxsize=2**16)
def _row(summands: tuple[tuple[Term, Number], ...], relation: Relation) -> Row:
    form = dict(summands)
    keys = unknowns(form)
    scale = _whole(coprime_scale([form[key] for key in keys])) if keys else 1
    whole: dict[Term, Number] = {key: int(form[key] * scale) for key in keys}
    constant = form.get(ONE, 0) * scale
    if all(key.type != REAL for key in keys):
        if relation == "eq" and constant.denominator != 1:
            return Row({ONE: 1}, "le", FALSE)
        constant = math.floor(constant) + 1 if relation == "lt" else math.ceil(constant)
        relation = "eq" if relation == "eq" else "le"
    whole |= {ONE: constant} if constant else {}
    return Row(whole, relation, compare_with_zero(relation, as_sum(whole)))


def _whole(number: Fraction) -> Number:
    """Fractions are slow."""
    return int(number) if number.denominator == 1 else number


def opposite(inequality: Row) -> Row:
    return row(mixed((-1, inequality.form)), "lt" if inequality.relation == "le" else "le")


def distinct(rows: Iterable[Row]) -> list[Row]:
    return list({each.term: each for each in rows if each.term is not TRUE}.values())


def conjunction(rows: Iterable[Row]) -> Term:
    return t.and_(*[each.term for each in rows])


def type_bounds(variable: Term) -> list[Form]:
    """Forms that are at most 0."""
    if not isinstance(variable.type, IntType):
        return []
    ends = ((-1, variable.type.low), (1, variable.type.high))
    return [{variable: sign, ONE: -sign * end} for sign, end in ends if end is not None]


def eliminated(rows: Iterable[Row], may_go: Callable[[Term], bool]) -> tuple[list[Row], dict[Term, Form]]:
    """Solves equations for what may go. An integer goes only if what takes its place is evidently whole."""
    solved: dict[Term, Form] = {}
    rest: list[tuple[Form, Relation]] = []
    for each in rows:
        form = substituted(each.form, solved)
        keys = unknowns(form) if each.relation == "eq" else []
        pivot = next((key for key in keys if may_go(key) and _divides(key, form)), None)
        if pivot is None:
            rest.append((form, each.relation))
            continue
        value = {pivot: mixed((_whole(Fraction(-1) / form[pivot]), form), (1, {pivot: 1}))}
        solved = {key: substituted(known, value) for key, known in solved.items()} | value
        rest += [(bound, "le") for bound in type_bounds(pivot)]
    return distinct(row(substituted(form, solved), relation) for form, relation in rest), solved


def _divides(pivot: Term, form: Form) -> bool:
    return pivot.type == REAL or all(key.type != REAL and not f % form[pivot] for key, f in form.items())


class Implicant:
    """The case of some conditions and numbers in which a solution lies.

    The `literals` imply that the conditions are as in the solution, that the numbers equal their forms, and the `rows`.
    """

    def __init__(self, solution: Mapping[Term, Value]) -> None:
        self.evaluate = t.evaluator(solution)
        self.literals: dict[Term, None] = {}
        self.rows: list[Row] = []
        self._fixed: set[Term] = set()
        self._forms: dict[Term, Form] = {}

    def fix(self, term: Term) -> None:
        """Keeps the term at the value that it has."""
        pending = [term if term.type is BOOL else t.eq(term, self.evaluate(term))]
        while pending:
            if (each := pending.pop()) not in self._fixed and each.op != "const":
                self._fixed.add(each)
                pending += reversed(self._reasons(each))

    def _reasons(self, term: Term) -> list[Term]:
        is_true, args = self.evaluate(term) is TRUE, list(term.args)
        if term.op in ("and", "or") and is_true == (term.op == "or"):
            enough = [arg for arg in args if (self.evaluate(arg) is TRUE) == is_true]
            return [next((arg for arg in enough if arg in self._fixed), enough[0])]
        if term.op == "ite":
            return [args[0], self._branch(term)]
        if args and args[0].type is BOOL:
            return args
        if either_way := self._either_way(term):
            return either_way
        if args and is_number(args[0]):
            self._compare(term, is_true)
        else:
            self.literals[term if is_true else t.not_(term)] = None
        return []

    def _either_way(self, atom: Term) -> list[Term]:
        """A bound on an absolute value or a maximum is two bounds, and needs no cases."""
        for position, side in enumerate(atom.args if atom.op in ("le", "lt") else ()):
            if side.op == "ite" and side.args[0].op in ("le", "lt"):
                other = atom.args[1 - position]
                both = [t.rebuild(atom, (other, arm) if position else (arm, other)) for arm in side.args[1:]]
                if all(self.evaluate(each) is self.evaluate(atom) for each in both):
                    return both
        return []

    def _branch(self, conditional: Term) -> Term:
        return conditional.args[1 if self.evaluate(conditional.args[0]) is TRUE else 2]

    def _compare(self, atom: Term, is_true: bool) -> None:
        left, right = atom.args
        if atom.op == "eq" and not is_true:
            is_less = self.evaluate(left).value < self.evaluate(right).value
            self.fix(t.lt(left, right) if is_less else t.lt(right, left))
            return
        self.literals[atom if is_true else t.not_(atom)] = None
        form = mixed((1, self.form(left)), (-1, self.form(right)))
        found = row(form, "eq" if atom.op == "eq" else "lt" if atom.op == "lt" else "le")
        self.rows.append(found if is_true else opposite(found))

    def form(self, number: Term) -> Form:
        pending = [number]
        while pending:
            term = pending[-1]
            needed = [self._branch(term)] if term.op == "ite" else term.args
            if missing := [arg for arg in needed if arg not in self._forms]:
                pending += missing
            elif pending.pop() not in self._forms:
                self._forms[term] = self._form(term, [self._forms[arg] for arg in needed])
        return self._forms[number]

    def _form(self, term: Term, args: list[Form]) -> Form:
        if term.op == "const":
            return mixed((term.value, {ONE: 1}))
        if term.op == "ite":
            self.fix(term.args[0])
        if term.op in ("add", "real", "ite"):
            return mixed(*[(1, arg) for arg in args])
        if term.op == "mul":
            return self._product(term, *args)
        if term.op in ("div", "mod") and term.args[1].op == "const":
            divisor = term.args[1].value
            remainder = mixed((1, args[0]), (-divisor, {t.div(*term.args): 1}))
            self.rows += [
                row(mixed((-1, remainder))),
                row(mixed((1, remainder), (-abs(divisor), {ONE: 1})), "lt"),
            ]
            return remainder if term.op == "mod" else {term: 1}
        if term.op in ("div", "mod"):
            return self._quotient(term, *args)
        if term.op == "floor":
            self.rows += [row(mixed((1, {term: 1}), (-1, args[0])))]
            self.rows += [row(mixed((1, args[0]), (-1, {term: 1, ONE: 1})), "lt")]
        return {term: 1}

    def _quotient(self, term: Term, dividend: Form, divisor: Form) -> Form:
        """Or remainder, by a divisor that varies. Only its sign and size are kept."""
        top, bottom = (self.evaluate(each).value for each in term.args)
        if abs(bottom) < _FARTHEST_TANGENT:
            self.fix(term.args[1])
            return mixed((bottom if term.op == "div" else int(not bottom), dividend))
        side = 1 if bottom > 0 else -1
        self.fix(t.le(t.const(_FARTHEST_TANGENT), t.mul(t.const(side), term.args[1])))
        if term.op == "mod":
            self.rows += [row({term: -1}), row(mixed((1, {term: 1}), (-side, divisor)), "lt")]
            return {term: 1}
        # With a positive divisor it lies between 0 and the dividend's half, rounded down.
        self.fix(t.le(t.const(0), term.args[0]))
        excess = mixed((_FARTHEST_TANGENT * side, {term: 1}), (-1, dividend))
        if top >= 0:
            self.rows += [row({term: -side}), row(excess)]
        else:
            self.rows += [
                row({term: side}, "lt"),
                row(mixed((-1, excess), (-_FARTHEST_TANGENT, {ONE: 1})), "lt"),
            ]
        return {term: 1}

    def _product(self, term: Term, left: Form, right: Form) -> Form:
        for one, other in ((left, right), (right, left)):
            if not unknowns(one):
                return mixed((one.get(ONE, 0), other))
        corner: list[tuple[int, int]] = []
        for factor, other in zip(term.args, (right, left), strict=True):
            value = self.evaluate(factor).value
            if value.denominator == 1 and abs(value) < _FARTHEST_TANGENT:
                self.fix(factor)
                return mixed((value, other))
            side = 1 if value > 0 else -1
            near = side * min(math.floor(abs(value)), _FARTHEST_TANGENT)
            self.fix(t.le(t.const(near * side, factor.type), t.mul(t.const(side, factor.type), factor)))
            corner.append((near, side))
        (a, a_side), (b, b_side) = corner
        around = mixed((1, {term: 1, ONE: a * b}), (-b, left), (-a, right))
        self.rows.append(row(mixed((-a_side * b_side, around))))
        return {term: 1}
