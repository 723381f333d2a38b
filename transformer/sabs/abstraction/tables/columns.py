"""Which observables a table is of, and what it may take for granted."""

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction

from sabs.abstraction.domains.observables import Observable, Observables, Partition
from sabs.language.types import IntType, size_of
from sabs.smt import terms as t
from sabs.smt.linear_cases import linear_cases
from sabs.smt.linear_forms import (
    Number,
    Sum,
    combined,
    comparisons,
    difference,
    is_comparison,
    is_number,
    sum_of,
)
from sabs.smt.terms import Term

# A number with more values, such as a speed, is no column of its own: the table allows for all of them.
_MOST_VALUES = 8
_MOST_SUMMED = 3
_MOST_CANDIDATES = 12
_LONGEST_CONTEXT = 400


def is_narrow(variable: Term) -> bool:
    size = size_of(variable.type)
    return size is not None and (size <= _MOST_VALUES or not isinstance(variable.type, IntType))


def kept_column(variable: Term) -> Observable:
    return Partition(variable.type).observe(variable, variable)


def bearing_on(variables: Iterable[Term], facts: Sequence[Term]) -> list[Term]:
    """The facts that read some of the variables, or of those that such facts read; not too many."""
    reached, found, length = set(variables), dict[Term, None](), 0
    parts = {fact: t.postorder([fact]) for fact in facts}
    for _ in range(3):
        for fact, own in parts.items():
            if fact not in found and not reached.isdisjoint(own) and length + len(own) <= _LONGEST_CONTEXT:
                found[fact], length = None, length + len(own)
        reached.update(t.variables(*found))
    return list(found)


def observables_near(seen: Observables, variables: Collection[Term]) -> list[Observable]:
    """The cells and relations of the variables, and then of those that they are related to."""
    relations = seen.relations(variables)
    further = [v for each in relations for v in t.variables(each.meaning) if v not in variables]
    cells = [seen.hidden.get(variable) for variable in (*variables, *further)]
    every = [
        *cells[: len(variables)],
        *relations,
        *cells[len(variables) :],
        *seen.relations([*variables, *further]),
    ]
    return list({each.meaning: each for each in every if each is not None}.values())


def spanning(
    numbers: Sequence[Term], candidates: Sequence[Observable], context: Term, links: Sequence[Term] = ()
) -> list[Observable]:
    """The candidates of whose subjects each number is a sum, case by case: the fewest that will do.

    Any others would tell little more, and fill the table with exceptions. A picked value stands for what the
    conditions in `links` compare it with.
    """
    subjects = {at: form for at, each in enumerate(candidates) if (form := _number_of(each)) is not None}
    if len(subjects) > _MOST_CANDIDATES:
        # Of the many sums of a family, those that the numbers are made of must be among the few that are tried.
        read = set(t.variables(*numbers))
        nearest = sorted(subjects, key=lambda at: not read.issuperset(t.variables(subjects[at])))
        subjects = {at: subjects[at] for at in sorted(nearest[:_MOST_CANDIDATES])}
    forms = list(subjects.values())
    hidden = {variable for variable in t.variables(*forms) if not is_narrow(variable)}
    bounds = [difference(atom) for atom in comparisons(*links)]
    chosen: set[int] = set()
    for number in numbers:
        for value, *sums in linear_cases([number, *forms], context):
            vectors = dict(zip(subjects, (_vector(each, hidden) for each in sums), strict=True))
            for total in (value, *_through(value, bounds, hidden)):
                chosen.update(_fewest(_vector(total, hidden), vectors))
    return [each for at, each in enumerate(candidates) if at in chosen]


def spans(observables: Iterable[Observable], number: Term) -> bool:
    """Whether the number is a sum of multiples of their subjects, and of small variables."""
    subjects = filter(None, map(_number_of, observables))
    wide = [variable for variable in t.variables(number) if not is_narrow(variable)]
    vectors = [sum_of(each) for each in (number, *subjects)]
    wide += [v for each in vectors for v in t.variables(*each.factors) if not is_narrow(v)]
    hidden = set(wide or t.variables(number))
    wanted, *others = [_vector(each, hidden) for each in vectors]
    return _is_sum_of(wanted, others)


def _number_of(observable: Observable) -> Term | None:
    subject = observable.subject
    if subject is not None and is_comparison(subject):
        return t.sub(*subject.args)
    return subject if subject is not None and is_number(subject) else None


def _vector(total: Sum, hidden: Collection[Term]) -> dict[Term, Number]:
    """An operation such as `x mod 4` counts as itself, if it reads a hidden variable."""
    return {term: f for term, f in total.factors.items() if any(v in hidden for v in t.variables(term))}


def _through(total: Sum, bounds: Sequence[Sum], hidden: Collection[Term]) -> list[Sum]:
    return [
        total._replace(factors=_eliminated(free, total.factors, bound.factors))
        for free in total.factors
        if free.op == "var" and free not in hidden
        for bound in bounds
        if free in bound.factors
    ]


def _fewest(wanted: Mapping[Term, Number], vectors: Mapping[int, Mapping[Term, Number]]) -> Sequence[int]:
    if not wanted:
        return ()
    if parallel := [at for at, vector in vectors.items() if _is_sum_of(wanted, [vector])]:
        return parallel
    for count in range(2, _MOST_SUMMED + 1):
        for some in itertools.combinations(vectors, count):
            if _is_sum_of(wanted, [vectors[at] for at in some]):
                return some
    read = set(t.variables(*wanted))
    return [at for at, vector in vectors.items() if vector and read.issuperset(t.variables(*vector))]


def _is_sum_of(wanted: Mapping[Term, Number], vectors: Sequence[Mapping[Term, Number]]) -> bool:
    """By Gaussian elimination."""
    rows = [wanted, *vectors]
    while len(rows) > 1:
        if pivot := rows.pop():
            key = next(iter(pivot))
            rows = [_eliminated(key, row, pivot) if key in row else row for row in rows]
    return not rows[0]


def _eliminated(key: Term, row: Mapping[Term, Number], pivot: Mapping[Term, Number]) -> dict[Term, Number]:
    rest = combined([(1, row), (Fraction(-row.get(key, 0)) / pivot[key], pivot)])
    return {term: factor for term, factor in rest.items() if factor}
