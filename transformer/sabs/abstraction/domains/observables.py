"""What the abstract program can see of a concrete instant."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from sabs.abstraction.domains.cells import (
    Cut,
    Domain,
    around,
    cells_between,
    cuts_of,
    intervals,
    subject,
    whole_cuts,
)
from sabs.language.syntax import tree as s
from sabs.language.types import BOOL, REAL, EnumType, IntType, Type, Value, finite_values, size_of, widened
from sabs.smt import terms as t
from sabs.smt.linear_forms import Number, difference, is_number, normal_sum, sum_of
from sabs.smt.terms import Term

# A kept variable with more values than this is related to abstracted data by thresholds.
_MOST_VALUES = 64
_MOST_THRESHOLDS = 16
_MOST_PREDICATES = 12
# Of the further observables that a caller offers, such as a tell's earlier picks, the latest.
_MOST_OFFERED = 4
# Variables that a term does not read, but that predicates relate to its own.
_MOST_FURTHER = 2


class Observable(NamedTuple):
    """When the concrete term `meaning` is `values[i]`, the abstract term `literals[i]` is true."""

    meaning: Term
    values: Sequence[Value]
    literals: Sequence[Term]
    # The abstract term that has these values, if there is one, and the concrete one whose cells they are.
    term: Term | None = None
    subject: Term | None = None


@dataclass(frozen=True, eq=False)
class Partition:
    """How values of a concrete type map to those of the abstract `type`: by cells, or else as they are."""

    type: Type
    domain: Domain | None = None

    def classify(self, value: Term) -> Term:
        if self.domain is None:
            return value
        assert isinstance(self.type, EnumType)
        about = t.Substitution({subject(value.type): value})
        result = t.const(self.type.values[-1], self.type)
        for cell, name in zip(self.domain[-2::-1], self.type.values[-2::-1], strict=True):
            result = t.ite(about(cell.test), t.const(name, self.type), result)
        return result

    def meaning(self, value: Term) -> Term:
        """Like `classify`, and within the abstract type even where the value is a fault."""
        if isinstance(self.type, IntType) and self.type.low is not None:
            return t.ite(t.within(value, self.type), value, t.const(self.type.low))
        return self.classify(value)

    def tracks(self, value: s.Expr) -> s.Expr:
        """`classify`, as text."""
        return value if self.domain is None else s.CellOf(str(self.type), value)

    @property
    def is_small(self) -> bool:
        size = size_of(self.type)
        return size is not None and (size <= _MOST_VALUES or not isinstance(self.type, IntType))

    def observe(self, concrete: Term, abstract: Term, near: Iterable[Term] = ()) -> Observable:
        """A large type is cut at the constants in the terms `near`."""
        values = finite_values(self.type)
        if values is not None and self.is_small:
            literals = [t.eq(abstract, t.const(value, self.type)) for value in values]
            return Observable(self.meaning(concrete), values, literals, abstract, concrete)
        constants = [term.value for term in t.postorder(near) if term.op == "const" and is_number(term)]
        points = {0, *constants, *(-constant for constant in constants)}
        cuts = around(sorted(points, key=lambda point: (abs(point), point))[:_MOST_THRESHOLDS])
        return by_conditions(intervals(cuts, widened(self.type)), concrete, abstract)


BOOLEAN = Partition(BOOL)


def by_conditions(domain: Domain, concrete: Term, abstract: Term) -> Observable:
    """The abstract side holds the number itself, and speaks of cells by their conditions."""
    numbered = EnumType("cell", tuple(map(str, range(len(domain)))))
    about = t.Substitution({subject(abstract.type): abstract})
    meaning = Partition(numbered, domain).classify(concrete)
    return Observable(meaning, numbered.values, [about(cell.condition) for cell in domain])


class _Relation(NamedTuple):
    """It is of use only to a term that reads all its `locals_`: elsewhere they may be dead."""

    observable: Observable
    subject: Term
    reads: frozenset[Term]
    locals_: frozenset[Term]


class Observables:
    """A concrete variable is kept as it is, unless it is hidden here."""

    def __init__(self) -> None:
        self.hidden: dict[Term, Observable | None] = {}
        # Variables and expressions whose cell an abstract variable holds.
        self.copies: dict[Term, tuple[Partition, Term]] = {}
        # Concrete conditions that have an exact abstract term.
        self.conditions: dict[Term, Term] = {}
        # By its normal form, each number with cells: what multiple of that form it is, plus what.
        self._divided: dict[Term, tuple[Term, Fraction, Number]] = {}
        self._predicates: dict[Term, list[_Relation]] = {}

    def unknown(self, name: str, type_: Type) -> Term:
        """A concrete value of which the abstract program sees nothing."""
        variable = t.var(f"unknown {name}", type_)
        self.hidden[variable] = None
        return variable

    def add_variable(self, variable: Term, partition: Partition, abstract: Term) -> None:
        self.hidden[variable] = partition.observe(variable, abstract)
        self._divide(variable, partition, abstract)

    def add_condition(self, condition: Term, abstract: Term, locals_: Iterable[Term] = ()) -> None:
        if condition.op == "not":
            condition, abstract = t.not_(condition), t.not_(abstract)
        self.conditions[condition] = abstract
        self._relate(BOOLEAN.observe(condition, abstract), locals_)

    def add_relation(
        self, meaning: Term, partition: Partition, abstract: Term, locals_: Iterable[Term] = ()
    ) -> None:
        if partition is BOOLEAN:
            self.add_condition(meaning, abstract, locals_)
        else:
            self._divide(meaning, partition, abstract)
            self._relate(partition.observe(meaning, abstract), locals_)

    @contextmanager
    def for_a_while(self) -> Iterator[None]:
        """The relations with locals that are added within it are gone after it."""
        earlier = {each for some in self._predicates.values() for each in map(id, some)}
        yield
        for some in self._predicates.values():
            for each in [each for each in some if each.locals_ and id(each) not in earlier]:
                some.remove(each)
                for known in (self.conditions, self.copies):
                    known.pop(each.subject, None)

    def relations(self, variables: Collection[Term]) -> list[Observable]:
        """The predicates and expressions that read some of the variables, and no other local."""
        return [each.observable for each in self._touching(variables)]

    def cells_deciding(self, atom: Term) -> tuple[Sequence[Term], list[int]] | None:
        """If the comparison is at cuts of some number: its literals, and those that make it true."""
        total = difference(atom)
        form, cuts = cuts_of(atom.op, total, _any_order) if total.factors else (atom, [])
        number, scale, offset = self._divided.get(form, (atom, 0, 0))
        if number not in self.copies:
            return None
        partition, abstract = self.copies[number]
        cuts = sorted(Cut(at * scale + offset, above == (scale > 0)) for at, above in cuts)
        cuts = cuts if number.type == REAL else whole_cuts(cuts)
        is_upper_bound = normal_sum(total, _any_order)[1] * scale > 0
        low, high = cuts if atom.op == "eq" else (None, cuts[0]) if is_upper_bound else (cuts[0], None)
        cells = cells_between(partition.domain or (), low, high)
        literals = [
            t.eq(abstract, t.const(value, partition.type)) for value in finite_values(partition.type) or ()
        ]
        return None if cells is None else (literals, cells)

    def _divide(self, number: Term, partition: Partition, abstract: Term) -> None:
        self.copies[number] = (partition, abstract)
        if (total := sum_of(number)).factors:
            form, scale = normal_sum(total, _any_order)
            self._divided[form] = (number, scale, total.constant)

    def _relate(self, observable: Observable, locals_: Iterable[Term]) -> None:
        assert observable.subject is not None
        variables = t.variables(observable.subject)
        for variable in variables:
            entry = _Relation(observable, observable.subject, frozenset(variables), frozenset(locals_))
            self._predicates.setdefault(variable, []).append(entry)

    def _touching(self, variables: Collection[Term]) -> Iterable[_Relation]:
        return {
            each.observable.meaning: each
            for variable in variables
            for each in self._predicates.get(variable, ())[-8 * _MOST_PREDICATES :]
            if each.locals_.issubset(variables)
        }.values()

    def basis(self, term: Term, also: Sequence[Observable] = (), with_sums: bool = True) -> list[Observable]:
        """Those that may tell something about the term, the most telling first."""
        own = t.variables(term)
        predicates = [
            each for each in self._nearest_predicates(own) if with_sums or each.meaning.type is BOOL
        ]
        others = dict.fromkeys(v for each in predicates for v in t.variables(each.meaning) if v not in own)
        cells = [self.hidden.get(variable) for variable in own]
        near = [term, *(each.meaning for each in cells if each is not None)]
        kept = [Partition(v.type).observe(v, v, near) for v in own if v not in self.hidden]
        further = [self.hidden.get(variable) for variable in others] if len(others) <= _MOST_FURTHER else []
        offered = [each for each in also if not set(own).isdisjoint(t.variables(each.meaning))]
        return list(filter(None, (*cells, *kept, *predicates, *offered[-_MOST_OFFERED:], *further)))

    def _nearest_predicates(self, variables: Collection[Term]) -> list[Observable]:
        own = set(variables)
        touching = [(each.observable, each.reads) for each in self._touching(variables)]
        # A predicate about other variables helps only if something else is known of each of them.
        mentions = Counter(variable for _, reads in touching for variable in reads)
        ranked = sorted(
            (len(reads - own), len(own - reads), position, each)
            for position, (each, reads) in enumerate(touching)
            if len(reads - own) <= _MOST_FURTHER
            and all(mentions[v] > 1 or self.hidden.get(v, True) is not None for v in reads - own)
        )
        return [each for *_, each in ranked[:_MOST_PREDICATES]]


def _any_order(_: Term) -> int:
    return 0
